"""The choice of window and steps, and the error that goes with each value."""
