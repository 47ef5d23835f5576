"""RK4 for a given window of levels and number of steps."""
