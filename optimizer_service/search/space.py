"""The abstract variables of a problem: all the structure that a search may use."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

Vector = tuple[float, ...]
"""The variables' values in order. A permutation of n items takes n entries, any other variable one."""


@dataclass(frozen=True)
class Real:
    """A number from low to high. With a resolution, only low + k × resolution is meaningful."""

    low: float
    high: float
    resolution: float | None = None
    is_periodic: bool = False
    """Whether high means the same as low, so that values near the two ends are alike."""


@dataclass(frozen=True)
class Integer:
    """A whole number from low to high, both included."""

    low: int
    high: int


@dataclass(frozen=True)
class Choice:
    """The index, from 0, of one of `count` options that have no order."""

    count: int


@dataclass(frozen=True)
class Permutation:
    """The numbers 0 to size − 1 in some order."""

    size: int


@dataclass(frozen=True, eq=False)
class Site:
    """The index, from 0, of a row of `points`. Variables over the same points share one object."""

    points: NDArray[np.float64] = field(repr=False)


Domain = Real | Integer | Choice | Permutation | Site


def is_periodic(domain: Domain) -> bool:
    return isinstance(domain, Real) and domain.is_periodic


@dataclass(frozen=True)
class Condition:
    """Holds when the variable at index `parent` matters and has one of `values`."""

    parent: int
    values: frozenset[int]


@dataclass(frozen=True)
class Variable:
    """One decision. Variables with the same non-empty group describe the same thing."""

    name: str
    domain: Domain
    group: str = ""
    matters_if: Condition | None = None


class Space:
    """The variables, and where each lies in a vector."""

    def __init__(self, variables: Sequence[Variable]) -> None:
        self.variables = tuple(variables)
        slices = []
        self.width = 0
        for variable in self.variables:
            entries = variable.domain.size if isinstance(variable.domain, Permutation) else 1
            slices.append(slice(self.width, self.width + entries))
            self.width += entries
        self.slices = tuple(slices)

    def matters(self, index: int, vector: Sequence[float]) -> bool:
        """Whether the variable at `index` has any effect in this vector."""
        condition = self.variables[index].matters_if
        if condition is None:
            return True
        parent_value = int(vector[self.slices[condition.parent].start])
        return parent_value in condition.values and self.matters(condition.parent, vector)
