"""The simulator's own cells, their faces and their state."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from evaluator_service.deck.facts import Facts
from evaluator_service.peaceman import transmissibility_unit
from evaluator_service.screening.arrays import Floats, Indices
from fieldplan.deck.keywords import names

END_POINTS = sorted(names("SWL SWCR SWU SGCR SGU SOWCR SOGCR KRW KRG KRO KRWR KRGR KRORW KRORG"))


@dataclass(frozen=True, eq=False)
class Cells:
    """The active cells, in the units of `arrays`."""

    number: Indices
    """[i − 1, j − 1, k − 1]: the cell's place in the other arrays, or −1."""
    position: Indices
    """[cell, axis], from 0."""
    pore_volume: Floats
    depth: Floats
    size: Floats
    """[cell, axis]. The thickness is net."""
    permeability_md: Floats
    """[cell, axis]"""
    fluid_region: Indices
    rock_region: Indices
    pressure: Floats
    water_saturation: Floats
    gas_saturation: Floats
    dissolved_ratio: Floats
    vapour_ratio: Floats
    first: Indices
    """The cell on one side of each face that lets fluid through, between neighbours or not."""
    second: Indices
    transmissibility: Floats
    compartment: Indices
    thresholds_bar: Floats
    """[compartment, compartment]. With no thresholds there is one compartment."""
    end_points: dict[str, Floats]
    """Those that the deck scales. A negative one is the table's own."""
    aquifer_cells: list[int]
    """Those that stand for a numerical aquifer."""


def read_cells(active: Indices, output: Mapping[str, Indices], facts: Facts) -> Cells:
    """`output` has the simulator's arrays by name. Raises KeyError if one is missing."""
    units = facts.runspec.units
    is_active = active.T.ravel()
    count = int(is_active.sum())
    flat_number = np.where(is_active, np.cumsum(is_active) - 1, -1)
    number = flat_number.reshape(active.T.shape).T
    position = np.argwhere(active.T)[:, ::-1]

    def values(name: str, default: float | None = None) -> Floats:
        found = output[name] if default is None else output.get(name, np.full(count, default))
        return found.astype(np.float64)

    faces = [
        (np.arange(count), _next_cells(number, position, axis), values(f"TRAN{name}"))
        for axis, name in enumerate("XYZ")
    ]
    if len(output.get("NNC1", ())):
        faces.append((flat_number[output["NNC1"] - 1], flat_number[output["NNC2"] - 1], values("TRANNNC")))
    first, second, transmissibility = (np.concatenate(part) for part in zip(*faces, strict=True))
    is_open = (first >= 0) & (second >= 0) & (first != second) & (transmissibility > 0)
    depth, aquifer_cells = values("DEPTH") * units.length.size, []
    for statement in facts.reading.find("AQUNUM"):
        for record in (each for each in statement.records if each.tokens):
            aquifer_cells.append(int(number[tuple(record.integer(item) - 1 for item in (2, 3, 4))]))
            # Older Flow writes the depth of the grid's cell.
            if (own_depth := record.number(9)) is not None:
                depth[aquifer_cells[-1]] = own_depth * units.length.size
    is_scaled = bool(facts.reading.find("ENDSCALE", "RUNSPEC"))
    has_thresholds = bool(facts.reading.find("THPRES"))
    thresholds = values("THRESHPR") * units.pressure.size if has_thresholds else np.zeros(1)
    phases = facts.runspec.phases
    water = values("SWAT", None if "water" in phases else 0).clip(0, 1)
    return Cells(
        number=number,
        position=position,
        pore_volume=values("PORV")[is_active] * units.liquid.size,
        depth=depth,
        size=np.column_stack([values("DX"), values("DY"), values("DZ") * values("NTG", 1)])
        * units.length.size,
        permeability_md=np.column_stack([values(f"PERM{name}") for name in "XYZ"]),
        fluid_region=values("PVTNUM", 1).astype(np.int64) - 1,
        rock_region=values("SATNUM", 1).astype(np.int64) - 1,
        pressure=values("PRESSURE") * units.pressure.size,
        water_saturation=water,
        gas_saturation=values("SGAS", 0).clip(0, 1) if "oil" in phases else 1 - water,
        dissolved_ratio=values("RS", 0) * units.gas.size / units.liquid.size,
        vapour_ratio=values("RV", 0) * units.liquid.size / units.gas.size,
        first=first[is_open],
        second=second[is_open],
        transmissibility=transmissibility[is_open] * transmissibility_unit(units),
        compartment=(values("EQLNUM", 1).astype(np.int64) - 1) * has_thresholds,
        thresholds_bar=thresholds.reshape(math.isqrt(len(thresholds)), -1),
        end_points={name: values(name) for name in END_POINTS if is_scaled and name in output},
        aquifer_cells=aquifer_cells,
    )


def _next_cells(number: Indices, position: Indices, axis: int) -> Indices:
    """Each cell's neighbour along an axis, or −1. TRANZ reaches across layers that are pinched out."""
    following = np.full_like(number, -1)
    source, target = np.moveaxis(number, axis, 0), np.moveaxis(following, axis, 0)
    for layer in range(len(source) - 2, -1, -1):
        beyond = target[layer + 1] if axis == 2 else -1
        target[layer] = np.where(source[layer + 1] >= 0, source[layer + 1], beyond)
    return np.asarray(following[tuple(position.T)])
