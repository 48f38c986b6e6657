"""A quick `dataclasses.replace`. Each plan copies each well several times, and a search makes thousands."""

from __future__ import annotations

from typing import TYPE_CHECKING

__all__ = ["replace"]

if TYPE_CHECKING:
    from dataclasses import replace
else:

    def replace(record, /, **changes):
        """It skips `__init__`, so only the type checker tests the fields' names."""
        copy = object.__new__(type(record))
        vars(copy).update(vars(record), **changes)
        return copy
