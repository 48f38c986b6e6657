"""Judges the deck edits by relations that need no oracle, on generated schedules in real Flow."""
