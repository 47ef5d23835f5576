"""A scan as a whole: which keywords go together, and the grid that they span."""
