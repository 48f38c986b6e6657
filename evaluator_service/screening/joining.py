"""Puts a well's life under its ties: the downtime, economic limits and lift table that it shares."""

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
from fieldplan.units import UnitSystem


def tied_life(life: WellLife, ties: Mapping[float, Tie], units: UnitSystem) -> WellLife:
    first_day = min(ties, default=inf)
    periods: list[tuple[float, float, Limits]] = []
    for first, last, limits in life.periods:
        for start, end in pairwise([first, *(day for day in ties if first < day < last), last]):
            if end > first_day and in_force(ties, start).shutdown:
                continue
            # A well's opening is snapped to a whole second, and its life is not.
            tied = limits if end <= first_day else _under(limits, in_force(ties, start), units)
            if start > first and periods and periods[-1][1:] == (start, tied):
                start = periods.pop()[0]
            periods.append((start, end, tied))
    return replace(life, periods=tuple(periods))


def _under(limits: Limits, tie: Tie, units: UnitSystem) -> Limits:
    if "WEFAC" in tie.settings:
        limits = limits._replace(efficiency=uptime_of(tie.settings))
    if "WECON" in tie.settings:
        limits = limits._replace(cutoff=read_cutoff(tie.settings["WECON"], units))
    if tie.lift:
        thp_bar = tie.lift.get("THP", 0.0) * units.pressure.size
        limits = limits._replace(
            thp=thp_bar, lift_table=tie.lift["VFP"], lift_quantity=tie.lift.get("LIFT", 0.0)
        )
    return limits
