"""What the three services share and their callers import."""
