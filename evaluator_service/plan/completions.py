"""The cells that a well of a given shape passes through."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from evaluator_service.deck import DeckWell
from evaluator_service.deck.wells import Column
from evaluator_service.grid import Grid
from evaluator_service.plan.rows import Cells
from fieldplan.plan import ORIENTATION_STEPS, Cell, Direction


def vertical_cells(heel: Column, layers: Sequence[int], grid: Grid) -> Cells:
    """The column's active cells in those layers."""
    return tuple(cell for k in layers if grid.is_active(cell := (*heel, k)))


def horizontal_cells(heel: Column, layer: int, orientation: int, length_m: float, grid: Grid) -> Cells:
    """The whole cells, two or more and all active, whose widths along the well add up nearest to the length.

    These list a study's sites, whose numbers stored studies rely on. A well gets them only where the cells of
    `horizontal_row` leave no plan, so that a study of the first release still has one.
    """
    di, dj = ORIENTATION_STEPS[orientation]
    cells: list[Cell] = [(*heel, layer)]
    if not grid.is_active(cells[0]):
        return ()
    covered_m = width_m = 0.0
    while len(cells) < 2 or covered_m + width_m / 2 < length_m:
        following = (cells[-1][0] + di, cells[-1][1] + dj, layer)
        if not grid.is_active(following):
            return ()
        width_m = math.dist(grid.centre_m(following)[:2], grid.centre_m(cells[-1])[:2])
        # The heel's cell is taken to be as wide as the step out of it.
        covered_m += width_m if len(cells) > 1 else 2 * width_m
        cells.append(following)
    return tuple(cells)


def moved_cells(well: DeckWell, heel: Column, grid: Grid) -> Cells:
    """The deck's own completion under another heel. Only a vertical one may lose cells that are inactive."""
    shift = (heel[0] - well.cells[0][0], heel[1] - well.cells[0][1])
    shifted = well.shifted_cells(*shift)
    active = tuple(cell for cell in shifted if grid.is_active(cell))
    whole = len(active) == len(shifted) or shift == (0, 0)
    return active if whole or len({cell[:2] for cell in shifted}) == 1 else ()


def cells_in_any(well: DeckWell, cells: Cells, grid: Grid) -> Cells:
    """Where a deck well lies in any realization, if a plan puts the first one's in `cells`."""
    for heel in (well.cells[0][:2], cells[0][:2]):
        if cells == moved_cells(well, heel, grid):
            anywhere = replace(well, cells=grid.well_cells[well.name])
            shifted = anywhere.shifted_cells(heel[0] - well.cells[0][0], heel[1] - well.cells[0][1])
            return tuple(filter(grid.is_active, shifted))
    return cells


def shape_of(cells: Cells) -> tuple[Direction, int | None]:
    """The direction of any completion, and its orientation if it has one."""
    if len({cell[:2] for cell in cells}) == 1:
        return Direction.VERTICAL, None
    step = (cells[1][0] - cells[0][0], cells[1][1] - cells[0][1])
    return Direction.HORIZONTAL, ORIENTATION_STEPS.index(step) if step in ORIENTATION_STEPS else None
