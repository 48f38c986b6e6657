"""Guesses, from the earlier changes to a group, which of several changes to it will gain most."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from optimizer_service.search.auto.geometry import Array, Geometry
from optimizer_service.search.space import Choice, Site, Vector

_CHANGES_KEPT = 24
_MOST_COLUMNS = 12
"""So few changes say nothing about a larger group."""
_SITE_LENGTH_POINTS = 3


def _correlation(first: Array, second: Array, weights: Array) -> Array:
    """Matérn 3/2."""
    distances = np.sqrt(3 * np.minimum(np.square(first[:, None] - second), 1) @ weights)
    return np.asarray((1 + distances) * np.exp(-distances))


class Hunches:
    """Kriging of each group's own share of the objective, of which only differences are ever seen."""

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        self._changes: list[deque[tuple[Array, Array, float]]] = [
            deque(maxlen=_CHANGES_KEPT) for _ in geometry.groups
        ]
        weights = []
        for variable in geometry.space.variables:
            if isinstance(variable.domain, Site):
                weights.append(len(variable.domain.points) / _SITE_LENGTH_POINTS**2)
            else:
                weights.append(0.4 if isinstance(variable.domain, Choice) else 16.0)
        by_column = np.array(weights)[geometry.variable_of_column]
        self._weights = np.split(by_column, geometry.group_starts[1:])

    def learn(self, group: int, before: Vector, after: Vector, gain: float) -> None:
        # What an oriented group's numbers are worth changes with its site, so its past changes mislead.
        if len(self._weights[group]) <= _MOST_COLUMNS and not self._geometry.is_oriented[group]:
            old, new = self._geometry.places([before, after], self._geometry.groups[group])
            self._changes[group].append((old, new, gain))

    def ranked(self, group: int, current: Vector, candidates: Sequence[Vector]) -> list[Vector]:
        """By the predicted gain plus one standard deviation, the highest first."""
        count = len(self._changes[group])
        if count < 2 or len(candidates) < 2:
            return list(candidates)
        olds, news, gains = map(np.array, zip(*self._changes[group], strict=True))
        places = self._geometry.places([current, *candidates], self._geometry.groups[group])
        known = np.vstack([olds, news, places[:1]])
        near = _correlation(np.vstack([known, places[1:]]), known, self._weights[group])
        # From here on, each column stands for one change and not for one place.
        links = near[:, count:-1] - near[:, :count]
        matrix = links[count : 2 * count] - links[:count]
        # The other groups have moved since, so the older a change, the less it says.
        matrix += np.diag(matrix.diagonal() * (0.05 + 0.02 * np.arange(count)[::-1]) + 1e-9)
        links = links[len(known) :] - links[len(known) - 1]
        solved = np.linalg.solve(matrix, np.column_stack([gains, links.T]))
        variances = 2 - 2 * near[len(known) :, -1] - (links * solved[:, 1:].T).sum(axis=1)
        size = math.sqrt(max(float(gains @ solved[:, 0]), 0) / count)
        hopes = links @ solved[:, 0] + size * np.sqrt(np.maximum(variances, 0))
        return [candidates[index] for index in np.argsort(-hopes, kind="stable")]
