"""The tables of a deck's PROPS section, as arrays in the deck's units."""

from __future__ import annotations

import numpy as np

from evaluator_service.screening.arrays import Floats
from fieldplan.deck.includes import Reading
from fieldplan.deck.records import Record, as_number
from fieldplan.errors import InputError


def numbers(record: Record) -> Floats:
    """NaN stands for a default."""
    values = [None if token is None else as_number(token) for token in record.items]
    return np.array([np.nan if value is None else value for value in values])


def filled(rows: Floats) -> Floats:
    """A default within a table lies on the line between its neighbours."""
    for column in rows.T[1:]:
        lacks = np.isnan(column)
        # PVTG's rows run from the richest gas down.
        given = np.flatnonzero(~lacks)[:: 1 if rows[0, 0] <= rows[-1, 0] else -1]
        column[lacks] = np.interp(rows[lacks, 0], rows[given, 0], column[given]) if len(given) else 0.0
    return rows


def extended(at: Floats, x: Floats, y: Floats) -> Floats:
    """Linear interpolation that carries on beyond both ends."""
    if len(x) < 2:
        return np.full(len(at), y[0])
    row = np.clip(np.searchsorted(x, at) - 1, 0, len(x) - 2)
    return np.asarray(y[row] + (at - x[row]) * (y[row + 1] - y[row]) / (x[row + 1] - x[row]))


class Tables:
    def __init__(self, reading: Reading) -> None:
        self.reading = reading

    def has(self, name: str) -> bool:
        return bool(self.reading.find(name, "PROPS"))

    def records(self, name: str) -> tuple[Record, ...]:
        found = self.reading.find(name, "PROPS")
        if not found or not found[-1].records:
            raise InputError(f"The deck has no {name}.")
        return found[-1].records

    def record(self, name: str, region: int) -> Record:
        """An empty record repeats the one before it."""
        records = self.records(name)
        return next((record for record in records[region::-1] if record.tokens), records[0])

    def rows(self, name: str, region: int, columns: int) -> Floats:
        return filled(numbers(self.record(name, region)).reshape(-1, columns))
