"""Analytic aquifers, each as a chain of tanks that leads away from the reservoir.

A Fetkovich aquifer is one tank. A Carter-Tracy aquifer is the rings of the radial flow that it stands for.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from evaluator_service.deck.facts import Facts
from evaluator_service.peaceman import DARCY, transmissibility_unit
from evaluator_service.screening.arrays import Floats, Indices
from evaluator_service.screening.cells import Cells
from evaluator_service.screening.tables import Tables

KEYWORDS = ("AQUCT", "AQUFETP", "AQUFET")
_RINGS = 10
_THINNEST_RING = 1 / 200
"""Of the whole width. The rings widen outward."""
_HISTORY_STEPS = 20


@dataclass(frozen=True, eq=False)
class Aquifer:
    cells: Indices
    shares: Floats
    """Each cell's part in the first conductance."""
    datum_m: float
    pressures: Floats
    """Of each tank, at the datum."""
    storages: Floats
    """The m3 that each tank yields for a bar."""
    conductances: Floats
    """The m3 a day for each bar, from each tank toward the reservoir."""


def read_aquifers(state: Mapping[str, Sequence[Indices]], cells: Cells, facts: Facts) -> list[Aquifer]:
    """From the arrays of a restart file. Raises KeyError if one is missing."""
    if not any(facts.reading.find(name) for name in KEYWORDS):
        return []
    units, head = facts.runspec.units, state["INTEHEAD"][0]
    # Entries 42 to 46 of the header hold the lengths of these arrays' rows.
    integers, constants, totals = (
        state[name][0].reshape(-1, head[42 + place]) for place, name in enumerate(("IAAQ", "SAAQ", "XAAQ"))
    )
    aquifers = []
    for number, places, shares in zip(state["ICAQNUM"], state["ICAQ"], state["SCAQ"], strict=True):
        index = int(number[0]) - 1
        count, row = integers[index, 0], constants[index].astype(np.float64)
        if not count:
            continue
        if integers[index, 10] == 1:
            storages, conductances = _rings(row, int(integers[index, 9]), facts)
        else:
            storages = np.array([row[0] * row[1] * units.liquid.size / units.pressure.size])
            conductances = np.array([row[2] * transmissibility_unit(units)])
        fall = _fall(storages, conductances, totals[index, 2] * units.liquid.size, facts)
        aquifers.append(
            Aquifer(
                cells=cells.number[tuple(places.reshape(-1, head[45])[:count, :3].T - 1)],
                shares=shares.reshape(-1, head[46])[:count, 0].astype(np.float64),
                datum_m=row[5] * units.length.size,
                pressures=row[4] * units.pressure.size - fall,
                storages=storages,
                conductances=conductances,
            )
        )
    return aquifers


def _rings(row: Floats, table: int, facts: Facts) -> tuple[Floats, Floats]:
    units = facts.runspec.units
    room = row[0] / units.pressure.size * row[3]
    radius, height = row[1] * units.length.size, row[6] * units.length.size
    angle, conductivity = 2 * math.pi * row[7], DARCY * row[2] / row[9]
    outer = radius * _relative_radius(table, facts)
    # Rock that the whole run does not disturb would only thicken the rings.
    width = min(outer - radius, 4 * math.sqrt(conductivity / room * facts.timeline.end_day))
    edges = radius + width * np.array([0, *np.geomspace(_THINNEST_RING, 1, _RINGS)])
    middles = np.array([radius, *(edges[:-1] + edges[1:]) / 2])
    sector = angle * height
    return sector * room * np.diff(edges**2) / 2, sector * conductivity / np.diff(np.log(middles))


def _relative_radius(table: int, facts: Facts) -> float:
    """That of the closed aquifer whose influence would end at the table's last slope. The first has no end."""
    if table < 2:
        return math.inf
    times, pressures = Tables(facts.reading).rows("AQUTAB", table - 2, 2)[-2:].T
    rise = float(pressures[-1] - pressures[0])
    return math.sqrt(1 + 2 * (times[-1] - times[0]) / rise) if rise > 0 else math.inf


def _fall(storages: Floats, conductances: Floats, given_m3: float, facts: Facts) -> Floats:
    """How far each tank's pressure fell before the forecast, had the water left at an even rate."""
    fall = np.zeros(len(storages))
    if facts.forecast_day:
        differences = np.diff(np.eye(len(storages)), axis=0)
        exchange = differences.T * conductances[1:] @ differences
        system = np.diag(storages) + exchange * facts.forecast_day / _HISTORY_STEPS
        for _ in range(_HISTORY_STEPS):
            given = storages * fall
            given[0] += given_m3 / _HISTORY_STEPS
            fall[:] = np.linalg.solve(system, given)
    return fall
