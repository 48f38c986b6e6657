"""Turns scores into the non-negative weights that selection needs, and scales them."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from optimizer_service.search.contract import Score

Fitness = NDArray[np.float64]

_FLOOR = 0.01
"""What the worst feasible individual keeps, as a share of the spread, so that it still beats a failure."""


def fitness(scores: Sequence[Score], scaling: str) -> Fitness:
    """Proportional to the objective, as equation 2.8 has it, when all scores are feasible and positive.

    Otherwise the objectives are shifted up until they are positive. Individuals that break a constraint
    rank below every feasible one, and failures get nothing unless all have failed.
    """
    weights = np.zeros(len(scores))
    feasible = [at for at, score in enumerate(scores) if score.feasible]
    if feasible:
        objectives = np.array([scores[at].objective for at in feasible], dtype=np.float64)
        # Dividing first keeps the sums of huge objectives finite.
        objectives /= np.abs(objectives).max() or 1.0
        weights[feasible] = _positive(SCALINGS[scaling](_positive(objectives)))
    ceiling = weights[feasible].min() if feasible else 1.0
    broken = sorted({score.rank for score in scores if score.objective is not None and not score.feasible})
    if broken:
        shares = {rank: place / (len(broken) + 1) for place, rank in enumerate(broken, start=1)}
        weights += [ceiling * shares.get(score.rank, 0.0) for score in scores]
    return weights if weights.any() else np.ones(len(scores))


def _positive(values: Fitness) -> Fitness:
    lowest = float(values.min())
    if lowest > 0:
        return values
    return values - lowest + (_FLOOR * (float(values.max()) - lowest) or 1.0)


def _linear(weights: Fitness) -> Fitness:
    """Goldberg's scaling: the mean stays, and the best gets twice that unless the worst would go negative."""
    mean = float(weights.mean())
    reach = max(float(weights.max()) - mean, mean - float(weights.min()))
    return 1 + (weights - mean) / reach if reach else weights


def _sigma(weights: Fitness) -> Fitness:
    """Sigma truncation: the weight is the lead over two standard deviations below the mean."""
    deviation = float(weights.std())
    return np.maximum(2 + (weights - weights.mean()) / deviation, 0.0) if deviation else weights


SCALINGS: dict[str, Callable[[Fitness], Fitness]] = {
    "off": lambda weights: weights,
    "linear": _linear,
    "sigma": _sigma,
}
