"""The genetic grid: each variable as genes, and each gene as a whole number, its level, counted from 0."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from optimizer_service.search.circle import steps_round
from optimizer_service.search.space import Choice, Domain, Integer, Permutation, Real, Site, Space, Vector

Levels = NDArray[np.int64]
"""A level for each gene, in the last axis."""

Node = tuple[int, ...]
"""The levels of one point of the grid, with 0 for each gene that has no effect there."""

MOST_BITS = 30
"""Of one gene. The product of a code and a level must fit in 64 bits."""


@dataclass(frozen=True)
class _Ladder:
    """The values low + level × step of a variable that takes one entry of a vector."""

    low: float
    high: float
    step: float
    count: int

    @property
    def counts(self) -> list[int]:
        return [self.count] if self.count > 1 else []

    def values(self, levels: Sequence[int]) -> list[float]:
        return [float(min(self.low + self.step * levels[0], self.high) if levels else self.low)]

    def levels(self, values: Sequence[float]) -> list[int]:
        return [min(max(round((values[0] - self.low) / self.step), 0), count - 1) for count in self.counts]


class _Ring(_Ladder):
    """A ladder whose first level follows its last."""

    def levels(self, values: Sequence[float]) -> list[int]:
        is_past_last = 2 * values[0] > self.low + self.step * (self.count - 1) + self.high
        return super().levels([self.low] if is_past_last else values)


@dataclass(frozen=True)
class _LehmerCode:
    """Each gene picks the next item from those left, so any bits at all mean a valid permutation."""

    size: int

    @property
    def counts(self) -> list[int]:
        return list(range(self.size, 1, -1))

    def values(self, levels: Sequence[int]) -> list[float]:
        left = [float(item) for item in range(self.size)]
        return [left.pop(level) for level in levels] + left

    def levels(self, values: Sequence[float]) -> list[int]:
        return [sum(later < item for later in values[at + 1 :]) for at, item in enumerate(values[:-1])]


def _stepped(low: float, high: float, step: float) -> _Ladder:
    # Without the slack, 0.3 / 0.1 = 2.9999999999999996 would lose the last value.
    steps = math.floor((high - low) / step + 1e-9)
    stride = steps // 2**MOST_BITS + 1
    return _Ladder(low, high, step * stride, steps // stride + 1)


def _genes(domain: Domain, real_bits: int) -> _Ladder | _LehmerCode:
    match domain:
        case Real(low, high, resolution, is_periodic=True) if high > low:
            step = _stepped(low, high, resolution).step if resolution else (high - low) / 2**real_bits
            return _Ring(low, high, step, steps_round(high - low, step))
        case Real(low, high, resolution) if resolution:
            return _stepped(low, high, resolution)
        case Real(low, high):
            count = 2**real_bits
            return _Ladder(low, high, (high - low) / (count - 1), count if high > low else 1)
        case Integer(low, high):
            return _stepped(low, high, 1)
        case Choice(count):
            return _stepped(0, count - 1, 1)
        case Site(points):
            return _stepped(0, len(points) - 1, 1)
        case Permutation(size):
            return _LehmerCode(size)


class Grid:
    """Converts between vectors and levels. A variable with one value has no gene."""

    def __init__(self, space: Space, real_bits: int) -> None:
        self.space = space
        self._genes = [_genes(variable.domain, real_bits) for variable in space.variables]
        counts: list[int] = []
        self.spans: list[slice] = []
        """Where each variable's genes lie among the levels."""
        for genes in self._genes:
            self.spans.append(slice(len(counts), len(counts) + len(genes.counts)))
            counts += genes.counts
        self.counts: Levels = np.array(counts, dtype=np.int64)
        self.is_periodic = np.array(
            [isinstance(genes, _Ring) for genes in self._genes for _ in genes.counts], dtype=np.bool_
        )
        """For each gene."""
        self.bits: Levels = np.array([(count - 1).bit_length() for count in counts], dtype=np.int64)
        self.size = math.prod(counts)
        self._conditional = [at for at, variable in enumerate(space.variables) if variable.matters_if]

    def vector(self, levels: Sequence[int]) -> Vector:
        pairs = zip(self._genes, self.spans, strict=True)
        return tuple(value for genes, span in pairs for value in genes.values(levels[span]))

    def nearest(self, vector: Vector) -> list[int]:
        pairs = zip(self._genes, self.space.slices, strict=True)
        return [level for genes, entries in pairs for level in genes.levels(vector[entries])]

    def nodes(self, levels: Levels) -> list[Node]:
        """One for each row. Rows that differ only in variables without effect share a node."""
        rows: list[list[int]] = levels.tolist()
        for row in rows if self._conditional else ():
            vector = self.vector(row)
            for index in self._conditional:
                if not self.space.matters(index, vector):
                    row[self.spans[index]] = [0] * len(row[self.spans[index]])
        return [tuple(row) for row in rows]
