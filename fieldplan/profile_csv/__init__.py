"""Reads a production profile from a CSV file, as people and spreadsheets save it."""

from fieldplan.profile_csv.reading import read_profile

__all__ = ["read_profile"]
