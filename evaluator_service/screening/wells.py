"""What each well does and where it is open, by the deck's schedule and by the plan."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from math import inf
from typing import NamedTuple

from evaluator_service.deck.completions import DEFAULT_DIAMETER_M, connection_rows
from evaluator_service.deck.schedule import Entry
from evaluator_service.deck.wells import Column, DeckWell, completed_cells, status_of, with_heads
from evaluator_service.grid import Grid
from evaluator_service.screening.cells import transmissibility_unit
from evaluator_service.screening.limits import TARGETS, Cutoff, Limits, read_control, read_cutoff
from fieldplan.deck.records import Record
from fieldplan.plan import Cell, Control, Well
from fieldplan.units import UnitSystem


class Connection(NamedTuple):
    cell: Cell
    axis: int
    diameter_m: float
    skin: float
    factor: float | None = None
    kh_md_m: float | None = None
    multiplier: float = 1.0


@dataclass(frozen=True)
class WellLife:
    periods: tuple[tuple[float, float, Limits], ...]
    """From when and until when it is open under each set of limits."""
    connections: tuple[tuple[float, float, Connection], ...]
    datum_m: float | None = None
    """The depth of its bottom-hole pressure, if not that of the highest connection."""


def read_life(entries: Sequence[Entry], units: UnitSystem) -> WellLife:
    """Plays through one well's records. Raises InputError where a formula stands for a number."""
    state = _State(units)
    periods: list[tuple[float, float, Limits]] = []
    connections: list[tuple[float, float, Connection]] = []
    since: dict[Connection, float] = {}
    days = [(day, list(group)) for day, group in groupby(with_heads(entries), lambda pair: pair[0].day)]
    for index, (day, group) in enumerate(days):
        for entry, head in group:
            state.read(entry.record, head, day)
        opened = {each: day for cell, each in state.connections.items() if cell not in state.shut}
        connections += [(since.pop(each), day, each) for each in list(since) if each not in opened]
        since = opened | since
        if state.limits and state.is_open and opened:
            until = days[index + 1][0] if index + 1 < len(days) else inf
            limits = state.limits._replace(efficiency=state.efficiency, opened_day=state.opened_day)
            periods.append((day, until, limits._replace(cutoff=state.cutoff)))
    connections += [(day, inf, each) for each, day in since.items()]
    return WellLife(tuple(periods), tuple(connections), state.datum_m)


class _State:
    def __init__(self, units: UnitSystem) -> None:
        self._units = units
        self.limits: Limits | None = None
        self.is_open = False
        self.opened_day = 0.0
        self.efficiency = 1.0
        self.cutoff = Cutoff()
        self.datum_m: float | None = None
        self.connections: dict[Cell, Connection] = {}
        self.shut: set[Cell] = set()

    def read(self, record: Record, head: Column, day: float) -> None:
        if status := status_of(record):
            self.is_open = status == "OPEN"
            self.opened_day = day
        match record.keyword:
            case "WELSPECS":
                depth = record.number(5)
                self.datum_m = None if depth is None or depth < 0 else depth * self._units.length.size
            case "COMPDAT":
                self._complete(record, head)
            case "WELOPEN" if not status:
                picked = set(self._picked(record))
                self.shut = self.shut - picked if record.word(2, "OPEN") == "OPEN" else self.shut | picked
            case "WPIMULT":
                for cell in self._picked(record):
                    old = self.connections[cell]
                    self.connections[cell] = old._replace(
                        multiplier=old.multiplier * (record.number(2) or 1.0)
                    )
            case "WEFAC":
                self.efficiency = 1.0 if (share := record.number(2)) is None else share
            case "WELTARG" if self.limits:
                self.limits = self.limits.with_items(record, self._units, **{TARGETS[record.word(2)]: 3})
            case "WCONPROD" | "WCONINJE" | "WCONHIST" | "WCONINJH":
                self.limits = read_control(record, self._units)
            case "WECON":
                self.cutoff = read_cutoff(record, self._units)

    def _complete(self, record: Record, head: Column) -> None:
        length = self._units.length.size
        for cell in completed_cells(record, head):
            self.connections[cell] = Connection(
                cell,
                axis="XYZ".index(record.word(13, "Z")[-1]),
                diameter_m=(record.number(9) or 0.0) * length or 2 * DEFAULT_DIAMETER_M,
                skin=record.number(11) or 0.0,
                factor=(record.number(8) or 0.0) * transmissibility_unit(self._units) or None,
                kh_md_m=max(record.number(10) or 0.0, 0.0) * length or None,
            )
            (self.shut.discard if record.word(6, "OPEN") == "OPEN" else self.shut.add)(cell)

    def _picked(self, record: Record) -> list[Cell]:
        wanted = [record.integer(item) for item in (3, 4, 5)]
        return [
            cell
            for cell in self.connections
            if all(index <= 0 or index == own for index, own in zip(wanted, cell, strict=True))
        ]


def new_life(well: Well, grid: Grid) -> WellLife:
    opened = ((well.open_day, inf, Limits.none(well.role)),)
    connections = _connections(
        well, grid, well.diameter_m or DEFAULT_DIAMETER_M, well.skin or 0.0, well.open_day
    )
    return WellLife(tuple(_controlled(opened, well.controls)), connections)


def revised_life(life: WellLife, old: DeckWell, well: Well, grid: Grid, forecast_day: float) -> WellLife:
    """One of the deck's wells as the plan has it. A well that moves opens all its connections at once."""
    connections, datum_m = life.connections, life.datum_m
    is_moved = bool(well.cells) and (
        set(well.cells) != set(filter(grid.is_active, old.cells)) or well.direction is not old.direction
    )
    if connections and (is_moved or well.diameter_m is not None or well.skin is not None):
        day, _, first = min(connections, key=lambda dated: dated[0])
        placed = well if well.cells else replace(well, cells=old.cells, direction=old.direction)
        skin = first.skin if well.skin is None else well.skin
        connections = _connections(placed, grid, well.diameter_m or first.diameter_m, skin, day)
        if datum_m is not None:
            datum_m += float(grid.centre_m(placed.cells[0])[2] - grid.centre_m(old.cells[0])[2])
    controls = [replace(each, from_day=max(each.from_day, forecast_day)) for each in well.controls]
    periods = life.periods
    if well.role is not old.role:
        day = min(control.from_day for control in controls)
        periods = tuple(
            (
                start,
                end,
                limits if end <= day else Limits.none(well.role)._replace(efficiency=limits.efficiency),
            )
            for start, end, limits in _split(periods, day)
        )
    return WellLife(tuple(_controlled(periods, controls)), connections, datum_m)


Periods = Sequence[tuple[float, float, Limits]]


def _split(periods: Periods, day: float) -> Iterator[tuple[float, float, Limits]]:
    for start, end, limits in periods:
        if start < day < end:
            yield from ((start, day, limits), (day, end, limits))
        else:
            yield start, end, limits


def _controlled(periods: Periods, controls: Sequence[Control]) -> Periods:
    for control in sorted(controls, key=lambda control: control.from_day):
        periods = [
            (start, end, limits.under(control) if start >= control.from_day else limits)
            for start, end, limits in _split(periods, control.from_day)
        ]
    return periods


def _connections(
    well: Well, grid: Grid, diameter_m: float, skin: float, day: float
) -> tuple[tuple[float, float, Connection], ...]:
    axes = ("XYZ".index(str(row[-1])) for row in connection_rows(well.name, well, grid, diameter_m, skin))
    return tuple(
        (day, inf, Connection(cell, axis, diameter_m, skin))
        for cell, axis in zip(well.cells, axes, strict=True)
    )
