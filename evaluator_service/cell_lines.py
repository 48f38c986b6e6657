"""The line of a well that is given by its cells. It runs through each from face to face."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from evaluator_service.corner_points import CORNER_SIDES, CornerPoints, Floats, projections_m
from fieldplan.plan import Cell

Step = tuple[int, int, int]
"""To a neighbouring cell: −1, 0 or 1 along each axis."""


class CellLine(NamedTuple):
    """In the grid's own coordinates. Each array has a row for each cell."""

    entries: Floats
    exits: Floats
    entries_m: Floats
    """Along the line."""
    exits_m: Floats
    lengths_m: Floats
    """Along each axis of the cell."""

    def cut(self, length_m: float) -> CellLine:
        """It ends in the toe's cell. Two neighbours share the length in proportion, either side of their face."""
        widths_m = self.exits_m - self.entries_m
        first, last = np.zeros_like(widths_m), np.ones_like(widths_m)
        if len(widths_m) == 2 and self.entries_m[1] == self.exits_m[0]:
            last[1] = min(length_m / (self.exits_m[1] or 1), 1)
            first[0] = 1 - last[1]
        else:
            last = ((length_m - self.entries_m) / np.maximum(widths_m, 1e-9)).clip(0, 1)
        steps, starts_m = self.exits - self.entries, self.entries_m - first[0] * widths_m[0]
        return CellLine(
            self.entries + first[:, None] * steps,
            self.entries + last[:, None] * steps,
            starts_m + first * widths_m,
            starts_m + last * widths_m,
            self.lengths_m * (last - first)[:, None],
        )


def side_weights(steps: Sequence[Step] | Floats) -> Floats:
    """[step, corner]: the middle of the face, edge or corner through which each step leaves a cell."""
    return np.asarray((1 + np.array(steps)[:, None] * CORNER_SIDES).prod(axis=2) / 8)


def row_step(cells: Sequence[Cell]) -> Step | None:
    """The step on the map from each cell toward the next, if they lie in a straight row, in whatever layers."""
    steps = {_toward(a, b)[:2] for a, b in pairwise(cells)}
    return (*steps.pop(), 0) if len(steps) == 1 and (0, 0) not in steps else None


def line_through(cells: Sequence[Cell], geometry: CornerPoints, lone_step: Step = (0, 0, 1)) -> CellLine:
    """`lone_step` is the way through a well of one cell."""
    row = row_step(cells)
    steps = [row or _toward(a, b) for a, b in pairwise(cells)] or [lone_step]
    steps_in, steps_out = [steps[0], *steps][: len(cells)], [*steps, steps[-1]][: len(cells)]
    corners = geometry.corners_m(*(np.array(cells).T - 1))
    entries = (side_weights(-np.array(steps_in, float))[:, None] @ corners)[:, 0]
    exits = (side_weights(steps_out)[:, None] @ corners)[:, 0]
    lengths_m = projections_m(corners, exits - entries)
    centres = corners.mean(axis=1)
    for n, (a, b) in enumerate(pairwise(cells)):
        if a[:2] != b[:2] and max(abs(a[0] - b[0]), abs(a[1] - b[1])) == 1:
            # Where a row changes layer it has crossed a fault, and goes on from the depth at which it came.
            exits[n] = entries[n + 1] = exits[n] if row and a[2] != b[2] else (exits[n] + entries[n + 1]) / 2
    if row and geometry.is_stepped:
        entries[0], exits[-1] = 2 * centres[0] - exits[0], 2 * centres[-1] - entries[-1]
    points = np.stack([entries, exits], axis=1).reshape(-1, 3)
    distances_m = np.cumsum([0.0, *(math.dist(a, b) for a, b in pairwise(points.tolist()))])
    return CellLine(entries, exits, distances_m[::2], distances_m[1::2], lengths_m)


def _toward(a: Cell, b: Cell) -> Step:
    i, j, k = (max(-1, min(y - x, 1)) for x, y in zip(a, b, strict=True))
    return i, j, k
