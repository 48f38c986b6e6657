"""The search for many variables at the real level."""

from __future__ import annotations

import numpy as np

from optimizer_service.search.auto.geometry import Geometry
from optimizer_service.search.auto.history import History, Result
from optimizer_service.search.auto.walk import Trial, Walk
from optimizer_service.search.space import Vector


class Climb:
    """A cold walk from the best vector so far."""

    def __init__(self, geometry: Geometry, history: History, rng: np.random.Generator) -> None:
        self._history = history
        self._walk = Walk(geometry, rng)
        self._trials: dict[Vector, Trial] = {}

    def propose(self) -> Vector | None:
        if best := self._history.best:
            self._walk.current = best
        if trial := self._walk.propose(self._history.is_new):
            self._trials[trial.vector] = trial
            return trial.vector
        return None

    def note(self, result: Result) -> None:
        if trial := self._trials.pop(result.vector, None):
            self._walk.report(trial, result.score)
