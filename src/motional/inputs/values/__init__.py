"""One value at a time: numbers with their units, states and species."""
