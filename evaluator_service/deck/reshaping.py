"""Gives a deck well other layers or another shape, with its shut-ins, reopenings and multipliers.

Each new connection takes after a zone of the deck's well: its own layer where a vertical well keeps that,
and otherwise the whole well. A zone is open while any of its connections is, and takes the records that
reach all of them.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from statistics import fmean

from evaluator_service.deck.completions import is_projected, order_text, planned_connections
from evaluator_service.deck.connections import (
    AXIS,
    STATUS,
    Completions,
    factor_items,
    in_steps,
    picked_numbers,
    read_connections,
)
from evaluator_service.deck.facts import Facts
from evaluator_service.deck.productivity import Successor, carry_over
from evaluator_service.deck.revision import Revision
from evaluator_service.deck.schedule import Entry
from evaluator_service.deck.well_keywords import POSITIONS
from evaluator_service.deck.wells import Column, completed_cells, status_of
from evaluator_service.grid import Grid
from evaluator_service.peaceman import rounded
from fieldplan.deck.records import Record
from fieldplan.plan import Cell, Direction, Well


@dataclass
class _Zone:
    old: Sequence[Cell]
    new: list[Cell] = field(default_factory=list)
    is_open: bool = False
    multiplier: float = 1.0


def reshape(revision: Revision, well: Well, facts: Facts, grid: Grid | None) -> None:
    cells = facts.wells[revision.name].cells
    cells = tuple(cell for cell in cells if not grid or grid.has_rock(cell)) or cells
    is_vertical = len({cell[:2] for cell in well.cells}) == 1 and well.direction is not Direction.HORIZONTAL
    reshaping = _Reshaping(
        revision, well, facts, grid, cells, by_layer=is_vertical and not is_projected(well)
    )
    if reshaping.stands_idle:
        reshaping = _Reshaping(revision, well, facts, grid, cells, by_layer=False)
    for entry, records in reshaping.changes.items():
        revision.replace(entry, records)
    if well.path:
        _keep_order(revision, facts)


def _keep_order(revision: Revision, facts: Facts) -> None:
    """OPM Flow reads COMPORD only in the step that defines the well."""
    orders = [entry for entry in revision.entries if entry.keyword == "COMPORD"]
    for entry in orders:
        revision.set(entry, {2: "INPUT"})
    days = [entry.day for entry in revision.entries if entry.keyword == "WELSPECS" and not entry.action]
    if days and not orders:
        day = facts.timeline.snap(max(days[0], facts.restart.day if facts.restart else 0.0))
        if day < facts.timeline.end_day:
            revision.additions.append((day, order_text(revision.name)))


def picks_by_place(record: Record) -> bool:
    """Whether it names cells or completions. With zeros and defaults alone, it suits any shape."""
    places = POSITIONS[record.keyword][:4]
    return any(record.integer(item) > 0 for item in places) or bool(picked_numbers(record))


class _Reshaping:
    def __init__(
        self,
        revision: Revision,
        well: Well,
        facts: Facts,
        grid: Grid | None,
        cells: Sequence[Cell],
        *,
        by_layer: bool,
    ) -> None:
        self._revision, self._well, self._units = revision, well, facts.runspec.units
        self._rock = grid.rock if grid else None
        self._cells, self._by_layer = set(cells), by_layer
        self._new = {each.cell: each for each in planned_connections(well, grid)}
        zones: dict[tuple[Cell, ...], _Zone] = {}
        for cell in self._new:
            old = tuple(each for each in cells if by_layer and each[2] == cell[2]) or tuple(cells)
            zones.setdefault(old, _Zone(old)).new.append(cell)
        self._zones = list(zones.values())
        self._old = Completions(self._units)
        self._statements: dict[Cell, Record] = {}
        """The last COMPDAT record of each old cell."""
        self._settings: dict[tuple[str, Cell], tuple[str | None, ...]] = {}
        """What each other keyword last said of each old cell."""
        self._actions_shut = any(e.action and e.keyword in ("COMPDAT", "WELOPEN") for e in revision.entries)
        self.changes: dict[Entry, list[Record]] = {}
        self.stands_idle = False
        """Whether a day ends with no connection open, though the deck's well has one."""
        steps = list(in_steps(revision.entries))
        for step, following in zip(steps, [*steps[1:], None], strict=True):
            entry = step[0][0]
            if entry.keyword == "COMPDAT":
                self._complete(step)
            elif entry.keyword in POSITIONS and not status_of(entry.record):
                self._follow(entry)
            ends_day = not following or following[0][0].action or following[0][0].day > entry.day
            if ends_day and not entry.action and self._old.open:
                self.stands_idle |= not any(zone.is_open for zone in self._zones)

    def _made(self, zone: _Zone) -> list[Cell]:
        return [cell for cell in zone.old if cell in self._old.connections]

    def _reached(self, entry: Entry, cells: set[Cell]) -> list[_Zone]:
        """The zones that have some of these old cells."""
        if entry.action and cells and cells != self._old.connections.keys():
            raise self._revision.refusal(
                f"cannot take other layers or another shape: {entry.record}, inside an action, picks "
                "some of its connections. Keep its layers, or add a well with a new name."
            )
        return [zone for zone in self._zones if not cells.isdisjoint(zone.old)]

    def _complete(self, step: Sequence[tuple[Entry, Column]]) -> None:
        first, stated = step[0][0], set[Cell]()
        for entry, head in step:
            self.changes[entry] = []
            for connection in read_connections(entry.record, head, self._units):
                if connection.cell in self._cells:
                    self._old.add(connection, is_open=entry.record.word(STATUS, "OPEN") == "OPEN")
                    self._statements[connection.cell] = entry.record
            stated |= self._cells.intersection(completed_cells(entry.record, head))
        successors = [
            Successor(cell, self._new[cell].axis, made, self._new[cell].lengths_m)
            for zone in self._zones
            if (made := self._made(zone))
            for cell in zone.new
        ]
        carried = carry_over(self._old.connections.values(), successors, self._well, self._rock)
        restated: dict[Cell, Record] = {}
        others: list[Record] = []
        for zone in self._reached(first, stated):
            made = self._made(zone)
            if not stated.issuperset(made):
                others += [*self._statuses(first, zone, stated), *self._multipliers(first, zone)]
                continue
            model = self._statements[made[0]]
            zone.is_open, zone.multiplier = not self._old.shut.issuperset(made), 1.0
            for cell in zone.new:
                items = factor_items(carried[cell], model, self._units) | {AXIS: "XYZ"[self._new[cell].axis]}
                restated[cell] = _at(model, cell).changed(items | ({STATUS: "OPEN"} if zone.is_open else {}))
        self.changes[first] = [restated[cell] for cell in self._in_order() if cell in restated] + others

    def _in_order(self) -> list[Cell]:
        """The layers that are kept come in the deck's order: under COMPORD INPUT the first sets the default datum."""
        layers = [cell[2] for cell in self._old.connections if self._by_layer]
        cells = list(self._new)
        kept = iter(sorted((c for c in cells if c[2] in layers), key=lambda cell: layers.index(cell[2])))
        return [next(kept) if cell[2] in layers else cell for cell in cells]

    def _follow(self, entry: Entry) -> None:
        record, picked = entry.record, set(self._old.picked(entry.record))
        if picks_by_place(record) and any(record.integer(item) < 0 for item in POSITIONS[record.keyword][:4]):
            raise self._revision.refusal(
                f"cannot take other layers or another shape: {record} has a negative I, J or K, which means any "
                "cell in ECLIPSE and none in OPM Flow. Write 0 there for any cell."
            )
        self._old.read(record, (0, 0))
        records: list[Record] = []
        for zone in self._reached(entry, picked):
            made = self._made(zone)
            if record.keyword == "WELOPEN":
                records += self._statuses(entry, zone, picked)
            elif record.keyword == "WPIMULT" and not picked.issuperset(made):
                records += self._multipliers(entry, zone)
            elif record.keyword == "WPIMULT":
                zone.multiplier *= record.number(2) or 1.0
                records += [_at(record, cell) for cell in zone.new]
            else:
                setting = _at(record, (1, 1, 1)).items[1:]
                self._settings |= {(record.keyword, cell): setting for cell in picked}
                if all(self._settings.get((record.keyword, cell)) == setting for cell in made):
                    records += [_at(record, cell) for cell in zone.new]
        if picks_by_place(record):
            self.changes[entry] = records

    def _statuses(self, entry: Entry, zone: _Zone, picked: set[Cell]) -> Iterator[Record]:
        """Said again where the deck does so, since an economic limit or an action may have shut the zone."""
        made, was_open = self._made(zone), zone.is_open
        zone.is_open = not self._old.shut.issuperset(made)
        may_reopen = self._actions_shut and not self._old.shut.issuperset(picked.intersection(made))
        if zone.is_open != was_open or picked.issuperset(made) or may_reopen:
            own = entry.record.word(2) if entry.keyword == "WELOPEN" else "SHUT"
            yield from _records(entry, "WELOPEN", zone, {2: "OPEN" if zone.is_open else own})

    def _multipliers(self, entry: Entry, zone: _Zone) -> Iterator[Record]:
        """A zone's multiplier changes once those of all its connections have risen, or fallen."""
        changes = [rounded(self._old.connections[c].multiplier / zone.multiplier) for c in self._made(zone)]
        if min(changes) > 1 or max(changes) < 1:
            change = rounded(fmean(changes))
            zone.multiplier *= change
            yield from _records(entry, "WPIMULT", zone, {2: change})


def _records(entry: Entry, keyword: str, zone: _Zone, items: Mapping[int, str | float]) -> list[Record]:
    """One for each of the zone's new cells, to stand in the entry's place."""
    blank = replace(entry.record, keyword=keyword, tokens=()).changed({1: entry.pattern, **items})
    return [_at(blank, cell) for cell in zone.new]


def _at(record: Record, cell: Cell) -> Record:
    position = POSITIONS[record.keyword]
    places = dict(zip(position[:4], (*cell, cell[2]), strict=True))
    return record.changed({**places, **dict.fromkeys(position.completion_numbers)})
