"""What an engineer would be surprised to learn of one plan's wells."""

from __future__ import annotations

from collections.abc import Iterator
from math import inf

from evaluator_service.deck import Deck
from evaluator_service.grid import Grid
from evaluator_service.passages import passages_of
from evaluator_service.trajectory import trajectory_of
from fieldplan.plan import Plan, ShutIn
from fieldplan.wording import some

_SHARPEST_USUAL = 10.0
"""In degrees per 30 m. Few wells but short-radius ones bend more."""
_MOSTLY_CONNECTED = 0.9
_MOST_NAMED = 8


def plan_notes(plan: Plan, deck: Deck, grid: Grid) -> Iterator[str]:
    unit, idle, outside = deck.units.length, [], []
    for well in plan.drilled_wells:
        if not well.is_existing and well.shut_ins[:1] == (ShutIn(well.open_day, inf),):
            idle.append(well.name)
        connected_m = (
            sum(each.exit_m - each.entry_m for each in passages_of(well, grid)) if well.path else inf
        )
        if connected_m < _MOSTLY_CONNECTED * well.completed_length_m:
            part, whole = (f"{each / unit.size:,.0f}" for each in (connected_m, well.completed_length_m))
            outside.append(f"{part} of {well.name}'s {whole} {unit.name}")
    if outside:
        yield f"Only a part of a path lies in active cells, and all of it is paid for: {some(outside, _MOST_NAMED)}."
    if idle:
        yield f"Wells are drilled, but shut for good from the day they would open: {some(idle, _MOST_NAMED)}."


def bend_warnings(plan: Plan, grid: Grid) -> Iterator[str]:
    """For the wells whose way down a study has shaped, but has given no limit."""
    shaped = (
        w for w in plan.drilled_wells if (w.path or w.wellhead) and not w.dogleg_degrees_per_30m and w.cells
    )
    bends = {well.name: trajectory_of(well, grid).dogleg_degrees_per_30m for well in shaped}
    if sharp := [f"{name} {min(bend, 180):.0f}°" for name, bend in bends.items() if bend > _SHARPEST_USUAL]:
        yield (
            f"Wells bend more in 30 m than can usually be drilled: {some(sharp, _MOST_NAMED)}. "
            "Give them a `dogleg` limit."
        )


def lost_well_warnings(plan: Plan, realized: Plan) -> Iterator[str]:
    """`realized` is the plan as it comes out in one realization."""
    kept = {well.name for well in realized.drilled_wells}
    if lost := [well.name for well in plan.drilled_wells if well.name not in kept]:
        yield f"Wells meet no active cell, so they are paid for and never flow: {some(lost, _MOST_NAMED)}."
