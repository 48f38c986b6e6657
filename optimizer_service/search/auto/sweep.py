"""Tries the values of one variable at a time, which finds peaks too narrow for kriging to foresee."""

from __future__ import annotations

from collections import deque

import numpy as np

from optimizer_service.search.auto.geometry import Geometry
from optimizer_service.search.auto.history import History, Result
from optimizer_service.search.moves import levels
from optimizer_service.search.space import Permutation, Vector

_MOST_LEVELS = 64


class Sweep:
    """Moves to the best of each line. Where no line gains, it starts again from another good vector."""

    def __init__(self, geometry: Geometry, history: History, rng: np.random.Generator) -> None:
        self._geometry, self._history, self._rng = geometry, history, rng
        self._anchor: Result | None = None
        self._unswept: deque[int] = deque()
        self._variable = -1
        self._line: list[Vector] = []
        self._swept: deque[Vector] = deque(maxlen=32)

    def candidates(self) -> list[Vector]:
        """What is left of the line in hand."""
        self._line = list(filter(self._history.is_new, self._line))
        for _ in range(len(self._geometry.space.variables) + 1):
            if self._line:
                break
            if not self._unswept:
                self._move_to(self._fresh_anchor(), along=-1)
            if self._anchor is None or not self._unswept:
                break
            self._variable = self._unswept.popleft()
            self._swept.append(self._anchor.vector)
            self._line = list(filter(self._history.is_new, self._line_through(self._anchor.vector)))
        return self._line

    def note(self, result: Result) -> None:
        if self._anchor is None or result.score.rank <= self._anchor.score.rank:
            return
        if self._geometry.changed(self._anchor.vector, result.vector) == [self._variable]:
            self._move_to(result, along=self._variable)
        elif result is self._history.best:
            self._line = []
            self._move_to(result, along=-1)

    def _move_to(self, anchor: Result | None, along: int) -> None:
        self._anchor = anchor
        order = self._rng.permutation(len(self._geometry.space.variables)).tolist()
        self._unswept = deque(index for index in order if index != along)

    def _fresh_anchor(self) -> Result | None:
        for result in self._history.leaders():
            if all(len(self._geometry.changed(result.vector, swept)) > 1 for swept in self._swept):
                return result
        if self._swept:
            self._swept.popleft()
        return None

    def _line_through(self, vector: Vector) -> list[Vector]:
        space = self._geometry.space
        domain, entry = space.variables[self._variable].domain, space.slices[self._variable].start
        if isinstance(domain, Permutation) or not space.matters(self._variable, vector):
            return []
        values = levels(domain, _MOST_LEVELS, self._rng)
        return [(*vector[:entry], value, *vector[entry + 1 :]) for value in values]
