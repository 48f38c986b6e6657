"""The blocks, their faces and their initial contents, laid out for the kernels."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.ndimage import map_coordinates

from evaluator_service.deck.facts import Facts
from evaluator_service.peaceman import CellRock, Connection
from evaluator_service.screening import arrays
from evaluator_service.screening.arrays import Floats, Fluids, Indices, Records, Schedule, Scratch
from evaluator_service.screening.cells import Cells
from evaluator_service.screening.coarsening import Blocks, coarsen
from evaluator_service.screening.fluids import read_fluids
from evaluator_service.screening.kernels.march import describe, march
from evaluator_service.screening.resolution import affordable_blocks
from evaluator_service.screening.rock import read_rock
from evaluator_service.screening.sparsity import lay_out, renumber
from evaluator_service.screening.start import Start
from evaluator_service.screening.tanks import attach_tanks

_PRESSURE_RANGE = 2.5
"""The tables reach this many times the highest initial pressure, and are extended beyond."""
_LEAST_THRESHOLD = 0.005
"""Of the pressure. A smaller one holds nothing back, and would cost a second pass in every step."""


class Place(NamedTuple):
    """Where a well's connection lies among the blocks."""

    block: int
    factor: float
    block_depth: float
    cell_depth: float


class Reservoir:
    """Never changed once it is built, so any number of threads may run it."""

    def __init__(self, start: Start, facts: Facts) -> None:
        """Raises InputError if the deck lacks a table."""
        self._cells = cells = start.cells
        self._grid = start.grid
        blocks = coarsen(cells, affordable_blocks(len(cells.depth), facts), start.at_rest)
        permeability, rock = read_rock(facts, cells, blocks)
        self._fluids = fluids = read_fluids(
            facts,
            int(cells.fluid_region.max()) + 1,
            _PRESSURE_RANGE * (start.at_rest or cells).pressure.max(),
            permeability,
        )
        nodes = _nodes(cells, blocks, fluids, rock)
        links = np.zeros(len(blocks.first), arrays.LINK)
        links["first"], links["second"] = blocks.first, blocks.second
        links["transmissibility"] = blocks.transmissibility
        links["drop"] = nodes["depth"][blocks.first] - nodes["depth"][blocks.second]
        if start.at_rest:
            # This takes up capillary pressure, and the error of one density for a face at a contact.
            rested = _nodes(start.at_rest, blocks, fluids, rock)
            first, second = rested[blocks.first], rested[blocks.second]
            head = (first["density"] + second["density"]) / 2 * arrays.GRAVITY_BAR_M2_PER_KG * links["drop"]
            links["rest_bar"] = first["pressure"] - second["pressure"] - head
            nodes["initial_water_saturation"] = rested["initial_water_saturation"]
        for aquifer in start.aquifers:
            tanks, pipes = attach_tanks(aquifer, blocks.of_cell[aquifer.cells], nodes, fluids)
            nodes, links = _joined(nodes, tanks), _joined(links, pipes)
        place = renumber(len(nodes), links["first"], links["second"])
        self._block_of_cell, self._extent_of_cell = place[blocks.of_cell], blocks.extent[blocks.of_cell]
        self.initial_state = nodes[np.argsort(place)]
        links["first"], links["second"] = place[links["first"]], place[links["second"]]
        self._pattern, links["slot"] = lay_out(len(nodes), links["first"], links["second"])
        order = np.argsort(links["slot"])
        self._faces = links[order]
        thresholds = np.pad(_thresholds(cells, blocks), (0, len(links) - len(blocks.first)))[order]
        self._barriers = np.zeros(np.count_nonzero(thresholds), arrays.BARRIER)
        self._barriers["link"] = held = np.flatnonzero(thresholds)
        self._barriers["threshold_bar"] = thresholds[held]
        self._barriers["transmissibility"] = self._faces["transmissibility"][held]
        self._slopes = _slopes(self._faces[thresholds == 0], self.initial_state["depth"])

    def place(self, connection: Connection) -> Place | None:
        """None in an inactive cell.

        The factor is Peaceman's unless it is given, in series with the way from the cell to the block's edge.
        """
        cell, axis, cells = connection.cell, connection.axis, self._cells
        if not self._grid.is_active(cell):
            return None
        index = int(cells.number[cell[0] - 1, cell[1] - 1, cell[2] - 1])
        block = int(self._block_of_cell[index])
        rock = CellRock(cells.permeability_md[index].tolist(), cells.size[index].tolist())
        factor = rock.factor(connection)
        if rock.kh_md_m(axis) and min(rock.size_m) > 0:
            whole = rock._replace(size_m=(cells.size[index] * self._extent_of_cell[index]).tolist())
            radial = rock.conductance(connection)
            factor = radial / (radial / factor + math.log(whole.radius_m(axis) / rock.radius_m(axis)))
        return Place(block, factor, float(self.initial_state["depth"][block]), float(cells.depth[index]))

    def run(
        self, state: Records, wells: Records, connections: Records, schedule: Schedule
    ) -> tuple[Records, Floats]:
        """The state at the end, and the amounts of each step in the order of a profile's totals."""
        nodes = _joined(state, np.zeros(len(wells), arrays.NODE))
        links = _joined(self._faces, connections)
        wells["first_link"] += len(self._faces)
        wells["end_link"] += len(self._faces)
        scratch = Scratch.sized(len(state), len(wells), len(links), len(self._pattern.rows))
        amounts = np.zeros((len(schedule.days) - 1, 5))
        march(
            nodes,
            links,
            self._slopes,
            self._barriers,
            wells,
            self._fluids,
            self._pattern,
            schedule,
            scratch,
            amounts,
        )
        return nodes[: len(state)], amounts


def _joined(first: Records, second: Records) -> Records:
    """numpy copies records field by field, and bytes all at once."""
    return np.concatenate([first.view(np.uint8), second.view(np.uint8)]).view(first.dtype)


def _nodes(cells: Cells, blocks: Blocks, fluids: Fluids, rock: Indices) -> Records:
    def at(table: Floats, *places: Floats) -> Floats:
        return np.asarray(map_coordinates(table, [cells.fluid_region, *places], order=1, mode="nearest"))

    row = cells.pressure * fluids.rows_per_bar
    water_shrinkage, gas_shrinkage, saturated, growth, dew, slope = (
        at(fluids.by_pressure[..., column], row)
        for column in (
            arrays.WATER_SHRINKAGE,
            arrays.GAS_SHRINKAGE,
            arrays.SATURATED_RATIO,
            arrays.PORE_GROWTH,
            arrays.SATURATED_VAPOUR,
            arrays.SHRINKAGE_BY_VAPOUR,
        )
    )
    ratio = np.where(cells.gas_saturation > 0, saturated, np.minimum(cells.dissolved_ratio, saturated))
    pores = cells.pore_volume * growth
    oil = pores * (1 - cells.water_saturation - cells.gas_saturation).clip(0)
    oil /= at(fluids.oil[..., arrays.OIL_VOLUME_FACTOR], row, ratio * fluids.rows_per_ratio)
    vapour = np.minimum(cells.vapour_ratio, dew)
    gas = pores * cells.gas_saturation * (gas_shrinkage - (dew - vapour) * slope)
    nodes = np.zeros(blocks.count, arrays.NODE)
    sums = {
        "pore_volume": cells.pore_volume,
        "water": pores * cells.water_saturation * water_shrinkage,
        "oil": oil + gas * vapour,
        "gas": gas + oil * ratio,
    }
    for name, values in sums.items():
        nodes[name] = np.bincount(blocks.of_cell, values)
    means = {
        "depth": cells.depth,
        "pressure": cells.pressure,
        "initial_water_saturation": cells.water_saturation,
    }
    for name, values in means.items():
        nodes[name] = blocks.mean(values, cells.pore_volume)
    nodes["most_ratio"] = arrays.NO_LIMIT
    nodes["fluid_region"][blocks.of_cell] = cells.fluid_region
    nodes["rock_region"] = rock
    describe(nodes, fluids)
    return nodes


def _thresholds(cells: Cells, blocks: Blocks) -> Floats:
    """For each face between blocks."""
    regions = np.zeros(blocks.count, np.int64)
    regions[blocks.of_cell] = cells.compartment
    thresholds = cells.thresholds_bar[regions[blocks.first], regions[blocks.second]]
    return np.where(thresholds > _LEAST_THRESHOLD * cells.pressure.mean(), thresholds, 0.0)


def _slopes(faces: Records, depth: Floats) -> Records:
    """From the top down, so that water can sink through several layers in a step."""
    faces = faces[np.abs(faces["drop"]) > 1e-3]
    slopes = np.zeros(len(faces), arrays.SLOPE)
    is_first_lower = faces["drop"] > 0
    slopes["upper"] = np.where(is_first_lower, faces["second"], faces["first"])
    slopes["lower"] = np.where(is_first_lower, faces["first"], faces["second"])
    slopes["pull"] = faces["transmissibility"] * arrays.GRAVITY_BAR_M2_PER_KG * np.abs(faces["drop"])
    return slopes[np.argsort(depth[slopes["upper"]], kind="stable")]
