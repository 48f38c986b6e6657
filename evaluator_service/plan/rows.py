"""A horizontal well of a true length: a row of cells that follows a layer, and keeps its depth at a fault."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from evaluator_service.cell_lines import CellLine, Step, line_through, row_step, side_weights
from evaluator_service.grid import Grid
from evaluator_service.passages import SLIVER_M
from fieldplan.plan import ORIENTATION_STEPS, Cell

Cells = tuple[Cell, ...]
"""Heel first. Empty where the shape does not fit."""

_WHOLE = 0.005
"""Whole cells that come this near to a length stand for it."""
_BLUR_M = 1e-3
"""Of a depth in single precision."""
_STEEPEST_STAIR = 2.0
"""Between level cells, a step of over this many times those before and after it is a fault, and not dip."""


def horizontal_row(
    heel: tuple[int, int], layer: int, orientation: int, length_m: float, grid: Grid
) -> tuple[Cells, float | None]:
    """The cells, two or more, and the plan's `length_m`: None for whole cells of one layer along an axis.

    Where the active cells end within half a cell of the length, the well ends there, and is that much shorter.
    Where they end sooner, it has no cells.
    """
    step = (*ORIENTATION_STEPS[orientation], 0)
    cells = _walk((*heel, layer), step, length_m, grid, grid.is_active)
    if len(cells) < 2:
        return (), None
    line = line_through(cells, grid.geometry)

    def is_plain(count: int) -> bool:
        return not (step[0] and step[1]) and all(cell[2] == layer for cell in cells[:count])

    # On stairs, the cells' own widths add up to less than the line down them.
    for ends_m in (line.exits_m, np.linalg.norm(line.lengths_m, axis=1).cumsum()):
        count = max(int(np.abs(ends_m - length_m).argmin()) + 1, 2)
        if abs(ends_m[count - 1] - length_m) <= _WHOLE * length_m and is_plain(count):
            return cells[:count], None
    if (short_m := length_m - line.exits_m[-1]) > (line.exits_m[-1] - line.entries_m[-1]) / 2:
        return (), None
    if short_m > 0 and is_plain(len(cells)):
        return cells, None
    return _needed(cells, line, length_m, grid)


def retraced_row(cells: Cells, length_m: float, grid: Grid) -> tuple[Cells, float]:
    """The same row in another realization: its active cells, and the length from their first to their last."""
    if step := row_step(cells):
        cells = _walk(cells[0], step, length_m, grid, grid.holds)
    if len(cells) > 1:
        cells, length_m = _needed(cells, line_through(cells, grid.geometry), length_m, grid)
    kept = [place for place, cell in enumerate(cells) if grid.is_active(cell)]
    if 0 < len(kept) < len(cells):
        line = line_through(cells, grid.geometry).cut(length_m)
        length_m = float(line.exits_m[kept[-1]] - line.entries_m[kept[0]])
    return tuple(cells[place] for place in kept), length_m


def row_fault(cells: Cells, length_m: float, grid: Grid) -> str:
    """Why a horizontal well cannot have this length in these cells, with a remedy. Empty if it can."""
    if not 0 < length_m < math.inf:
        return "A length must be above zero. Correct it."
    if outside := [cell for cell in cells if not grid.holds(cell)]:
        return f"Cell {outside[0]} lies outside the grid. Choose another place."
    step = row_step(cells)
    if not step or any((b[0] - a[0], b[1] - a[1]) != step[:2] for a, b in pairwise(cells)):
        return (
            "A length needs a straight row of two or more cells, each in the column next to the last. "
            "List such a row, or leave out the length, or give a `path`."
        )
    for cell, following in pairwise(cells):
        if (reached := _beyond(cell, step, grid)) != following:
            instead = f"it comes to {reached}" if reached else "a fault leaves no cell at its depth"
            return (
                f"A horizontal bore does not go from {cell} to {following}: {instead}. "
                f"{'List that cell' if reached else 'End the well there'}, or give a `path`."
            )
    line = line_through(cells, grid.geometry)
    whole_m, toe_m = line.exits_m[-1], line.entries_m[-1]
    if length_m > whole_m * (1 + _WHOLE):
        return f"These cells hold {whole_m:,.1f} m, not {length_m:,.1f} m. Add cells, or shorten the well."
    if len(cells) > 2 and length_m <= toe_m:
        return (
            f"A length of {length_m:,.1f} m ends before the last cell, which starts at {toe_m:,.1f} m. "
            "Remove the cells that it does not reach, or lengthen the well."
        )
    return ""


def jumps_fault(cells: Cells, grid: Grid) -> bool:
    """Whether a straight row in one layer goes on in a cell that does not lie at the bore's depth."""
    step = row_step(cells)
    if not step or len({cell[2] for cell in cells}) > 1:
        return False
    return any(_beyond(cell, step, grid) != following for cell, following in pairwise(cells))


def _needed(cells: Cells, line: CellLine, length_m: float, grid: Grid) -> tuple[Cells, float]:
    """The first cells, as far as the length reaches, and as much of it as they hold."""
    cells = cells[: max(int(np.searchsorted(line.exits_m, length_m - SLIVER_M)) + 1, 2)]
    return cells, min(length_m, round(float(line_through(cells, grid.geometry).exits_m[-1]), 3))


def _walk(heel: Cell, step: Step, length_m: float, grid: Grid, is_usable: Callable[[Cell], bool]) -> Cells:
    """More cells than the length needs, or all until one is not usable."""
    cells: list[Cell] = []
    cell: Cell | None = heel
    while cell and is_usable(cell):
        cells.append(cell)
        if math.dist(grid.centre_m(heel)[:2], grid.centre_m(cell)[:2]) > length_m:
            break
        cell = _beyond(cell, step, grid)
    return tuple(cells)


def _beyond(cell: Cell, step: Step, grid: Grid) -> Cell | None:
    """The cell, active or not, that a bore comes to when it leaves this one halfway down its side."""
    i, j, k = onward = cell[0] + step[0], cell[1] + step[1], cell[2]
    if not grid.holds(onward):
        return None
    geometry = grid.geometry
    if geometry.is_stepped and _is_dip(cell, step, grid):
        return onward
    leaving, entering = _SIDES[step]
    depth_m = geometry.depths_m(cell[0] - 1, cell[1] - 1, k - 1) @ leaving
    tops_m, bases_m = (geometry.depths_m(i - 1, j - 1, slice(None)).reshape(-1, 2, 4) @ entering).T
    if tops_m[k - 1] - _BLUR_M <= depth_m <= bases_m[k - 1] + _BLUR_M:
        return onward
    across = np.flatnonzero((tops_m <= depth_m) & (depth_m < bases_m))
    return (i, j, int(across[0]) + 1) if across.size else None


def _is_dip(cell: Cell, step: Step, grid: Grid) -> bool:
    """Whether the step to the next level cell is in keeping with those on either side of it."""
    row = [(cell[0] + n * step[0], cell[1] + n * step[1], cell[2]) for n in (-1, 0, 1, 2)]
    before, own, after = (
        abs(grid.centre_m(b)[2] - grid.centre_m(a)[2]) if grid.holds(a) and grid.holds(b) else math.nan
        for a, b in pairwise(row)
    )
    return not own > _STEEPEST_STAIR * np.fmax(before, after)


_SIDES = {
    (i, j, 0): (side_weights([(i, j, 0)])[0], 2 * side_weights([(-i, -j, 0)])[0, :4])
    for i, j in ORIENTATION_STEPS
}
"""The weights of a cell's eight corners where a step leaves it, and of four where a step enters it."""
