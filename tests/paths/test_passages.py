"""Where a bore runs, in grids whose shapes make the answer plain."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from evaluator_service.map_axes import MapAxes
from evaluator_service.passages import cells_of, layer_span_m, passages_of, section_of
from fieldplan.plan import Direction, Role, Well
from tests.paths.fields import corner_points, deviated, faulted, grid_of, length_of

LEVEL = corner_points(lambda x, y, i: 2000 + 12.0 * (i >= 4))
"""Layers of 5 m, thrown down by 12 m at x = 400."""
GRID = grid_of(*LEVEL, inactive=[(2, 2, 4)])
WARPED = grid_of(*corner_points(faulted))


def stretches(path, grid=GRID, **fields):
    return [
        (p.cell, round(p.entry_m, 2), round(p.exit_m, 2)) for p in passages_of(deviated(path, **fields), grid)
    ]


def test_a_path_from_outside_skips_an_inactive_cell_and_crosses_a_fault():
    assert stretches([(-50, 200, 2018), (100, 200, 2018), (100, 200, 2018), (450, 200, 2018)]) == [
        ((1, 2, 4), 50, 150),
        ((3, 2, 4), 250, 350),
        ((4, 2, 4), 350, 450),
        ((5, 2, 2), 450, 500),
    ]


def test_a_path_in_a_face_or_through_corners_is_in_one_cell_at_a_time():
    assert stretches([(100, 0, 2005), (100, 300, 2005)]) == [((2, 1, 2), 0, 150), ((2, 2, 2), 150, 300)]
    assert cells_of(((0, 0, 2000), (300, 450, 2015)), (), GRID) == ((1, 1, 1), (2, 2, 2), (3, 3, 3))


@pytest.mark.parametrize("top", [2000.1, 2000.2, 2000.3, 2000.4])
def test_a_level_path_at_the_top_of_a_layer_lies_in_it_whatever_single_precision_makes_of_that(top):
    grid = grid_of(*corner_points(lambda x, y, i: top + 0 * x))
    assert cells_of(((10, 10, top), (90, 10, top)), (), grid) == ((1, 1, 1),)


def test_a_grid_whose_j_runs_south_gives_the_same_passages():
    coord, zcorn = corner_points(faulted, lean=0.3, skew=20)
    path = np.array([(80, 100, 2004), (700, 600, 2050)])
    expected = passages_of(deviated(map(tuple, path)), grid_of(coord, zcorn))
    found = passages_of(deviated(map(tuple, path * (1, -1, 1))), grid_of(coord * (1, -1, 1), zcorn))
    assert len(expected) > 10
    assert [p.cell for p in found] == [p.cell for p in expected]
    assert np.array([p.lengths_m for p in found]) == approx(
        np.array([p.lengths_m for p in expected]), abs=1e-3
    )


@pytest.mark.parametrize(
    "path",
    [
        ((50, 50, 0), (50, 50, 2000)),
        ((-9, 0, 2005), (-9, 99, 2005)),
        ((5, 5, 2001),) * 2,
        ((5, 5, 2001), (math.inf, 5, 2001)),
    ],
)
def test_a_path_that_misses_the_grid_has_no_cells(path):
    assert cells_of(path, (), GRID) == ()


def test_a_pinched_cell_and_a_gap_between_layers_get_no_bore():
    zcorn = LEVEL[1].copy()
    zcorn[1, 1] = zcorn[1, 0]
    found = stretches([(50, 50, 2000), (50, 50, 2015)], grid_of(LEVEL[0], zcorn))
    assert found == [((1, 1, 1), 0, 5), ((1, 1, 3), 10, 15)]


def test_a_cell_that_is_entered_again_or_by_a_lateral_is_listed_once():
    path, lateral = ((10, 50, 2004), (50, 50, 2006), (90, 50, 2004)), ((10, 50, 2004), (10, 200, 2004))
    found = passages_of(deviated(path, laterals=(lateral,)), GRID)
    assert [(p.cell[1:], p.branch) for p in found] == [
        ((1, 1), 0),
        ((1, 2), 0),
        ((1, 1), 0),
        ((1, 1), 1),
        ((2, 1), 1),
    ]
    assert (found[-1].entry_m, found[-1].exit_m) == approx((100, 150), abs=1e-3)
    assert cells_of(path, (lateral,), GRID) == ((1, 1, 1), (1, 1, 2), (1, 2, 1))


def test_paths_and_passages_are_on_the_map():
    # The grid's x runs north, and its y east.
    grid = grid_of(*LEVEL, map_axes=MapAxes(456000 + 5930000j, 1j, 1))
    first, second = passages_of(deviated([(456075, 5930050, 2001), (456075, 5930130, 2001)]), grid)
    assert (first.cell, second.cell) == ((1, 1, 1), (2, 1, 1))
    assert (*first.exit, *second.lengths_m) == approx((456075, 5930100, 2001, 30, 0, 0), abs=1e-3)


def test_a_well_of_cells_runs_from_face_to_face():
    upright = Well("W", Role.PRODUCER, ((2, 2, 3), (2, 2, 4), (2, 2, 5)))
    assert [(p.cell[2], p.entry_m, p.exit_m) for p in passages_of(upright, GRID)] == [(3, 0, 5), (5, 10, 15)]
    assert section_of(upright, GRID) == tuple((150, 225, depth) for depth in (2010, 2015, 2020, 2025))
    lone = Well("W", Role.PRODUCER, ((1, 1, 1),), Direction.HORIZONTAL, orientation=4)
    assert section_of(lone, GRID) == ((50, 0, 2002.5), (50, 150, 2002.5))


def test_the_span_of_layers_is_that_of_their_active_cells():
    assert layer_span_m((2, 2), range(2, 5), GRID) == (2005, 2015)
    assert layer_span_m((5, 2), [1], GRID) == (2012, 2017)
    assert layer_span_m((2, 2), [4], GRID) is None


@given(
    st.lists(st.tuples(st.integers(0, 7), st.integers(0, 17), st.integers(0, 11)), min_size=2, max_size=40)
)
def test_all_of_a_path_inside_the_grid_is_in_one_cell_and_no_more(nodes):
    """On this lattice a path often lies in faces and edges."""
    path = [(50 * i, 50 * j, 2000 + 2.5 * k) for i, j, k in nodes]
    found = passages_of(deviated(path), grid_of(*LEVEL))
    assert sum(p.exit_m - p.entry_m for p in found) == approx(length_of(path), abs=0.2 * len(path), rel=1e-4)
    for passage in found:
        low = np.subtract(passage.cell, 1) * (100, 150, 5) + (0, 0, 2000)
        for point in (passage.entry, passage.exit):
            assert np.clip(point, low, low + np.array([100, 150, 5])) == approx(point, abs=1e-3)


@given(st.tuples(*[st.floats(-100, 900), st.floats(-100, 1000), st.floats(1990, 2070)] * 2))
def test_a_path_has_the_same_cells_backwards(ends):
    path = (ends[:3], ends[3:])
    assert cells_of(path, (), WARPED) == cells_of(path[::-1], (), WARPED)[::-1]


@given(st.floats(0, 7), st.floats(0.5, 2.5), st.booleans(), st.complex_numbers(max_magnitude=1e5))
def test_the_map_and_the_grid_undo_each_other(turn, corner, is_mirrored, point):
    axes = MapAxes(456000 + 5930000j, np.exp(1j * turn), np.exp(1j * (turn + corner * (-1) ** is_mirrored)))
    assert axes.to_grid(axes.to_map(point)) == approx(point, abs=1e-6)
