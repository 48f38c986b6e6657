"""The shapes of the grid's cells, in its own coordinates and in metres."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

CORNER_SIDES = np.array([(i, j, k) for k in (-1, 1) for j in (-1, 1) for i in (-1, 1)])
"""[corner, axis]: on which side of its cell each corner lies. The top's four come first."""
_PILLAR_I, _PILLAR_J = CORNER_SIDES.T[:2].clip(0)


@dataclass(frozen=True, eq=False)
class CornerPoints:
    """Indices start at 0. Depths stay as the simulator wrote them, in single precision and its own unit."""

    heads: NDArray[np.complex128]
    """[i, j]: where each pillar reaches depth 0, as x + iy."""
    leans: NDArray[np.complex128]
    """[i, j]: how far each moves in a metre of depth."""
    tops: NDArray[np.float32]
    """[i, j, k, corner]"""
    bases: NDArray[np.float32]
    unit_m: float

    @classmethod
    def of(cls, coord: NDArray[Any], zcorn: NDArray[Any], unit_m: float) -> CornerPoints:
        """From COORD as [j, i, end, axis] and ZCORN as [k, side, j, side, i, side]."""
        first, second = (coord.astype(np.float64) * unit_m).transpose(2, 3, 1, 0)
        x, y, depth = second - first
        leans = np.divide(x + 1j * y, depth, out=np.zeros(depth.shape, complex), where=depth != 0)
        nz, _, ny, _, nx, _ = zcorn.shape
        tops, bases = zcorn.astype(np.float32).transpose(1, 4, 2, 0, 3, 5).reshape(2, nx, ny, nz, 4)
        if np.array_equal(tops[:, :, 1:], bases[:, :, :-1]):
            # With no gaps between the layers, half the memory does.
            surfaces = np.concatenate([tops, bases[:, :, -1:]], axis=2)
            tops, bases = surfaces[:, :, :-1], surfaces[:, :, 1:]
        return cls(first[0] + 1j * first[1] - leans * first[2], leans, tops, bases, unit_m)

    def equals(self, other: CornerPoints) -> bool:
        names = ("unit_m", "heads", "leans", "tops", "bases")
        return all(np.array_equal(getattr(self, name), getattr(other, name)) for name in names)

    def depths_m(self, i: Indices | int, j: Indices | int, k: Indices | slice | int) -> Floats:
        """[cell, corner]"""
        return (
            np.concatenate([self.tops[i, j, k], self.bases[i, j, k]], axis=-1, dtype=np.float64) * self.unit_m
        )

    def corners_m(self, i: Indices, j: Indices, k: Indices) -> Floats:
        """[cell, corner, axis]"""
        return self._on_pillars(i, j, self.depths_m(i, j, k))

    @cached_property
    def column_boxes_m(self) -> tuple[Floats, Floats]:
        """[axis, i × ny + j]: the least and the greatest coordinates in each column."""
        i, j = np.indices(self.tops.shape[:2]).reshape(2, -1)
        ends = np.concatenate([self.tops.min(axis=2), self.bases.max(axis=2)], axis=-1, dtype=np.float64)
        corners = self._on_pillars(i, j, ends.reshape(-1, 8) * self.unit_m)
        return corners.min(axis=1).T.copy(), corners.max(axis=1).T.copy()

    @cached_property
    def is_stepped(self) -> bool:
        """Whether every cell is level, as in a block-centred grid, so that a dip comes as stairs."""
        return all((depths == depths[..., :1]).all() for depths in (self.tops, self.bases))

    def _on_pillars(self, i: Indices, j: Indices, depths_m: Floats) -> Floats:
        pillars = i[:, None] + _PILLAR_I, j[:, None] + _PILLAR_J
        places = self.heads[pillars] + self.leans[pillars] * depths_m
        return np.stack([places.real, places.imag, depths_m], axis=-1)


def projections_m(corners_m: Floats, steps_m: Floats) -> Floats:
    """[cell, axis]: the length of each cell's step along its own axes. The third is normal to its layer."""
    along_i, along_j = (CORNER_SIDES.T[:2] @ corners_m).transpose(1, 2, 0)
    normal = unit(cross(along_i, along_j))
    # In a skewed cell, each axis lies between its own direction and the normal to the other.
    axes = unit(along_i + cross(along_j, normal)), unit(along_j + cross(normal, along_i)), normal
    return np.abs([(axis * steps_m.T).sum(axis=0) for axis in axes]).T


def cross(a: Floats, b: Floats) -> Floats:
    """[axis, vector]. numpy's own takes several times as long on so few."""
    return np.array([a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]])


def unit(vectors: Floats) -> Floats:
    """[axis, vector]"""
    return np.asarray(vectors / np.maximum(np.sqrt((vectors * vectors).sum(axis=0)), 1e-30))
