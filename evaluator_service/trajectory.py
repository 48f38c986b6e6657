"""A well's whole course, from its wellhead to its toe."""

from __future__ import annotations

import math
import weakref
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, chain, pairwise
from typing import NamedTuple

from evaluator_service.approach import DOWN, angle_between, from_wellhead, one_build
from evaluator_service.grid import Grid
from evaluator_service.passages import section_of
from fieldplan.plan import Cell, Direction, Path, Point, Role, Well

USUAL_DOGLEG = 3.0
_SLACK = 0.05
"""In degrees per 30 m. Rounded points of an arc that is drawn at the limit bend a little more than it."""
_DOGLEG_TIMES_RADIUS = math.degrees(30)


@dataclass(frozen=True)
class Trajectory:
    approach: Path
    """From the wellhead, at depth 0, to the heel."""
    approach_m: tuple[float, ...]
    """The measured depth of each of its points."""
    section: Path
    laterals: tuple[Path, ...]
    heel_m: float
    """The measured depth of the heel."""
    junctions_m: tuple[float, ...]
    """The measured depth at which each lateral leaves."""
    completed_length_m: float
    drilled_length_m: float
    """All the new hole: for a sidetrack, only that below the kick-off."""
    reach_m: float
    """On the map, from the wellhead to the farthest completed point."""
    dogleg_degrees_per_30m: float
    """The sharpest bend."""
    fault: str
    """Why it cannot be drilled within the well's kick-off and dogleg, to follow the well's name. Empty if it can."""


class _Surface(NamedTuple):
    wellhead: tuple[float, float] | None
    kick_off_m: float
    dogleg: float | None
    is_sidetrack: bool


class _Leg(NamedTuple):
    start: Point
    direction: Point
    length_m: float


def trajectory_of(well: Well, grid: Grid) -> Trajectory:
    """There is one even for a well that cannot be drilled within its limits: it bends as sharply as it must."""
    surface = _Surface(
        well.wellhead, well.kick_off_m or 0.0, well.dogleg_degrees_per_30m, bool(well.sidetrack)
    )
    if well.path:
        return _along_path(well.path, well.laterals, surface)
    # The cache must not keep the grid of a model that is no longer in use.
    return _along_cells(
        weakref.ref(grid), well.cells, well.direction, well.orientation, well.length_m, surface
    )


def distances_along(path: Path, start_m: float = 0.0) -> list[float]:
    return list(accumulate(map(math.dist, path, path[1:]), initial=start_m))


@lru_cache(2048)
def _along_path(path: Path, laterals: tuple[Path, ...], surface: _Surface) -> Trajectory:
    legs = _legs(path)
    bends = list(_kinks(legs, "its path"))
    junctions_m = []
    for number, lateral in enumerate(laterals, 1):
        mother, along_m = _junction(legs, lateral[0])
        junctions_m.append(along_m)
        own = _legs(lateral)
        bends.append((_dogleg(mother, own[0]), f"where lateral {number} leaves"))
        bends += _kinks(own, f"lateral {number}")
    return _trajectory(
        path, legs[0].direction, surface, laterals, tuple(junctions_m), max(bends, default=(0, ""))
    )


@lru_cache(4096)
def _along_cells(
    grid: weakref.ref[Grid],
    cells: tuple[Cell, ...],
    direction: Direction,
    orientation: int | None,
    length_m: float | None,
    surface: _Surface,
) -> Trajectory:
    """Cells only approximate a bore, so the steps between them are no bends."""
    alive = grid()
    assert alive is not None
    well = Well(
        "", Role.PRODUCER, cells=cells, direction=direction, orientation=orientation, length_m=length_m
    )
    section = section_of(well, alive)
    (x, y, depth), toe = section[0], section[-1]
    if direction is Direction.VERTICAL and len({cell[:2] for cell in cells}) == 1:
        return _trajectory(section if depth <= toe[2] else section[::-1], DOWN, surface)
    # A row that climbs with its layer is entered level.
    return _trajectory(section, _legs(((x, y, min(depth, toe[2])), toe))[0].direction, surface)


def _trajectory(
    section: Path,
    entry: Point,
    surface: _Surface,
    laterals: tuple[Path, ...] = (),
    junctions_m: tuple[float, ...] = (),
    sharpest: tuple[float, str] = (0.0, ""),
) -> Trajectory:
    heel, limit = section[0], surface.dogleg
    kick_off_m = surface.kick_off_m if surface.kick_off_m <= heel[2] else 0.0
    radius_m = _DOGLEG_TIMES_RADIUS / (limit or USUAL_DOGLEG)
    if surface.wellhead is None:
        approach = one_build(heel, entry, kick_off_m, radius_m)
    else:
        approach = from_wellhead(surface.wellhead, heel, entry, kick_off_m, radius_m)
    needed = _DOGLEG_TIMES_RADIUS / approach.radius_m if approach.radius_m else math.inf
    heel_m, (x, y, _) = approach.measured_depths_m[-1], approach.points[0]
    completed_m = sum(distances_along(path)[-1] for path in (section, *laterals))
    return Trajectory(
        approach=approach.points,
        approach_m=approach.measured_depths_m,
        section=section,
        laterals=laterals,
        heel_m=heel_m,
        junctions_m=tuple(heel_m + along_m for along_m in junctions_m),
        completed_length_m=completed_m,
        drilled_length_m=heel_m + completed_m - kick_off_m * surface.is_sidetrack,
        reach_m=max(math.hypot(at[0] - x, at[1] - y) for at in chain(section, *laterals)),
        dogleg_degrees_per_30m=max(needed, sharpest[0]),
        fault=_fault(surface, limit or math.inf, heel[2], needed, sharpest),
    )


def _fault(
    surface: _Surface, limit: float, depth_m: float, needed: float, sharpest: tuple[float, str]
) -> str:
    if surface.kick_off_m and depth_m < surface.kick_off_m:
        return (
            f"has its heel at a depth of {depth_m:,.0f} m, above its kick-off at {surface.kick_off_m:,.0f} m. "
            "Make `kick_off` shallower, or the heel deeper."
        )
    if needed > limit + _SLACK:
        start = "its wellhead" if surface.wellhead else "the surface"
        takes = f": that takes {needed:.1f}" if needed < math.inf else ""
        remedies = ["Raise `dogleg`", *["make `kick_off` shallower"] * (surface.kick_off_m > 0)]
        last = "move or turn the well" if surface.wellhead else "lower its inclination"
        return (
            f"has no way from {start} to its heel within {limit:g}° per 30 m{takes}. "
            f"{', '.join(remedies)}, or {last}."
        )
    if sharpest[0] > limit + _SLACK:
        return (
            f"bends by {sharpest[0]:.1f}° per 30 m {sharpest[1]}, and its limit is {limit:g}. "
            "Raise `dogleg`, or make the bend gentler."
        )
    return ""


def _legs(path: Path) -> list[_Leg]:
    """A repeated point makes none. A path of no length counts as pointing down."""
    return [
        _Leg(a, ((b[0] - a[0]) / length_m, (b[1] - a[1]) / length_m, (b[2] - a[2]) / length_m), length_m)
        for a, b in pairwise(path)
        if (length_m := math.dist(a, b)) > 1e-6
    ] or [_Leg(path[0], DOWN, 1e-6)]


def _dogleg(one: _Leg, other: _Leg) -> float:
    mean_m = (one.length_m + other.length_m) / 2
    return _DOGLEG_TIMES_RADIUS * angle_between(one.direction, other.direction) / mean_m


def _kinks(legs: list[_Leg], what: str) -> Iterator[tuple[float, str]]:
    along_m = 0.0
    for one, other in pairwise(legs):
        along_m += one.length_m
        yield _dogleg(one, other), f"at {along_m:,.0f} m along {what}"


def _junction(legs: list[_Leg], point: Point) -> tuple[_Leg, float]:
    """The leg by which the bit comes to the point, and how far along the section that is."""
    least_m, found, start_m = math.inf, (legs[0], 0.0), 0.0
    for leg in legs:
        (x, y, z), (east, north, down) = leg.start, leg.direction
        on_m = (point[0] - x) * east + (point[1] - y) * north + (point[2] - z) * down
        on_m = min(max(on_m, 0.0), leg.length_m)
        off_m = math.dist(point, (x + on_m * east, y + on_m * north, z + on_m * down))
        if off_m < least_m - 0.01:
            least_m, found = off_m, (leg, start_m + on_m)
        start_m += leg.length_m
    return found
