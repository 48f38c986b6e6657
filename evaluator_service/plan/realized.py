"""A plan as it comes out in one realization, whose active cells and wells are its own."""

from __future__ import annotations

from dataclasses import replace

from evaluator_service.deck import Deck
from evaluator_service.deck.moving import find_shift
from evaluator_service.grid import Grid
from evaluator_service.passages import cells_of
from evaluator_service.plan.completions import shape_of
from evaluator_service.plan.rows import retraced_row
from fieldplan.plan import Plan, Role, Well


def realize(plan: Plan, first: Deck, planned_on: Grid, deck: Deck, grid: Grid) -> Plan:
    """`plan` was made for the wells of `first`. A deck well takes the same step from where `deck` has it.

    A path, or a row with a length, is traced again through the cells of `grid`.
    A well loses its cells that are inactive in `grid`, and does not flow if it loses all.
    """

    def realized(well: Well) -> Well:
        if well.role is Role.NONE:
            return well
        if well.path:
            well = replace(well, cells=cells_of(well.path, well.laterals, grid))
        elif well.length_m is not None:
            cells, length_m = retraced_row(well.cells, well.length_m, grid)
            well = replace(well, cells=cells, length_m=length_m, orientation=shape_of(well.cells)[1])
        shift = None
        if well.name in first.wells and (own := deck.wells.get(well.name)):
            if well.drilling_start_day == well.open_day == first.wells[well.name].open_day:
                well = replace(well, open_day=own.open_day)
            shift = find_shift(first.wells[well.name], well, first.facts, planned_on, lenient=False)
            if shift is not None:
                well = replace(well, cells=own.shifted_cells(*shift), direction=own.direction)
        cells = tuple(filter(grid.is_active, well.cells))
        return replace(well, cells=cells) if cells or shift == (0, 0) else Well(well.name, Role.NONE)

    return replace(plan, wells=tuple(map(realized, plan.wells)))
