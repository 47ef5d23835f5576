"""Averages over the mode's initial state, and over noise from shot to shot."""
