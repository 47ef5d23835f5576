"""The asv suite, and `compare`, which times the package beside its peers."""
