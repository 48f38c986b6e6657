"""A deck well's connections, as its records make, shut and multiply them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby

from evaluator_service.deck.completions import default_diameter
from evaluator_service.deck.edits import Item
from evaluator_service.deck.schedule import Entry
from evaluator_service.deck.well_keywords import POSITIONS, SUMMARY_POSITION
from evaluator_service.deck.wells import Column, completed_cells, status_of, with_heads
from evaluator_service.peaceman import Connection, transmissibility_unit
from fieldplan.deck.records import Record
from fieldplan.plan import Cell
from fieldplan.units import FOOT_M, UnitSystem

# Items of COMPDAT.
STATUS, TABLE, FACTOR, DIAMETER, KH, SKIN, D_FACTOR, AXIS, RADIUS = range(6, 15)
_UNSAID_DIAMETER_M = FOOT_M
"""Flow's, where COMPDAT gives none."""


def read_connections(record: Record, head: Column, units: UnitSystem) -> Iterator[Connection]:
    """Those of one COMPDAT record."""

    def given(item: int, unit: float) -> float | None:
        return max(record.number(item) or 0.0, 0.0) * unit or None

    length = units.length.size
    for cell in completed_cells(record, head):
        yield Connection(
            cell,
            axis=("XYZ".find(record.word(AXIS, "Z")[-1])) % 3,
            diameter_m=given(DIAMETER, length) or _UNSAID_DIAMETER_M,
            skin=record.number(SKIN) or 0.0,
            factor=given(FACTOR, transmissibility_unit(units)),
            kh_md_m=given(KH, length),
            radius_m=given(RADIUS, length),
        )


def factor_items(connection: Connection, record: Record, units: UnitSystem) -> dict[int, Item]:
    """The items that give a COMPDAT record this connection's factor. A zero stays, since a Kh of 0 has a meaning."""
    values = {
        FACTOR: (connection.factor, transmissibility_unit(units)),
        KH: (connection.kh_md_m, units.length.size),
        RADIUS: (connection.radius_m, units.length.size),
    }
    items: dict[int, Item] = {
        item: value / unit if value else None
        for item, (value, unit) in values.items()
        if value or (record.number(item) or 0.0) > 0
    }
    # A record that gave a factor needed no diameter.
    if FACTOR in items and not connection.factor and not record.token(DIAMETER):
        items[DIAMETER] = default_diameter(units)
    return items


def picked_cells(record: Record, cells: tuple[Cell, ...], shift: Column) -> tuple[Record, bool]:
    """A record that picks connections, shifted, and whether it picks any of `cells`."""
    position = POSITIONS.get(record.keyword, SUMMARY_POSITION)
    steps = {
        item: index + step
        for item, step in zip(position[:2], shift, strict=True)
        if (index := record.integer(item)) > 0
    }
    shifted = record.changed(steps)
    return shifted, bool(_within(shifted, cells))


def _within(record: Record, cells: Sequence[Cell]) -> list[Cell]:
    position = POSITIONS.get(record.keyword, SUMMARY_POSITION)
    i, j, first, last = (max(record.integer(item), 0) for item in position[:4])
    return [
        cell
        for cell in cells
        if i in (0, cell[0]) and j in (0, cell[1]) and first <= cell[2] <= (last or cell[2])
    ]


def picked_numbers(record: Record) -> set[int]:
    """The first and last completion number that a record picks by."""
    return {n for n in map(record.integer, POSITIONS[record.keyword].completion_numbers) if n > 0}


def in_steps(entries: Sequence[Entry]) -> Iterator[list[tuple[Entry, Column]]]:
    """A well's records one by one, with its wellhead. COMPDAT records that follow each other come together."""

    def step(pair: tuple[Entry, Column]) -> object:
        entry = pair[0]
        return (entry.day, entry.action) if entry.keyword == "COMPDAT" else entry

    return (list(pairs) for _, pairs in groupby(with_heads(entries), step))


class Completions:
    """Plays through one well's records."""

    def __init__(self, units: UnitSystem) -> None:
        self._units = units
        self.connections: dict[Cell, Connection] = {}
        self.shut: set[Cell] = set()
        self._numbers: dict[Cell, int] = {}
        """Of each connection's completion."""

    @property
    def open(self) -> list[Connection]:
        return [each for cell, each in self.connections.items() if cell not in self.shut]

    def read(self, record: Record, head: Column) -> None:
        match record.keyword:
            case "COMPDAT":
                for connection in read_connections(record, head, self._units):
                    self.add(connection, is_open=record.word(STATUS, "OPEN") == "OPEN")
            case "WELOPEN" if not status_of(record):
                picked = set(self.picked(record))
                self.shut = self.shut - picked if record.word(2, "OPEN") == "OPEN" else self.shut | picked
            case "COMPLUMP":
                self._numbers |= dict.fromkeys(self.picked(record), record.integer(6))
            case "WPIMULT":
                for cell in self.picked(record):
                    old = self.connections[cell]
                    self.connections[cell] = old._replace(
                        multiplier=old.multiplier * (record.number(2) or 1.0)
                    )

    def add(self, connection: Connection, *, is_open: bool = True) -> None:
        self.connections[connection.cell] = connection
        self._numbers.setdefault(connection.cell, len(self.connections))
        (self.shut.discard if is_open else self.shut.add)(connection.cell)

    def picked(self, record: Record) -> list[Cell]:
        first, last = [*map(record.integer, POSITIONS[record.keyword].completion_numbers), 0, 0][:2]
        numbered = [cell for cell, n in self._numbers.items() if first <= n and (last <= 0 or n <= last)]
        return _within(record, numbered)
