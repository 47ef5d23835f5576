"""The closed forms."""
