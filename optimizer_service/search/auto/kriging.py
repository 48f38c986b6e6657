"""Kriging (thesis section 2.1.4): a prediction, and its uncertainty, from the values at nearby places."""

from __future__ import annotations

import math

import numpy as np

from optimizer_service.search.auto.geometry import Array, Geometry
from optimizer_service.search.space import Choice

_MOST_DIFFERENCES = 500_000
"""Held in memory at once."""
_LEAST_NUGGET = 1e-6


def _matern(squares: Array) -> tuple[Array, Array]:
    """The Matérn 5/2 correlation at a squared distance, and how fast it falls with that square."""
    scaled = np.sqrt(5 * squares)
    decay = np.exp(-scaled)
    linear = (1 + scaled) * decay
    return linear + 5 / 3 * squares * decay, 5 / 6 * linear


class Correlation:
    """A blend of two parts: one in which each group acts alone, and one in which all act together.

    The first lets a result speak for every vector that shares one group's values with it.
    """

    def __init__(self, geometry: Geometry, length: float) -> None:
        self._variable = geometry.variable_of_column
        self._group = geometry.group_of[self._variable]
        self._group_starts = geometry.group_starts
        lengths = [1.5 if isinstance(each.domain, Choice) else length for each in geometry.space.variables]
        # The logarithms of each variable's length, of the odds of the first part, and of the nugget.
        self._usual = np.log([*lengths, 1.0, 1e-3])
        self._doubt = np.array([*[0.8] * len(lengths), 1.5, 3.0])
        self._logs = self._usual.copy()
        self._joint_scale = 1 / math.sqrt(len(geometry.groups))

    @property
    def nugget(self) -> float:
        return math.exp(self._logs[-1]) + _LEAST_NUGGET

    def between(self, rows: Array, columns: Array) -> Array:
        share, pieces = self._share(), []
        step = max(_MOST_DIFFERENCES // columns.size, 1)
        for first in range(0, len(rows), step):
            by_group = self._by_group(self._scaled(self._squares(rows[first : first + step], columns)))
            joint = _matern(by_group.sum(axis=0) * self._joint_scale)[0]
            pieces.append(share * _matern(by_group)[0].mean(axis=0) + (1 - share) * joint)
        return np.vstack(pieces)

    def tune(self, places: Array, values: Array, steps: int) -> None:
        """Climbs the posterior of the parameters from where they stand, by the sign of its slope."""
        squares = self._squares(places, places)
        strides, last = np.full(len(self._logs), 0.2), np.zeros(len(self._logs))
        for _ in range(steps):
            signs = np.sign(self._slope(squares, values) - (self._logs - self._usual) / self._doubt**2)
            strides *= np.where(signs * last < 0, 0.5, 1.2)
            self._logs = np.clip(self._logs + signs * strides, self._usual - 7, self._usual + 6)
            last = signs

    def _slope(self, squares: Array, values: Array) -> Array:
        """Of the likelihood, with the mean and the variance at their best."""
        scaled, share, count = self._scaled(squares), self._share(), len(values)
        by_group = self._by_group(scaled)
        alone, alone_fall = _matern(by_group)
        joint, joint_fall = _matern(by_group.sum(axis=0) * self._joint_scale)
        excess = alone.mean(axis=0) - joint
        inverse = np.linalg.inv(joint + share * excess + self.nugget * np.eye(count))
        sums = inverse.sum(axis=0)
        inverse -= np.outer(sums, sums) / sums.sum()
        weights = inverse @ values
        pull = (np.outer(weights, weights) * (count - 1) / max(float(weights @ values), 1e-12) - inverse) / 2
        fall = share / len(alone) * alone_fall + (1 - share) * self._joint_scale * joint_fall
        by_column = 2 * np.einsum("cij,cij->c", (fall * pull)[self._group], scaled)
        others = [share * (1 - share) * (pull * excess).sum(), math.exp(self._logs[-1]) * np.trace(pull)]
        return np.concatenate([np.bincount(self._variable, by_column), others])

    def _share(self) -> float:
        return 1 / (1 + math.exp(-self._logs[-2]))

    def _squares(self, rows: Array, columns: Array) -> Array:
        differences = np.ascontiguousarray(rows.T)[:, :, None] - np.ascontiguousarray(columns.T)[:, None, :]
        return np.minimum(np.square(differences, out=differences), 1, out=differences)

    def _scaled(self, squares: Array) -> Array:
        return np.asarray(squares * np.exp(-2 * self._logs[self._variable])[:, None, None])

    def _by_group(self, scaled: Array) -> Array:
        if len(self._group_starts) == len(scaled):
            return scaled
        return np.array([part.sum(axis=0) for part in np.split(scaled, self._group_starts[1:])])


class Kriging:
    """Ordinary kriging over fixed places, for any values at them."""

    def __init__(self, correlation: Correlation, places: Array) -> None:
        self._correlation, self.places = correlation, places
        matrix = correlation.between(places, places) + correlation.nugget * np.eye(len(places))
        self._inverse = np.linalg.inv(matrix)
        sums = self._inverse.sum(axis=0)
        self._mean_weights = sums / sums.sum()
        self.precision: Array = self._inverse - np.outer(sums, self._mean_weights)
        """The inverse correlation of the values once their mean is taken out."""

    def links(self, places: Array) -> Array:
        return self._correlation.between(places, self.places)

    def predict(self, links: Array, values: Array) -> Array:
        return np.asarray(self._mean_weights @ values + links @ (self.precision @ values))

    def variance(self, values: Array) -> float:
        return max(float(values @ self.precision @ values) / max(len(values) - 1, 1), 1e-300)

    def doubt(self, places: Array, links: Array, pending: Array) -> Array:
        """The standard deviation for a variance of 1, once the pending places too are known."""
        reach = links @ self._inverse
        left = 1 - (reach * links).sum(axis=1)
        if len(pending):
            theirs = self.links(pending)
            among = self._correlation.between(pending, pending) - theirs @ self._inverse @ theirs.T
            across = self._correlation.between(places, pending) - reach @ theirs.T
            among += 10 * self._correlation.nugget * np.eye(len(pending))
            left -= (across @ np.linalg.inv(among) * across).sum(axis=1)
        return np.asarray(np.sqrt(np.maximum(left, _LEAST_NUGGET)))


def chance_above_zero(scores: Array) -> Array:
    """The standard normal distribution function."""
    return np.array([math.erfc(score) / 2 for score in (-scores / math.sqrt(2)).tolist()])


def expected_gain(excess: Array, deviation: Array) -> Array:
    """The mean of the positive part of a normal variable."""
    scores = np.clip(excess / deviation, -30, 1e9)
    density = np.exp(-np.square(scores) / 2) / math.sqrt(2 * math.pi)
    return np.asarray(deviation * (scores * chance_above_zero(scores) + density))
