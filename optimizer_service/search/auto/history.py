"""What has been asked and answered at the real level."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from optimizer_service.search.auto.geometry import Geometry
from optimizer_service.search.contract import Score
from optimizer_service.search.moves import levels, random_vector
from optimizer_service.search.space import Permutation, Vector

KEPT_BEST = 40
KEPT_LATEST = 40


class Result(NamedTuple):
    vector: Vector
    score: Score


class History:
    """Keeps a key of every vector, but only the best and the latest results, so an ask never slows down."""

    def __init__(self, geometry: Geometry, rng: np.random.Generator) -> None:
        self._geometry, self._rng = geometry, rng
        self._seen: set[bytes] = set()
        self._unvisited: Iterator[Vector] = iter(())
        self.pending: dict[Vector, None] = {}
        self.results: list[Result] = []
        """In the order in which they came."""
        self.best: Result | None = None
        """Never a failure."""
        self.count = 0
        self.since_best = 0

    def is_new(self, vector: Vector) -> bool:
        return self._geometry.key(vector) not in self._seen

    def begin(self, vector: Vector) -> None:
        self._seen.add(self._geometry.key(vector))
        self.pending[vector] = None

    def add(self, result: Result) -> None:
        self._seen.add(self._geometry.key(result.vector))
        self.pending.pop(result.vector, None)
        self.count += 1
        self.since_best += 1
        if result.score.rank > (self.best.score if self.best else Score(None)).rank:
            self.best, self.since_best = result, 0
        self.results.append(result)
        if len(self.results) > KEPT_BEST + KEPT_LATEST:
            ranks = [each.score.rank for each in self.results[: KEPT_BEST + 1]]
            del self.results[min(reversed(range(len(ranks))), key=ranks.__getitem__)]

    def leaders(self) -> list[Result]:
        """The kept results that did not fail, the best first."""
        scored = [result for result in self.results if result.score.objective is not None]
        return sorted(scored, key=lambda result: result.score.rank, reverse=True)

    def any_new(self) -> Vector | None:
        """None only if every vector of the space has been asked."""
        drawn = (self._geometry.random_vector(self._rng) for _ in range(20))
        vector = next(filter(self.is_new, itertools.chain(drawn, self._unvisited)), None)
        if vector is None:
            self._unvisited = self._every_vector()
            vector = next(filter(self.is_new, self._unvisited), None)
        return vector

    def _every_vector(self) -> Iterator[Vector]:
        """Counts through the space like an odometer that skips the variables with no effect."""
        space = self._geometry.space
        values = list(random_vector(space, self._rng))
        wheels: list[Iterator[tuple[float, ...]]] = []
        while True:
            if len(wheels) == len(space.variables):
                yield tuple(values)
            else:
                wheels.append(self._settings(len(wheels), values))
            while wheels and (setting := next(wheels[-1], None)) is None:
                wheels.pop()
            if not wheels or setting is None:
                return
            values[space.slices[len(wheels) - 1]] = setting

    def _settings(self, index: int, values: list[float]) -> Iterator[tuple[float, ...]]:
        space = self._geometry.space
        domain, ancestor = space.variables[index].domain, index
        while ancestor <= index and (condition := space.variables[ancestor].matters_if):
            ancestor = condition.parent
        if ancestor <= index and not space.matters(index, values):
            return iter([tuple(values[space.slices[index]])])
        if isinstance(domain, Permutation):
            return itertools.permutations(map(float, range(domain.size)))
        return ((value,) for value in levels(domain, 10**6, self._rng))
