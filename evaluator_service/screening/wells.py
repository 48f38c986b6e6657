"""What each of a plan's wells does, and where it is open."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from math import inf

from evaluator_service.deck.completions import planned_connections
from evaluator_service.deck.facts import Facts
from evaluator_service.deck.limits import Limits
from evaluator_service.deck.lives import Periods, WellLife, life_of, reopened, split, timed
from evaluator_service.deck.moving import find_shift, revise_completions
from evaluator_service.deck.revision import Revision
from evaluator_service.deck.timing import timing_of, why_not_rescheduled
from evaluator_service.grid import Grid
from fieldplan.plan import Control, Role, Well


def new_life(well: Well, grid: Grid) -> WellLife:
    opened = ((well.open_day, inf, Limits.none(well.role)),)
    connections = tuple((well.open_day, inf, each) for each in planned_connections(well, grid))
    return WellLife(tuple(_controlled(opened, well.controls)), connections)


def revised_life(life: WellLife, well: Well, facts: Facts, grid: Grid) -> WellLife:
    """One of the deck's wells as the plan has it."""
    old, forecast_day = facts.wells[facts.spellings[well.name]], facts.forecast_day
    connections, datum_m = life.connections, life.datum_m
    name = facts.spellings[well.name]
    revision = Revision(name, facts)
    revise_completions(revision, well, facts, grid, find_shift(old, well, facts, grid, lenient=False))
    if revision.changes:
        entries = [
            replace(entry, record=record) for entry in revision.entries for record in revision.records(entry)
        ]
        revised = life_of(list(facts.play(name, entries)), well.cells or old.cells, forecast_day)
        connections, datum_m = revised.connections, revised.datum_m
    controls = [replace(each, from_day=max(each.from_day, forecast_day)) for each in well.controls]
    periods = life.periods
    if periods and periods[0][0] < old.open_day and not why_not_rescheduled(name, facts):
        # It is replayed from the run of a plan that opened it earlier.
        periods = tuple(each for each in split(periods, old.open_day) if each[0] >= old.open_day)
    life = timed(WellLife(periods, connections, datum_m), timing_of(well, facts))
    periods = life.periods
    if well.role is not old.role:
        day = min(control.from_day for control in controls)
        periods = tuple(
            (start, end, limits if end <= day else _converted(limits, well.role, day))
            for start, end, limits in split(periods, day)
        )
    return replace(life, periods=tuple(_controlled(periods, controls)))


def _converted(limits: Limits, role: Role, day: float) -> Limits:
    return reopened(
        Limits.none(role)._replace(efficiency=limits.efficiency, opened_day=limits.opened_day), day
    )


def _controlled(periods: Periods, controls: Sequence[Control]) -> Periods:
    for control in sorted(controls, key=lambda control: control.from_day):
        periods = [
            (start, end, limits.under(control) if start >= control.from_day else limits)
            for start, end, limits in split(periods, control.from_day)
        ]
    return periods
