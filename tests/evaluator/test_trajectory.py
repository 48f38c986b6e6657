"""The hole from the surface, against hand geometry and the minimum-curvature method."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from evaluator_service.trajectory import trajectory_of
from fieldplan.plan import Direction, Role, Well
from tests.deck.cases import GRID, column

RADIUS = 30 / math.radians(3)
EAST = ((1000.0, 0.0, 2000.0), (1600.0, 0.0, 2000.0))


def drill(path=EAST, **fields):
    return trajectory_of(Well("P", Role.PRODUCER, direction=Direction.DEVIATED, path=path, **fields), GRID)


def heading(inclination, azimuth):
    inclination, azimuth = np.radians([inclination, azimuth])
    return np.array(
        [np.sin(inclination) * np.sin(azimuth), np.sin(inclination) * np.cos(azimuth), np.cos(inclination)]
    )


def minimum_curvature(start, stations):
    """The textbook's sum over stations of measured depth, inclination and azimuth."""
    place = np.array(start, float)
    for (from_m, *one), (to_m, *other) in itertools.pairwise(stations):
        angle = math.acos(min(heading(*one) @ heading(*other), 1))
        ratio = 2 / angle * math.tan(angle / 2) if angle > 1e-6 else 1
        place += (to_m - from_m) / 2 * ratio * (heading(*one) + heading(*other))
    return place


def test_a_well_with_no_wellhead_steps_back_by_one_build():
    found = drill()
    assert found.approach[0] == pytest.approx((1000 - RADIUS, 0, 0))
    assert found.approach[1] == pytest.approx((1000 - RADIUS, 0, 2000 - RADIUS))
    assert found.heel_m == pytest.approx(2000 - RADIUS + 900)
    assert found.drilled_length_m == pytest.approx(found.heel_m + 600)
    assert (found.reach_m, found.dogleg_degrees_per_30m) == pytest.approx((RADIUS + 600, 3))
    assert not found.fault


def test_a_vertical_path_is_drilled_straight():
    for wellhead in (None, (5.0, 6.0)):
        found = drill(
            ((5, 6, 2000), (5, 6, 2030)), wellhead=wellhead, kick_off_m=300, dogleg_degrees_per_30m=2
        )
        assert found.approach == ((5, 6, 0), (5, 6, 2000))
        assert (found.drilled_length_m, found.reach_m, found.dogleg_degrees_per_30m) == (2030, 0, 0)
        assert not found.fault


def test_two_builds_in_one_plane_add_up_to_a_quarter_circle():
    found = drill(wellhead=(0.0, 0.0), kick_off_m=400)
    assert found.heel_m == pytest.approx(400 + 900 + math.hypot(1000 - RADIUS, 1600 - RADIUS))
    assert found.reach_m == pytest.approx(1600)


def test_a_sidetrack_counts_only_the_hole_below_its_kick_off():
    whole, side = (drill(wellhead=(0.0, 0.0), kick_off_m=900, sidetrack=mother) for mother in (None, "P1"))
    assert side.heel_m == whole.heel_m
    assert side.drilled_length_m == pytest.approx(whole.drilled_length_m - 900)


@pytest.mark.parametrize("wellhead", [None, (0.0, 0.0)])
def test_too_little_depth_takes_a_sharper_bend_and_never_a_dive_below_the_heel(wellhead):
    free = drill(wellhead=wellhead, kick_off_m=1800)
    assert free.dogleg_degrees_per_30m == pytest.approx(math.degrees(30 / 200), rel=0.003)
    assert max(depth for *_, depth in free.approach) == pytest.approx(2000, abs=0.01)
    assert not free.fault
    limited = drill(wellhead=wellhead, kick_off_m=1800, dogleg_degrees_per_30m=4)
    assert "within 4° per 30 m: that takes 8.6. Raise `dogleg`, make `kick_off` shallower" in limited.fault
    assert not drill(wellhead=wellhead, kick_off_m=1800, dogleg_degrees_per_30m=8.6).fault


def test_a_heel_above_the_kick_off_is_a_fault():
    assert "2,000 m, above its kick-off at 2,100 m" in drill(kick_off_m=2100, dogleg_degrees_per_30m=3).fault
    assert "above its kick-off" in drill(kick_off_m=2100).fault


def test_a_kink_is_its_angle_over_the_mean_length():
    path = ((0, 0, 2000), (100, 0, 2000), (100, 0, 2000), tuple((100, 0, 2000) + 200 * heading(90, 60)))
    assert drill(path).dogleg_degrees_per_30m == pytest.approx(6)
    assert not drill(path).fault and not drill(path, dogleg_degrees_per_30m=6).fault
    assert "bends by 6.0° per 30 m at 100 m along its path" in drill(path, dogleg_degrees_per_30m=5).fault


def test_a_lateral_adds_its_length_and_the_bend_at_its_junction():
    found = drill(laterals=(((1200, 0, 2000), (1200, 300, 2000)),), dogleg_degrees_per_30m=3)
    assert found.completed_length_m == 900
    assert found.junctions_m == pytest.approx([found.heel_m + 200])
    assert "bends by 6.0° per 30 m where lateral 1 leaves" in found.fault


def test_a_column_of_cells_is_drilled_from_above_whichever_end_is_listed_first():
    for layers in ((1, 2, 3), (3, 2, 1)):
        found = trajectory_of(Well("P", Role.PRODUCER, column(1, 1, layers), dogleg_degrees_per_30m=1), GRID)
        assert np.array(found.approach) == pytest.approx(np.array([(50, 75, 0), (50, 75, 2000)]))
        assert (found.drilled_length_m, found.fault) == (pytest.approx(2030), "")


def test_the_zigzag_of_cells_is_no_dogleg_and_a_row_that_climbs_is_entered_level():
    cells = ((4, 1, 1), (3, 1, 1), (3, 2, 1), (2, 2, 1), (2, 3, 1), (1, 3, 1))
    found = trajectory_of(
        Well("P", Role.PRODUCER, cells, Direction.HORIZONTAL, dogleg_degrees_per_30m=3), GRID
    )
    assert (found.dogleg_degrees_per_30m, found.fault) == (pytest.approx(3), "")
    top, heel, toe = (np.array(point) for point in (found.approach[0], found.section[0], found.section[-1]))
    assert toe[2] < heel[2]
    assert (heel - top)[:2] == pytest.approx(RADIUS * (toe - heel)[:2] / math.dist(toe[:2], heel[:2]))


@pytest.mark.parametrize("depth", [0, -20])
@pytest.mark.parametrize("wellhead", [None, (0.0, 0.0)])
def test_a_reservoir_at_the_surface_still_has_a_length(depth, wellhead):
    found = drill(((30, 0, depth), (130, 0, depth)), wellhead=wellhead)
    assert found.drilled_length_m == pytest.approx(100 + math.hypot(30 * bool(wellhead), depth))
    assert not found.fault


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(
    dogleg=st.floats(1.5, 10),
    kick_off=st.floats(0, 1500),
    hold=st.floats(20, 3000),
    tangent=st.tuples(st.floats(1, 85), st.floats(0, 360)),
    entry=st.tuples(st.floats(0, 95), st.floats(0, 360)),
)
def test_a_hole_made_by_minimum_curvature_is_found_again_from_its_ends(
    dogleg, kick_off, hold, tangent, entry
):
    turn = math.degrees(math.acos(min(heading(*tangent) @ heading(*entry), 1)))
    if turn > 170:
        return
    depths = np.cumsum([0, kick_off, tangent[0] / dogleg * 30, hold, turn / dogleg * 30])
    stations = [
        (depth, *way) for depth, way in zip(depths, [(0, 0), (0, 0), tangent, tangent, entry], strict=True)
    ]
    wellhead = (461_000.0, 5_930_000.0)
    heel = minimum_curvature((*wellhead, 0), stations)
    path = (tuple(heel.tolist()), tuple((heel + 400 * heading(*entry)).tolist()))

    found = drill(path, wellhead=wellhead, kick_off_m=kick_off, dogleg_degrees_per_30m=dogleg)

    assert not found.fault
    assert found.heel_m == pytest.approx(depths[-1], abs=0.05)
    assert found.dogleg_degrees_per_30m == pytest.approx(dogleg)
    chords = np.linalg.norm(np.diff(found.approach, axis=0), axis=1)
    assert chords == pytest.approx(np.diff(found.approach_m), rel=2e-4, abs=0.01)


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(
    heel=st.tuples(st.floats(-3000, 3000), st.floats(-3000, 3000), st.floats(1050, 3000)),
    entry=st.tuples(st.floats(0, 100), st.floats(0, 360)),
)
def test_any_heel_is_reached_smoothly_and_below_the_kick_off(heel, entry):
    path = (heel, tuple((heel + 300 * heading(*entry)).tolist()))
    found = drill(path, wellhead=(0.0, 0.0), kick_off_m=1000)

    points = np.array(found.approach)
    assert (found.approach[0], found.approach[-1]) == ((0, 0, 0), heel)
    assert points[1:, 2].min() >= 1000 and not found.fault
    steps = np.diff([*points, path[1]], axis=0)
    lengths = np.linalg.norm(steps, axis=1)
    ways = (steps / lengths[:, None])[lengths > 0.05]
    angles = np.degrees(np.arccos(np.clip((ways[1:] * ways[:-1]).sum(axis=1), -1, 1)))
    assert angles.max() < 3.2 and angles.sum() < 270
    limited = drill(path, wellhead=(0.0, 0.0), kick_off_m=1000, dogleg_degrees_per_30m=3)
    assert bool(limited.fault) == (found.dogleg_degrees_per_30m > 3.05)
