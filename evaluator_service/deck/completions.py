"""The connections of a planned well: their directions and factors, and the records that make them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from evaluator_service.deck.edits import Item, keyword_text
from evaluator_service.grid import Grid
from evaluator_service.passages import cells_of, passages_of
from evaluator_service.peaceman import Connection, transmissibility_unit
from fieldplan.errors import InputError
from fieldplan.plan import ORIENTATION_STEPS, Cell, Direction, Role, Well
from fieldplan.units import FOOT_M, UnitSystem

DEFAULT_DIAMETER_M = 0.5 * FOOT_M


def is_projected(well: Well) -> bool:
    """Whether its factors follow from its length in each cell, and so are not left to the simulator."""
    return bool(well.path) or well.length_m is not None


def traced(well: Well, grid: Grid | None) -> Well:
    """With the cells that its path has in this grid. Raises InputError if it has none."""
    if not (well.path and grid) or well.role is Role.NONE:
        return well
    if not (cells := cells_of(well.path, well.laterals, grid)):
        raise InputError(f"{well.name}'s path meets no active cell. Check its coordinates and its depths.")
    return replace(well, cells=cells)


def planned_connections(well: Well, grid: Grid | None) -> list[Connection]:
    """One for each cell from the heel, for the deck and for screening alike. Raises InputError.

    With no grid a plan can only be checked, and all its factors are left to the simulator.
    """
    diameter_m, skin = well.diameter_m or DEFAULT_DIAMETER_M, well.skin or 0.0
    if not (grid and is_projected(well)):
        axes = ("XYZ".index(_axis(well, index, grid)) for index in range(len(well.cells)))
        return [Connection(cell, axis, diameter_m, skin) for cell, axis in zip(well.cells, axes, strict=True)]
    if not grid.rock:
        raise InputError(
            f"{well.name}'s connection factors need PERMX, PERMY, PERMZ, DX, DY and DZ, which the simulator's "
            "INIT file lacks. Have the deck write them, or give the well whole cells."
        )
    totals: dict[Cell, tuple[float, float, float]] = {}
    for passage in passages_of(well, grid):
        (x, y, z), (dx, dy, dz) = totals.get(passage.cell, (0.0, 0.0, 0.0)), passage.lengths_m
        totals[passage.cell] = x + dx, y + dy, z + dz
    connections = [
        Connection(cell, lengths_m.index(max(lengths_m)), diameter_m, skin, lengths_m=lengths_m)
        for cell, lengths_m in totals.items()
    ]
    return [own.projected(each) if (own := grid.rock.of(each.cell)) else each for each in connections]


def connections_text(well: Well, grid: Grid | None, units: UnitSystem) -> str:
    """The keywords that complete a new well."""
    rows: list[list[Item]] = []
    for each in planned_connections(well, grid):
        factor = each.factor and each.factor / transmissibility_unit(units)
        kh = each.kh_md_m and each.kh_md_m / units.length.size
        items = [factor, each.diameter_m / units.length.size, kh, well.skin, None, "XYZ"[each.axis]]
        rows.append([well.name, *each.cell, each.cell[2], "OPEN", None, *items])
    return (order_text(well.name) if well.path else "") + keyword_text("COMPDAT", rows)


def order_text(name: str) -> str:
    """A path may rise, turn back or branch, where a simulator would guess another order of its connections."""
    return keyword_text("COMPORD", [[name, "INPUT"]])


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
