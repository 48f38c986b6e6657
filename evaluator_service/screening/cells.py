"""The simulator's own cells, faces and initial state, read from a run of one tiny step."""

from __future__ import annotations

import tempfile
import threading
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from evaluator_service.deck import Deck
from evaluator_service.screening.arrays import Floats, Indices
from evaluator_service.simulators import SimulationFailed, Simulator, read_grid
from fieldplan.summary import case_files, read_arrays
from fieldplan.units import UnitSystem

_INIT = "PORV DEPTH DX DY DZ PERMX PERMY PERMZ NTG TRANX TRANY TRANZ TRANNNC PVTNUM SATNUM"
_OUTPUT = {"F?INIT": _INIT, "F?EGRID": "NNC1 NNC2", r"F?UNRST|[XF]\d{4}": "PRESSURE SWAT SGAS RS"}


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
    first: Indices
    """The cell on one side of each face that lets fluid through, between neighbours or not."""
    second: Indices
    transmissibility: Floats


def transmissibility_unit(units: UnitSystem) -> float:
    return units.rate().size / units.pressure.size


def initialize(deck: Deck, simulator: Simulator, scratch: Path) -> Cells:
    """A dry run writes no initial state, so the simulator takes one tiny step with no wells."""
    scratch.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        path = deck.write_initialization(Path(folder), inert_gas=simulator.needs_inert_gas)
        simulator.run(path, threading.Event())
        output = {
            name: values
            for extension, names in _OUTPUT.items()
            for file in sorted(case_files(path, extension))
            for name, values in read_arrays(file, names.split())
        }
        try:
            return _cells(read_grid(path).active, output, deck.units)
        except KeyError as error:
            raise SimulationFailed(f"The simulator's output for the initial state lacks {error}.") from None


def _cells(active: Indices, output: dict[str, Indices], units: UnitSystem) -> Cells:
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
    return Cells(
        number=number,
        position=position,
        pore_volume=values("PORV")[is_active] * units.liquid.size,
        depth=values("DEPTH") * units.length.size,
        size=np.column_stack([values("DX"), values("DY"), values("DZ") * values("NTG", 1)])
        * units.length.size,
        permeability_md=np.column_stack([values(f"PERM{name}") for name in "XYZ"]),
        fluid_region=values("PVTNUM", 1).astype(np.int64) - 1,
        rock_region=values("SATNUM", 1).astype(np.int64) - 1,
        pressure=values("PRESSURE") * units.pressure.size,
        water_saturation=values("SWAT").clip(0, 1),
        gas_saturation=values("SGAS", 0).clip(0, 1),
        dissolved_ratio=values("RS", 0) * units.gas.size / units.liquid.size,
        first=first[is_open],
        second=second[is_open],
        transmissibility=transmissibility[is_open] * transmissibility_unit(units),
    )


def _next_cells(number: Indices, position: Indices, axis: int) -> Indices:
    """Each cell's neighbour along an axis, or −1. TRANZ reaches across layers that are pinched out."""
    following = np.full_like(number, -1)
    source, target = np.moveaxis(number, axis, 0), np.moveaxis(following, axis, 0)
    for layer in range(len(source) - 2, -1, -1):
        beyond = target[layer + 1] if axis == 2 else -1
        target[layer] = np.where(source[layer + 1] >= 0, source[layer + 1], beyond)
    return np.asarray(following[tuple(position.T)])
