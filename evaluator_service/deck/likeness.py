"""The deck's well that a new well is `like`, and what it lends: limits, rules, a completion and a datum."""

from __future__ import annotations

import difflib
from functools import cached_property
from statistics import median_low
from typing import NamedTuple

from evaluator_service.deck.edits import Item
from evaluator_service.deck.facts import Facts
from evaluator_service.deck.later_limits import TUBING, Limits
from evaluator_service.deck.own_controls import limits_by_day, overlaid
from evaluator_service.deck.playing import WellState, state_on
from evaluator_service.deck.standings import POLICIES, Settings
from evaluator_service.deck.stated_limits import stated_limits
from evaluator_service.deck.timeline import in_force
from evaluator_service.deck.wells import is_control
from evaluator_service.grid import Grid
from fieldplan.deck.records import Record
from fieldplan.errors import InputError
from fieldplan.plan import Role, Well
from fieldplan.wording import some

_MOST_LISTED = 20
_DATUM, _HABITS = 5, range(6, 11)
"""Items of WELSPECS: from the preferred phase to crossflow."""
_KEYS = {"ORAT": "oil_rate", "LRAT": "liquid_rate", "BHP": "bhp", "THP": "thp"}


class Completion(NamedTuple):
    layers: tuple[int, int]
    """The first and the last."""
    diameter_m: float | None
    """None, like the skin, where no COMPDAT of this deck completes the well."""
    skin: float | None


def why_not_like(name: str, facts: Facts) -> str:
    """Why no new well can copy the well of this name, with a remedy. Empty if one can."""
    if name not in facts.spellings:
        by_capitals = {each.upper(): each for each in facts.spellings}
        nearest = difflib.get_close_matches(name.upper(), by_capitals, n=1, cutoff=0.7)
        hint = f"Did you mean {by_capitals[nearest[0]]}? " if nearest else ""
        listed = some(list(facts.spellings), _MOST_LISTED)
        remedy = f"Choose one of its wells: {listed}." if listed else "It has no wells, so leave this out."
        return f"The deck has no well {name[:40]!r}. {hint}{remedy}"
    own = facts.spellings[name]
    entries = [entry for entry in facts.schedule.by_well[own] if not entry.action]
    if not facts.is_inherited(own) and not any(map(is_control, entries)):
        return f"{name} is never a producer or an injector outside an action. Choose a well that is."
    if not facts.wells[own].cells:
        return f"{name} has no COMPDAT, and so no completion to copy. Choose a well that has."
    return ""


def model_of(well: Well, facts: Facts) -> str | None:
    """The deck's spelling of the well that one of a plan copies. Raises InputError."""
    key, name = ("like", well.like) if well.like else ("sidetrack", well.sidetrack)
    if not name:
        return None
    if well.name in facts.spellings:
        raise InputError(
            f"{well.name} is in the deck, and `{key}` is for a new well. Give it a new name.", field=key
        )
    if reason := why_not_like(name, facts):
        raise InputError(reason, field=key)
    return facts.spellings[name]


def completion_like(name: str, facts: Facts) -> Completion:
    """That of the connections which are open when the forecast starts, or when the well opens.

    With none open then, the last that were count. Where they differ in diameter or skin, the median does.
    """
    own = facts.spellings[name]
    well, states = facts.wells[own], [each for each in facts.states(own) if each.connections]
    day = max(well.open_day, facts.forecast_day)
    connections = (state_on(states, day).connections or states[0].connections) if states else ()
    layers = [cell[2] for cell in [each.cell for each in connections] or well.cells]
    if not connections or not any(each.keyword == "COMPDAT" for each in facts.schedule.by_well[own]):
        return Completion((min(layers), max(layers)), None, None)
    return Completion(
        (min(layers), max(layers)),
        median_low(each.diameter_m for each in connections),
        median_low(each.skin for each in connections),
    )


class Likeness:
    """What a new well takes from the deck's well `name`, as the deck has that, whatever the plan does to it."""

    def __init__(self, well: Well, name: str, facts: Facts) -> None:
        self._well, self.name, self._facts = well, name, facts
        self._states = states = facts.states(name)
        model = facts.wells[name]
        later_roles = {each.standing.role for each in states if each.day >= facts.forecast_day}
        self.shares_role = well.role in {model.role, *later_roles}
        """If not, it takes only the group and the downtime."""
        self._opening = state_on(states, model.open_day)
        self.days = {each.day for each in states}
        """On which its group or its settings may change."""

    @classmethod
    def of(cls, well: Well, facts: Facts) -> Likeness | None:
        """Raises InputError."""
        name = model_of(well, facts)
        return None if name is None else cls(well, name, facts)

    def state(self, day: float) -> WellState:
        """Before that well is defined, it counts as it opens."""
        return self._opening if day < self._states[0].day else state_on(self._states, day)

    def settings(self, day: float) -> Settings:
        """What that well gets only by the day on which it opens holds before that too."""
        states = [self._opening] * (day < self._opening.day) + [self.state(day)]
        records = (each for state in states for each in (*state.standing.settings.values(), *state.policies))
        kept = ("WEFAC", *POLICIES[self._well.role], "WGRUPCON") if self.shares_role else ("WEFAC",)
        return {each.keyword: each for each in records if each.keyword in kept}

    @cached_property
    def limits(self) -> dict[float, Limits]:
        """With its lift, from the new well's opening on, less those that only a run can tell and the plan replaces."""
        well, facts = self._well, self._facts
        stated = stated_limits(self.name, well.role, facts) if self.shares_role else {}
        first_day = facts.timeline.snap(well.open_day)
        own = overlaid(limits_by_day(well, first_day, facts), self._own_pressures(first_day), {first_day: {}})
        # Its first limits hold before it has any.
        opening = next((each for each in stated.values() if each.keys() - TUBING), {})
        by_day: dict[float, Limits] = {}
        for day in sorted({first_day, *stated}) if stated else ():
            if first_day <= day < facts.timeline.end_day:
                limits = in_force(stated, day)
                limits = limits if limits.keys() - TUBING else {**limits, **opening}
                for key, value in limits.items():
                    if isinstance(value, Record) and key not in in_force(own, day):
                        raise self._refusal(key, value)
                by_day[day] = {key: value for key, value in limits.items() if isinstance(value, float)}
        return by_day

    def _own_pressures(self, first_day: float) -> dict[float, Limits]:
        snap = self._facts.timeline.snap
        return {
            max(snap(each.from_day), first_day): {"THP": each.thp_bar}
            for each in self._well.controls
            if each.thp_bar is not None
        }

    def _refusal(self, limit: str, record: Record) -> InputError:
        well, model = self._well, self._facts.wells[self.name].name
        key = "rate" if well.role is not Role.PRODUCER and limit.endswith("RAT") else _KEYS.get(limit)
        remedy = f"Give {well.name} its own `{key}` under `control`" if key else "Write a number there"
        return InputError(
            f"{well.name} cannot copy {model}'s {limit} limit, which only a run can tell ({record}). {remedy}, "
            "or copy another well.",
            field="like" if well.like else "sidetrack",
        )

    def datum(self, grid: Grid | None) -> float | None:
        """In the deck's unit. It lies as far from the heel as that well's does, so that a BHP means the same."""
        depth = self._head.number(_DATUM) if self._head else None
        if depth == 0:
            return depth
        if depth is None or depth < 0 or grid is None:
            return None
        old_heel, heel = self._facts.wells[self.name].cells[0], self._well.cells[0]
        deeper_m = float(grid.centre_m(heel)[2] - grid.centre_m(old_heel)[2])
        return max(round(depth + deeper_m / self._facts.runspec.units.length.size, 3), 0.0)

    def head(self, own: Record, grid: Grid | None) -> Record:
        """The new well's WELSPECS record with the items that it copies."""
        items: dict[int, Item] = {} if own.token(_DATUM) else {_DATUM: self.datum(grid)}
        if (head := self._head) and self._well.role is self._facts.wells[self.name].role:
            for item in filter(head.token, _HABITS):
                items[item] = head.text(item) if head.literal(item) is None else head.literal(item)
        return own.changed(items)

    @cached_property
    def _head(self) -> Record | None:
        day = max(self._opening.day, self._facts.forecast_day)
        entries = self._facts.schedule.by_well[self.name]
        heads = [e.record for e in entries if e.keyword == "WELSPECS" and not e.action and e.day <= day]
        return heads[-1] if heads and self.shares_role else None
