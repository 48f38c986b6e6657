"""The points of a deviated section or a lateral, from its start, its angles and its length."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from fieldplan.plan import Path, Point

_CURVE_STEPS = 6
_LATERAL_STEP = math.radians(15)
_WITHIN_LIMIT = 0.98
"""A lateral bends by this share of its limit, so that rounding its points cannot pass that."""

Direction = NDArray[np.float64]


def heading(azimuth: float, inclination: float) -> Direction:
    """Of degrees from north and from straight down, as east, north and down."""
    around, tilt = math.radians(azimuth), math.radians(inclination)
    return np.array([math.sin(tilt) * math.sin(around), math.sin(tilt) * math.cos(around), math.cos(tilt)])


def section(
    heel: Point, azimuth: float, inclination: float, length_m: float, build: float, turn: float
) -> Path:
    """Its two angles change evenly along it, by `build` and `turn` in all."""
    count = _CURVE_STEPS if build or turn else 1
    shares = [(step + 0.5) / count for step in range(count)]
    steps = [heading(azimuth + turn * s, inclination + build * s) * length_m / count for s in shares]
    return _walked(heel, steps)


def lateral(main: Path, junction_m: float, aim: Direction, length_m: float, dogleg: float) -> Path:
    """Leaves `main` along its own direction, bends toward `aim` at `dogleg` degrees in 30 m, and holds that."""
    start, along = _point_along(main, junction_m)
    across = aim - along * (aim @ along)
    angle = math.atan2(np.linalg.norm(across), aim @ along)
    if np.linalg.norm(across) < 1e-9:
        across = np.cross(along, (0, 0, 1) if abs(along[2]) < 0.9 else (1, 0, 0))
    across /= np.linalg.norm(across)
    arc_m = min(30 * math.degrees(angle) / (dogleg * _WITHIN_LIMIT), length_m)
    bend = math.radians(arc_m * dogleg * _WITHIN_LIMIT / 30)
    count = math.ceil(bend / _LATERAL_STEP) if arc_m > 1 else 0
    turns = [bend * (step + 0.5) / count for step in range(count)]
    steps = [(along * math.cos(each) + across * math.sin(each)) * arc_m / count for each in turns]
    rest_m = length_m - arc_m * bool(count)
    return _walked(start, [*steps, *[aim * rest_m] * (rest_m > 1 or not count)])


def rounded(points: NDArray[np.float64]) -> Path:
    """To the millimetre, which a plan's file holds exactly."""
    return tuple((x + 0.0, y + 0.0, depth + 0.0) for x, y, depth in points.round(3).tolist())


def _walked(start: Point | NDArray[np.float64], steps: list[Direction]) -> Path:
    return rounded(np.cumsum([start, *steps], axis=0))


def _point_along(path: Path, distance_m: float) -> tuple[NDArray[np.float64], Direction]:
    """With the direction there. Beyond the path's end it is the toe."""
    points = np.array(path)
    lengths = np.linalg.norm(np.diff(points, axis=0), axis=1)
    index = min(int(np.cumsum(lengths).searchsorted(distance_m)), len(lengths) - 1)
    along = (points[index + 1] - points[index]) / lengths[index]
    return points[index] + along * min(distance_m - lengths[:index].sum(), lengths[index]), along
