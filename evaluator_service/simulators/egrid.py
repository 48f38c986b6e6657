"""Reads the grid from the EGRID and INIT files that a simulator wrote."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evaluator_service.grid import Grid, Rock
from evaluator_service.simulators.errors import SimulationFailed
from fieldplan.errors import InputError
from fieldplan.summary import case_files, read_arrays
from fieldplan.summary.run import SYSTEM_BY_CODE
from fieldplan.units import FOOT_M

_LENGTH_M = {"METRES": 1.0, "FEET": FOOT_M, "CM": 0.01}
_UNIT_SYSTEM, _ACTIVE_CELLS = 2, 11
"""Places in INTEHEAD."""
_SIZES, _PERMEABILITIES = ("DX", "DY", "DZ"), ("PERMX", "PERMY", "PERMZ")
_REGIONS = ("SATNUM", "PVTNUM", "FIPNUM")

Arrays = dict[str, NDArray[Any]]


def read_grid(deck: Path) -> Grid:
    """The grid of a deck that has been run or dry-run, without local refinements.

    Raises SimulationFailed if the simulator's files are missing or damaged.
    """
    egrid = _read(deck, "EGRID", {"GRIDHEAD", "GRIDUNIT", "COORD", "ZCORN", "ACTNUM"})
    init = _read(deck, "INIT", {"INTEHEAD", "PORV", "NTG", *_REGIONS, *_SIZES, *_PERMEABILITIES})
    try:
        return _grid(egrid, init)
    except (KeyError, IndexError, ValueError) as error:
        fault = f"{error} is missing" if isinstance(error, KeyError) else "their sizes differ"
        raise SimulationFailed(
            f"The EGRID and INIT files of {deck.name} do not describe one corner-point grid: {fault}."
        ) from None


def _read(deck: Path, extension: str, wanted: set[str]) -> Arrays:
    paths = case_files(deck, f"F?{extension}")
    if not paths:
        raise SimulationFailed(f"The simulator wrote no {extension} file for {deck.name}.")
    path = max(paths, key=lambda each: each.stat().st_mtime_ns)
    arrays: Arrays = {}
    try:
        for name, values in read_arrays(path, wanted | {"ENDGRID", "LGR"}):
            # Local grids follow the main one, under the same names.
            if name not in wanted:
                break
            arrays.setdefault(name, values)
    except InputError:
        raise SimulationFailed(f"The simulator's {path.name} is damaged or cut short.") from None
    return arrays


def _grid(egrid: Arrays, init: Arrays) -> Grid:
    nx, ny, nz = map(int, egrid["GRIDHEAD"][1:4])
    active = _active(egrid, init)
    fipnum = np.zeros(nx * ny * nz, dtype=np.int32)
    fipnum[active] = init.get("FIPNUM", 1)
    unit = egrid["GRIDUNIT"].astype(str)[0].strip().upper() if "GRIDUNIT" in egrid else ""
    length_m = _LENGTH_M.get(unit) or SYSTEM_BY_CODE[int(init["INTEHEAD"][_UNIT_SYSTEM])].length.size
    centres = _centres(
        egrid["COORD"].reshape(ny + 1, nx + 1, 2, 3), egrid["ZCORN"].reshape(nz, 2, ny, 2, nx, 2)
    )
    centres *= length_m
    return Grid(
        active=active.reshape(nz, ny, nx).T,
        centres_m=centres.T,
        fipnum=fipnum.reshape(nz, ny, nx).T,
        rock=_rock(init, active, (nz, ny, nx)),
    )


def _rock(init: Arrays, active: NDArray[np.bool_], shape: tuple[int, int, int]) -> Rock | None:
    if not init.keys() >= {*_SIZES, *_PERMEABILITIES}:
        return None
    size_m = np.column_stack([init[name] for name in _SIZES]).astype(np.float64)
    size_m[:, 2] *= init.get("NTG", 1)
    size_m *= SYSTEM_BY_CODE[int(init["INTEHEAD"][_UNIT_SYSTEM])].length.size
    return Rock(
        number=np.where(active, np.cumsum(active) - 1, -1).astype(np.int32).reshape(shape).T,
        permeability_md=np.column_stack([init[name] for name in _PERMEABILITIES]).astype(np.float32),
        size_m=size_m.astype(np.float32),
        regions={name: init[name].astype(np.int32) for name in _REGIONS if name in init},
    )


def _active(egrid: Arrays, init: Arrays) -> NDArray[np.bool_]:
    # EGRID may predate MINPV, and a cell that is switched off may keep its pore volume.
    porous = init["PORV"] > 0
    listed = egrid["ACTNUM"] > 0 if "ACTNUM" in egrid else porous
    for active in (porous & listed, listed):
        if active.sum() == init["INTEHEAD"][_ACTIVE_CELLS]:
            return active
    raise ValueError("The files disagree on the active cells.")


def _centres(coord: NDArray[Any], zcorn: NDArray[Any]) -> NDArray[np.float64]:
    """The mean of each cell's eight corners, indexed [axis, k, j, i]."""
    nz, _, ny, _, nx, _ = zcorn.shape
    top = coord[:, :, 0].astype(np.float64)
    span = coord[:, :, 1] - top
    lean = np.divide(span[..., :2], span[..., 2:], out=np.zeros_like(span[..., :2]), where=span[..., 2:] != 0)
    centres = np.zeros((3, nz, ny, nx))
    for dj, di in np.ndindex(2, 2):
        pillars = np.s_[dj : dj + ny, di : di + nx]
        # A pillar is straight, so the mean of its two corners lies on it at their mean depth.
        depth = zcorn[:, :, :, dj, :, di].mean(axis=1, dtype=np.float64)
        centres[2] += depth
        depth -= top[pillars][..., 2]
        for axis in (0, 1):
            centres[axis] += top[pillars][..., axis] + lean[pillars][..., axis] * depth
    centres /= 4
    return centres
