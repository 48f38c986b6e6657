"""Offers an algorithm that scores whole batches through ask and tell."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Generator
from typing import TypeVar

from optimizer_service.search.contract import Score
from optimizer_service.search.space import Vector

Result = TypeVar("Result")
Scoring = Generator[list[Vector], list[Score], Result]
"""A computation that yields non-empty batches and is sent their scores in the same order."""


class BatchSearch:
    """Resumes the algorithm only when a batch is complete, so that the order of tells cannot matter."""

    def __init__(self, algorithm: Scoring[str]) -> None:
        self._algorithm = algorithm
        self.stop_reason: str | None = None
        self._open(next(algorithm))

    def ask(self) -> Vector | None:
        if not self._unasked:
            return None
        vector = self._unasked.popleft()
        self._awaited.add(vector)
        return vector

    def tell(self, vector: Vector, score: Score) -> None:
        if vector not in self._awaited:
            raise ValueError(f"{vector} was not asked for, or has been answered already")
        self._awaited.remove(vector)
        usable = score.objective is not None and math.isfinite(score.objective)
        self._scores[vector] = score if usable and not math.isnan(score.violation) else Score(None)
        if self._unasked or self._awaited:
            return
        try:
            self._open(self._algorithm.send([self._scores[member] for member in self._batch]))
        except StopIteration as stop:
            self.stop_reason = stop.value

    def recall(self, vector: Vector, score: Score) -> None:
        """Ignored: from the same seed the search asks for the same vectors again."""

    def _open(self, batch: list[Vector]) -> None:
        self._batch = batch
        self._unasked = deque(dict.fromkeys(batch))
        self._awaited: set[Vector] = set()
        self._scores: dict[Vector, Score] = {}
