"""Datasets, files, budget tables and plots."""
