"""Relative permeabilities: the deck's curves, stretched to each block's end points."""

from __future__ import annotations

import numpy as np

from evaluator_service.deck.facts import Facts
from evaluator_service.screening.arrays import Floats, Indices
from evaluator_service.screening.cells import END_POINTS, Cells
from evaluator_service.screening.coarsening import Blocks
from evaluator_service.screening.curves import read_curves
from evaluator_service.screening.tables import Tables

_SATURATION_ROWS = 201
MOST_ROCK_KINDS = 1_000
"""Blocks with like end points share a table, so that the tables stay within a few megabytes."""

Points = dict[str, float]
"""By the names in END_POINTS."""


def read_rock(facts: Facts, cells: Cells, blocks: Blocks) -> tuple[Floats, Indices]:
    """The tables of Fluids.permeability, and each block's. Raises InputError if a table is missing."""
    tables = Tables(facts.reading)
    curves = [read_curves(facts, region) for region in range(cells.rock_region.max() + 1)]
    regions = np.zeros(blocks.count, np.int64)
    regions[blocks.of_cell] = cells.rock_region
    if not cells.end_points:
        return np.array([_sampled(each) for each in curves]), regions
    own = [_own_points(each) for each in curves]
    means = []
    for name in END_POINTS:
        values = np.array([points[name] for points in own])[cells.rock_region]
        given = cells.end_points.get(name, values)
        means.append(blocks.mean(np.where(given >= 0, given, values), cells.pore_volume))
    table = np.column_stack(means)
    kinds = group_alike(regions, table)
    has_three_points = tables.has("SCALECRS") and tables.record("SCALECRS", 0).word(1).startswith("Y")
    scaled = []
    for kind in range(kinds.max() + 1):
        region = regions[np.argmax(kinds == kind)]
        wanted = dict(zip(END_POINTS, table[kinds == kind].mean(axis=0).tolist(), strict=True))
        anchors = zip(curves[region], _anchors(own[region]), _anchors(wanted), _RESIDUAL, strict=True)
        stretched = [
            _stretched(curve, old, new, has_three_points, name in cells.end_points)
            for curve, old, new, name in anchors
        ]
        scaled.append(_sampled(stretched))
    return np.array(scaled), kinds


def group_alike(regions: Indices, points: Floats) -> Indices:
    """Numbers the blocks so that those with one number have one region and nearly the same points."""
    step = 1 / (_SATURATION_ROWS - 1)
    while True:
        rounded = np.column_stack([regions, np.round(points / step)])
        kinds = np.unique(rounded, axis=0, return_inverse=True)[1].ravel()
        if kinds.max() < MOST_ROCK_KINDS or step > 1:
            return kinds
        step *= 1.25


def residual_oil(facts: Facts, regions: Indices) -> Floats:
    """After a water flood, by the tables of each cell's rock region. Raises InputError if one is missing."""
    own = [_own_points(read_curves(facts, region))["SOWCR"] for region in range(regions.max() + 1)]
    return np.asarray(np.array(own)[regions])


def _sampled(curves: list[Floats]) -> Floats:
    saturations = np.linspace(0, 1, _SATURATION_ROWS)
    return np.column_stack([np.interp(saturations, *rows.T) for rows in curves]).round(12)


_RESIDUAL = ("KRWR", "KRGR", "KRORW", "KRORG")
"""Each curve's permeability where the other phase stops flowing."""


def _own_points(curves: list[Floats]) -> Points:
    water, gas, oil_in_water, _ = curves
    critical = [float(rows[max(int(np.argmax(rows[:, 1] > 0)) - 1, 0), 0]) for rows in curves]
    points = dict(zip(("SWCR", "SGCR", "SOWCR", "SOGCR"), critical, strict=True))
    points |= {"SWL": water[0, 0], "SWU": water[-1, 0], "SGU": gas[-1, 0]}
    points |= {"KRW": water[-1, 1], "KRG": gas[-1, 1], "KRO": oil_in_water[-1, 1]}
    anchors = _anchors(points | dict.fromkeys(_RESIDUAL, 0.0))
    return points | {
        name: float(np.interp(each[1, 0], *rows.T))
        for name, rows, each in zip(_RESIDUAL, curves, anchors, strict=True)
    }


def _anchors(points: Points) -> Floats:
    """[curve, point, 2]: where its phase starts to flow, where the other stops, and where it ends."""
    most_oil = 1 - points["SWL"]
    saturations = [
        (points["SWCR"], 1 - points["SOWCR"], points["SWU"]),
        (points["SGCR"], most_oil - points["SOGCR"], points["SGU"]),
        (points["SOWCR"], 1 - points["SWCR"], most_oil),
        (points["SOGCR"], most_oil - points["SGCR"], most_oil),
    ]
    highest = (points["KRW"], points["KRG"], points["KRO"], points["KRO"])
    heights = [(0.0, points[name], most) for name, most in zip(_RESIDUAL, highest, strict=True)]
    return np.stack([np.maximum.accumulate(saturations, axis=1), heights], axis=2)


def _stretched(curve: Floats, old: Floats, new: Floats, middle_across: bool, middle_up: bool) -> Floats:
    """The curve with its ends moved from the old anchors to the new, and its middle too if so asked."""
    saturations = np.union1d(curve[:, 0], old[:, 0])
    columns = [saturations, np.interp(saturations, *curve.T)]
    for axis, has_middle in enumerate((middle_across, middle_up)):
        # Where the table's middle is its end, the middle alone counts.
        kept = [0, 2] if not has_middle else [0, 1, 2] if old[1, axis] < old[2, axis] - 1e-9 else [0, 1]
        columns[axis] = np.interp(columns[axis], old[kept, axis], new[kept, axis])
    return np.column_stack(columns)
