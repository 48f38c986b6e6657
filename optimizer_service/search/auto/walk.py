"""Annealing that never waits for an answer."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from optimizer_service.search.auto.geometry import Geometry
from optimizer_service.search.auto.history import Result
from optimizer_service.search.auto.hunch import Hunches
from optimizer_service.search.auto.steps import Kind, Step, Steps
from optimizer_service.search.contract import Score
from optimizer_service.search.space import Vector

_TABU_TRIES_PER_GROUP = 20
_CANDIDATES = 8


class Change(NamedTuple):
    before: Vector
    after: Vector


class Trial(NamedTuple):
    vector: Vector
    parent: Result
    step: Step | None = None
    merged: tuple[Change, ...] = ()


class Walk:
    """Many trials may leave from one vector. The changes that gained are then tried together."""

    def __init__(self, geometry: Geometry, rng: np.random.Generator) -> None:
        self._geometry, self._rng = geometry, rng
        self.steps = Steps(geometry, rng)
        self.current: Result | None = None
        self.heat = 0.0
        """The temperature, as a share of the difference that a small change makes."""
        self.tries_since_gain = 0
        self._hunches = Hunches(geometry)
        self._differences: deque[float] = deque(maxlen=100)
        self._usual_gain = 0.0
        self._gains: deque[Change] = deque(maxlen=16)
        self._single_gains: deque[Change] = deque(maxlen=16)
        self._tabu: dict[int, None] = {}

    def propose(self, is_new: Callable[[Vector], bool]) -> Trial | None:
        """None if there is no current vector, or nothing new is found around it."""
        if (current := self.current) is None:
            return None
        while self._gains or self._single_gains:
            changes = tuple(self._gains) or (self._single_gains.pop(),)
            self._gains.clear()
            trial = self._merge(current, changes)
            if trial.merged and is_new(trial.vector):
                return trial
        for attempt in range(30):
            step = self.steps.draw(current.vector)
            for vector in self._candidates(step, current.vector, attempt):
                if (mark := self._mark(current.vector, vector)) not in self._tabu and is_new(vector):
                    self._tabu[mark] = None
                    if len(self._tabu) > _TABU_TRIES_PER_GROUP * len(self._geometry.groups):
                        del self._tabu[next(iter(self._tabu))]
                    return Trial(vector, current, step)
        return None

    def report(self, trial: Trial, score: Score) -> None:
        parent = trial.parent
        current = self.current if self.current and self.current.score.objective is not None else parent
        if trial.step:
            self._learn(trial.step, parent, Result(trial.vector, score))
        self.tries_since_gain += 1
        if score.rank > current.score.rank:
            self.current, self.tries_since_gain = Result(trial.vector, score), 0
            if current.vector != parent.vector and current.score.rank > parent.score.rank:
                self._gains.append(Change(parent.vector, current.vector))
        elif score.rank > parent.score.rank:
            self._gains.append(Change(parent.vector, trial.vector))
        elif len(trial.merged) > 1:
            self._single_gains.extend(trial.merged)
        elif current.vector == parent.vector and self._tolerates(_gain(parent.score, score)):
            self.current = Result(trial.vector, score)

    def restart(self, result: Result) -> None:
        self.current, self.tries_since_gain = result, 0

    def _candidates(self, step: Step, vector: Vector, attempt: int) -> list[Vector]:
        if attempt >= 4 or step.kind is Kind.SWAP:
            # Once the near neighbours are all known, the steps grow.
            return [self.steps.moved(self.steps.take(step, vector), attempt // 10)]
        drawn = list(dict.fromkeys(self.steps.take(step, vector) for _ in range(_CANDIDATES)))
        ranked = self._hunches.ranked(int(self._geometry.group_of[step.variable]), vector, drawn)
        return ranked[: (len(ranked) + 1) // 2]

    def _learn(self, step: Step, before: Result, after: Result) -> None:
        has_gained = after.score.rank > before.score.rank
        self.steps.learn(step, self._reward(before.score, after.score) if has_gained else 0)
        if gain := _gain(before.score, after.score):
            self._differences.append(abs(gain))
            if len(groups := self._groups_changed(before.vector, after.vector)) == 1:
                self._hunches.learn(groups[0], before.vector, after.vector, gain)

    def _groups_changed(self, before: Vector, after: Vector) -> list[int]:
        return sorted(
            {int(self._geometry.group_of[index]) for index in self._geometry.changed(before, after)}
        )

    def _reward(self, before: Score, after: Score) -> float:
        if not (gain := _gain(before, after)):
            return 1.0
        self._usual_gain += (gain - self._usual_gain) * (0.05 if self._usual_gain else 1)
        return min(gain / self._usual_gain, 3)

    def _tolerates(self, gain: float) -> bool:
        if not (self.heat and gain < 0 and self._differences):
            return False
        small = sorted(self._differences)[len(self._differences) // 5]
        return self.heat * small * math.log(1 - self._rng.random()) < gain

    def _merge(self, current: Result, changes: tuple[Change, ...]) -> Trial:
        """Leaves out a change whose variables have been changed again since."""
        values, merged = list(current.vector), []
        for change in changes:
            slices = [self._geometry.space.slices[index] for index in self._geometry.changed(*change)]
            if all(tuple(values[entries]) == change.before[entries] for entries in slices):
                merged.append(change)
                for entries in slices:
                    values[entries] = change.after[entries]
        return Trial(tuple(values), current, merged=tuple(merged))

    def _mark(self, before: Vector, after: Vector) -> int:
        """Equal for the same change to the same groups, whatever the other groups hold."""
        geometry, space = self._geometry, self._geometry.space
        groups = self._groups_changed(before, after)
        return hash(
            tuple(
                (index, vector[space.slices[index]])
                for vector in (before, after)
                for group in groups
                for index in geometry.groups[group]
                if space.matters(index, vector)
            )
        )


def _gain(before: Score, after: Score) -> float:
    """0 where the objectives cannot be compared."""
    if before.objective is None or after.objective is None or before.violation != after.violation:
        return 0.0
    return after.objective - before.objective
