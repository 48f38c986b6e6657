"""The search for few variables at the real level: kriging picks among steps of several kinds."""

from __future__ import annotations

import numpy as np

from optimizer_service.search.auto.forecast import Forecast
from optimizer_service.search.auto.geometry import Array, Geometry
from optimizer_service.search.auto.history import History, Result
from optimizer_service.search.auto.kriging import Correlation
from optimizer_service.search.auto.steps import Steps
from optimizer_service.search.auto.sweep import Sweep
from optimizer_service.search.space import Vector

_PATIENCE = 10
"""Results without a new best, after which the sweep takes more and more of the turns."""


class Infill:
    """Proposes the candidate of which kriging expects the greatest gain over the best."""

    def __init__(self, geometry: Geometry, history: History, rng: np.random.Generator) -> None:
        self._geometry, self._history, self._rng = geometry, history, rng
        self._correlation = Correlation(geometry, length=0.35)
        self._steps = Steps(geometry, rng)
        self._sweep = Sweep(geometry, history, rng)
        self._tuned_at = 0
        self._turn = 0
        self._promising: list[Vector] = []

    def propose(self) -> Vector | None:
        leaders = self._history.leaders()
        if len(leaders) < 2:
            return None
        self._turn += 1
        turns = self._history.since_best // (_PATIENCE + len(self._geometry.space.variables))
        if turns and self._turn % min(2 + turns, 8) and (line := self._sweep.candidates()):
            return line[int(self._forecast().promise(line).argmax())]
        if not (candidates := self._new(self._candidates(leaders))):
            return None
        forecast = self._forecast()
        promise = self._promise(forecast, candidates)
        for _ in range(2):
            front = [candidates[index] for index in np.argsort(-promise, kind="stable")[:4]]
            if nearby := self._new([self._steps.moved(vector) for vector in front * 10]):
                candidates, promise = candidates + nearby, np.append(promise, self._promise(forecast, nearby))
        ranked: list[Vector] = [candidates[index] for index in np.argsort(-promise, kind="stable")[:20]]
        self._promising = ranked[1:]
        return ranked[0]

    def note(self, result: Result) -> None:
        self._sweep.note(result)

    def _forecast(self) -> Forecast:
        count = self._history.count
        if is_due := count - self._tuned_at > min(count // 15, 20):
            self._tuned_at = count
        return Forecast(self._geometry, self._history, self._correlation, tune=is_due)

    def _promise(self, forecast: Forecast, vectors: list[Vector]) -> Array:
        return np.asarray(forecast.promise(vectors) * self._geometry.odds.pull(vectors))

    def _new(self, vectors: list[Vector]) -> list[Vector]:
        return list(filter(self._history.is_new, dict.fromkeys(vectors)))

    def _candidates(self, leaders: list[Result]) -> list[Vector]:
        parents = [leaders[0]] * 50 + leaders[1:5] * 5
        return [
            *self._promising,
            *(self._steps.moved(parent.vector, 1 + number % 2) for number, parent in enumerate(parents)),
            *self._polytope_steps(leaders),
            *(self._geometry.random_vector(self._rng) for _ in range(40)),
        ]

    def _polytope_steps(self, leaders: list[Result]) -> list[Vector]:
        """The worst vertex of the leaders' polytope: contracted, reflected and expanded through the others."""
        vertices = [each.vector for each in leaders[: len(self._geometry.variable_of_column) + 1]]
        places = self._geometry.places(vertices)
        centre = places[:-1].mean(axis=0)
        return [
            self._geometry.nearest(centre + reach * (centre - places[-1]), vertices[0])
            for reach in (-0.5, 0.5, 1, 2)
        ]
