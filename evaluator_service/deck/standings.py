"""How each of the deck's wells stands on each day: whether it flows, and what a well beside it could share."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from types import MappingProxyType

from evaluator_service.deck import well_keywords as keywords
from evaluator_service.deck.facts import Facts
from evaluator_service.deck.restart import InheritedWell
from evaluator_service.deck.schedule import Entry
from evaluator_service.deck.wells import Column, completed_cells, is_control, role_of, status_of, with_heads
from fieldplan.deck.records import Record
from fieldplan.plan import Cell, Role

POLICIES = {
    Role.PRODUCER: ("WECON", "WTEST"),
    Role.WATER_INJECTOR: ("WECONINJ", "WTEST"),
    Role.GAS_INJECTOR: ("WECONINJ", "WTEST"),
}
"""Economic limits and retests. Given by a wildcard or a list they are the field's rule, and by name one well's."""
_POLICY_KEYWORDS = {keyword for each in POLICIES.values() for keyword in each}
LIFT_ITEMS = {"VFP": 11, "THP": 10, "LIFT": 12}
"""Of WCONPROD."""
_LIFT_ITEMS = {"WCONPROD": LIFT_ITEMS, "WCONHIST": {"VFP": 7, "LIFT": 8}}
_RATE_ITEMS = {"ORAT": 4, "WRAT": 5, "GRAT": 6, "LRAT": 7, "RESV": 8}

Settings = Mapping[str, Record]
"""The record in force, by its keyword: WEFAC, WGRUPCON or one of POLICIES."""
Lift = Mapping[str, float]
"""A producer's table and what goes with it, by the names that WELTARG has for them."""
NO_LIFT: Lift = MappingProxyType({})


@dataclass(frozen=True)
class Standing:
    group: str = "FIELD"
    role: Role = Role.NONE
    flows: bool = False
    settings: Settings = field(default_factory=dict)
    lift: Lift = field(default_factory=dict)


def uptime_of(settings: Settings) -> float:
    share = settings["WEFAC"].literal(2) if "WEFAC" in settings else None
    return 1.0 if share is None else share


def with_uptime(settings: Settings, share: float) -> Settings:
    return {**settings, "WEFAC": blank("WEFAC").changed({2: share})}


def blank(keyword: str) -> Record:
    """A record that is all defaults."""
    return Record(keyword, "", 0, 0, 0, ("1*",))


def is_available(settings: Settings) -> bool:
    """Whether a group's limit may cut the well back."""
    return "WGRUPCON" not in settings or settings["WGRUPCON"].word(2, "YES").startswith("Y")


def is_shared(entry: Entry) -> bool:
    """Whether a record sets something that wells beside each other have in common."""
    is_policy = entry.keyword in _POLICY_KEYWORDS and entry.wells != (entry.pattern,)
    return is_policy or entry.keyword in ("WEFAC", "WGRUPCON")


def read_standings(name: str, facts: Facts) -> dict[float, Standing]:
    """From each day on which it changes, by the records outside actions."""
    well, standings = _Well(), {}
    if facts.restart and not facts.restart.skips and name in facts.restart.wells:
        well.inherit(facts.restart.wells[name])
        standings[0.0] = well.standing
    for entry, head in with_heads([each for each in facts.schedule.by_well[name] if not each.action]):
        well.read(entry, head)
        standings[entry.day] = well.standing
    changes, last = {}, None
    for day, standing in standings.items():
        if standing != last:
            changes[day] = last = standing
    return changes


class _Well:
    def __init__(self) -> None:
        self._standing = Standing()
        self._is_open = False
        self._rates: dict[str, float | None] = {}
        """Those that stop it if they are all zero."""
        self._connections: dict[Cell, bool] = {}

    @property
    def standing(self) -> Standing:
        now = self._standing
        has_rate = not self._rates or any(rate != 0 for rate in self._rates.values())
        is_connected = any(self._connections.values())
        flows = self._is_open and has_rate and is_connected and uptime_of(now.settings) > 0
        if flows != now.flows:
            self._standing = replace(now, flows=flows)
        return self._standing

    def inherit(self, well: InheritedWell) -> None:
        settings = with_uptime({}, well.uptime) if well.uptime != 1 else {}
        self._standing = Standing(well.group, well.role, settings=settings, lift=well.lift)
        self._is_open = well.is_open
        self._connections = {cell: cell in well.open_factors for cell in well.cells}

    def read(self, entry: Entry, head: Column) -> None:
        record, keyword = entry.record, entry.keyword
        if status := status_of(record):
            self._is_open = status in ("OPEN", "AUTO")
        if keyword in ("WELSPECS", "WELSPECL"):
            self._standing = replace(self._standing, group=record.text(2, self._standing.group))
        elif is_control(entry):
            self._control(record)
        elif keyword in ("WELTARG", "WELCNTL"):
            self._retarget(record.word(2), record.literal(3))
        elif is_shared(entry):
            self._set(record)
        elif keyword == "COMPDAT":
            self._connections |= dict.fromkeys(completed_cells(record, head), record.word(6) != "SHUT")
        elif keyword in ("COMPDATL", "COMPDATM", "COMPTRAJ"):
            # These cells are not followed one by one.
            self._connections[0, 0, 0] = True
        elif keyword == "WELOPEN" and not status:
            self._open_connections(record)

    def _control(self, record: Record) -> None:
        role = role_of(record)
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

    def _retarget(self, name: str, value: float | None) -> None:
        now = self._standing
        if name in LIFT_ITEMS and value is not None:
            self._standing = replace(now, lift={**now.lift, name: value})
        elif name == "GUID" and "WGRUPCON" in now.settings:
            self._set(now.settings["WGRUPCON"].changed({3: value}))
        elif name in self._rates or (name in _RATE_ITEMS and value == 0):
            self._rates = {name: value}

    def _set(self, record: Record) -> None:
        self._standing = replace(self._standing, settings={**self._standing.settings, record.keyword: record})

    def _open_connections(self, record: Record) -> None:
        opens = record.word(2, "OPEN") != "SHUT"
        # Completion numbers are not followed: shutting by them is taken to leave others open.
        if opens or all(record.integer(item) <= 0 for item in (6, 7)):
            picked = [record.integer(item) for item in (3, 4, 5)]
            for cell in self._connections:
                if all(index <= 0 or index == own for index, own in zip(picked, cell, strict=True)):
                    self._connections[cell] = opens
