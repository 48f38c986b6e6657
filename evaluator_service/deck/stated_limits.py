"""The limits that the deck states for one of its wells, exactly and in its own units, so that they can be copied."""

from __future__ import annotations

import re
from collections.abc import Mapping

from evaluator_service.deck import well_keywords as keywords
from evaluator_service.deck.facts import Facts
from evaluator_service.deck.last_state import PRESSURES
from evaluator_service.deck.later_limits import LIMIT_ITEMS, TUBING, no_limit
from evaluator_service.deck.output import cut_out
from evaluator_service.deck.playing import WellState, state_on
from evaluator_service.deck.schedule import matches
from fieldplan.deck.records import Record, as_number
from fieldplan.plan import Role

Stated = Mapping[str, float | Record]
"""By the name that WELTARG has for each. Where only a run can tell the value, the record that sets it."""

_OBSERVED_TUBING = {"WCONHIST": {"VFP": 7, "LIFT": 8}, "WCONINJH": {"VFP": 7}}
_DEFINITION = re.compile(r"\b(ASSIGN|DEFINE)\s+(\w+)\s([^/]*)", re.IGNORECASE)


def stated_limits(name: str, role: Role, facts: Facts) -> dict[float, Stated]:
    """From each day on which they change. Empty if the well never has that role.

    Observed rates are no limits, nor is a record that only shuts the well. It keeps its last lift table.
    """
    states, quantities = facts.states(name), _Quantities(name, facts)
    by_day: dict[float, Stated] = {}
    last: Stated = {}
    for day in sorted({*(state.day for state in states), *quantities.days}):
        state = state_on(states, day)
        if state.standing.role is not role:
            continue
        if state.control and state.control.keyword in keywords.PREDICTION:
            limits = _predicted(state.control.record, state, day, quantities)
            bounds = [value for key, value in limits.items() if key not in TUBING]
            if state.status in ("SHUT", "STOP") and not (bounds and all(bounds)):
                continue
            if not bounds:
                limits["BHP"] = no_limit("BHP", role, state.control.day, facts)
        else:
            limits = {**last, **_observed_tubing(state)}
        if "VFP" in last:
            limits.setdefault("VFP", last["VFP"])
        if limits != last:
            by_day[day] = last = limits
    return by_day


def _observed_tubing(state: WellState) -> Stated:
    """A well with no control record has what the restart's base case left it."""
    if state.control is None:
        return state.standing.lift
    record = state.control.record
    given = {key: record.literal(item) for key, item in _OBSERVED_TUBING[record.keyword].items()}
    given |= {e.record.word(2): e.record.literal(3) for e in state.targets if e.record.word(2) in given}
    return {key: value for key, value in given.items() if value}


def _predicted(
    control: Record, state: WellState, day: float, quantities: _Quantities
) -> dict[str, float | Record]:
    items = LIMIT_ITEMS[state.standing.role]
    limits = {key: quantities.value(control, item, day) for key, item in items.items() if control.token(item)}
    for record in (entry.record for entry in state.targets if entry.record.word(2) in items):
        key, value = record.word(2), quantities.value(record, 3, day)
        if record.keyword not in ("WTMULT", "WTADD"):
            limits |= {key: value} if record.token(3) else {}
        elif isinstance(old := limits.get(key), float) and isinstance(value, float):
            limits[key] = old * value if record.keyword == "WTMULT" else old + value
        else:
            limits[key] = record
    return {key: value for key, value in limits.items() if value or key not in (*PRESSURES, *TUBING)}


class _Quantities:
    """The user-defined quantities that the deck only assigns numbers to, as they stand for one well."""

    def __init__(self, well: str, facts: Facts) -> None:
        self._assigned: dict[str, dict[float, float]] = {}
        self._computed: set[str] = set()
        statements = facts.reading.find("UDQ", "SCHEDULE")
        for statement, span in zip(statements, cut_out(statements), strict=True):
            text = statement.inclusion.source.data[span.start : span.end].decode("latin-1")
            for verb, name, rest in _DEFINITION.findall(re.sub("--.*|'", " ", text)):
                *wells, last = rest.split() or [""]
                value = as_number(last)
                if verb.upper() == "DEFINE" or value is None or statement in facts.schedule.in_actions:
                    self._computed.add(name.upper())
                elif not wells or any(matches(each, well) for each in wells):
                    self._assigned.setdefault(name.upper(), {})[facts.schedule.days[statement]] = value
        self.days = {day for days in self._assigned.values() for day in days}

    def value(self, record: Record, item: int, day: float) -> float | Record:
        if (number := record.literal(item)) is not None:
            return number
        name = record.word(item)
        values = [value for since, value in self._assigned.get(name, {}).items() if since <= day]
        return values[-1] if values and name not in self._computed else record
