"""The connections of a planned well: their direction, and the records that make them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from evaluator_service.deck.edits import Item
from evaluator_service.grid import Grid
from fieldplan.plan import ORIENTATION_STEPS, Cell, Direction, Well
from fieldplan.units import FOOT_M, UnitSystem

DEFAULT_DIAMETER_M = 0.5 * FOOT_M


def connection_rows(
    name: str, well: Well, grid: Grid | None, diameter: float, skin: float | None
) -> list[list[Item]]:
    """COMPDAT records, one for each cell from the heel. The simulator works out their factors."""
    return [
        [name, i, j, k, k, "OPEN", None, None, diameter, None, skin, None, _axis(well, index, grid)]
        for index, (i, j, k) in enumerate(well.cells)
    ]


def connection_axes(well: Well, grid: Grid | None) -> list[int]:
    return ["XYZ".index(_axis(well, index, grid)) for index in range(len(well.cells))]


def default_diameter(units: UnitSystem) -> float:
    return DEFAULT_DIAMETER_M / units.length.size


def _axis(well: Well, index: int, grid: Grid | None) -> str:
    """The grid axis along which the well covers the most distance in a cell."""
    cells = well.cells
    start, end = cells[max(index - 1, 0)], cells[min(index + 1, len(cells) - 1)]
    steps = [abs(b - a) for a, b in zip(start, end, strict=True)]
    if len(cells) == 1 and well.direction is Direction.HORIZONTAL:
        di, dj = ORIENTATION_STEPS[2 if well.orientation is None else well.orientation % 8]
        steps = [abs(di), abs(dj), 0]
    if not steps[0] and not steps[1]:
        return "Z"
    lengths = [step and step * _cell_size_m(cells[index], axis, grid) for axis, step in enumerate(steps)]
    # Rounding in the grid must not choose between equal sides.
    return next(name for name, length in zip("XYZ", lengths, strict=True) if length >= 0.999 * max(lengths))


def _cell_size_m(cell: Cell, axis: int, grid: Grid | None) -> float:
    if grid is None:
        return 1.0
    low, high = max(cell[axis] - 1, 1), min(cell[axis] + 1, grid.shape[axis])
    ends = [grid.centre_m(_with_index(cell, axis, index)) for index in (low, high)]
    size = float(np.linalg.norm(ends[1] - ends[0])) / max(high - low, 1)
    return size if size > 0 else 1.0


def _with_index(cell: Sequence[int], axis: int, index: int) -> Cell:
    i, j, k = (index if position == axis else value for position, value in enumerate(cell))
    return i, j, k
