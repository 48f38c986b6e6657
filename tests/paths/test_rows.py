"""Horizontal wells: their true length, and their way across faults."""

import math
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from evaluator_service.deck.completions import planned_connections
from evaluator_service.passages import passages_of, section_of
from evaluator_service.plan.completions import horizontal_cells
from evaluator_service.plan.rows import horizontal_row, retraced_row, row_fault
from evaluator_service.problems.probing import probe
from evaluator_service.simulators import Host
from fieldplan.plan import Direction, Role, Well
from tests.deck.cases import upload
from tests.paths.fields import corner_points, faulted, grid_of, length_of

EAST, SOUTH_EAST, WEST = 2, 3, 6
THROWN = corner_points(lambda x, y, i: 2000 + 12.0 * (i >= 4))
"""Level layers of 5 m, thrown down by 12 m at x = 400."""
GRID = grid_of(*THROWN, inactive=[(4, 5, 4)])
WARPED = grid_of(*corner_points(faulted))
STAIRS = grid_of(*corner_points(lambda x, y, i: 2000 + 18.0 * i))


def row(first, last, j=1, k=4):
    return tuple((i, j, k) for i in range(first, last + 1))


def horizontal(cells, length_m):
    return Well("H", Role.PRODUCER, cells, Direction.HORIZONTAL, length_m=length_m)


def widths(cells, length_m, grid=GRID):
    return [passage.exit_m - passage.entry_m for passage in passages_of(horizontal(cells, length_m), grid)]


@pytest.mark.parametrize(
    ("asked", "length_m", "expected"),
    [
        (300, None, [100] * 3),
        (301, None, [100] * 3),
        (230, 230, [100, 100, 30]),
        (150, 150, [75, 75]),
        (20, 20, [10, 10]),
    ],
)
def test_a_row_has_as_many_cells_as_its_length_needs(asked, length_m, expected):
    found = horizontal_row((1, 1), 4, EAST, asked, GRID)
    assert found == (row(1, len(expected)), length_m)
    assert widths(*found) == approx(expected)


def test_a_diagonal_row_always_has_a_length():
    diagonal = math.hypot(100, 150)
    cells, length_m = horizontal_row((1, 1), 4, SOUTH_EAST, 2 * diagonal, GRID)
    assert (cells, length_m) == (((1, 1, 4), (2, 2, 4)), approx(2 * diagonal, abs=1e-3))
    assert passages_of(horizontal(cells, length_m), GRID)[0].lengths_m == approx((100, 150, 0), abs=1e-3)


def test_a_row_keeps_its_depth_at_a_fault_and_follows_the_layer_beyond():
    assert horizontal_row((3, 1), 4, EAST, 400, GRID) == (row(3, 4) + row(5, 6, k=2), 400)
    assert horizontal_row((5, 1), 1, WEST, 200, GRID) == (((5, 1, 1), (4, 1, 3)), 200)
    assert horizontal_row((3, 1), 1, EAST, 400, GRID) == ((), None)


def test_a_row_may_fall_short_by_half_a_cell():
    assert horizontal_row((1, 5), 4, EAST, 340, GRID) == (row(1, 3, j=5), None)
    assert horizontal_row((1, 5), 4, EAST, 360, GRID) == ((), None)
    assert horizontal_row((2, 3), 4, SOUTH_EAST, 400, GRID)[1] == approx(2 * math.hypot(100, 150))


def test_stairs_are_dip_and_no_faults():
    assert horizontal_row((1, 1), 4, EAST, 800, STAIRS) == (row(1, 8), None)
    found = horizontal_row((1, 1), 4, EAST, 350, STAIRS)
    assert found == (row(1, 4), 350)
    assert section_of(horizontal(*found), STAIRS)[-1][0] == approx(350 * 100 / math.hypot(100, 18))


@pytest.mark.parametrize(
    ("cells", "length_m", "words"),
    [
        (row(1, 3), 0, "above zero"),
        (row(8, 9), 150, "outside the grid"),
        (row(1, 1), 50, "two or more cells"),
        (((1, 1, 4), (3, 1, 4)), 150, "straight row"),
        (row(3, 5), 250, "it comes to (5, 1, 2). List that cell"),
        (row(3, 5, k=1), 250, "no cell at its depth. End the well there"),
        (row(1, 3), 320, "hold 300.0 m, not 320.0 m. Add cells"),
        (row(1, 3), 180, "starts at 200.0 m. Remove the cells"),
    ],
)
def test_a_length_that_does_not_suit_its_cells_is_explained(cells, length_m, words):
    assert words in row_fault(cells, length_m, GRID)


def test_another_realization_has_the_row_in_its_own_cells():
    cells, length_m = horizontal_row((2, 1), 4, EAST, 450, GRID)
    other = grid_of(*corner_points(lambda x, y, i: 2000 + 5.0 * (i >= 4)), inactive=[(2, 1, 4), (4, 1, 4)])
    found = retraced_row(cells, length_m, other)
    assert found == (((3, 1, 4), (5, 1, 3), (6, 1, 3)), approx(350))
    assert widths(*found, other) == approx([100, 100, 50])


@given(st.integers(1, 8), st.integers(1, 6), st.integers(1, 6), st.integers(0, 7), st.floats(10, 700))
def test_a_row_is_as_long_as_it_says_and_suits_its_cells(i, j, k, orientation, asked):
    cells, length_m = horizontal_row((i, j), k, orientation, asked, WARPED)
    if cells:
        found = length_of(section_of(horizontal(cells, length_m), WARPED))
        assert asked - 95 < found < asked * 1.005
    if length_m:
        assert found == approx(length_m, abs=1e-3)
        assert not row_fault(cells, length_m, WARPED)
        assert retraced_row(cells, length_m, WARPED) == (cells, length_m)


def grid_by_dry_run(path, folder):
    pytest.importorskip("opm")
    return probe(upload(path, folder / "model")[0], Host.load().simulator("embedded"), folder)


def test_rows_on_spe9_keep_their_cells(shared, tmp_path):
    """Three cells are 900 ft along the strike, and 913 ft down the dip."""
    grid = grid_by_dry_run(shared / "opm-data/spe9/SPE9_CP.DATA", tmp_path)
    for orientation, length_m in ((0, None), (EAST, 900 * 0.3048), (4, None), (WEST, 900 * 0.3048)):
        expected = horizontal_cells((12, 12), 3, orientation, 900 * 0.3048, grid)
        assert len(expected) == 3
        assert horizontal_row((12, 12), 3, orientation, 900 * 0.3048, grid) == (expected, length_m)


def test_on_drogon_600_m_is_600_m_and_no_step_jumps(drogon, tmp_path):
    grid = grid_by_dry_run(drogon / "realization-0/iter-0/eclipse/model/GREENFIELD.DATA", tmp_path)
    random, lengths, crossings = np.random.default_rng(14), [], 0
    for i, j, k in (random.choice(np.argwhere(grid.active), 600) + 1).tolist():
        cells, length_m = horizontal_row((i, j), k, int(random.integers(8)), 600, grid)
        if not cells:
            continue
        well = horizontal(cells, length_m)
        lengths.append(length_of(section_of(well, grid)))
        assert tuple(each.cell for each in planned_connections(well, grid)) == cells
        crossings += len({cell[2] for cell in cells}) > 1
        for passage, following in pairwise(passages_of(well, grid)):
            for cell in (passage.cell, following.cell):
                depths = grid.geometry.depths_m(*np.subtract(cell, 1))
                assert depths.min() - 1 < passage.exit[2] < depths.max() + 1
    assert crossings > 10
    assert 480 < min(lengths) < max(lengths) < 603
    assert np.mean(np.abs(np.subtract(lengths, 600)) <= 3) > 0.9
