"""How many producers, and how many injectors, are open on each day."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from math import inf
from typing import NamedTuple

import numpy as np

from fieldplan.plan import ShutIn
from fieldplan.profile import Series


class Spell(NamedTuple):
    """A time for which one well is open in one role."""

    is_producer: bool
    from_day: float
    until_day: float = inf


def spells(
    is_producer: bool, open_day: float, shut_ins: Iterable[ShutIn], conversion_day: float | None
) -> Iterator[Spell]:
    """Before its conversion an injector was a producer, and a producer an injector. Shut-ins may overlap."""
    converted = -inf if conversion_day is None else conversion_day
    first = open_day
    for shut, reopened in (*sorted(shut_ins), (inf, inf)):
        if first < min(shut, converted):
            yield Spell(not is_producer, first, min(shut, converted))
        if max(first, converted) < shut:
            yield Spell(is_producer, max(first, converted), shut)
        first = max(first, reopened)


class WellCount(NamedTuple):
    """The days on which the count rises by one, and those on which it falls by one, each in order."""

    rises: Series
    falls: Series

    @classmethod
    def of(cls, open_days: Series, others: list[Spell]) -> WellCount:
        """Of wells that stay open from `open_days` on, and of other wells' spells."""
        rises = np.concatenate((open_days, [spell.from_day for spell in others]))
        rises.sort()
        return cls(rises, np.array(sorted(spell.until_day for spell in others if spell.until_day < inf)))

    def at(self, days: Series) -> Series:
        count = self.rises.searchsorted(days, side="right") - self.falls.searchsorted(days, side="right")
        return count.astype(np.float64)
