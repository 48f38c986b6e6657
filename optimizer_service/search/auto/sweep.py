"""Tries the values of one variable at a time, which finds peaks too narrow for kriging to foresee."""

from __future__ import annotations

from collections import deque

import numpy as np

from optimizer_service.search.auto.geometry import Geometry
from optimizer_service.search.auto.history import History, Result
from optimizer_service.search.contract import Score
from optimizer_service.search.moves import levels
from optimizer_service.search.space import Permutation, Vector

_MOST_LEVELS = 64


class Sweep:
    """Moves to the best of each line. Where no line gains, it starts again from a random vector."""

    def __init__(self, geometry: Geometry, history: History, rng: np.random.Generator) -> None:
        self._geometry, self._history, self._rng = geometry, history, rng
        self._anchor = Result((), Score(None))
        self._unswept: deque[int] = deque()
        self._variable = -1
        self._line: list[Vector] = []

    def candidates(self) -> list[Vector]:
        """What is left of the line in hand."""
        self._line = list(filter(self._history.is_new, self._line))
        for _ in range(len(self._geometry.space.variables) + 1):
            if self._line:
                break
            if not self._unswept:
                self._move_to(Result(self._geometry.random_vector(self._rng), Score(None)))
            self._variable = self._unswept.popleft()
            self._line = list(filter(self._history.is_new, self._line_through(self._anchor.vector)))
            for result in self._history.results:
                self._follow(result)
        return self._line

    def note(self, result: Result) -> None:
        if not self._follow(result) and result is self._history.best:
            self._variable, self._line = -1, []
            self._move_to(result)

    def _follow(self, result: Result) -> bool:
        """Moves to the result if it lies on the line and gains."""
        gains = self._variable >= 0 and result.score.rank > self._anchor.score.rank
        if gains and set(self._geometry.changed(self._anchor.vector, result.vector)) <= {self._variable}:
            self._move_to(result, along=self._variable)
            return True
        return False

    def _move_to(self, anchor: Result, along: int = -1) -> None:
        self._anchor = anchor
        order = self._rng.permutation(len(self._geometry.space.variables)).tolist()
        self._unswept = deque(index for index in order if index != along)

    def _line_through(self, vector: Vector) -> list[Vector]:
        space = self._geometry.space
        domain, entry = space.variables[self._variable].domain, space.slices[self._variable].start
        if isinstance(domain, Permutation) or not space.matters(self._variable, vector):
            return []
        values = levels(domain, _MOST_LEVELS, self._rng)
        return [(*vector[:entry], value, *vector[entry + 1 :]) for value in values]
