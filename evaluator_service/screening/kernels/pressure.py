"""The implicit pressure equations: in each cell, the fluids must fill the pores at the end of the step.

The cells' matrix is the same whichever limit holds each well. So it is factorized once, and the wells'
limits are then settled on a small dense system.
"""

from __future__ import annotations

from evaluator_service.screening.arrays import GRAVITY_BAR_M2_PER_KG, Pattern, Records, Scratch
from evaluator_service.screening.kernels.cholesky import eliminate
from evaluator_service.screening.kernels.compiling import kernel, unsigned

_LEAST_BAR = 1.0
_UPSTREAM_BAR = 1e-3
"""Below this difference in potential, it is not yet clear which cell lies upstream."""


@kernel
def find_reaches(links: Records, wells: Records, pattern: Pattern, scratch: Scratch) -> None:
    """A well's response is not zero on the paths from its cells to the root of the elimination tree."""
    marks, starts = scratch.column, pattern.starts
    for index in range(len(wells)):
        well = wells[index]
        for place in range(well.first_link, well.end_link):
            cell = links[place].first
            while marks[cell] == 0:
                marks[cell] = 1.0
                if starts[cell + 1] - starts[cell] > 1:
                    cell = pattern.rows[starts[cell] + 1]
        reach = 0
        for marked in range(len(marks)):
            if marks[marked]:
                scratch.reaches[index, reach], marks[marked] = marked, 0.0
                reach += 1
        well.reach = reach


@kernel
def set_barriers(nodes: Records, links: Records, barriers: Records) -> bool:
    """Opens and shuts them by the latest pressures, and says whether one changed."""
    has_changed = False
    for index in range(len(barriers)):
        barrier = barriers[index]
        link = links[barrier.link]
        first, second = nodes[link.first], nodes[link.second]
        head = (first.density + second.density) * (GRAVITY_BAR_M2_PER_KG / 2) * link.drop
        drive, threshold = first.pressure - second.pressure - head, barrier.threshold_bar
        rest_bar = threshold if drive > threshold else -threshold if drive < -threshold else 0.0
        has_changed = has_changed or rest_bar != link.rest_bar
        link.rest_bar, link.transmissibility = rest_bar, barrier.transmissibility if rest_bar else 0.0
    return has_changed


@kernel
def assemble(
    nodes: Records, links: Records, faces: int, pattern: Pattern, scratch: Scratch, days: float
) -> None:
    matrix, right_side, starts = scratch.factor, scratch.right_side, pattern.starts
    for entry in range(len(matrix)):
        matrix[entry] = 0.0
    for index in range(len(right_side)):
        cell = nodes[index]
        matrix[starts[index]] = cell.storage / days
        right_side[index] = (cell.storage * cell.pressure + cell.surplus) / days
    for index in range(len(links)):
        link = links[index]
        if index < faces:
            first, second = nodes[link.first], nodes[link.second]
            head = (first.density + second.density) * (GRAVITY_BAR_M2_PER_KG / 2) * link.drop + link.rest_bar
            drive = first.pressure - second.pressure - head
            share = min(max(0.5 + drive * (0.5 / _UPSTREAM_BAR), 0.0), 1.0)
            link.conductance = link.transmissibility * (
                share * first.mobility + (1 - share) * second.mobility
            )
            link.head_bar = head
            matrix[link.slot] -= link.conductance
            matrix[starts[link.second]] += link.conductance
            right_side[link.second] -= link.conductance * head
        matrix[starts[link.first]] += link.conductance
        right_side[link.first] += link.conductance * link.head_bar


@kernel
def couple_wells(links: Records, wells: Records, pattern: Pattern, scratch: Scratch) -> None:
    """Eliminates the cells, which leaves each well's rate as a linear function of all wells' pressures."""
    factor, right_side, column = scratch.factor, scratch.right_side, scratch.column
    responses, coupling = scratch.responses, scratch.coupling
    for cell in range(unsigned(len(right_side))):
        right_side[cell] = eliminate(pattern, factor, right_side, cell)
    for index in range(unsigned(len(wells))):
        well, known = wells[index], index + unsigned(1)
        for other in range(known):
            coupling[index, other] = 0.0
        if well.uptime > 0:
            free_rate = 0.0
            for place in range(well.first_link, well.end_link):
                link = links[place]
                column[link.first] += link.conductance
                coupling[index, index] += link.conductance
                free_rate -= link.conductance * link.head_bar
            for place in range(well.reach):
                cell = unsigned(scratch.reaches[index, place])
                response = responses[cell, index] = eliminate(pattern, factor, column, cell)
                column[cell] = 0.0
                free_rate += response * right_side[cell]
                for other in range(known):
                    coupling[index, other] -= response * responses[cell, other]
            well.free_rate = free_rate
        for other in range(index):
            coupling[other, index] = coupling[index, other]


@kernel
def apply_wells(wells: Records, scratch: Scratch) -> None:
    for index in range(len(wells)):
        for place in range(wells[index].reach):
            cell = scratch.reaches[index, place]
            scratch.right_side[cell] += scratch.responses[cell, index] * wells[index].pressure


@kernel
def find_flows(nodes: Records, links: Records, wells: Records, scratch: Scratch, days: float) -> None:
    """Takes the new pressures, and sets each link's flow, positive from its first node to its second."""
    count = len(scratch.right_side)
    for index in range(len(nodes)):
        nodes[index].pressure = scratch.right_side[index] if index < count else wells[index - count].pressure
    for index in range(len(links)):
        link = links[index]
        drive = nodes[link.first].pressure - nodes[link.second].pressure - link.head_bar
        link.flow = link.conductance * drive * days
    for index in range(count):
        nodes[index].pressure = max(nodes[index].pressure, _LEAST_BAR)
