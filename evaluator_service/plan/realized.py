"""A plan as it comes out in one realization, whose active cells and wells are its own."""

from __future__ import annotations

from dataclasses import replace

from evaluator_service.deck import Deck
from evaluator_service.deck.moving import find_shift
from evaluator_service.grid import Grid
from fieldplan.plan import Plan, Role, Well


def realize(plan: Plan, first: Deck, planned_on: Grid, deck: Deck, grid: Grid) -> Plan:
    """`plan` was made for the wells of `first`. A deck well takes the same step from where `deck` has it.

    A well loses its cells that are inactive in `grid`, and does not flow if it loses all.
    """

    def realized(well: Well) -> Well:
        if well.role is Role.NONE:
            return well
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
