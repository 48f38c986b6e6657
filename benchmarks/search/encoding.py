"""A search space as the unit cube, which is what general-purpose optimizers take."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from optimizer_service.search.moves import on_grid
from optimizer_service.search.space import Choice, Domain, Integer, Permutation, Real, Site, Space, Vector

Point = NDArray[np.float64]


class UnitCube:
    """A site takes two coordinates, a permutation one sort key for each item, and any other variable one."""

    def __init__(self, space: Space) -> None:
        self._space = space
        self.slices: list[slice] = []
        self.width = 0
        for variable, entries in zip(space.variables, space.slices, strict=True):
            size = 2 if isinstance(variable.domain, Site) else entries.stop - entries.start
            self.slices.append(slice(self.width, self.width + size))
            self.width += size

    def point(self, vector: Vector) -> Point:
        pairs = zip(self._space.variables, self._space.slices, strict=True)
        return np.concatenate([_coordinates(variable.domain, vector[entries]) for variable, entries in pairs])

    def vector(self, point: Point) -> Vector:
        pairs = zip(self._space.variables, self.slices, strict=True)
        return tuple(
            float(value) for variable, axes in pairs for value in _values(variable.domain, point[axes])
        )


def _coordinates(domain: Domain, values: Vector) -> Point:
    match domain:
        case Choice():
            return np.array([(values[0] + 0.5) / domain.count])
        case Permutation():
            return (np.argsort(values) + 0.5) / domain.size
        case Site():
            low, span = _box(domain)
            return np.asarray((domain.points[int(values[0])] - low) / span)
        case _:
            start, length = _interval(domain)
            return np.array([(values[0] - start) / (length or 1)])


def _values(domain: Domain, coordinates: Point) -> list[float]:
    match domain:
        case Choice():
            return [min(int(coordinates[0] * domain.count), domain.count - 1)]
        case Permutation():
            return [float(item) for item in np.argsort(coordinates, kind="stable")]
        case Site():
            low, span = _box(domain)
            return [int(np.linalg.norm(domain.points - (low + coordinates * span), axis=1).argmin())]
        case _:
            start, length = _interval(domain)
            return [on_grid(domain, start + coordinates[0] * length)]


def _interval(domain: Real | Integer) -> tuple[float, float]:
    """Half a step wider at each end, so that the end values are as likely as the others."""
    step = 1 if isinstance(domain, Integer) else domain.resolution or 0
    return domain.low - step / 2, domain.high - domain.low + step


def _box(site: Site) -> tuple[Point, Point]:
    """The points' bounding box, widened in the same way."""
    extent = np.ptp(site.points, axis=0)
    gaps = np.array([max(len(np.unique(axis)) - 1, 1) for axis in site.points.T])
    step = np.where(extent > 0, extent / gaps, 1.0)
    return site.points.min(axis=0) - step / 2, extent + step
