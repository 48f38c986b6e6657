"""Spends cheap evaluations, and picks the vectors that deserve a real one."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np

from optimizer_service.search.auto.annealing import Annealing
from optimizer_service.search.auto.correction import Correction
from optimizer_service.search.auto.effort import Effort
from optimizer_service.search.auto.geometry import Geometry
from optimizer_service.search.auto.history import History, Result
from optimizer_service.search.auto.kriging import Correlation, expected_gain
from optimizer_service.search.auto.steps import Steps
from optimizer_service.search.auto.trust import Trust
from optimizer_service.search.contract import Score, Task
from optimizer_service.search.space import Vector

_BATCH = 12
_PROBE_PAIRS = 16
_CLEAR_GAIN = 0.2
"""As a share of the standard deviation among random vectors."""
_HOPELESS_FAILURES = 200
"""So many cheap failures in a row end the annealing."""


class Screening:
    def __init__(
        self,
        task: Task,
        geometry: Geometry,
        history: History,
        effort: Effort,
        patience: int,
        rng: np.random.Generator,
    ) -> None:
        """After every `patience` picks in a row that fail to beat the best, it passes a turn."""
        self._task, self._geometry, self._history, self._rng = task, geometry, history, rng
        self._effort, self._patience = effort, patience
        self._trust = Trust(task.budget)
        self._annealing = Annealing(geometry, self._judge, rng)
        self._correlation = Correlation(geometry, length=0.15)
        self._correction: Correction | None = None
        self._forgiven_violation = 0.0
        self._cheap: dict[Vector, Score | None] = {}
        """For the vectors of the real level. None while the answer is out."""
        self._probe = self._probe_vectors()
        self._is_probe_out = self._has_probed = False
        self._probed: list[Result] = []
        self._picks: dict[Vector, Result | None] = {}
        """Those that are out, each with the best result when it was picked."""
        self._batches_out = self._failures = self._losses = 0
        self._is_used_up = self._is_stale = False

    @property
    def wants_the_slot(self) -> bool:
        """Whether a free slot should go to `batch`. Otherwise `pick` may be called."""
        if self._unscored():
            return True
        self._refresh()
        if not self._has_probed:
            return not (self._is_probe_out and self._is_used_up)
        if not self.anneals:
            return False
        # While the verdict on its first picks is out, more annealing beats spending the budget blindly.
        if not self._trust.allows(len(self._picks)):
            return True
        if self._effort.spent >= self._effort.allowance:
            return False
        # While the annealing goes on in another slot, this one need not wait for it.
        return not (
            self._batches_out and self._effort.allows_early_pick and self._worthwhile(self._finalists())
        )

    @property
    def anneals(self) -> bool:
        return self._trust.allows(0) and not self._is_used_up and self._failures < _HOPELESS_FAILURES

    @property
    def has_only_failed(self) -> bool:
        return self._failures == self._effort.spent > 0

    def weigh_misfit(self, misfit: float) -> None:
        self._trust.weigh_misfit(misfit)
        self._is_stale = True

    def batch(self) -> list[Vector]:
        vectors = self._unscored()[: 2 * _BATCH]
        self._cheap.update(dict.fromkeys(vectors))
        if not vectors and not self._has_probed and not self._is_probe_out:
            vectors, self._is_probe_out = self._probe, True
        for vector in vectors:
            self._annealing.claim(vector)
        if not vectors:
            left = self._effort.allowance - self._effort.spent
            share_left = max(left / self._effort.allowance, 0)
            vectors = self._annealing.propose(left if 0 < left < _BATCH else _BATCH, share_left)
            self._is_used_up = not vectors
        self._batches_out += bool(vectors)
        return list(vectors)

    def report(self, results: Sequence[Result]) -> None:
        self._effort.spent += len(results)
        self._batches_out -= 1
        for vector, score in results:
            self._failures = self._failures + 1 if score.objective is None else 0
            if vector in self._cheap:
                self._cheap[vector], self._is_stale = score, True
        if not self._has_probed and [result.vector for result in results] == self._probe:
            self._has_probed = True
            self._probed = [result for result in results if result.score.objective is not None]
            scores = [result.score for result in results]
            pairs = zip(scores[::2], scores[1::2], strict=True)
            self._trust.weigh_neighbours([pair for pair in pairs if Score(None) not in pair])
        self._annealing.report(results)

    def pick(self) -> Vector | None:
        """None if the cheap level is not trusted, or has nothing to offer."""
        self._refresh()
        # Kriging knows nothing yet that a cheap level which fits closely does not know better.
        is_too_soon = len(self._history.leaders()) < len(self._geometry.variable_of_column) + 3
        if self._losses >= self._patience and not (is_too_soon and self._trust.fits_closely):
            self._losses = 0
            return None
        if not self._trust.allows(len(self._picks)):
            return None
        finalists = self._finalists()
        if self._effort.spent < self._effort.allowance:
            finalists = self._worthwhile(finalists) or finalists
        self._effort.picks += 1
        if not finalists:
            return None
        vector, cheap = finalists[self._most_promising(finalists)][0]
        self._cheap[vector], self._picks[vector] = cheap, self._history.best
        return vector

    def note(self, result: Result, *, was_asked: bool) -> None:
        """Takes a real result, before the history does."""
        self._is_stale = True
        if result.vector in self._picks and (rival := self._picks.pop(result.vector) or self._history.best):
            has_won = result.score.rank > rival.score.rank
            self._trust.settle(has_won)
            self._losses = 0 if has_won else self._losses + 1
        elif not was_asked and result.vector not in self._task.starts:
            self._effort.recalled += 1

    def _finalists(self) -> list[tuple[Result, Score]]:
        # Vectors with the very same cheap score nearly always mean the same thing.
        tried = set(self._cheap.values())
        finalists = [
            (result, predicted)
            for result, predicted in self._annealing.finalists()
            if result.score not in tried and self._history.is_new(result.vector)
        ]
        return [each for each in finalists if each[1].violation == finalists[0][1].violation]

    def _worthwhile(self, finalists: list[tuple[Result, Score]]) -> list[tuple[Result, Score]]:
        """Those that are predicted to beat clearly the best result, and every evaluation that is out."""
        rivals = [*self._history.pending, *([self._history.best.vector] if self._history.best else [])]
        scored = [Result(vector, cheap) for vector in rivals if (cheap := self._cheap.get(vector))]
        rival = max(self._judge(scored), key=lambda score: score.rank, default=Score(None))
        if rival.objective is None or len(self._probed) < 2:
            return []
        spread = float(np.std([score.objective or 0.0 for score in self._judge(self._probed)]))
        to_beat = Score(rival.objective + _CLEAR_GAIN * spread, rival.violation)
        return [each for each in finalists if each[1].rank > to_beat.rank]

    def _most_promising(self, finalists: Sequence[tuple[Result, Score]]) -> int:
        best = self._history.best
        if self._correction is None or best is None or best.score.objective is None:
            return self._most_distant(finalists)
        pending = list(itertools.islice(reversed(self._history.pending), 32))
        deviation = self._correction.deviation([result.vector for result, _ in finalists], pending)
        predicted = np.array([score.objective for _, score in finalists], dtype=np.float64)
        to_beat = max(best.score.objective, predicted[0]) if self._picks else best.score.objective
        return int(expected_gain(predicted - to_beat, deviation).argmax())

    def _most_distant(self, finalists: Sequence[tuple[Result, Score]]) -> int:
        """The first, unless picks are out: then the one least like them, among the better ones."""
        if not self._picks:
            return 0
        places = self._geometry.places([result.vector for result, _ in finalists[:16]])
        others = self._geometry.places(list(self._picks)[-32:])
        return int(self._correlation.between(places, others).max(axis=1).argmin())

    def _unscored(self) -> list[Vector]:
        """The vectors of the real level that lack a cheap score."""
        vectors = [*self._task.starts, *(result.vector for result in self._history.results)]
        return [vector for vector in dict.fromkeys(vectors) if vector not in self._cheap]

    def _probe_vectors(self) -> list[Vector]:
        """Pairs of vectors that are one step apart."""
        steps, vectors = Steps(self._geometry, self._rng), []
        for _ in range(_PROBE_PAIRS):
            vector = self._geometry.random_vector(self._rng)
            drawn = [steps.draw(vector) for _ in range(8)]
            vectors += [vector, steps.take(min(drawn, key=lambda step: step.kind), vector)]
        return vectors

    def _refresh(self) -> None:
        if not self._is_stale:
            return
        self._is_stale = False
        history = self._history
        kept = {*self._task.starts, *history.pending, *(result.vector for result in history.results)}
        self._cheap = {vector: score for vector, score in self._cheap.items() if vector in kept}
        both = [
            (vector, cheap, real) for vector, real in history.results if (cheap := self._cheap.get(vector))
        ]
        both = [each for each in both if each[1].objective is not None]
        self._trust.weigh_levels([(cheap, real) for _, cheap, real in both if real.objective is not None])
        self._effort.share = self._trust.effort_share
        if not self._trust.allows(0):
            return
        # A constraint that only the cheap level sees broken must not drive the annealing away.
        feasible = [cheap.violation for _, cheap, real in both if real.feasible]
        self._forgiven_violation = max(feasible, default=0.0)
        self._correction = self._fitted_correction(both)
        self._annealing.rejudge([Result(vector, cheap) for vector, cheap, real in both if real.feasible])

    def _fitted_correction(self, both: Sequence[tuple[Vector, Score, Score]]) -> Correction | None:
        feasible = [real.objective for _, _, real in both if real.feasible and real.objective is not None]
        if not feasible:
            return None
        cheap = np.array([score.objective for _, score, _ in both], dtype=np.float64)
        # What failed or broke a constraint counts as no better than the middle, which steers away from it.
        middle = float(np.median(feasible))
        real = np.array(
            [
                each.objective if each.feasible else min(each.objective or middle, middle)
                for _, _, each in both
            ],
            dtype=np.float64,
        )
        if not cheap.std() > 0 or not real.std() > 0:
            return None
        return Correction(self._geometry, self._correlation, [vector for vector, _, _ in both], cheap, real)

    def _judge(self, results: Sequence[Result]) -> list[Score]:
        objectives = np.array([result.score.objective or 0.0 for result in results])
        if self._correction and results:
            objectives = self._correction.predict([result.vector for result in results], objectives)
        return [
            score
            if score.objective is None
            else Score(value, max(score.violation - self._forgiven_violation, 0))
            for (_, score), value in zip(results, objectives.tolist(), strict=True)
        ]
