"""Reads ECLIPSE-format text, and finds the files that a deck needs."""

from fieldplan.deck.collect import DeckFiles, collect_files

__all__ = ["DeckFiles", "collect_files"]
