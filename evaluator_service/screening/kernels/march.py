"""Steps a reservoir through its schedule."""

from __future__ import annotations

from evaluator_service.screening.arrays import Floats, Fluids, Pattern, Records, Schedule, Scratch
from evaluator_service.screening.kernels.caps import keep_to_caps
from evaluator_service.screening.kernels.cholesky import factorize, substitute_back
from evaluator_service.screening.kernels.compiling import entry_point
from evaluator_service.screening.kernels.controls import connect_wells, set_limits, settle_wells
from evaluator_service.screening.kernels.gravity import segregate
from evaluator_service.screening.kernels.ordering import order_nodes
from evaluator_service.screening.kernels.pressure import (
    apply_wells,
    assemble,
    couple_wells,
    find_flows,
    find_reaches,
    set_barriers,
)
from evaluator_service.screening.kernels.properties import describe_cells, limit_dissolving
from evaluator_service.screening.kernels.transport import transport
from evaluator_service.screening.kernels.workovers import apply_cutoffs

_TOLERANCE = 0.05
_MOST_PASSES = 5


@entry_point
def describe(nodes: Records, fluids: Fluids) -> None:
    """Works out what follows from the amounts and the pressure of cells that have not yet been run."""
    # A literal True would have numba compile this kernel a second time.
    describe_cells(nodes, len(nodes), fluids, len(nodes) > 0)


@entry_point
def march(
    nodes: Records,
    links: Records,
    slopes: Records,
    barriers: Records,
    wells: Records,
    fluids: Fluids,
    pattern: Pattern,
    schedule: Schedule,
    scratch: Scratch,
    amounts: Floats,
) -> None:
    """Leaves the last state in `nodes`, and what each step produced and injected in a row of `amounts`.

    A step is passed through again, from its latest pressures and mobilities, while its rates or volumes miss.
    """
    cells, faces = len(nodes) - len(wells), len(links) - len(schedule.connection_days)
    find_reaches(links, wells, pattern, scratch)
    describe_cells(nodes, cells, fluids, cells > 0)
    set_barriers(nodes, links, barriers)
    for step in range(len(amounts)):
        days = schedule.days[step + 1] - schedule.days[step]
        set_limits(wells, schedule, step)
        limit_dissolving(nodes, fluids, days)
        for attempt in range(_MOST_PASSES):
            connect_wells(nodes, links, wells, fluids, schedule, step)
            assemble(nodes, links, faces, pattern, scratch, days)
            factorize(pattern, scratch.factor, scratch.column, scratch.run_sum)
            couple_wells(links, wells, pattern, scratch)
            settle_wells(wells, scratch)
            keep_to_caps(wells, schedule, step, scratch)
            apply_wells(wells, scratch)
            substitute_back(pattern, scratch.factor, scratch.right_side)
            find_flows(nodes, links, wells, scratch, days)
            order_nodes(links, scratch)
            miss = transport(nodes, links, wells, fluids, scratch, days, amounts[step])
            has_changed = set_barriers(nodes, links, barriers)
            is_last = (
                miss < _TOLERANCE and not (has_changed and attempt == 0)
            ) or attempt == _MOST_PASSES - 1
            if is_last:
                segregate(nodes, slopes, fluids, days)
            describe_cells(nodes, cells, fluids, is_last)
            if is_last:
                break
        apply_cutoffs(nodes, links, wells, schedule, step)
