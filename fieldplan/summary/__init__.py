"""Reads a simulator's output files, and its summary as a production profile."""

from fieldplan.summary.arrays import read_arrays
from fieldplan.summary.files import RESTART_EXTENSIONS, SUMMARY_EXTENSIONS, case_files
from fieldplan.summary.reading import COUNTED_AS_ZERO, STARTS_AT_RESTART, read_profile

__all__ = [
    "COUNTED_AS_ZERO",
    "RESTART_EXTENSIONS",
    "STARTS_AT_RESTART",
    "SUMMARY_EXTENSIONS",
    "case_files",
    "read_arrays",
    "read_profile",
]
