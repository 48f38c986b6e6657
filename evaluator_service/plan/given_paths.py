"""Paths and points that a user gives: puts them on the map, and checks them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from evaluator_service.grid import Grid
from evaluator_service.passages import cells_of
from evaluator_service.plan import sections
from evaluator_service.plan.coordinates import are_the_maps, check_coordinates, extent_words
from evaluator_service.plan.spacing import distance_m
from fieldplan.errors import InputError
from fieldplan.plan import MAX_PATH_POINTS, Path, Point, path_from_proto
from fieldplan.v1 import problem_pb2

LONGEST_M = 20_000
_JUNCTION_M = 5
"""How far from the section a lateral's first point may lie."""


def given_points(decisions: problem_pb2.WellDecisions) -> list[complex]:
    """All that an entry gives. Its wellhead, which may stand far off, counts only if it has no path."""
    holders = (decisions, *decisions.proposed)
    courses = [course for each in holders for course in (each.course, *each.laterals)]  # type: ignore[attr-defined]
    points = [complex(point.x_m, point.y_m) for course in courses for point in course.path]
    return points or [complex(decisions.wellhead.x_m, decisions.wellhead.y_m)] * decisions.HasField(
        "wellhead"
    )


def on_map(points: Sequence[Point], decisions: problem_pb2.WellDecisions, grid: Grid, field: str) -> Path:
    given = np.array(points)
    plane = given[:, 0] + 1j * given[:, 1]
    check_coordinates(plane.tolist(), field)
    if not are_the_maps(given_points(decisions), decisions.coordinates, grid, field):
        plane = grid.map_axes.to_map(plane)
    return sections.rounded(np.column_stack([plane.real, plane.imag, given[:, 2]]))


def given_path(
    course: problem_pb2.Course, decisions: problem_pb2.WellDecisions, grid: Grid, field: str
) -> Path:
    for other, _ in course.ListFields():
        if other.name != "path":
            raise InputError("A `path` fixes its depth, angles and length. Remove those.", field=field)
    path = on_map(path_from_proto(course.path), decisions, grid, field)
    check_path(path, grid, field)
    return path


def check_points(path: Path, field: str) -> None:
    steps = [math.dist(*pair) for pair in pairwise(path)]
    if not (2 <= len(path) <= MAX_PATH_POINTS and sum(steps) <= LONGEST_M):
        message = f"A path has 2 to {MAX_PATH_POINTS:,} points, and is at most {LONGEST_M:,} m long. Check its points."
        raise InputError(message, field=field)
    for index in (index for index, step in enumerate(steps, start=1) if step < 0.01):
        raise InputError("This point repeats the one before it. Remove it.", field=f"{field}[{index}]")


def check_path(path: Path, grid: Grid, field: str, *, map_only: bool = False) -> None:
    check_points(path, field)
    if not cells_of(path, (), grid):
        depths = grid.centres_m[..., 2][grid.active]
        raise InputError(
            f"The path meets no active cell. Draw it through the grid, which has "
            f"{extent_words(grid, map_only=map_only)}, at depths from {depths.min():.0f} to {depths.max():.0f} m.",
            field=field,
        )


def check_junction(lateral: Path, main: Path, field: str) -> None:
    if (gap_m := distance_m([lateral[:1]], [main])) > _JUNCTION_M:
        raise InputError(
            f"The lateral starts {gap_m:,.0f} m from the well's path. Start it on that.", field=field
        )
