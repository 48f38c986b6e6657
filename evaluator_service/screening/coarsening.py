"""Joins the cells of a large grid into blocks."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra

from evaluator_service.peaceman import DARCY
from evaluator_service.screening.arrays import Floats, Indices
from evaluator_service.screening.cells import Cells

Box = tuple[int, int, int]

_WATER_RINGS = {1.0: (2, 2, 4), 3.0: (4, 4, 16), 7.0: (8, 8, 32)}
"""The least box of water that lies beyond so many columns from oil and gas."""
_LAYERS_PER_COLUMN = 4
"""A step across so many layers counts as far as one to the next column."""
_SEALING = 0.02
"""A face that lets through less than this share of what the rock on both sides would is a barrier."""


@dataclass(frozen=True, eq=False)
class Blocks:
    of_cell: Indices
    count: int
    first: Indices
    second: Indices
    transmissibility: Floats
    extent: Floats
    """[block, axis]: its length in cells."""

    def mean(self, values: Floats, weights: Floats) -> Floats:
        return np.bincount(self.of_cell, values * weights) / np.bincount(self.of_cell, weights)


def coarsen(cells: Cells, most_blocks: int, at_rest: Cells | None = None) -> Blocks:
    """Each block is a part of a box of cells that hangs together, with one kind of rock and of fluid."""
    steps = np.abs(cells.position[cells.first] - cells.position[cells.second])
    axes = np.argmax(steps > 0, axis=1)
    # Layers that meet across a pinch-out are neighbours too.
    is_straight = (steps.sum(axis=1) == 1) | (axes == 2)
    is_open = is_straight & _is_open(cells, axes)
    oil = 1 - cells.water_saturation - cells.gas_saturation
    zone = np.where(cells.gas_saturation > 0.1, 2, oil > 0.1)
    is_tight = _is_tight(cells)
    alone = np.zeros(len(zone))
    alone[cells.aquifer_cells] = np.arange(len(cells.aquifer_cells)) + 1
    # Rock that was flooded in the past still holds some oil.
    is_pay = (zone > 0) | ((at_rest or cells).water_saturation < 0.9)
    ring = _rings(cells, axes, is_pay) * (len(zone) > most_blocks)
    # Rock that no oil or gas reaches needs no curves of its own.
    rock = np.where(ring > 1, -1, 2 * cells.rock_region + is_tight)
    kinds = np.column_stack([zone, cells.fluid_region, rock, cells.compartment, ring, alone])
    least_box = np.array([(1, 1, 1), *_WATER_RINGS.values()])[ring]
    joinable = is_open & (kinds[cells.first] == kinds[cells.second]).all(axis=1)
    barriers = _barriers(cells, axes, is_open)
    shape = np.array(cells.number.shape)
    is_minor = (is_tight | (zone == 0))[:, None]
    for box, minor_box in _box_sizes(int(shape.max())):
        boxes = cells.position // np.maximum(np.where(is_minor, minor_box, box), least_box)
        joined = joinable & (boxes[cells.first] == boxes[cells.second]).all(axis=1)
        of_cell = _parts(cells, joined)
        # Cells may still hang together round the tip of a fault, so its whole plane is cut in that block.
        for axis, (near, far) in enumerate(barriers):
            plane = of_cell * shape[axis] + cells.position[:, axis]
            crossed = np.isin(plane, plane[near[of_cell[near] == of_cell[far]]])
            joined &= ~((axes == axis) & crossed[np.minimum(cells.first, cells.second)])
        of_cell = _parts(cells, joined)
        if of_cell.max() < most_blocks:
            break
    return _blocks(cells, of_cell, axes)


def _rings(cells: Cells, axes: Indices, is_pay: Indices) -> Indices:
    """How many of _WATER_RINGS each cell lies beyond. None count unless the grid is mostly water."""
    if not 0 < is_pay.mean() < 0.5:
        return np.zeros(len(is_pay), np.int64)
    steps = np.where(axes == 2, 1 / _LAYERS_PER_COLUMN, 1.0)
    graph = sparse.csr_array((steps, (cells.first, cells.second)), (len(is_pay),) * 2)
    distance = dijkstra(graph, directed=False, indices=np.flatnonzero(is_pay), min_only=True)
    return np.asarray(np.searchsorted(list(_WATER_RINGS), distance))


def _box_sizes(longest: int) -> Iterator[tuple[Box, Box]]:
    """Ever larger boxes, each with one for tight rock and the water zone.

    Layers are joined first, since a model that keeps every column can still tell one site from the next.
    """
    for layers in (1, 2, 4):
        yield (1, 1, layers), (1, 1, layers)
    yield (1, 1, 4), (2, 2, 4)
    side = 1
    while side < longest:
        side += 1 + side // 4
        yield (side, side, 2 * side), (side, side, 2 * side)


def _parts(cells: Cells, joined: Indices) -> Indices:
    ends = cells.first[joined], cells.second[joined]
    graph = sparse.coo_array((np.ones(joined.sum()), ends), (len(cells.depth),) * 2)
    return np.asarray(connected_components(graph, directed=False)[1], np.int64)


def _is_open(cells: Cells, axes: Indices) -> Indices:
    def resistance(side: Indices) -> Floats:
        length = cells.size[side, axes]
        conductivity = DARCY * cells.permeability_md[side, axes] * cells.size[side].prod(axis=1)
        return np.asarray(length**2 / 2 / conductivity.clip(1e-30))

    return cells.transmissibility * (resistance(cells.first) + resistance(cells.second)) > _SEALING


def _barriers(cells: Cells, axes: Indices, is_open: Indices) -> list[tuple[Indices, Indices]]:
    """For each axis, the pairs of neighbours that have no open face between them."""
    pairs = []
    for axis in range(3):
        number = np.moveaxis(cells.number, axis, 0)
        near, far = number[:-1].ravel(), number[1:].ravel()
        passes = np.isin(near, np.minimum(cells.first, cells.second)[is_open & (axes == axis)])
        is_sealed = (near >= 0) & (far >= 0) & ~passes
        pairs.append((near[is_sealed], far[is_sealed]))
    return pairs


def _is_tight(cells: Cells) -> Indices:
    """Rock that flow passes by. Mixed with the rest, its oil would seem to be swept."""
    permeability = cells.permeability_md[:, :2].mean(axis=1)
    weights = cells.pore_volume.copy()
    weights[cells.aquifer_cells] = 0
    return np.asarray(permeability < 0.1 * np.average(permeability, weights=weights))


def _blocks(cells: Cells, of_cell: Indices, axes: Indices) -> Blocks:
    """Between two blocks, each face lies in series with the rock from it to the middle of both."""
    members = np.bincount(of_cell)
    count = len(members)
    middle = np.column_stack([np.bincount(of_cell, along) / members for along in cells.position.T])
    offsets = cells.position - middle[of_cell]
    variance = np.column_stack([np.bincount(of_cell, along**2) / members for along in offsets.T])
    first, second = of_cell[cells.first], of_cell[cells.second]
    inside = first == second
    keys = first[inside] * 3 + axes[inside]
    inner_sum = np.bincount(keys, cells.transmissibility[inside], 3 * count)
    inner_resistance = (np.bincount(keys, minlength=3 * count) / inner_sum.clip(1e-30)).reshape(count, 3)
    resistance = 1 / cells.transmissibility
    for side, block in ((cells.first, first), (cells.second, second)):
        resistance += np.abs(offsets[side, axes]) * inner_resistance[block, axes]
    pairs = np.minimum(first, second).astype(np.int64) * count + np.maximum(first, second)
    pairs, face_pair = np.unique(pairs[~inside], return_inverse=True)
    transmissibility = np.bincount(face_pair, 1 / resistance[~inside]).astype(np.float64)
    return Blocks(of_cell, count, pairs // count, pairs % count, transmissibility, np.sqrt(12 * variance + 1))
