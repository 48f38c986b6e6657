"""Intersects a path with the grid's cells.

A face of a cell need not be plane, and is taken as four triangles that meet at its centre. Each cell is tried
by itself, so faults, gaps and pinched cells need no rule of their own.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from evaluator_service.corner_points import CornerPoints, Floats, cross, unit
from fieldplan.plan import Cell

_NUDGE_M = np.array([0.6623e-6, 0.3775e-6, 1e-6])
"""Takes a path out of any face, edge or corner that it lies in, to the deeper side."""
_SEGMENTS_AT_ONCE = 16
_FACES = ((0, 1, 3, 2), (4, 5, 7, 6), (0, 1, 5, 4), (2, 3, 7, 6), (0, 2, 6, 4), (1, 3, 7, 5))
_VERTICES = np.vstack([np.eye(8), [np.eye(8)[list(face)].mean(axis=0) for face in _FACES]])
"""[vertex, corner]: the corners, and then the centres of the faces."""
_TRIANGLES = np.array([(8 + n, face[at - 1], face[at]) for n, face in enumerate(_FACES) for at in range(4)]).T


class Crossing(NamedTuple):
    """Places count the path's segments: 2.5 is halfway along the third."""

    entry: float
    exit: float
    cell: Cell


def trace(points_m: Floats, geometry: CornerPoints) -> list[Crossing]:
    """Each stretch of the path in one cell, active or not, in order."""
    points = _leveled(points_m, geometry.unit_m) + _NUDGE_M
    found = sorted(
        (cell, first + entry, first + end)
        for first in range(0, len(points) - 1, _SEGMENTS_AT_ONCE)
        for cell, entry, end in _pieces(points[first : first + _SEGMENTS_AT_ONCE + 1], geometry)
    )
    joined: list[Crossing] = []
    for cell, entry, end in found:
        if joined and joined[-1].cell == cell and joined[-1].exit >= entry:
            entry = joined.pop().entry
        joined.append(Crossing(entry, end, cell))
    return sorted(joined)


def _leveled(points_m: Floats, unit_m: float) -> Floats:
    """A level stretch is rounded as the grid's depths are, so that one typed as a layer's top lies in that."""
    points = points_m.copy()
    starts = np.flatnonzero(points[1:, 2] == points[:-1, 2])
    points[starts, 2] = points[starts + 1, 2] = np.float64(unit_m) * (points[starts, 2] / unit_m).astype(
        np.float32
    )
    return points


def _pieces(points: Floats, geometry: CornerPoints) -> Iterator[tuple[Cell, float, float]]:
    starts, steps = points[:-1], points[1:] - points[:-1]
    segment, i, j, k = _candidates(points, steps, geometry)
    # Seen along its segment, a cell is hit where one of its triangles covers the origin.
    seen = (geometry.corners_m(i, j, k) - starts[segment, None]) @ _views(steps)[segment]
    signs = (seen[..., :2] > 0).sum(axis=1) % 8
    around = np.flatnonzero(signs[:, 0] * signs[:, 1])
    u, v, along = (_VERTICES @ seen[around].T)[:, _TRIANGLES]
    weights = u[[1, 2, 0]] * v[[2, 0, 1]] - v[[1, 2, 0]] * u[[2, 0, 1]]
    triangle, owner = np.nonzero((weights > 0).all(axis=0) | (weights < 0).all(axis=0))
    weights = weights[:, triangle, owner]
    places = (weights * along[:, triangle, owner]).sum(axis=0) / weights.sum(axis=0)
    # The whole line enters a cell as often as it leaves it, unless it only touches an edge.
    order = np.lexsort((places, owner))
    order = order[np.bincount(owner)[owner[order]] % 2 == 0]
    hit = around[owner[order[::2]]]
    entries, exits = (places[order].clip(0, 1).reshape(-1, 2).T + segment[hit]).tolist()
    cells = zip(*(np.array([i[hit], j[hit], k[hit]]) + 1).tolist(), strict=True)
    return (piece for piece in zip(cells, entries, exits, strict=True) if piece[1] < piece[2])


def _candidates(points: Floats, steps: Floats, geometry: CornerPoints) -> tuple[np.ndarray, ...]:
    """Segments, each with the i, j and k of a cell that it may meet."""
    low, high = geometry.column_boxes_m
    near = np.flatnonzero(
        ((low <= points.max(axis=0)[:, None]) & (high >= points.min(axis=0)[:, None])).all(axis=0)
    )
    rates = 1 / np.where(steps == 0, 1e-12, steps)[..., None]
    to_low, to_high = ((side[:, near] - points[:-1, :, None]) * rates for side in (low, high))
    entries = np.minimum(to_low, to_high).max(axis=1, initial=0)
    exits = np.maximum(to_low, to_high).min(axis=1, initial=1)
    segment, column = meeting = np.nonzero(entries <= exits)
    depths = points[segment, 2] + steps[segment, 2] * np.array([entries[meeting], exits[meeting]])
    least, most = np.sort(depths, axis=0)[..., None] / geometry.unit_m
    i, j = np.divmod(near[column], geometry.tops.shape[1])
    tops, bases = (each[i, j].transpose(2, 0, 1).copy() for each in (geometry.tops, geometry.bases))
    pair, k = np.nonzero((tops.min(axis=0) <= most) & (bases.max(axis=0) >= least))
    return segment[pair], i[pair], j[pair], k


def _views(steps: Floats) -> Floats:
    """[segment, axis, 3]: takes a point to two distances across each segment, and the share of the way along."""
    x, y, _ = along = steps.T
    level = unit(np.array([np.where((x == 0) & (y == 0), 1, -y), x, np.zeros_like(x)]))
    return np.array(
        [level, cross(unit(along), level), along / np.maximum((along * along).sum(axis=0), 1e-30)]
    ).T
