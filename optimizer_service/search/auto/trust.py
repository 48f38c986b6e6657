"""Decides, from how the cheap level has predicted so far, whether it may pick the next real evaluation."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from optimizer_service.search.auto.geometry import Array
from optimizer_service.search.contract import Score

Pairs = Sequence[tuple[Score, Score]]

_LOSSES_PER_WIN = 2
_CLOSE_MISFIT = 0.15
_FAR_MISFIT = 0.5
_CLOSE_CREDIT = 3
_PROOF = 1.7


def rank_correlation(pairs: Pairs) -> float:
    """Spearman's, or 0 where one side is all ties."""
    if len(pairs) < 2:
        return 0.0
    first, second = (_centred_ranks(side) for side in zip(*pairs, strict=True))
    return float(first @ second / (math.sqrt((first @ first) * (second @ second)) or 1))


def evidence(pairs: Pairs) -> float:
    """Their rank correlation, in standard deviations of that of unrelated scores."""
    return rank_correlation(pairs) * math.sqrt(max(len(pairs) - 1, 0))


def _centred_ranks(scores: Sequence[Score]) -> Array:
    order = {rank: place for place, rank in enumerate(sorted({score.rank for score in scores}))}
    places = np.array([order[score.rank] for score in scores])
    return np.asarray(np.sign(places[:, None] - places).sum(axis=1), dtype=np.float64)


def _closeness(misfit: float) -> float:
    """1 for a close fit, falling to 0 for one that is far off."""
    return min(max((_FAR_MISFIT - misfit) / (_FAR_MISFIT - _CLOSE_MISFIT), 0), 1)


class Trust:
    """Until its ranking is proven, the cheap level plays on credit: a tenth of the budget, and what it wins.

    One that reproduces a real evaluation closely gets more, and one that is far off gets none.
    """

    def __init__(self, budget: int) -> None:
        self._credit = max(budget // 10, 1)
        self._is_noisy = False
        self._evidence = 0.0
        self._pairs = 0
        self._misfit: float | None = None

    @property
    def fits_closely(self) -> bool:
        return self._misfit is not None and self._misfit <= _CLOSE_MISFIT

    @property
    def effort_share(self) -> float:
        """A poor fit halves the effort, until the ranking is proven."""
        return 1.0 if self._misfit is None or self._evidence >= _PROOF else (1 + _closeness(self._misfit)) / 2

    def weigh_misfit(self, misfit: float) -> None:
        self._misfit = misfit
        self._credit += round(_CLOSE_CREDIT * _closeness(misfit))

    def weigh_neighbours(self, pairs: Pairs) -> None:
        """Takes cheap scores of vectors one step apart. Noise shows there, at no cost in real evaluations."""
        self._is_noisy = len(pairs) >= 8 and rank_correlation(pairs) < 0.5

    def weigh_levels(self, pairs: Pairs) -> None:
        """Takes the cheap and the real score of the same vectors."""
        self._pairs = len(pairs)
        self._evidence = evidence(pairs)

    def settle(self, has_won: bool) -> None:
        """Takes the outcome of a pick: whether it beat the best."""
        self._credit = max(self._credit + (_LOSSES_PER_WIN if has_won else -1), 0)

    def allows(self, picks_out: int) -> bool:
        if self._is_noisy:
            return self._evidence >= 3
        if self._evidence >= _PROOF:
            return True
        if self._misfit is not None and self._misfit > _FAR_MISFIT:
            return False
        return picks_out < self._credit and (self._evidence > -1.2 or self._pairs < 2)
