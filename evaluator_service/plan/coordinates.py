"""Reads a study's x and y as the grid's own or as the map's."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from evaluator_service.grid import Grid
from evaluator_service.plan.flowlines import Points
from fieldplan.errors import InputError
from fieldplan.v1 import problem_pb2

_FARTHEST_M = 1e8


def check_coordinates(points: Sequence[complex], field: str) -> None:
    if not (np.abs(np.array(points, dtype=complex)) < _FARTHEST_M).all():
        raise InputError("A coordinate is too large. Check the number and its unit.", field=field)


def are_the_maps(points: Sequence[complex], said: int, grid: Grid, field: str) -> bool:
    """Unless it is `said`, they are the grid's own if that puts them as near to the grid."""
    check_coordinates(points, field)
    given = np.array(points, dtype=complex)
    if said or not len(given):
        return said != problem_pb2.COORDINATES_GRID
    return _gap_m(grid.map_axes.to_grid(given), grid) < _gap_m(given, grid)


def could_be_either(points: Sequence[complex], grid: Grid) -> bool:
    """Whether both readings put the points over the grid, in different places."""
    given = np.array(points, dtype=complex)
    other = grid.map_axes.to_grid(given)
    return bool((np.abs(other - given) > 1).any()) and _gap_m(given, grid) == _gap_m(other, grid) == 0


def extent_words(grid: Grid, *, map_only: bool = False) -> str:
    """Where the grid lies, in both systems if they differ."""
    own = _columns(grid)
    spans = [
        f"x from {each.real.min():.0f} to {each.real.max():.0f} m "
        f"and y from {each.imag.min():.0f} to {each.imag.max():.0f} m"
        for each in (own, grid.map_axes.to_map(own))
    ]
    if spans[0] == spans[1]:
        return spans[0]
    return f"{spans[1]} on the map" if map_only else f"{spans[0]}, or on the map {spans[1]}"


def _columns(grid: Grid) -> Points:
    centres = grid.centres_m.reshape(-1, 3)
    return np.asarray(centres[:, 0] + 1j * centres[:, 1])


def _gap_m(points: Points, grid: Grid) -> float:
    """Between the box round the points and that round the grid."""
    columns = _columns(grid)
    gaps = (
        max(part(points).min() - part(columns).max(), part(columns).min() - part(points).max(), 0.0)
        for part in (np.real, np.imag)
    )
    return math.hypot(*gaps)
