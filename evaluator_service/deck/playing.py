"""Plays through a well's records. The edits, screening and the audit all know a well's state from here."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from evaluator_service.deck import well_keywords as keywords
from evaluator_service.deck.completions import DEFAULT_DIAMETER_M
from evaluator_service.deck.connections import Completions
from evaluator_service.deck.limits import TARGETS, Cutoff, Limits, read_control, read_cutoff
from evaluator_service.deck.restart import InheritedWell
from evaluator_service.deck.schedule import Entry
from evaluator_service.deck.standings import (
    LIFT_ITEMS,
    POLICY_KEYWORDS,
    Standing,
    is_shared,
    uptime_of,
    with_uptime,
)
from evaluator_service.deck.wells import Column, completed_cells, is_control, role_of, status_of, with_heads
from evaluator_service.peaceman import Connection, transmissibility_unit
from fieldplan.deck.records import Record
from fieldplan.plan import Cell, Role
from fieldplan.units import UnitSystem

_LIFT_ITEMS = {"WCONPROD": LIFT_ITEMS, "WCONHIST": {"VFP": 7, "LIFT": 8}}
_RATE_ITEMS = {"ORAT": 4, "WRAT": 5, "GRAT": 6, "LRAT": 7, "RESV": 8}
_CONNECTING = ("COMPDAT", "WELOPEN", "WPIMULT")
_UNFOLLOWED_CELLS = ("COMPDATL", "COMPDATM", "COMPTRAJ")


class WellState(NamedTuple):
    """A well at the end of a day, and until its next record. What actions and the simulator do is left out."""

    day: float = 0.0
    status: str = "SHUT"
    control: Entry | None = None
    """Its last control record."""
    limits: Limits | None = None
    connections: tuple[Connection, ...] = ()
    """Those that are open."""
    datum_m: float | None = None
    standing: Standing = Standing()
    """Its role, group, settings and lift."""
    is_started: bool = False
    """Whether it is open and under control, and has had a connection opened."""
    targets: tuple[Entry, ...] = ()
    """The records that have changed one of its limits since `control`."""
    policies: tuple[Record, ...] = ()
    """Its economic limits and retests, also those that were given to it alone."""


def play(entries: Iterable[Entry], units: UnitSystem, inherited: InheritedWell | None) -> Iterator[WellState]:
    """A state for each day that has a record, after the one that a restart brings."""
    player = _Player(units)
    if inherited:
        player.inherit(inherited)
        yield player.state(0.0)
    records = with_heads([entry for entry in entries if not entry.action])
    for day, of_day in groupby(records, lambda pair: pair[0].day):
        for entry, head in of_day:
            player.read(entry, head)
        yield player.state(day)


def state_on(states: Sequence[WellState], day: float) -> WellState:
    index = bisect_right(states, day, key=lambda state: state.day)
    return states[index - 1] if index else WellState()


class _Player:
    def __init__(self, units: UnitSystem) -> None:
        self._units = units
        self._status, self._status_day = "SHUT", 0.0
        self._control: Entry | None = None
        self._targets: tuple[Entry, ...] = ()
        self._policies: dict[str, Record] = {}
        self._is_controlled = False
        self._limits: Limits | None = None
        self._cutoff = Cutoff()
        self._rates: dict[str, float | None] = {}
        """Those that stop it if they are all zero."""
        self._standing = Standing()
        self._datum_m: float | None = None
        self._completions = Completions(units)
        self._open: tuple[Connection, ...] | None = None
        """None when they have changed."""
        self._may_flow: dict[Cell, bool] = {}
        """Whether each connection may be open. One on AUTO may, and so may one that is shut by its number."""
        self._was_connected = False

    def state(self, day: float) -> WellState:
        if self._open is None:
            self._open = tuple(self._completions.open)
        is_open, uptime = self._status in ("OPEN", "AUTO"), uptime_of(self._standing.settings)
        has_rate = not self._rates or any(rate != 0 for rate in self._rates.values())
        flows = is_open and has_rate and any(self._may_flow.values()) and uptime > 0
        if flows != self._standing.flows:
            self._standing = replace(self._standing, flows=flows)
        limits = self._limits and self._limits._replace(
            efficiency=uptime, opened_day=self._status_day, cutoff=self._cutoff
        )
        is_started = is_open and self._is_controlled and self._was_connected
        return WellState(
            day,
            self._status,
            self._control,
            limits,
            self._open,
            self._datum_m,
            self._standing,
            is_started,
            self._targets,
            tuple(self._policies.values()),
        )

    def inherit(self, well: InheritedWell) -> None:
        settings = with_uptime({}, well.uptime) if well.uptime != 1 else {}
        self._standing = Standing(well.group, well.role, settings=settings, lift=well.lift)
        self._status = "OPEN" if well.is_open else "SHUT"
        self._datum_m = well.datum * self._units.length.size if abs(well.datum) < 1e10 else None
        self._may_flow = {cell: cell in well.open_factors for cell in well.cells}
        for cell, factor in well.open_factors.items():
            self._completions.add(
                Connection(cell, 2, DEFAULT_DIAMETER_M, 0.0, factor * transmissibility_unit(self._units))
            )

    def read(self, entry: Entry, head: Column) -> None:
        record, keyword = entry.record, entry.keyword
        if status := status_of(record):
            self._status, self._status_day = status, entry.day
        else:
            self._connect(record, head)
        if keyword in ("WELSPECS", "WELSPECL"):
            self._define(record)
        elif is_control(entry):
            self._put_under(entry)
        elif keyword in ("WCONINJ", "WCONINJP"):
            self._is_controlled = True
        elif keyword in ("WELTARG", "WELCNTL"):
            self._retarget(record)
        elif keyword == "WECON":
            self._cutoff = read_cutoff(record, self._units)
        if keyword in keywords.TARGETS:
            self._targets += (entry,)
        elif keyword in POLICY_KEYWORDS:
            self._policies[keyword] = record
        if is_shared(entry):
            self._set(record)

    def _define(self, record: Record) -> None:
        self._standing = replace(self._standing, group=record.text(2, self._standing.group))
        if record.keyword == "WELSPECS":
            depth = record.number(5)
            self._datum_m = None if depth is None or depth < 0 else depth * self._units.length.size

    def _put_under(self, control: Entry) -> None:
        record, role = control.record, role_of(control.record)
        self._control, self._is_controlled, self._limits = control, True, read_control(record, self._units)
        self._targets = ()
        given = {name: record.literal(item) for name, item in _LIFT_ITEMS.get(record.keyword, {}).items()}
        lift = {name: value for name, value in given.items() if value}
        if record.keyword in keywords.HISTORY:
            lift = {**self._standing.lift, **lift} if role is Role.PRODUCER else {}
            items = (4, 5, 6) if role is Role.PRODUCER else (4,)
            self._rates = {str(item): record.literal(item) if record.token(item) else 0.0 for item in items}
        elif role is Role.PRODUCER:
            mode = record.word(3)
            self._rates = {mode: record.literal(_RATE_ITEMS[mode])} if mode in _RATE_ITEMS else {}
        else:
            rate = "GRAT" if role is Role.GAS_INJECTOR else "WRAT"
            self._rates = {rate: record.literal(5)} if record.word(4) == "RATE" else {}
        if (role, lift) != (self._standing.role, self._standing.lift):
            self._standing = replace(self._standing, role=role, lift=lift)

    def _retarget(self, record: Record) -> None:
        name, value, now = record.word(2), record.literal(3), self._standing
        if record.keyword == "WELTARG" and self._limits and name in TARGETS:
            self._limits = self._limits.with_items(record, self._units, **{TARGETS[name]: 3})
        if name in LIFT_ITEMS and value is not None:
            self._standing = replace(now, lift={**now.lift, name: value})
        elif name == "GUID" and "WGRUPCON" in now.settings:
            self._set(now.settings["WGRUPCON"].changed({3: value}))
        elif name in self._rates or (name in _RATE_ITEMS and value == 0):
            self._rates = {name: value}

    def _set(self, record: Record) -> None:
        self._standing = replace(self._standing, settings={**self._standing.settings, record.keyword: record})

    def _connect(self, record: Record, head: Column) -> None:
        self._completions.read(record, head)
        if record.keyword in _CONNECTING:
            self._open = None
        if record.keyword == "COMPDAT":
            cells, opens = completed_cells(record, head), record.word(6) != "SHUT"
        elif record.keyword in _UNFOLLOWED_CELLS:
            cells, opens = [(0, 0, 0)], True
        elif record.keyword == "WELOPEN":
            opens, picked = record.word(2) != "SHUT", [record.integer(item) for item in (3, 4, 5)]
            is_sure = opens or all(record.integer(item) <= 0 for item in (6, 7))
            cells = [
                cell
                for cell in self._may_flow
                if is_sure
                and all(index <= 0 or index == own for index, own in zip(picked, cell, strict=True))
            ]
        else:
            return
        self._may_flow |= dict.fromkeys(cells, opens)
        self._was_connected |= opens
