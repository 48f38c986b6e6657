"""What the cheap level has lately said, and how its cost compares with a real run's."""

from __future__ import annotations

import statistics
from collections import OrderedDict, deque

import numpy as np

from fieldplan.v1 import optimizer_pb2
from optimizer_service.dispatch.screening import Batch

_REMEMBERED = 20_000


class Predictions:
    def __init__(self) -> None:
        self._objectives: OrderedDict[int, float] = OrderedDict()
        self._cheap_seconds: deque[float] = deque(maxlen=15)
        self._real_seconds: deque[float] = deque(maxlen=15)

    def note_cheap(self, batch: Batch) -> float | None:
        """Returns how many cheap scores take as long as a real one, once both have been timed."""
        for vector, score in zip(batch.vectors, batch.scores, strict=True):
            if score.objective is not None:
                self._objectives[hash(np.array(vector).tobytes())] = score.objective
        while len(self._objectives) > _REMEMBERED:
            self._objectives.popitem(last=False)
        # An evaluator's first cheap score includes setting the level up, which only a median of several leaves out.
        if (
            len(batch.vectors) > 2
            and batch.seconds_each
            and any(each.objective is not None for each in batch.scores)
        ):
            self._cheap_seconds.append(batch.seconds_each)
        if not self._cheap_seconds or not self._real_seconds:
            return None
        return statistics.median(self._real_seconds) / statistics.median_low(self._cheap_seconds)

    def note_real(self, trial: optimizer_pb2.Trial) -> float | None:
        """Returns the cheap level's objective for the trial, if it is remembered."""
        self._real_seconds.append(trial.duration_seconds)
        return self._objectives.get(hash(np.array(trial.vector.values).tobytes()))
