"""A plan's limits by day, and the control records of Fieldplan's own that state them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from itertools import pairwise
from math import inf

from evaluator_service.deck.edits import Item, keyword_text
from evaluator_service.deck.facts import Facts
from evaluator_service.deck.formulas import Formulas
from evaluator_service.deck.later_limits import (
    LIMIT_ITEMS,
    TUBING,
    Limits,
    no_limit,
    retest,
)
from evaluator_service.deck.standings import NO_LIFT, Lift
from evaluator_service.deck.timeline import in_force
from fieldplan.errors import InputError
from fieldplan.plan import Role, Well

PHASES = {Role.PRODUCER: "OIL", Role.WATER_INJECTOR: "WATER", Role.GAS_INJECTOR: "GAS"}


def limits_by_day(well: Well, first_day: float, facts: Facts) -> dict[float, Limits]:
    """The rates and the BHP that hold from each day on which one changes, in order of time."""
    units = facts.runspec.units
    is_gas = well.role is Role.GAS_INJECTOR
    by_day: dict[float, Limits] = {}
    limits: Limits = {}
    for control in sorted(well.controls, key=lambda control: control.from_day):
        given = {
            "ORAT": control.oil_rate_m3_per_day,
            "LRAT": control.liquid_rate_m3_per_day,
            "GRAT" if is_gas else "WRAT": control.rate_m3_per_day,
            "BHP": control.bhp_bar,
            "THP": control.thp_bar,
        }
        day = max(facts.timeline.snap(control.from_day), first_day)
        for name, value in given.items():
            if value is None:
                continue
            if name not in LIMIT_ITEMS[well.role] or (name == "WRAT" and well.role is Role.PRODUCER):
                fitting = "oil_rate or liquid_rate" if well.role is Role.PRODUCER else "rate"
                raise InputError(f"{well.name} is a {well.role}, and has another role's rate. Use {fitting}.")
            if name == "ORAT" and "oil" not in facts.runspec.phases:
                raise InputError(f"{well.name} has an oil rate, but the deck has no oil. Give it a bhp.")
            if day >= facts.timeline.end_day:
                raise InputError(
                    f"{well.name}'s limits from day {day:g} would never apply: the deck ends on day "
                    f"{facts.timeline.end_day:g}. Use an earlier date, or lengthen the schedule with `forecast.until`."
                )
            if name != "THP":
                unit = units.pressure if name == "BHP" else units.rate(gas=is_gas)
                limits = by_day[day] = limits | {name: value / unit.size}
    return by_day


def overlaid(*layers: Mapping[float, Mapping[str, float]]) -> dict[float, Limits]:
    """Each has all its limits from each of its days. Where several have one limit, the last holds."""
    days = sorted({day for layer in layers for day in layer})
    return {day: {k: v for layer in layers for k, v in limits_on(layer, day).items()} for day in days}


class OwnControls:
    """A control record of Fieldplan's, and the assignments that change its limits up to the next one."""

    def __init__(
        self,
        name: str,
        role: Role,
        by_day: dict[float, Limits],
        facts: Facts,
        formulas: Formulas,
        status_on: Callable[[float], str],
        *,
        is_tested: bool = False,
    ) -> None:
        """`by_day` starts on the record's day. A well `is_tested` if it shares a WTEST, which no retest may replace.

        What no formula can change takes a further record, with the status that `status_on` gives for its day.
        """
        self._name, self._role = name, role
        (self.day, first), *_ = by_day.items()
        end = next((day for day, limits in by_day.items() if _tubing(limits) != _tubing(first)), inf)
        rest = {day: limits for day, limits in by_day.items() if day >= end}
        by_day = _filled({day: limits for day, limits in by_day.items() if day < end}, role, facts)
        later = {day: limits for day, limits in changed_limits(by_day).items() if day > self.day}
        varying = {
            limit: first[limit] if limit in first else no_limit(limit, role, self.day, facts)
            for limits in later.values()
            for limit in limits
        }
        self._mode = next(limit for limit in LIMIT_ITEMS[role] if limit in first and limit not in TUBING)
        self._values: dict[str, Item] = {**first, **{limit: formulas.name(name, limit) for limit in varying}}
        self.first_values = varying
        """Of the formulas, which must be assigned before the record."""
        self.assignments = [
            (
                day,
                formulas.assignment(name, later[day], day)
                + retest(name, role, day, old, new, facts) * (not is_tested),
            )
            for (_, old), (day, new) in pairwise(by_day.items())
            if day in later
        ]
        self._declaration = formulas.assignment(name, varying, self.day)
        if rest:
            following = OwnControls(name, role, rest, facts, formulas, status_on, is_tested=is_tested)
            self.assignments += following.texts(status_on(end))

    def record(self, status: str, lift: Lift) -> tuple[str, list[Item]]:
        """The keyword and the items that put the well under these limits alone."""
        role, mode = self._role, self._mode
        if role is Role.PRODUCER:
            keyword, row = "WCONPROD", [self._name, status, mode]
        else:
            mode = "RATE" if mode in ("WRAT", "GRAT") else mode
            keyword, row = "WCONINJE", [self._name, PHASES[role], status, mode]
        by_item = {LIMIT_ITEMS[role][limit]: value for limit, value in self._values.items()}
        by_item |= {LIMIT_ITEMS[role][name]: value for name, value in lift.items()}
        return keyword, [*row, *(by_item.get(item) for item in range(len(row) + 1, max(by_item) + 1))]

    def texts(self, status: str = "OPEN", lift: Lift = NO_LIFT) -> list[tuple[float, str]]:
        """The record and the assignments, each with its day."""
        keyword, row = self.record(status, lift)
        return [(self.day, self._declaration + keyword_text(keyword, [row])), *self.assignments]


def _tubing(limits: Limits) -> tuple[object, ...]:
    return "THP" in limits, *map(limits.get, TUBING)


def _filled(by_day: dict[float, Limits], role: Role, facts: Facts) -> dict[float, Limits]:
    """A limit that ends gets the value that means none."""
    filled, last = {}, Limits()
    for day, limits in by_day.items():
        ended = {name: no_limit(name, role, day, facts) for name in last if name not in limits}
        filled[day] = last = ended | limits
    return filled


def changed_limits(by_day: dict[float, Limits]) -> dict[float, Limits]:
    """The limits that take a new value on each day."""
    changes = {
        day: {name: value for name, value in limits.items() if earlier.get(name) != value}
        for (day, limits), earlier in zip(by_day.items(), [{}, *by_day.values()], strict=False)
    }
    return {day: limits for day, limits in changes.items() if limits}


def limits_on(by_day: Mapping[float, Mapping[str, float]], day: float) -> Limits:
    return dict(in_force(by_day, day)) if min(by_day, default=inf) <= day else {}


def preferred_phase(role: Role, facts: Facts) -> str:
    if role is not Role.PRODUCER:
        return PHASES[role]
    return next((phase.upper() for phase in ("oil", "gas") if phase in facts.runspec.phases), "WATER")
