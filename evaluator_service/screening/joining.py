"""Puts a well's life under its ties: the downtime, limits and lift table that it shares."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from math import inf

from evaluator_service.deck.joining import Tie
from evaluator_service.deck.limits import Limits, read_cutoff
from evaluator_service.deck.lives import WellLife
from evaluator_service.deck.standings import uptime_of
from evaluator_service.deck.timeline import in_force
from fieldplan.plan import Well
from fieldplan.units import UnitSystem


def tied_life(life: WellLife, well: Well, ties: Mapping[float, Tie], units: UnitSystem) -> WellLife:
    first_day = min(ties, default=inf)
    periods: list[tuple[float, float, Limits]] = []
    for first, last, limits in life.periods:
        for start, end in pairwise([first, *(day for day in ties if first < day < last), last]):
            if end > first_day and in_force(ties, start).shutdown:
                continue
            # A well's opening is snapped to a whole second, and its life is not.
            tied = limits
            if end > first_day:
                tied = _under(limits, in_force(ties, start), well, max(start, first_day), units)
            if start > first and periods and periods[-1][1:] == (start, tied):
                start = periods.pop()[0]
            periods.append((start, end, tied))
    return replace(life, periods=tuple(periods))


def _under(limits: Limits, tie: Tie, well: Well, day: float, units: UnitSystem) -> Limits:
    if "WEFAC" in tie.settings:
        limits = limits._replace(efficiency=uptime_of(tie.settings))
    if "WECON" in tie.settings:
        limits = limits._replace(cutoff=read_cutoff(tie.settings["WECON"], units))
    if limits.role is well.role:
        limits = limits.with_targets(tie.limits, units)
        for control in sorted(well.controls, key=lambda each: each.from_day) if tie.limits else ():
            if control.from_day <= max(day, well.open_day):
                limits = limits.under(control)
        limits = limits.with_targets(tie.lift, units)
    return limits
