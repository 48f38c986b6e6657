"""What a map needs of the simulator's EGRID and INIT files. Points are complex numbers, x + iy, in metres."""

from __future__ import annotations

import tempfile
import threading
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evaluator_service.deck import Deck
from evaluator_service.plan.flowlines import Points
from evaluator_service.simulators import SimulationFailed, Simulator, read_grid
from fieldplan.errors import FieldplanError
from fieldplan.summary import case_files, read_arrays
from fieldplan.units import UnitSystem

_SYSTEMS = {"METRES": UnitSystem.METRIC, "FEET": UnitSystem.FIELD, "CM": UnitSystem.LAB}

Arrays = dict[str, NDArray[Any]]


@dataclass(frozen=True)
class MapAxes:
    """Where the grid's origin lies on the map, and the directions of its two axes there."""

    origin: complex = 0
    along_x: complex = 1
    along_y: complex = 1j

    def place(self, points: Points) -> Points:
        return np.asarray(self.origin + points.real * self.along_x + points.imag * self.along_y)


@dataclass(frozen=True, eq=False)
class Survey:
    """Each array is indexed [i, j] from 0."""

    pillars: Points
    """Where each pillar passes through the reservoir, in the grid's own coordinates."""
    pore_volumes: NDArray[np.float64]
    """Of each column's active cells."""
    weighted_permeabilities: NDArray[np.float64]
    """The sum of each column's PERMX times pore volume."""
    map_axes: MapAxes | None
    units: UnitSystem

    @classmethod
    def of(cls, deck: Deck, simulator: Simulator, scratch: Path) -> Survey:
        with tempfile.TemporaryDirectory(dir=scratch) as folder:
            path = deck.write_probe(
                Path(folder), inert_gas=simulator.needs_inert_gas, nosim=simulator.needs_nosim
            )
            try:
                simulator.dry_run(path, threading.Event())
                grid = read_grid(path)
            except SimulationFailed as failure:
                raise FieldplanError(f"The simulator gave no grid to draw: {failure}") from None
            egrid = _read(path, "EGRID", {"COORD", "GRIDUNIT", "MAPAXES", "MAPUNITS"})
            init = _read(path, "INIT", {"PORV", "PERMX"})
        nx, ny, nz = grid.shape
        active = grid.active.T
        if len(init.get("PERMX", ())) != active.sum():
            raise FieldplanError(
                "The simulator's INIT file has no PERMX to draw. Add it to the deck's output."
            )
        pore_volumes = np.where(active, init["PORV"].reshape(nz, ny, nx), 0).astype(np.float64)
        weighted = np.zeros_like(pore_volumes)
        weighted[active] = pore_volumes[active] * init["PERMX"]

        grid_units = _system(egrid, "GRIDUNIT", deck.units)
        map_units = _system(egrid, "MAPUNITS", UnitSystem.METRIC)
        map_axes = _map_axes(egrid, map_units)
        coord_m = egrid["COORD"].astype(np.float64).reshape(ny + 1, nx + 1, 2, 3) * grid_units.length.size
        return cls(
            _pillars(coord_m.swapaxes(0, 1), grid.centres_m[..., 2].mean(axis=2)),
            pore_volumes.sum(axis=0).T,
            weighted.sum(axis=0).T,
            map_axes,
            map_units if map_axes else grid_units,
        )


def _read(deck: Path, extension: str, wanted: set[str]) -> Arrays:
    path = max(case_files(deck, f"F?{extension}"), key=lambda each: each.stat().st_mtime_ns)
    # Local grids follow the main one under the same names, so the first of each is kept.
    return dict(reversed(list(read_arrays(path, wanted))))


def _words(egrid: Arrays, name: str) -> list[str]:
    return [word.strip().upper() for word in egrid[name].astype(str)] if name in egrid else [""]


def _system(egrid: Arrays, name: str, default: UnitSystem) -> UnitSystem:
    return _SYSTEMS.get(_words(egrid, name)[0], default)


def _map_axes(egrid: Arrays, units: UnitSystem) -> MapAxes | None:
    if "MAP" in _words(egrid, "GRIDUNIT"):
        return MapAxes()
    if len(egrid.get("MAPAXES", ())) != 6:
        return None
    on_y, origin, on_x = (complex(x, y) * units.length.size for x, y in egrid["MAPAXES"].reshape(3, 2))
    along_x, along_y = on_x - origin, on_y - origin
    # Some programs write six zeros to say that there are no axes.
    if not (along_x.conjugate() * along_y).imag:
        return None
    return MapAxes(origin, along_x / abs(along_x), along_y / abs(along_y))


def _pillars(coord_m: NDArray[np.float64], column_depths_m: NDArray[np.float64]) -> Points:
    padded = np.pad(column_depths_m, 1, mode="edge")
    depths_m = (padded[1:, 1:] + padded[1:, :-1] + padded[:-1, 1:] + padded[:-1, :-1]) / 4
    top, span = coord_m[:, :, 0], coord_m[:, :, 1] - coord_m[:, :, 0]
    share = np.divide(
        depths_m - top[..., 2], span[..., 2], out=np.zeros_like(depths_m), where=span[..., 2] != 0
    )
    return np.asarray(top[..., 0] + 1j * top[..., 1] + (span[..., 0] + 1j * span[..., 1]) * share)
