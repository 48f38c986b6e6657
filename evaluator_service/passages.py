"""Where a planned well's completed bore runs, cell by cell. Edits, screening and surveys all start from here."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache, partial
from itertools import groupby, pairwise
from typing import NamedTuple
from weakref import WeakKeyDictionary, proxy

import numpy as np

from evaluator_service.cell_lines import CellLine, Step, line_through
from evaluator_service.corner_points import Floats, projections_m
from evaluator_service.grid import Grid
from evaluator_service.tracing import trace
from fieldplan.plan import ORIENTATION_STEPS, Cell, Direction, Path, Point, Well

SLIVER_M = 0.1
"""A path that only grazes a cell, for less than this, is not connected to it. OPM's COMPTRAJ does the same."""
_CACHED_BORES = 256
"""For each grid."""


class Passage(NamedTuple):
    """One stretch of bore in one active cell. A cell may be entered more than once."""

    cell: Cell
    branch: int
    """0 for the main section, and then each lateral's number."""
    entry_m: float
    """Along its branch, from the heel or the junction."""
    exit_m: float
    entry: Point
    exit: Point
    lengths_m: tuple[float, float, float]
    """Its projections on the cell's three axes."""


Passages = tuple[Passage, ...]


def passages_of(well: Well, grid: Grid) -> Passages:
    """Branch by branch, from heel to toe. For a well with a path, `well.cells` is not read."""
    if well.path:
        return _along(well.path, well.laterals, grid)
    return tuple(passage for passage in _through(well, grid) if grid.is_active(passage.cell))


def section_of(well: Well, grid: Grid) -> Path:
    """The main completed section: the well's path, or else the line through its cells from face to face."""
    if well.path:
        return well.path
    points: list[Point] = []
    for passage in _through(well, grid):
        for point in (passage.entry, passage.exit):
            if not points or math.dist(point, points[-1]) > 1e-6:
                points.append(point)
    # A cell with no thickness still leaves two points.
    return tuple(points * 2 if len(points) == 1 else points)


def cells_of(path: Path, laterals: Sequence[Path], grid: Grid) -> tuple[Cell, ...]:
    """The active cells that a path and its laterals pass through, heel first, each once."""
    return tuple(dict.fromkeys(passage.cell for passage in _along(path, laterals, grid)))


def layer_span_m(column: tuple[int, int], layers: Iterable[int], grid: Grid) -> tuple[float, float] | None:
    """The top and the base of the column's active cells in those layers, at its centre. None if it has none."""
    active = [k - 1 for k in layers if grid.is_active((*column, k))]
    if not active:
        return None
    depths_m = grid.geometry.depths_m(column[0] - 1, column[1] - 1, np.array([min(active), max(active)]))
    return float(depths_m[0, :4].mean()), float(depths_m[1, 4:].mean())


class _Cache:
    """The bores that were last asked for in one grid, which it does not keep alive."""

    def __init__(self, grid: Grid) -> None:
        remember = lru_cache(maxsize=_CACHED_BORES)
        self.branch: Callable[[Path, int], Passages] = remember(partial(_trace_branch, proxy(grid)))
        self.cells: Callable[..., Passages] = remember(partial(_join_cells, proxy(grid)))


_CACHES: WeakKeyDictionary[Grid, _Cache] = WeakKeyDictionary()


def _cache(grid: Grid) -> _Cache:
    return _CACHES.get(grid) or _CACHES.setdefault(grid, _Cache(grid))


def _along(path: Path, laterals: Sequence[Path], grid: Grid) -> Passages:
    traced = _cache(grid).branch
    return tuple(each for branch, points in enumerate((path, *laterals)) for each in traced(points, branch))


def _through(well: Well, grid: Grid) -> Passages:
    """Inactive cells too."""
    along = ORIENTATION_STEPS[2 if well.orientation is None else well.orientation % 8]
    lone_step = (*along, 0) if well.direction is Direction.HORIZONTAL else (0, 0, 1)
    return _cache(grid).cells(well.cells, lone_step, well.length_m)


def _trace_branch(grid: Grid, path: Path, branch: int) -> Passages:
    on_map = np.array([point for point, _ in groupby(path)], dtype=np.float64)
    if len(on_map) < 2 or not np.isfinite(on_map).all():
        return ()
    points = _converted(on_map, grid.map_axes.to_grid)
    distances_m = np.cumsum([0.0, *(math.dist(a, b) for a, b in pairwise(on_map.tolist()))])
    crossings = [each for each in trace(points, grid.geometry) if grid.is_active(each.cell)]
    if not crossings:
        return ()
    places = np.array([each[:2] for each in crossings])
    # Beside a fault, the faces of two cells may overlap a little. No stretch of bore counts twice.
    places[1:, 0] = np.maximum(places[1:, 0], np.maximum.accumulate(places[:-1, 1]))
    table = np.column_stack([distances_m, points])
    segments = np.minimum(places.astype(np.intp), len(table) - 2)
    ends = table[segments] + (places - segments)[..., None] * (table[segments + 1] - table[segments])
    cells, entries, exits = [each.cell for each in crossings], ends[:, 0, 1:], ends[:, 1, 1:]
    lengths_m = projections_m(grid.geometry.corners_m(*(np.array(cells).T - 1)), exits - entries)
    line = CellLine(entries, exits, ends[:, 0, 0], ends[:, 1, 0], lengths_m)
    # In a laboratory's core, a whole cell may be shorter than a sliver.
    least_m = min(SLIVER_M, max(distances_m[-1] / 200, 1e-3))
    return tuple(p for p in _passages(cells, branch, line, grid) if p.exit_m - p.entry_m >= least_m)


def _join_cells(grid: Grid, cells: Sequence[Cell], lone_step: Step, length_m: float | None) -> Passages:
    cells = [cell for cell in cells if grid.holds(cell)]
    if not cells:
        return ()
    line = line_through(cells, grid.geometry, lone_step)
    if length_m is None:
        return _passages(cells, 0, line, grid)
    return tuple(p for p in _passages(cells, 0, line.cut(length_m), grid) if p.exit_m > p.entry_m)


def _passages(cells: Sequence[Cell], branch: int, line: CellLine, grid: Grid) -> Passages:
    entries, exits = _converted(np.array([line.entries, line.exits]), grid.map_axes.to_map).tolist()
    columns = line.entries_m.tolist(), line.exits_m.tolist(), entries, exits, line.lengths_m.tolist()
    return tuple(
        Passage(cell, branch, entry_m, exit_m, tuple(entry), tuple(end), tuple(lengths_m))
        for cell, entry_m, exit_m, entry, end, lengths_m in zip(cells, *columns, strict=True)
    )


def _converted(points: Floats, convert: Callable[[np.ndarray], np.ndarray]) -> Floats:
    places = convert(points[..., 0] + 1j * points[..., 1])
    return np.stack([places.real, places.imag, points[..., 2]], axis=-1)
