"""From vectors to plans, on the tiny deck: 8 × 6 × 3 cells of 100 × 150 m, with column (6, 5) inactive."""

import pytest

from fieldplan.errors import InputError
from tests.evaluator.planning import one
from tests.paths.test_rows import GRID as FAULTED

DECK_CELLS = {(2, 2, 1), (2, 2, 2), (2, 2, 3), (3, 5, 1), (3, 5, 2), (8, 6, 3)}
TWO = "wells:\n- {name: 'N{n}', count: 2, role: producer, control: {bhp: 60 bar}, %s}\n"


@pytest.mark.parametrize(
    ("orientation", "cells"),
    [
        (0, [(4, 3), (4, 2), (4, 1)]),
        (1, [(4, 3), (5, 2)]),
        (2, [(4, 3), (5, 3), (6, 3), (7, 3)]),
        (3, [(4, 3), (5, 4)]),
        (4, [(4, 3), (4, 4), (4, 5)]),
        (5, [(4, 3), (3, 4)]),
        (6, [(4, 3), (3, 3), (2, 3), (1, 3)]),
        (7, [(4, 3), (3, 2)]),
    ],
)
def test_a_horizontal_well_has_a_real_length_in_eight_orientations(planner, orientation, cells):
    made = planner(
        one(f"region: {{i: 4, j: 3}}, direction: horizontal, length: 320 m, orientation: {orientation}")
    )
    (well,) = made.plan([]).wells
    assert (well.cells, well.orientation) == (tuple((i, j, 2) for i, j in cells), orientation)
    assert well.completed_length_m == pytest.approx(320, rel=1e-3)


def test_a_study_that_fits_only_with_whole_cells_keeps_its_plans_and_is_warned(planner):
    # 240 m from i = 5 ends in a third cell, at i = 3, where P2 stands.
    row = "region: {i: 5, j: 5}, layers: 1, direction: horizontal, orientation: 6, length: %s"
    made = planner(one(row % "240 m"))
    assert made.baseline()[0] == made.plan([])
    (well,) = made.plan([]).wells
    assert (well.cells, well.length_m) == (((5, 5, 1), (4, 5, 1)), None)
    assert "N at (5, 5) shares the cell (3, 5, 1) with P2" in made.baseline_warnings[0]
    assert planner(one(row % "200 m")).baseline_warnings == []
    with pytest.raises(InputError, match="shares the cell"):
        planner(one(row % "260 m"))


def test_only_a_baseline_has_whole_cells_across_a_throw_and_it_says_so(planner):
    row = "region: {i: %s, j: 1}, layers: 1, direction: horizontal, orientation: 2, length: 200 m"
    made = planner(one(row % 4), grid=FAULTED)
    assert made.baseline()[0].wells[0].cells == ((4, 1, 1), (5, 1, 1))
    assert "across a fault's throw" in next(made.fitter.row_notes(made.baseline()[0]))
    with pytest.raises(NoValidPlanError):
        made.plan([])
    made = planner(one(row % "3-4"), grid=FAULTED)
    assert made.plan([1]).wells[0].cells == ((3, 1, 1), (4, 1, 1))
    assert list(made.fitter.row_notes(made.plan([1]))) == []


def test_a_row_that_the_grids_edge_cuts_short_says_so(planner):
    made = planner(one("region: {i: 5-6, j: 3}, direction: horizontal, orientation: 2, length: 340 m"))
    notes = [list(made.fitter.row_notes(made.plan([site]))) for site in (0, 1)]
    assert notes == [[], ["N is completed over 300 m, short of its 340 m."]]


@pytest.mark.parametrize(
    ("decisions", "sites"),
    [
        ("region: {i: 5-6, j: 4-5}", [(5, 4), (6, 4), (5, 5)]),
        ("region: {i: 6, j: 1-3}, layers: 2", [(6, 1), (6, 3)]),
        ("region: {cells: [[1, 1], [6, 5], [8, 2]]}", [(1, 1), (8, 2)]),
        ("region: {polygon: [[1, 1], [3, 1], [1, 3]]}", [(1, 1), (2, 1), (3, 1), (1, 2), (2, 2), (1, 3)]),
        ("region: {polygon: [[0 m, 0 m], [0.2 km, 0 m], [200 m, 160 m], [0 m, 160 m]]}", [(1, 1), (2, 1)]),
        ("region: {fipnum: 1, j: 5, i: 5-7}", [(5, 5), (7, 5)]),
        ("region: {j: 5}, direction: horizontal, orientation: 2, length: 300 m", [(1, 5), (2, 5), (3, 5)]),
    ],
)
def test_sites_are_the_active_columns_in_which_the_well_fits(planner, decisions, sites):
    assert planner(one(decisions)).sites_by_well["N"].columns == sites
