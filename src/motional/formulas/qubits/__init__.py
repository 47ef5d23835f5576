"""Errors that do not commute with the drive, to leading order about the exact error-free gate.

`operators` declares them, `gram` sums over pairs of times, and `panels` and `correlations` weigh those.
"""
