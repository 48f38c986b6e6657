"""From vectors to plans, on the tiny deck: 8 × 6 × 3 cells of 100 × 150 m, with column (6, 5) inactive."""

import math
from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from evaluator_service.plan.identity import plan_key
from evaluator_service.plan.no_plan import NoValidPlanError
from fieldplan.errors import InputError
from fieldplan.plan import Control, Plan
from optimizer_service.search.moves import random_vector
from optimizer_service.search_setup import read_space
from tests.deck.cases import GRID, new_producer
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


@pytest.fixture(scope="module")
def crowded(planner):
    return planner(
        "wells:\n- {name: 'N{n}', count: 4, role: [producer, water_injector, none], layers: [1, 2-3],"
        " direction: [vertical, horizontal], length: {min: 200 m, max: 400 m},"
        " control: {oil_rate: {min: 10 sm3/d, max: 50 sm3/d}, bhp: 60 bar, injection_bhp: 400 bar}}\n"
        "constraints: {spacing: 160 m}\nplatform: {capacity: [100 sm3/d, 200 sm3/d]}\n"
        "drilling: {rigs: {min: 1, max: 3}, days_per_well: 5, order: optimize}"
    )


@given(st.integers(0, 10**6))
def test_any_vector_gives_a_valid_plan_or_none(crowded, seed):
    vector = random_vector(read_space(crowded.variables.space), np.random.default_rng(seed))
    crowded.variables.check(vector)
    try:
        plan = crowded.plan(vector)
    except NoValidPlanError as error:
        assert "no room" in str(error)
        return
    drilled = [well.cells for well in plan.drilled_wells]
    assert all(GRID.active[i - 1, j - 1, k - 1] for cells in drilled for i, j, k in cells)
    for first, second in combinations([*drilled, DECK_CELLS], 2):
        assert (
            min(math.hypot(100 * (a[0] - b[0]), 150 * (a[1] - b[1])) for a, b in product(first, second))
            >= 160
        )
    assert len({(well.rig, well.open_day) for well in plan.drilled_wells}) == len(drilled)
    assert crowded.complete(plan) == plan


def test_two_wells_in_one_cell_are_repaired_or_rejected(planner):
    assert [well.cells[0] for well in planner(TWO % "region: {i: 4-5, j: 1}").plan([0, 0]).wells] == [
        (4, 1, 1),
        (5, 1, 1),
    ]
    with pytest.raises(NoValidPlanError, match="no room for N2"):
        planner(TWO % "region: {cells: [[4, 1], [2, 2]]}").plan([0, 0])


def test_vectors_that_mean_the_same_plan_share_a_key(planner):
    shapes = "region: {j: 3}, direction: [vertical, horizontal], length: 200 m"
    made = planner(TWO % shapes)
    key = plan_key(made.plan([0, 0, 0, 5, 1, 2]))
    assert key == plan_key(made.plan([0, 0, 7, 5, 1, 2])) == plan_key(made.plan([5, 1, 2, 0, 0, 3]))
    assert key != plan_key(made.plan([0, 0, 0, 5, 1, 4]))
    in_turn = planner(TWO % shapes + "drilling: {days_per_well: 5}")
    assert plan_key(in_turn.plan([0, 0, 0, 5, 1, 2])) != plan_key(in_turn.plan([5, 1, 2, 0, 0, 3]))


def test_rigs_drill_in_the_chosen_order_and_skip_wells_left_out(planner):
    made = planner(
        "wells:\n- {name: 'N{n}', count: 4, role: [producer, none], region: {j: 1}, control: {bhp: 60 bar}}\n"
        "drilling: {start: 2030-01-03, rigs: 2, days_per_well: 7, order: optimize}"
    )
    wells = made.plan([0, 0, 1, 1, 0, 2, 0, 3, *(3, 1, 2, 0)]).drilled_wells
    schedule = {well.name: (well.rig, well.drilling_start_day, well.open_day) for well in wells}
    assert schedule == {"N4": (1, 2, 9), "N3": (2, 2, 9), "N1": (1, 9, 16)}


def test_the_baseline_of_a_moved_well_is_the_deck_s_own(planner):
    plan, _ = planner(
        "wells: [{name: P2, layers: [1, 3], control: {oil_rate: [5 sm3/d, 6 sm3/d]}}]"
    ).baseline()
    assert (plan.wells[0].cells, plan.wells[0].controls) == (((3, 5, 1), (3, 5, 2)), ())


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (one("region: {i: 6, j: 5}"), "region: The region is empty"),
        (one("region: {i: 1-9}"), "region.i: 1-9 is outside the grid. Keep i within 1-8"),
        (one("region: {fipnum: 4}"), "FIPNUM regions: 1"),
        (one("layers: 4"), "Keep layers within 1-3"),
        (one("direction: horizontal"), "needs a length"),
        (one("length: 200 m"), "Add `direction: horizontal`"),
        (one("direction: horizontal, length: 2 km"), "shorten the well"),
        (one("proposed: {i: 2, j: 2}"), "shares the cell (2, 2, 1) with P1"),
        (one("proposed: {i: 6, j: 5}"), "does not fit in the active cells"),
        (one("diameter: 8.5 m"), "at most 2 m wide"),
        (one("region: {polygon: [[1, 1], [500, 1], [500, 600]]}"), "Give map coordinates a unit"),
        ("constraints: {plateau: {duration: 1 year}}", "lasts only 30 days"),
        (
            "constraints: {plateau: {rate: 90 sm3/d, duration: 9 d}}\nplatform: {capacity: 50 sm3/d}",
            "above the platform's",
        ),
        (one("count: 2"), "Number them with `N{n}`"),
        (TWO % "proposed: {i: 1, j: 1}", "List one for each"),
        ("wells: [{name: p1}]", "spells this well P1"),
        ("wells: [{name: P11}]", "Did you mean P1?"),
        ("wells: [{name: P1}, {name: P1}]", "stands twice"),
        ("wells: [{name: A'/B, role: producer}]", "cannot name a well"),
        ("wells: [{name: _N, role: [none, producer]}]", "start with a letter or a digit"),
        ("wells: [{name: PRODS, role: [none, producer]}]", "PRODS is a group in the deck"),
        ("wells: [{name: N, role: producer}]", "no limit as a producer"),
        ("wells: [{name: N, role: gas_injector}]", "no gas phase"),
        ("wells: [{name: I1, control: {rate: 5 Mscf/d}}]", "units of its own fluid"),
        ("wells: [{name: P1, control: {changes: {2031-01-01: {bhp: 9 bar}}}}]", "to before 2030-01-31"),
        (
            "wells: [{name: N, role: [producer, water_injector], control: {bhp: 9 bar}}]",
            "Add `injection_bhp`",
        ),
        (one("region: {i: 1, j: 1}") + "drilling: {days_per_well: 40}", "after the simulation ends"),
        ("platform: {anchor_lines: {count: 12, length: 1 km, clearance: 20}}", "no way in"),
    ],
)
def test_a_mistake_against_the_deck_names_line_and_remedy(planner, body, words):
    with pytest.raises(InputError, match=r"study\.yaml:[23]: ") as raised:
        planner(body)
    assert words in str(raised.value)


def test_the_platform_goes_where_the_flowlines_are_shortest(planner):
    heels = [(1, 1), (8, 1), (5, 6)]
    wells = "".join(
        f"- {{name: N{i}, role: producer, region: {{i: {i}, j: {j}}}, control: {{bhp: 9 bar}}}}\n"
        for i, j in heels
    )
    plan = planner(f"wells:\n{wells}platform: {{region: {{j: 3-6}}}}").plan([])

    def lengths(site):
        return [math.hypot(100 * (site[0] - i), 150 * (site[1] - j)) for i, j in heels]

    best = min(product(range(1, 9), range(3, 7)), key=lambda site: sum(lengths(site)))
    assert (plan.platform.i, plan.platform.j) == best
    assert [well.flowline_length_m for well in plan.wells] == pytest.approx(lengths(best), abs=1e-3)


@pytest.mark.parametrize(("bearing", "bends"), [(0, False), (90, True), (180, False), (270, False)])
def test_an_anchor_bearing_is_clockwise_from_smaller_j(planner, bearing, bends):
    anchors = f"anchor_lines: {{bearings: [{bearing}], length: 200 m, clearance: 20 deg}}"
    plan = planner(one("region: {i: 8, j: 3}") + f"platform: {{region: {{i: 4, j: 3}}, {anchors}}}").plan([])
    assert (plan.wells[0].flowline_length_m > 400.01) == bends


@pytest.mark.parametrize(
    ("start", "value"), [("[2030-01-02, 2030-01-09]", 1), ("{min: 2030-01-02, max: 2030-01-12}", 8)]
)
def test_the_start_of_drilling_can_be_a_decision(planner, start, value):
    made = planner(one("region: {i: 1, j: 1}") + f"drilling: {{start: {start}, days_per_well: 3}}")
    assert made.plan([value]).wells[0].open_day == 11


def test_a_well_with_a_proposed_place_is_in_the_baseline(planner):
    made = planner(
        "wells: [{name: N, role: [none, producer], control: {bhp: 9 bar}, proposed: {i: 5, j: 3}}]"
    )
    assert made.baseline()[0].wells[0].cells[0] == (5, 3, 1)


def test_doubtful_decisions_get_a_note(planner):
    made = planner(
        "wells: [{name: N, role: water_injector, control: {rate: 9 sm3/d}, skin: -20, direction: horizontal, length: 10 m}]"
    )
    assert [word in note for word, note in zip(("bhp", "skin", "shorter"), made.notes, strict=True)] == [
        True
    ] * 3
    assert planner(one("skin: -2, direction: horizontal, length: 200 m")).notes == []


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"cells": ((4, 1, 1), (8, 4, 3))}, "does not follow on"),
        ({"rig": 1}, "is drilling A then"),
        ({"controls": (Control(bhp_bar=9), Control(bhp_bar=8))}, "set twice"),
        ({"open_day": 30}, "outside the forecast"),
    ],
)
def test_an_impossible_plan_written_by_hand_is_refused(planner, change, words):
    first, second = (new_producer(name, ((i, 1, 1),), open_day=5, rig=i) for i, name in ((1, "A"), (4, "B")))
    assert len(planner("").complete(Plan((first, second))).wells) == 2
    with pytest.raises(InputError, match=words):
        planner("").complete(Plan((first, replace(second, **change))))
