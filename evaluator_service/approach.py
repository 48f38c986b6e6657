"""The hole from the surface to a heel: vertical, then circular arcs and a straight tangent.

A direction is a unit vector of x, y and depth. The arithmetic is plain, as arrays of three are slower.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from fieldplan.plan import Path, Point

DOWN: Point = (0.0, 0.0, 1.0)
_STATION_STEP = math.radians(3)
_TOLERANCE_M = 1e-4
_LEAST_RADIUS_M = 0.01


class Approach(NamedTuple):
    points: Path
    measured_depths_m: tuple[float, ...]
    """Of each point, along the arcs rather than their chords."""
    radius_m: float
    """Of its arcs. Infinite if it is straight, and 0 if it has to turn on the spot."""


class _Tangent(NamedTuple):
    direction: Point
    length_m: float


def one_build(heel: Point, entry: Point, kick_off_m: float, radius_m: float) -> Approach:
    """From wherever one arc lands on the heel. The arc is tighter if the depth below the kick-off is too little."""
    sine = math.hypot(entry[0], entry[1])
    if sine < 1e-9 and entry[2] > 0:
        return _straight((heel[0], heel[1]), heel, math.inf)
    if sine < 1e-9 or heel[2] <= kick_off_m:
        return _straight((heel[0], heel[1]), heel, 0.0)
    radius_m = min(radius_m, (heel[2] - kick_off_m) / sine)
    back_m = radius_m * (1 - entry[2]) / sine
    hole = _Hole((heel[0] - back_m * entry[0], heel[1] - back_m * entry[1]))
    hole.hold(heel[2] - radius_m * sine)
    hole.turn(entry, radius_m)
    return hole.landed(heel)


def from_wellhead(
    wellhead: tuple[float, float], heel: Point, entry: Point, kick_off_m: float, radius_m: float
) -> Approach:
    """Arc, tangent and arc from the kick-off. The arcs are tighter if there is no way with this radius."""
    offset = (heel[0] - wellhead[0], heel[1] - wellhead[1], heel[2] - kick_off_m)
    if math.hypot(offset[0], offset[1]) < _TOLERANCE_M and angle_between(entry, DOWN) < 1e-9:
        return _straight(wellhead, heel, math.inf)
    if not (tangent := _tangent(offset, entry, radius_m)):
        too_wide_m, radius_m = radius_m, _LEAST_RADIUS_M
        while too_wide_m > 1.002 * radius_m:
            middle_m = math.sqrt(too_wide_m * radius_m)
            if found := _tangent(offset, entry, middle_m):
                tangent, radius_m = found, middle_m
            else:
                too_wide_m = middle_m
    if not tangent:
        return _straight(wellhead, heel, 0.0)
    hole = _Hole(wellhead)
    hole.hold(kick_off_m)
    hole.turn(tangent.direction, radius_m)
    hole.hold(tangent.length_m)
    hole.turn(entry, radius_m)
    return hole.landed(heel)


def angle_between(one: Point, other: Point) -> float:
    """In radians. Unlike an arc cosine, this is exact near 0."""
    return 2 * math.atan2(
        math.dist(one, other), math.hypot(one[0] + other[0], one[1] + other[1], one[2] + other[2])
    )


def _tangent(offset: Point, entry: Point, radius_m: float) -> _Tangent | None:
    """None if the arcs overlap, either is half a circle or more, or the hole climbs more than at the heel.

    The tangent's line meets the section's at a corner behind the heel. Given that corner, the first arc is plane
    geometry, and the second arc's angle says how far behind it should be. Newton's method makes the two agree.
    """
    east, north, down = entry
    behind_m = 0.0
    for _ in range(40):
        x, y, z = offset[0] - behind_m * east, offset[1] - behind_m * north, offset[2] - behind_m * down
        out_m = math.hypot(x, y)
        to_east, to_north = (x / out_m, y / out_m) if out_m > 1e-9 else (0.0, 1.0)
        if (squared := z * z + out_m * (out_m - 2 * radius_m)) < -_TOLERANCE_M * radius_m:
            return None
        straight_m = math.sqrt(max(squared, 1e-12))
        build = math.atan2(out_m - radius_m, z) + math.atan2(radius_m, straight_m)
        sine, cosine = math.sin(build), math.cos(build)
        direction = (sine * to_east, sine * to_north, cosine)
        turn = angle_between(direction, entry)
        if not -1e-6 < build < 3.1 or turn > 3.1:
            return None
        error_m = radius_m * math.tan(turn / 2) - behind_m
        if abs(error_m) < _TOLERANCE_M:
            fits = straight_m > behind_m - _TOLERANCE_M and cosine > min(down, 0) - 1e-6
            return _Tangent(direction, straight_m - behind_m) if fits else None
        # Within its own plane the tangent pivots about the arc's end, and across it about the vertical.
        across = (east * to_north - north * to_east) ** 2
        within = math.sin(turn) ** 2 - across
        swing = within / straight_m + across / (straight_m + radius_m * math.tan(build / 2))
        slope = radius_m * swing / (max(math.sin(turn), 1e-12) * (1 + math.cos(turn)))
        behind_m += error_m / max(1 - slope, 0.05) if slope < 1 else error_m
        if slope > 1 and behind_m > straight_m:
            return None
    return None


def _straight(wellhead: tuple[float, float], heel: Point, radius_m: float) -> Approach:
    top = (*wellhead, 0.0)
    return Approach((top, heel), (0.0, math.dist(top, heel)), radius_m)


class _Hole:
    """Drills on from a wellhead, straight down at first."""

    def __init__(self, wellhead: tuple[float, float]) -> None:
        self._points: list[Point] = [(*wellhead, 0.0)]
        self._depths_m = [0.0]
        self._direction = DOWN
        self._radius_m = math.inf

    def hold(self, length_m: float) -> None:
        if length_m > _TOLERANCE_M:
            (x, y, z), (east, north, down) = self._points[-1], self._direction
            self._points.append((x + length_m * east, y + length_m * north, z + length_m * down))
            self._depths_m.append(self._depths_m[-1] + length_m)

    def turn(self, to: Point, radius_m: float) -> None:
        angle = angle_between(self._direction, to)
        if angle * radius_m > _TOLERANCE_M:
            (x, y, z), (east, north, down), start_m = self._points[-1], self._direction, self._depths_m[-1]
            sine, cosine = math.sin(angle), math.cos(angle)
            in_x, in_y, in_z = (
                (new - cosine * old) / sine for new, old in zip(to, self._direction, strict=True)
            )
            steps = math.ceil(angle / _STATION_STEP)
            for step in range(1, steps + 1):
                part = angle * step / steps
                on_m, in_m = radius_m * math.sin(part), radius_m * (1 - math.cos(part))
                self._points.append(
                    (
                        x + on_m * east + in_m * in_x,
                        y + on_m * north + in_m * in_y,
                        z + on_m * down + in_m * in_z,
                    )
                )
                self._depths_m.append(start_m + radius_m * part)
            self._radius_m = radius_m
        self._direction = to

    def landed(self, heel: Point) -> Approach:
        """The last point is the heel but for rounding."""
        return Approach((*self._points[:-1], heel), tuple(self._depths_m), self._radius_m)
