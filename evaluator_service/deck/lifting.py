"""Decides the lift table and the THP limit of a plan's well on each day."""

from __future__ import annotations

from collections.abc import Mapping
from math import inf

from evaluator_service.deck import well_keywords as keywords
from evaluator_service.deck.facts import Facts
from evaluator_service.deck.lift_tables import LiftTables
from evaluator_service.deck.playing import state_on
from evaluator_service.deck.standings import LIFT_ITEMS, Lift
from evaluator_service.deck.stated_limits import Stated, stated_limits
from evaluator_service.deck.timeline import in_force
from evaluator_service.deck.timing import timing_of
from fieldplan.errors import InputError
from fieldplan.plan import Well
from fieldplan.units import ATMOSPHERE_BAR


def open_thp(facts: Facts) -> float:
    """For a well on a network. That overrides the THP, but Flow 2022.10 leaves a well that has none outside it."""
    return ATMOSPHERE_BAR / facts.runspec.units.pressure.size


class Lifting:
    """For one well, whose days are asked for in order."""

    def __init__(
        self, well: Well, facts: Facts, copied: Mapping[float, Mapping[str, float]], first_day: float
    ) -> None:
        """`copied` has the limits of the well that it is like. It has the plan's role from `first_day`."""
        self._well, self._facts, self._first_day = well, facts, first_day
        self._tables = LiftTables(well.role, facts)
        name = facts.spellings.get(well.name)
        self._name = name if name is not None and facts.wells[name].role is well.role else None
        self._own: Mapping[float, Stated] = copied
        if self._name is not None and well.sets_lift:
            self._own = stated_limits(self._name, well.role, facts)
        self._timing = timing = timing_of(well, facts)
        self._opening = timing.open_day if timing.open_day < facts.timeline.end_day else first_day
        self._pressures: dict[float, float] = {}
        for control in sorted(well.controls, key=lambda control: control.from_day):
            if control.thp_bar is not None:
                if not control.thp_bar > 0:
                    raise InputError(f"{well.name}'s thp is absolute, and must be above zero. Correct it.")
                day = max(facts.timeline.snap(control.from_day), first_day)
                self._pressures[day] = control.thp_bar / facts.runspec.units.pressure.size
        self._is_in_use = False
        self.days = {*self._pressures, *self._own}
        self.days |= {self._opening, *self._tables.days.values()} if well.sets_lift else set()
        """On which its lift may change."""

    def has_table(self, day: float) -> bool:
        return self._well.lift_table is not None or "VFP" in self._stated(day)

    def on(self, day: float, borrowed: Lift, *, needs_thp: bool) -> Lift:
        """`needs_thp` if the plan puts the well on a network. A deck's well has its own THP in its records."""
        if day < self._first_day:
            return {}
        well, stated = self._well, self._stated(day)
        lift = {**borrowed, **{key: value for key, value in stated.items() if isinstance(value, float)}}
        if self._name is not None:
            lift.pop("THP", None)
        if min(self._pressures, default=inf) <= day:
            lift["THP"] = in_force(self._pressures, day)
        elif needs_thp and self.has_table(day) and "THP" not in stated:
            lift["THP"] = open_thp(self._facts)
        self._is_in_use = self._is_in_use or "THP" in lift or "THP" in stated
        if well.lift_table is not None:
            # Without a THP, a table does nothing.
            lift = {**lift, "VFP": float(well.lift_table)} if self._is_in_use else {}
        if not lift or lift == borrowed or self._tables.days.get(lift.get("VFP", 0), inf) <= day:
            return lift
        if day < self._opening or (well.lift_table is None and "THP" not in lift):
            return {}
        if "VFP" in lift:
            self._tables.require(well.name, lift["VFP"], day)
        raise InputError(
            f"{well.name} has a `thp` from {self._facts.runspec.date_of(day)}, but no lift table to work it out "
            f"with. {self._tables.remedy(day)}",
            field="lift_table",
        )

    def require_use(self) -> None:
        """After its last day."""
        if (number := self._well.lift_table) is not None and not self._is_in_use:
            self._tables.require(self._well.name, number, max(self._first_day, self._opening))
            raise InputError(
                f"{self._well.name} has lift table {number}, but no THP limit and no network, so the table would "
                f"do nothing. Give its `control` a `thp`, or leave out `lift_table`. "
                f"{self._tables.named(self._facts.timeline.end_day)}",
                field="lift_table",
            )

    def _stated(self, day: float) -> Stated:
        if self._timing.open_day <= day:
            day = max(day, self._timing.deck_day)
        if not self._own or (self._name is not None and day < min(self._own)):
            return {}
        stated = {key: value for key, value in in_force(self._own, day).items() if key in LIFT_ITEMS}
        if self._name is not None:
            control = state_on(self._facts.states(self._name), day).control
            if control and control.keyword in keywords.HISTORY:
                stated.pop("THP", None)
        return stated
