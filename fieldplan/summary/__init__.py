"""Reads a simulator's summary files as a production profile."""

from fieldplan.summary.files import SUMMARY_EXTENSIONS, case_files
from fieldplan.summary.reading import read_profile

__all__ = ["SUMMARY_EXTENSIONS", "case_files", "read_profile"]
