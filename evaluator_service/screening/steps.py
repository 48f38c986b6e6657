"""Chooses the time steps: short after a well opens, and longer as the field settles."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable

_FIRST_SHARE, _LONGEST_SHARE = 1 / 80, 1 / 14
"""Of the horizon."""
_GROWTH = 0.2
"""A step is longer than the first by this share of the time since a well last opened."""
_STRETCH = 1.4
"""How much a step may grow or shrink to end on an event."""


def step_days(
    start: float, end: float, horizon: float, openings: Iterable[float], changes: Iterable[float]
) -> list[float]:
    """The start, and the end of each step, which falls where a well opens or a limit changes if it can."""
    shortest = horizon * _FIRST_SHARE
    openings, changes = sorted({*openings, end}), sorted(set(changes))
    days = [start]
    while (day := days[-1]) < end:
        opened = (_between(openings, start, day) or [start])[-1]
        length = min(shortest + _GROWTH * (day - opened), horizon * _LONGEST_SHARE)
        latest = min(day + _STRETCH * length, end)
        stops = _between(openings, day + shortest / _STRETCH, latest) or [end] * (latest == end)
        stops = stops or _between(changes, day + length / 2, latest)[-1:]
        days.append(stops[0] if stops else day + length)
    return days


def _between(days: list[float], after: float, until: float) -> list[float]:
    return days[bisect_right(days, after) : bisect_right(days, until)]
