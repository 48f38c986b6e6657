"""The search at the cheap level."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from optimizer_service.search.auto.geometry import Geometry
from optimizer_service.search.auto.history import Result
from optimizer_service.search.auto.walk import Trial, Walk
from optimizer_service.search.contract import Score
from optimizer_service.search.space import Vector

Judge = Callable[[Sequence[Result]], list[Score]]
"""Turns cheap scores into the real ones that they predict."""

_FINALISTS = 96
_MOST_KEYS = 200_000
_STALL_TRIES_PER_GROUP = 40
_HEAT = 0.5
"""At the start. It falls to 0 as each pick comes due."""
_FINE_SHARE = 2 / 3
"""Once no more than this share of the effort is left, the steps grow finer."""


class Annealing:
    """Walks on the predicted real score, and keeps the best vectors that it meets."""

    def __init__(self, geometry: Geometry, judge: Judge, rng: np.random.Generator) -> None:
        self._geometry, self._judge, self._rng = geometry, judge, rng
        self._walk = Walk(geometry, rng)
        self._seen: set[bytes] = set()
        self._trials: dict[Vector, tuple[Trial, Score]] = {}
        self._current: Result | None = None
        self._finalists: dict[Vector, tuple[Score, Score]] = {}
        """The cheap score of each, and the predicted one."""

    def propose(self, count: int, share_left: float) -> list[Vector]:
        """Fewer, or none, once the space runs out. `share_left` is of the effort up to the next pick."""
        walk, vectors = self._walk, []
        walk.heat = _HEAT * share_left
        walk.steps.roughen(min(share_left / _FINE_SHARE, 1))
        if walk.tries_since_gain > _STALL_TRIES_PER_GROUP * len(self._geometry.groups) + 40:
            self._leave()
        for _ in range(count):
            if self._current and (trial := walk.propose(self._is_new)):
                self._trials[trial.vector] = (trial, self._current.score)
                vector: Vector | None = trial.vector
            else:
                drawn = (self._geometry.random_vector(self._rng) for _ in range(30))
                vector = next(filter(self._is_new, drawn), None)
            if vector is None:
                break
            self.claim(vector)
            vectors.append(vector)
        return vectors

    def claim(self, vector: Vector) -> None:
        if len(self._seen) >= _MOST_KEYS:
            self._seen.clear()
        self._seen.add(self._geometry.key(vector))

    def report(self, results: Sequence[Result]) -> None:
        """Takes cheap scores, of its own proposals or of any other vectors."""
        trials = {
            each.vector: self._trials.pop(each.vector) for each in results if each.vector in self._trials
        }
        # A parent is judged afresh, because a real result may have changed the predictions since.
        parents = {trial.parent.vector: cheap for trial, cheap in trials.values()}
        everyone = [*results, *map(Result._make, parents.items())]
        predicted = dict(zip((each.vector for each in everyone), self._judge(everyone), strict=True))
        walk = self._walk
        for result in sorted(results, key=lambda each: predicted[each.vector].rank, reverse=True):
            vector, score = result.vector, predicted[result.vector]
            if vector in trials:
                trial = trials[vector][0]
                walk.report(
                    trial._replace(parent=Result(trial.parent.vector, predicted[trial.parent.vector])), score
                )
            elif score.rank > (walk.current.score if walk.current else Score(None)).rank:
                walk.restart(Result(vector, score))
            if walk.current and walk.current.vector == vector:
                self._current = result
            if score.objective is not None:
                self._finalists[vector] = (result.score, score)
        if len(self._finalists) > 2 * _FINALISTS:
            self._finalists = dict(self._ranked()[:_FINALISTS])

    def rejudge(self, known: Sequence[Result]) -> None:
        """Goes on from whichever vector looks best now that the predictions have changed."""
        results = [*known, *(Result(vector, cheap) for vector, (cheap, _) in self._ranked()[:_FINALISTS])]
        results += [self._current] if self._current else []
        judged = zip(results, self._judge(results), strict=True)
        self._finalists = {
            each.vector: (each.score, score) for each, score in judged if score.objective is not None
        }
        if self._finalists:
            vector, (cheap, score) = self._ranked()[0]
            self._current, self._walk.current = Result(vector, cheap), Result(vector, score)

    def finalists(self) -> list[tuple[Result, Score]]:
        """Each with its predicted score, the best first."""
        return [(Result(vector, cheap), score) for vector, (cheap, score) in self._ranked()[:_FINALISTS]]

    def _ranked(self) -> list[tuple[Vector, tuple[Score, Score]]]:
        return sorted(self._finalists.items(), key=lambda item: item[1][1].rank, reverse=True)

    def _leave(self) -> None:
        """Nothing nearby gains, so the next batch is drawn from anywhere and the walk goes on from its best."""
        self._current = self._walk.current = None
        self._walk.tries_since_gain = 0

    def _is_new(self, vector: Vector) -> bool:
        return self._geometry.key(vector) not in self._seen
