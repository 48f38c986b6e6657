"""What each well does and where it is open, by the deck's schedule and by the plan."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from math import inf

from evaluator_service.deck.completions import DEFAULT_DIAMETER_M, connection_axes
from evaluator_service.deck.connections import Completions
from evaluator_service.deck.facts import Facts
from evaluator_service.deck.moving import find_shift, revise_completions
from evaluator_service.deck.restart import InheritedWell
from evaluator_service.deck.revision import Revision
from evaluator_service.deck.schedule import Entry
from evaluator_service.deck.wells import Column, status_of, with_heads
from evaluator_service.grid import Grid
from evaluator_service.peaceman import Connection, transmissibility_unit
from evaluator_service.screening.limits import TARGETS, Cutoff, Limits, read_control, read_cutoff
from fieldplan.deck.records import Record
from fieldplan.plan import Cell, Control, Well
from fieldplan.units import UnitSystem


@dataclass(frozen=True)
class WellLife:
    periods: tuple[tuple[float, float, Limits], ...]
    """From when and until when it is open under each set of limits."""
    connections: tuple[tuple[float, float, Connection], ...]
    datum_m: float | None = None
    """The depth of its bottom-hole pressure, if not that of the highest connection."""


def read_life(facts: Facts, name: str) -> WellLife:
    """Plays through one well's records, apart from those inside actions."""
    return _play(facts, name, facts.schedule.by_well[name], facts.wells[name].cells)


def _play(facts: Facts, name: str, records: Sequence[Entry], cells: Sequence[Cell]) -> WellLife:
    entries = [entry for entry in records if not entry.action]
    state = _State(facts.runspec.units)
    if facts.restart and not facts.restart.skips and name in facts.restart.wells:
        state.inherit(facts.restart.wells[name])
    periods: list[tuple[float, float, Limits]] = []
    connections: list[tuple[float, float, Connection]] = []
    since = dict.fromkeys(state.completions.open, 0.0)
    days = [(day, list(group)) for day, group in groupby(with_heads(entries), lambda pair: pair[0].day)]
    for index, (day, group) in enumerate(days):
        for entry, head in group:
            state.read(entry.record, head, day)
        opened = dict.fromkeys(state.completions.open, day)
        connections += [(since.pop(each), day, each) for each in list(since) if each not in opened]
        since = opened | since
        if state.limits and state.is_open and opened:
            until = days[index + 1][0] if index + 1 < len(days) else inf
            limits = state.limits._replace(efficiency=state.efficiency, opened_day=state.opened_day)
            periods.append((day, until, limits._replace(cutoff=state.cutoff)))
    connections += [(day, inf, each) for each, day in since.items()]
    if all(end <= facts.forecast_day for _, end, _ in connections):
        # An action may connect it, or it lies in a local grid.
        connections = [(0.0, inf, Connection(cell, 2, DEFAULT_DIAMETER_M, 0.0)) for cell in cells]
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
        self.completions = Completions(units)

    def inherit(self, well: InheritedWell) -> None:
        self.datum_m = well.datum * self._units.length.size if abs(well.datum) < 1e10 else None
        for cell, factor in well.open_factors.items():
            self.completions.add(
                Connection(cell, 2, DEFAULT_DIAMETER_M, 0.0, factor * transmissibility_unit(self._units))
            )

    def read(self, record: Record, head: Column, day: float) -> None:
        if status := status_of(record):
            self.is_open = status == "OPEN"
            self.opened_day = day
        self.completions.read(record, head)
        match record.keyword:
            case "WELSPECS":
                depth = record.number(5)
                self.datum_m = None if depth is None or depth < 0 else depth * self._units.length.size
            case "WEFAC":
                self.efficiency = 1.0 if (share := record.literal(2)) is None else share
            case "WELTARG" if self.limits and record.word(2) in TARGETS:
                self.limits = self.limits.with_items(record, self._units, **{TARGETS[record.word(2)]: 3})
            case "WCONPROD" | "WCONINJE" | "WCONHIST" | "WCONINJH":
                self.limits = read_control(record, self._units)
            case "WECON":
                self.cutoff = read_cutoff(record, self._units)


def new_life(well: Well, grid: Grid) -> WellLife:
    opened = ((well.open_day, inf, Limits.none(well.role)),)
    connections = _connections(
        well, grid, well.diameter_m or DEFAULT_DIAMETER_M, well.skin or 0.0, well.open_day
    )
    return WellLife(tuple(_controlled(opened, well.controls)), connections)


def revised_life(life: WellLife, well: Well, facts: Facts, grid: Grid) -> WellLife:
    """One of the deck's wells as the plan has it."""
    old, forecast_day = facts.wells[facts.spellings[well.name]], facts.forecast_day
    connections, datum_m = life.connections, life.datum_m
    name = facts.spellings[well.name]
    revision = Revision(name, facts.schedule.by_well[name])
    revise_completions(revision, well, facts, grid, find_shift(old, well, facts, grid, lenient=False))
    if revision.changes:
        entries = [
            replace(entry, record=record) for entry in revision.entries for record in revision.records(entry)
        ]
        revised = _play(facts, name, entries, well.cells or old.cells)
        connections, datum_m = revised.connections, revised.datum_m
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
    return tuple(
        (day, inf, Connection(cell, axis, diameter_m, skin))
        for cell, axis in zip(well.cells, connection_axes(well, grid), strict=True)
    )
