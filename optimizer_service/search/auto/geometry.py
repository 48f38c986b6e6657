"""Where vectors lie, which of them are the same, and which variables belong together."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from optimizer_service.search.circle import on_circle, turn_toward
from optimizer_service.search.moves import on_grid, random_vector
from optimizer_service.search.odds import Odds
from optimizer_service.search.space import (
    Choice,
    Integer,
    Permutation,
    Real,
    Site,
    Space,
    Vector,
    is_periodic,
)

Array = NDArray[np.float64]
Indices = NDArray[np.intp]


class Geometry:
    """Gives each vector a place: coordinates, ordered by group, in which no variable spans more than 1.

    A choice keeps its index, so a difference must be cut off at 1. A periodic number has two coordinates.
    """

    def __init__(self, space: Space) -> None:
        self.space = space
        self.odds = Odds(space)
        members: dict[str | int, list[int]] = {}
        for index, variable in enumerate(space.variables):
            members.setdefault(variable.group or index, []).append(index)
        self.groups = list(members.values())
        """The variables of each group. One that has no group is a group of its own."""
        self.group_of = np.zeros(len(space.variables), dtype=np.intp)
        for group, indices in enumerate(self.groups):
            self.group_of[indices] = group
        domains = [[space.variables[index].domain for index in indices] for indices in self.groups]
        self.is_oriented = [
            any(map(is_periodic, own)) and any(isinstance(each, Site) for each in own) for own in domains
        ]
        """For each group, whether it has a site and a periodic number, as a thing with a heading does."""
        self.variable_of_entry = np.repeat(
            np.arange(len(space.variables)), [entries.stop - entries.start for entries in space.slices]
        )
        self._conditional = [index for index, each in enumerate(space.variables) if each.matters_if]
        sites = {each.domain for each in space.variables if isinstance(each.domain, Site)}
        self.points: dict[Site, Array] = {
            site: (site.points - site.points.min(axis=0)) / (np.ptp(site.points, axis=0).max() or 1)
            for site in sites
        }
        self._order = [index for indices in self.groups for index in indices]
        columns = [index for index in self._order for _ in range(self._columns(index))]
        self.variable_of_column = np.array(columns, dtype=np.intp)
        self.group_starts = np.flatnonzero(np.diff(self.group_of[self.variable_of_column], prepend=-1))
        """The first column of each group."""

    def random_vector(self, rng: np.random.Generator) -> Vector:
        return random_vector(self.space, rng, self.odds)

    def key(self, vector: Vector) -> bytes:
        """Equal for vectors that differ only in variables with no effect."""
        values = np.array(vector, dtype=np.float64) + 0.0
        for index in self._conditional:
            if not self.space.matters(index, vector):
                values[self.space.slices[index]] = np.inf
        return hashlib.blake2b(values.tobytes(), digest_size=12).digest()

    def changed(self, before: Vector, after: Vector) -> list[int]:
        """The variables that differ."""
        entries = np.flatnonzero(np.not_equal(before, after))
        return list(dict.fromkeys(self.variable_of_entry[entries].tolist()))

    def places(self, vectors: Sequence[Vector], variables: Sequence[int] = ()) -> Array:
        """A row for each vector, with the columns of the given variables or else of all."""
        columns = []
        for index in variables or self._order:
            variable, entries = self.space.variables[index], self.space.slices[index]
            own = np.array([vector[entries] for vector in vectors], dtype=np.float64)
            match domain := variable.domain:
                case Real() | Integer():
                    own = (own - domain.low) / ((domain.high - domain.low) or 1)
                    own = on_circle(own) if is_periodic(domain) else own
                case Site():
                    own = self.points[domain][own[:, 0].astype(np.intp)]
                case Permutation():
                    own = own.argsort(axis=1) / domain.size**1.5
            if variable.matters_if:
                matters = np.array([self.space.matters(index, vector) for vector in vectors])
                own = np.where(matters[:, None], own, -1.0 if isinstance(domain, Choice) else 0.5)
            columns.append(own)
        return np.hstack(columns)

    def nearest(self, place: Array, like: Vector) -> Vector:
        """The vector nearest to a place. Its choices and orders, which have no in-between, are those of `like`."""
        values = list(like)
        for index, variable in enumerate(self.space.variables):
            own, entry = place[self.variable_of_column == index], self.space.slices[index].start
            match domain := variable.domain:
                case Real() | Integer():
                    share = turn_toward(own) if is_periodic(domain) else own[0]
                    values[entry] = on_grid(domain, domain.low + share * (domain.high - domain.low))
                case Site():
                    values[entry] = float(np.square(self.points[domain] - own).sum(axis=1).argmin())
        return tuple(values)

    def _columns(self, index: int) -> int:
        domain = self.space.variables[index].domain
        if isinstance(domain, Site):
            return int(domain.points.shape[1])
        if is_periodic(domain):
            return 2
        return domain.size if isinstance(domain, Permutation) else 1
