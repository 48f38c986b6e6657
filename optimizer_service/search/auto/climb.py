"""The search for many variables at the real level."""

from __future__ import annotations

import numpy as np

from optimizer_service.search.auto.geometry import Geometry
from optimizer_service.search.auto.history import History, Result
from optimizer_service.search.auto.walk import Trial, Walk
from optimizer_service.search.contract import Score
from optimizer_service.search.space import Vector


class Climb:
    """A cold walk from the best vector so far, or from a start whose score is still out."""

    def __init__(
        self, geometry: Geometry, history: History, starts: tuple[Vector, ...], rng: np.random.Generator
    ) -> None:
        self._history = history
        self._walk = Walk(geometry, rng)
        self._trials: dict[Vector, Trial] = {}
        self._starts = dict.fromkeys(starts, Score(None))

    def propose(self) -> Vector | None:
        awaited = (Result(start, Score(None)) for start in self._starts if start in self._history.pending)
        self._walk.current = self._history.best or next(awaited, None)
        if trial := self._walk.propose(self._history.is_new):
            self._trials[trial.vector] = trial
            return trial.vector
        return None

    def note(self, result: Result) -> None:
        if result.vector in self._starts:
            self._starts[result.vector] = result.score
        if trial := self._trials.pop(result.vector, None):
            origin, score = trial.parent
            parent = Result(origin, self._starts.get(origin, score))
            if parent.score.objective is not None:
                self._walk.report(trial._replace(parent=parent), result.score)
