"""How often each point of a site variable is drawn."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from optimizer_service.search.space import Space, Vector

_EVEN_SHARE = 0.2
"""So many of the draws ignore the weights, which keeps every point in reach where they mislead."""


class Odds:
    """All points are alike until a variable is given weights."""

    def __init__(self, space: Space) -> None:
        self._space = space
        self._chances: dict[int, NDArray[np.float64]] = {}
        self._cumulative: dict[int, NDArray[np.float64]] = {}

    def weigh(self, variable: int, weights: Sequence[float]) -> None:
        shares = np.array(weights, dtype=np.float64) / max(weights)
        self._chances[variable] = _EVEN_SHARE / len(shares) + (1 - _EVEN_SHARE) * shares / shares.sum()
        self._cumulative[variable] = self._chances[variable].cumsum()

    def draw(self, variable: int, rng: np.random.Generator) -> int | None:
        """None, without using the generator, for a variable that has no weights."""
        if (cumulative := self._cumulative.get(variable)) is None:
            return None
        return int(cumulative.searchsorted(rng.random() * cumulative[-1]))

    def appeal(self, vectors: Sequence[Vector]) -> NDArray[np.float64]:
        """For each vector, the geometric mean of its points' chances over even ones; 1 without weights."""
        logs = np.zeros(len(vectors))
        for variable, chances in self._chances.items():
            entry = self._space.slices[variable].start
            logs += np.log(len(chances) * chances[[int(vector[entry]) for vector in vectors]])
        return np.exp(logs / max(len(self._chances), 1))
