"""From the user's words to a checked scan."""
