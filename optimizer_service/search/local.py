"""A space-filling start, then a local search around the best vector so far."""

from __future__ import annotations

from collections import deque

import numpy as np

from optimizer_service.search.contract import Score, Task
from optimizer_service.search.moves import Mover, fingerprint, random_vector
from optimizer_service.search.space import Vector
from optimizer_service.search.spread import spread_vectors

MANY_VARIABLES = 12
"""Beyond this, a few scattered vectors say little and seldom beat a known one."""


class LocalSearch:
    """It never waits for an answer, so any number of evaluations can run at once."""

    def __init__(self, task: Task, rng: np.random.Generator) -> None:
        self._space, self._rng = task.space, rng
        self._mover = Mover(task.space, rng)
        self._seen: set[bytes] = set()
        self._best: tuple[Vector, Score] | None = None
        self._parents: dict[Vector, tuple[Vector, Score] | None] = {}
        self._exhausted = False
        many = len(task.space.variables) > MANY_VARIABLES
        count = min(task.budget // 20, 4) if many and task.starts else min(max(task.budget // 4, 1), 60)
        self._queue = deque(task.starts)
        self._spread = deque(spread_vectors(task.space, count, task.starts, rng))

    @property
    def stop_reason(self) -> str | None:
        return "exhausted" if self._exhausted and not self._parents else None

    def ask(self) -> Vector | None:
        for queue in (self._queue, self._spread):
            while queue:
                if self._claim(vector := queue.popleft(), self._best):
                    return vector
        if self._exhausted:
            return None
        for attempt in range(3_000):
            if self._best and attempt < 200 and self._space.variables:
                # Once the near neighbours are all known, the steps grow.
                vector = self._mover.moved(self._best[0], self._rng.geometric(0.6) + attempt // 20)
            else:
                vector = random_vector(self._space, self._rng)
            if self._claim(vector, self._best):
                return vector
        self._exhausted = True
        return None

    def tell(self, vector: Vector, score: Score) -> None:
        parent = self._parents.pop(vector, None)
        rival = self._best
        self._note(vector, score)
        # Two changes that were tried side by side, and each helped, are likely to help together.
        if parent and rival and rival is not parent and score.rank > parent[1].rank:
            merged = list(rival[0])
            for entries in self._space.slices:
                if vector[entries] != parent[0][entries]:
                    merged[entries] = vector[entries]
            self._queue.append(tuple(merged))

    def recall(self, vector: Vector, score: Score) -> None:
        self._seen.add(fingerprint(self._space, vector))
        self._note(vector, score)

    def _note(self, vector: Vector, score: Score) -> None:
        if score.objective is not None and (self._best is None or score.rank > self._best[1].rank):
            self._best = (vector, score)

    def _claim(self, vector: Vector, parent: tuple[Vector, Score] | None) -> bool:
        key = fingerprint(self._space, vector)
        if key in self._seen:
            return False
        self._seen.add(key)
        self._parents[vector] = parent
        return True
