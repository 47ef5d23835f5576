"""The pulse with the least error, for given modes, noise and power."""
