"""What a deck says before its schedule: units, phases, size, start and local grids."""

from __future__ import annotations

import re
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from fieldplan.deck.includes import Reading, Statement
from fieldplan.deck.records import Record, readable
from fieldplan.errors import InputError
from fieldplan.plan import Cell
from fieldplan.units import UnitSystem

_MONTH_SPELLINGS = "JAN FEB MAR APR MAY,MAI JUN JUL,JLY AUG SEP OCT,OKT NOV DEC,DES"
MONTH_NAMES = tuple(spellings[:3] for spellings in _MONTH_SPELLINGS.split())
_MONTHS = {
    name: number
    for number, spellings in enumerate(_MONTH_SPELLINGS.split(), start=1)
    for name in (*spellings.split(","), str(number), f"{number:02}")
}
_PHASES = {
    "OIL": ("oil",),
    "WATER": ("water",),
    "GAS": ("gas",),
    "GASWAT": ("gas", "water"),
    "DEADOIL": ("oil",),
    "LIVEOIL": ("oil", "gas"),
    "BLACKOIL": ("oil", "gas"),
}


@dataclass(frozen=True)
class LocalGrid:
    record: Record
    first: Cell
    last: Cell

    def holds(self, cell: Cell) -> bool:
        return all(low <= index <= high for low, index, high in zip(self.first, cell, self.last, strict=True))

    def host(self, cell: Cell) -> Cell:
        """The global cell that holds a local one, if the refinement is even."""
        is_box = self.record.keyword == "CARFIN"
        sizes = [max(self.record.integer(item), 1) if is_box else 2**31 for item in (8, 9, 10)]
        i, j, k = (
            min(high, low + max(index - 1, 0) * (high - low + 1) // size)
            for low, high, index, size in zip(self.first, self.last, cell, sizes, strict=True)
        )
        return i, j, k


@dataclass(frozen=True)
class Runspec:
    units: UnitSystem
    phases: frozenset[str]
    dimensions: tuple[int, int, int]
    start: datetime
    local_grids: dict[str, LocalGrid]

    def holds(self, cell: Cell) -> bool:
        return all(1 <= index <= size for index, size in zip(cell, self.dimensions, strict=True))

    def date_of(self, day: float) -> date:
        return (self.start + timedelta(seconds=round(timedelta(days=day).total_seconds()))).date()


def require(reading: Reading, name: str) -> Statement:
    found = reading.find(name)
    if not found:
        message = f"The deck has no {name} keyword. Check that this is the root of an ECLIPSE-format deck."
        raise InputError(message, file=reading.root.source.name)
    return found[0]


def read_runspec(reading: Reading) -> Runspec:
    for section in ("RUNSPEC", "GRID", "PROPS", "SOLUTION", "SCHEDULE"):
        require(reading, section)
    for statement in reading.find("PVT-M", "RUNSPEC"):
        raise statement.keyword.error("These units are not supported. Use FIELD, METRIC or LAB.")
    for statement in reading.find("NOSIM", "RUNSPEC"):
        raise statement.keyword.error("This stops the simulator from simulating. Remove it.")
    systems = [system for system in UnitSystem if reading.find(system.name, "RUNSPEC")]
    if len(systems) > 1:
        keyword = reading.find(systems[1].name, "RUNSPEC")[0].keyword
        raise keyword.error(f"The deck also says {systems[0].name}. Keep one system of units.")
    size = require(reading, "DIMENS").records[0]
    dimensions = size.integer(1), size.integer(2), size.integer(3)
    if min(dimensions) < 1:
        raise size.error("Give the number of cells along x, y and z.")
    phases = {phase for name, phases in _PHASES.items() if reading.find(name, "RUNSPEC") for phase in phases}
    if reading.find("COMPS", "RUNSPEC") and not {"oil", "gas"} & phases:
        phases |= {"oil", "gas"}
    starts = reading.find("START", "RUNSPEC")
    return Runspec(
        units=systems[0] if systems else UnitSystem.METRIC,
        phases=frozenset(phases),
        dimensions=dimensions,
        start=read_date(starts[-1].records[0]) if starts else datetime(1983, 1, 1),
        local_grids=_read_local_grids(reading),
    )


def read_date(record: Record) -> datetime:
    clock = re.fullmatch(r"(\d{1,2}):(\d{1,2})(?::(\d{1,2}(?:\.\d*)?))?", record.text(4, "0:0"), re.ASCII)
    month = _MONTHS.get(record.word(2, "JAN")[:3])
    try:
        if clock and month:
            day = datetime(record.integer(3, 1983), month, record.integer(1, 1))
            return day + timedelta(hours=int(clock[1]), minutes=int(clock[2]), seconds=float(clock[3] or 0))
    except (ValueError, OverflowError):
        pass
    written = readable(" ".join(record.tokens))[:60]
    raise record.error(f"{written!r} is not a date. Write it like `1 JAN 2030`.")


def _read_local_grids(reading: Reading) -> dict[str, LocalGrid]:
    grids = {}
    boxes = {"CARFIN": (2, 4, 6, 3, 5, 7), "RADFIN4": (2, 4, 6, 3, 5, 7), "RADFIN": (2, 3, 4, 2, 3, 5)}
    for name, items in boxes.items():
        for statement in reading.find(name, "GRID"):
            record = statement.records[0]
            i1, j1, k1, i2, j2, k2 = map(record.integer, items)
            grids[record.text(1)] = LocalGrid(record, (i1, j1, k1), (i2, j2, k2))
    return grids
