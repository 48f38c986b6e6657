"""Turns days from the start of the simulation into years, months and dates."""

from __future__ import annotations

import datetime
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from fieldplan.errors import InputError
from fieldplan.profile import MAX_DAYS, Series
from fieldplan.units import MONTH_DAYS

# A simulator's float32 time can overshoot the last midnight, which must not open another period.
_OVERSHOOT_DAYS = 0.005


@dataclass(frozen=True)
class Timeline:
    """Calendar periods where the start has a date; otherwise periods of equal length from day 0."""

    start_date: datetime.date | None

    def day_of(self, date: datetime.date) -> float:
        if self.start_date is None:
            raise InputError(
                f"The terms name the date {date}, but the profile has no dates. Give it a start date "
                "(in a CSV, a DATE column), or leave dates out of the terms.",
                field="start_date",
            )
        return float((date - self.start_date).days)

    def describe(self, day: float) -> str:
        if self.start_date is None:
            return f"day {day:,.0f}"
        return str(np.datetime64(self.start_date) + round(day))

    def period_numbers(self, days: Series, months: int = 12) -> NDArray[np.int64]:
        """Which period each day is in. Successive periods have successive numbers."""
        if self.start_date is None:
            return np.floor(days / (months * MONTH_DAYS)).astype(np.int64)
        dates = np.datetime64(self.start_date) + np.floor(days).astype(np.int64)
        return dates.astype("datetime64[Y]" if months == 12 else "datetime64[M]").astype(np.int64)

    def boundaries(self, first_day: float, last_day: float, months: int = 12) -> Series:
        """The first day of each period that the span touches, then the end of the last."""
        return _boundaries(self, first_day, last_day, months)

    def labels(self, start_days: Series, months: int) -> list[str]:
        numbers = self.period_numbers(start_days, months).tolist()
        if self.start_date is None:
            return [f"{'Year' if months == 12 else 'Month'} {number + 1}" for number in numbers]
        return [str(np.datetime64(number, "Y" if months == 12 else "M")) for number in numbers]

    def escalation(self, rate_per_year: float, origin_day: float, days: Series) -> Series | float:
        """A factor that is 1 until the origin's year ends, and grows with each new year."""
        if not rate_per_year:
            return 1.0
        new_years, factors = _escalation(self, rate_per_year, origin_day)
        return factors[new_years.searchsorted(days, side="right")]


# The plans of a batch share their dates, and calendar arithmetic is slow.
@lru_cache(maxsize=64)
def _boundaries(timeline: Timeline, first_day: float, last_day: float, months: int) -> Series:
    span = np.array([first_day, max(first_day, last_day - _OVERSHOOT_DAYS)])
    first, last = timeline.period_numbers(span, months).tolist()
    month_numbers = np.arange(first * months, (last + 2) * months, months)
    if timeline.start_date is None:
        return month_numbers * MONTH_DAYS
    dates = month_numbers.astype("datetime64[M]").astype("datetime64[D]")
    return np.array(dates - np.datetime64(timeline.start_date), dtype=np.float64)


@lru_cache(maxsize=64)
def _escalation(timeline: Timeline, rate_per_year: float, origin_day: float) -> tuple[Series, Series]:
    new_years = timeline.boundaries(origin_day, MAX_DAYS)[1:]
    return new_years, (1 + rate_per_year) ** np.arange(len(new_years) + 1, dtype=np.float64)
