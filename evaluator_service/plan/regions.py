"""The columns of the grid that a region holds."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from evaluator_service.deck.wells import Column
from evaluator_service.grid import Grid
from evaluator_service.plan.coordinates import are_the_maps, extent_words
from fieldplan.errors import InputError
from fieldplan.v1 import problem_pb2


def columns_in(region: problem_pb2.Region, grid: Grid, layers: list[int]) -> list[Column]:
    """The region's columns with an active cell in one of `layers`, row by row. There is at least one."""
    nx, ny, _ = grid.shape
    i, j = np.meshgrid(np.arange(1, nx + 1), np.arange(1, ny + 1), indexing="ij")
    inside = np.ones((nx, ny), dtype=bool)
    for axis, indices, size in (("i", i, nx), ("j", j, ny)):
        if region.HasField(axis):  # type: ignore[arg-type]
            span = getattr(region, axis)
            check_span(span, size, axis, f"region.{axis}")
            inside &= (span.first <= indices) & (indices <= span.last)
    if region.cells:
        listed = np.zeros_like(inside)
        for index, column in enumerate(region.cells):
            check_column((column.i, column.j), grid, f"region.cells[{index}]")
            listed[column.i - 1, column.j - 1] = True
        inside &= listed
    if region.polygon:
        x, y = grid.centres_m[:, :, layers[0] - 1, 0], grid.centres_m[:, :, layers[0] - 1, 1]
        corners = np.array([complex(corner.x_m, corner.y_m) for corner in region.polygon])
        if are_the_maps(corners.tolist(), region.coordinates, grid, "region.polygon"):
            corners = grid.map_axes.to_grid(corners)
        inside &= _in_polygon(x, y, [(corner.real, corner.imag) for corner in corners.tolist()])
    if region.column_polygon:
        if any(corner.i > 2 * nx + 1 or corner.j > 2 * ny + 1 for corner in region.column_polygon):
            message = (
                f"Plain corners are indices of the {nx}×{ny} grid. Give map coordinates a unit, like `500 m`."
            )
            raise InputError(message, field="region.polygon")
        inside &= _in_polygon(
            i.astype(np.float64),
            j.astype(np.float64),
            [(corner.i, corner.j) for corner in region.column_polygon],
        )
    if not inside.any():
        raise InputError(_no_column(region, grid), field="region")

    in_layers = np.array(layers) - 1
    usable = grid.active[:, :, in_layers]
    if region.fipnum:
        usable = usable & np.isin(grid.fipnum[:, :, in_layers], region.fipnum)
    inside &= usable.any(axis=2)
    if not inside.any():
        raise InputError(_no_active_cell(region, grid, layers), field="region")
    return list(zip(i.T[inside.T].tolist(), j.T[inside.T].tolist(), strict=True))


def map_points(columns: list[Column], grid: Grid, layer: int) -> NDArray[np.float64]:
    i, j = np.array(columns).T
    points: NDArray[np.float64] = grid.centres_m[i - 1, j - 1, layer - 1, :2]
    return points


def check_span(span: problem_pb2.Span, size: int, axis: str, field: str) -> None:
    if not 1 <= span.first <= span.last <= size:
        written = f"{span.first}-{span.last}" if span.first != span.last else span.first
        raise InputError(f"{written} is outside the grid. Keep {axis} within 1-{size}.", field=field)


def check_column(column: Column, grid: Grid, field: str) -> None:
    nx, ny, _ = grid.shape
    if not (1 <= column[0] <= nx and 1 <= column[1] <= ny):
        raise InputError(
            f"{column} is outside the grid. Keep i within 1-{nx} and j within 1-{ny}.", field=field
        )


def _in_polygon(
    x: NDArray[np.float64], y: NDArray[np.float64], corners: list[tuple[float, float]]
) -> NDArray[np.bool_]:
    """By the even-odd rule. A point on an edge is inside."""
    if not 3 <= len(corners) <= 10_000:
        raise InputError("A polygon has 3 to 10,000 corners. Change their number.", field="region.polygon")
    inside = np.zeros(x.shape, dtype=bool)
    on_edge = np.zeros_like(inside)
    for (x0, y0), (x1, y1) in zip(corners, corners[1:] + corners[:1], strict=True):
        side = (x1 - x0) * (y - y0) - (y1 - y0) * (x - x0)
        inside ^= ((y0 > y) != (y1 > y)) & ((side > 0) == (y1 > y0))
        between = (x - x0) * (x - x1) + (y - y0) * (y - y1) <= 1e-6
        on_edge |= between & (np.abs(side) <= 1e-6 * np.hypot(x1 - x0, y1 - y0))
    return inside | on_edge


def _no_column(region: problem_pb2.Region, grid: Grid) -> str:
    if region.polygon:
        return f"The region is empty. Draw the polygon over the grid, which has {extent_words(grid)}."
    return "The region is empty, as no cell meets all its conditions. Widen it."


def _no_active_cell(region: problem_pb2.Region, grid: Grid, layers: list[int]) -> str:
    where = f"layer {layers[0]}" if len(layers) == 1 else f"layers {layers[0]}-{layers[-1]}"
    remedy = "Widen it, or choose other layers."
    if region.fipnum:
        numbers = ", ".join(map(str, np.unique(grid.fipnum[grid.active])[:20]))
        remedy = f"Choose other layers, or another of the deck's FIPNUM regions: {numbers}."
    return f"The region is empty: it has no active cell in {where}. {remedy}"
