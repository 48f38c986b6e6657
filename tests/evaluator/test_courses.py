"""Deviated wells, on the tiny deck: cells of 100 × 150 × 10 m, with tops from 2000 m that sink by 2 m with each i."""

import math
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from evaluator_service.map_axes import MapAxes
from evaluator_service.plan.identity import plan_key
from evaluator_service.plan.no_plan import NoValidPlanError
from evaluator_service.plan.spacing import distance_m
from fieldplan.errors import InputError
from fieldplan.plan import Direction, Plan
from optimizer_service.search.moves import random_vector
from optimizer_service.search_setup import read_space
from tests.deck.cases import GRID
from tests.evaluator.planning import names, one

AT = "region: {i: 4, j: 3}, direction: deviated, "
EAST = AT + "azimuth: 90, inclination: 90, length: 200 m, "
PATH = "path: [[320 m, 375 m, 2015 m], [580 m, 375 m, 2015 m]]"
# The map's north is the grid's x, and its east the grid's -y.
TURNED = replace(GRID, map_axes=MapAxes(460_000 + 5_930_000j, 1j, -1))


def only_well(planner, decisions, **model):
    (well,) = planner(one(decisions), **model).plan([]).wells
    return well


def test_a_section_has_its_angles_and_its_length(planner):
    well = only_well(planner, AT + "depth: 2007 m, azimuth: 30 deg, inclination: 60 deg, length: 40 m")
    run = 40 * math.sin(math.radians(60))
    assert np.array(well.path) == approx(np.array([(350, 375, 2007), (350 + run / 2, 405, 2027)]), abs=1e-3)
    assert (well.direction, well.cells) == (Direction.DEVIATED, ((4, 3, 1), (4, 3, 2), (4, 3, 3)))
    assert well.completed_length_m == approx(40, abs=1e-2)


def test_a_curved_section_is_an_arc(planner):
    well = only_well(planner, AT + "depth: 2020 m, azimuth: 0, turn: 90, inclination: 90, length: 314.159 m")
    assert well.path[-1] == approx((550, 575, 2020), abs=1)


@pytest.mark.parametrize(
    ("key", "vector", "depth"),
    [("depth: 6600 ft", [], 2011.68), ("above_owc: 80 m", [], 2020), ("layers: 2-3", [0.25], 2021)],
)
def test_the_heel_lies_at_a_depth_above_a_contact_or_in_a_zone(planner, key, vector, depth):
    assert planner(one(EAST + key)).plan(vector).wells[0].path[0][2] == approx(depth)


def test_only_a_whole_turn_wraps_round(planner):
    whole, part = (
        planner(one(f"direction: deviated, length: 90 m{more}"))
        for more in ("", ", azimuth: {min: -60, max: 60}")
    )
    assert names(whole) == ["N.site", "N.depth_share", "N.azimuth", "N.inclination"]
    assert [
        [each.real.is_periodic for each in made.variables.space.variables[1:]] for made in (whole, part)
    ] == [
        [False, True, False],
        [False] * 3,
    ]


def test_a_fixed_path_has_no_variable_and_a_proposed_one_is_the_baseline(planner):
    fixed = only_well(planner, PATH)
    assert fixed.cells == ((4, 3, 1), (5, 3, 1), (6, 3, 1))
    made = planner(one(f"direction: deviated, length: {{min: 100 m, max: 400 m}}, proposed: {{{PATH}}}"))
    plan, vector = made.baseline()
    assert plan.wells[0].path == fixed.path
    assert np.array(made.plan(vector).wells[0].path) == approx(np.array([(350, 375, 2015), (610, 375, 2015)]))


def test_a_proposal_in_numbers_is_one_of_the_searchs_plans(planner):
    proposal = (
        "{i: 5, j: 2, azimuth: 300, inclination: 85, depth: 2012 m, length: 150 m, laterals: [{azimuth: 0}]}"
    )
    made = planner(
        one(
            "direction: [vertical, deviated], azimuth: {min: 270 deg, max: 90}, depth: {min: 2000 m, max: 2030 m}, "
            f"length: [100 m, 150 m], laterals: [{{length: 99 m}}], proposed: {proposal}"
        )
    )
    plan, vector = made.baseline()
    assert plan_key(made.plan(vector)) == plan_key(plan)


def test_a_searched_well_of_the_deck_is_the_baseline_as_the_deck_has_it(planner):
    made = planner("wells: [{name: P1, layers: 1-2, direction: deviated, length: {min: 10 m, max: 99 m}}]")
    plan, vector = made.baseline()
    assert (plan.wells[0].cells, plan.wells[0].path) == (((2, 2, 1), (2, 2, 2), (2, 2, 3)), ())
    assert made.plan(vector).wells[0].cells == plan.wells[0].cells


def test_a_fixed_section_of_a_decks_well_is_its_baseline(planner):
    made = planner(
        "wells: [{name: P1, direction: deviated, depth: 2010 m, azimuth: 90, inclination: 90, length: 99 m}]"
    )
    assert (made.baseline()[0].wells[0].cells, made.notes) == (((2, 2, 1), (3, 2, 1)), [])


def test_a_written_well_moves_with_its_platform_and_takes_after_its_model(planner):
    made = planner(one(PATH + ", wellhead: platform") + "platform: {region: {i: 1, j: 1}}")
    plan = made.plan([])
    moved = replace(plan, platform=replace(plan.platform, i=8))
    with pytest.raises(InputError, match="stands elsewhere"):
        made.complete(moved)
    (well,) = made.complete(replace(moved, wells=(replace(plan.wells[0], wellhead=None, like="P1"),))).wells
    assert (well.wellhead, well.diameter_m) == ((750, 75), 0.2)


def test_paths_and_polygons_may_be_on_the_map_and_released_polygons_keep_their_meaning(planner):
    on_map = "path: [[459625 m, 5930320 m, 2015 m], [459625 m, 5930580 m, 2015 m]]"
    wells = [only_well(planner, path, grid=TURNED) for path in (on_map, PATH)]
    assert wells[0] == wells[1]
    assert (wells[0].path[0], wells[0].cells[-1]) == ((459625, 5930320, 2015), (6, 3, 1))
    north = only_well(planner, AT + "depth: 2015 m, azimuth: 0, inclination: 90, length: 230 m", grid=TURNED)
    assert north.cells == wells[0].cells
    for corners in (
        "[0 m, 0 m], [200 m, 0 m], [200 m, 160 m], [0 m, 160 m]",
        "[460000 m, 5930000 m], [460000 m, 5930200 m], [459840 m, 5930200 m], [459840 m, 5930000 m]",
    ):
        sites = planner(one(f"region: {{polygon: [{corners}]}}"), grid=TURNED).sites_by_well["N"]
        assert sites.columns == [(1, 1), (2, 1)]


def test_coordinates_with_two_readings_are_noted_and_can_be_said(planner):
    shifted = replace(GRID, map_axes=MapAxes(100 + 0j))
    assert "coordinates: map" in planner(one(PATH), grid=shifted).notes[0]
    said = planner(one(f"{PATH}, coordinates: map"), grid=shifted)
    assert (said.notes, said.plan([]).wells[0].cells[0]) == ([], (3, 3, 2))


def test_a_lateral_bends_away_within_the_dogleg_limit(planner):
    lateral = "laterals: [{junction: 50 m, azimuth: 0, length: 300 m}]"
    well = only_well(planner, EAST + f"depth: 2020 m, dogleg: 15 deg/30m, {lateral}")
    (branch,) = np.array(well.laterals)
    radius = 30 / math.radians(15)
    assert branch[0] == approx((400, 375, 2020))
    assert branch[-1] == approx((400 + radius, 375 + radius + 300 - radius * math.pi / 2, 2020), abs=4)
    assert well.completed_length_m == approx(500, abs=0.1)
    assert well.cells[-1] == (6, 4, 2)


def test_the_measured_depth_is_that_of_a_build_from_the_wellhead(planner):
    """Straight down, a quarter circle that lands on the heel, and the section."""
    radius = 30 / math.radians(3)
    head = f"wellhead: [{350 - radius:.4f} m, 375 m], dogleg: 3 deg, kick_off: {2020 - radius:.4f} m"
    well = only_well(planner, EAST + f"depth: 2020 m, {head}")
    assert well.measured_depth_m == approx(2020 - radius + 900 + 200, abs=1)


def test_a_well_from_the_platform_has_no_flowline_and_stays_within_its_reach(planner):
    made = planner(
        one(
            "wellhead: platform, reach: 260 m, direction: deviated, inclination: 90, length: 100 m, depth: 2020 m"
        )
        + "platform: {region: {i: 5, j: 3}}"
    )
    random, space = np.random.default_rng(1), read_space(made.variables.space)
    for _ in range(20):
        (well,) = made.plan(list(random_vector(space, random))).wells
        assert (well.wellhead, well.flowline_length_m) == ((450, 375), 0)
        assert max(math.dist(point[:2], (450, 375)) for point in well.path) <= 260.01


def test_spacing_is_measured_in_space(planner):
    def crossing(spacing):
        over = "{name: A, role: producer, control: {bhp: 9 bar}, path: [[450 m, 200 m, 2010 m], [450 m, 550 m, 2010 m]]}"
        under = "{name: B, like: P1, path: [[350 m, 375 m, 2035 m], [550 m, 375 m, 2035 m]]}"
        return planner(f"wells: [{over}, {under}]\nconstraints: {{spacing: {spacing} m}}")

    assert len(crossing(25).plan([]).wells) == 2
    with pytest.raises(InputError, match=r"B at .* is closer to A"):
        crossing(26)


POINTS = st.tuples(*[st.integers(-9, 9)] * 3)


@given(st.lists(POINTS, min_size=1, max_size=3), st.lists(POINTS, min_size=1, max_size=3))
def test_the_distance_of_two_paths_is_that_of_their_nearest_points(first, second):
    assert distance_m([first], [second]) == approx(nearest(first, second, 200), abs=0.16)
    assert distance_m([first], [second]) <= nearest(first, second, 200) + 1e-6


def nearest(first, second, count):
    a, b = (
        np.concatenate([np.linspace(*pair, count) for pair in pairwise([*p, p[-1]])]) for p in (first, second)
    )
    return np.linalg.norm(a[:, None] - b[None], axis=-1).min()


def test_every_repaired_plan_keeps_the_studys_limits(planner):
    made = planner(
        "wells:\n- {name: 'N{n}', count: 3, like: P1, direction: deviated, length: {min: 50 m, max: 300 m}, "
        "azimuth: {min: 45, max: 135}, inclination: {min: 80, max: 90}, wellhead: [0 m, 0 m], dogleg: 4 deg}\n"
        "constraints: {spacing: 120 m}"
    )
    random, space, plans = np.random.default_rng(2), read_space(made.variables.space), []
    for _ in range(30):
        try:
            plans.append(made.plan(list(random_vector(space, random))))
        except NoValidPlanError:
            continue
    assert len(plans) > 20
    for plan in plans:
        assert made.complete(Plan.from_proto(plan.to_proto())) == plan
        assert all(nearest(a.path, b.path, 60) > 119.9 for a, b in combinations(plan.wells, 2))
        for well in plan.wells:
            east, north, _ = np.subtract(well.path[-1], well.path[0])
            assert east >= abs(north) - 0.01


@pytest.mark.parametrize(
    ("decisions", "words"),
    [
        ("azimuth: 10", r"wells\[0\]: Only a deviated well"),
        ("direction: deviated", "needs a length"),
        (EAST + "orientation: 2", "Give an `azimuth`"),
        (AT + "length: 9 m, inclination: 170", r"\.inclination: This is from 0 to 135 degrees"),
        (EAST + "depth: 2010 m, above_owc: 5 m", "two depths"),
        (EAST + "below_goc: 5 m", r"\.below_goc: .*no gas-oil contact"),
        (EAST + "depth: 2020 m, layers: 1", "does not fit"),
        ("region: {i: 4, j: 3}, kick_off: 2500 m", "above its kick-off"),
        (EAST + "depth: 10 m", "does not fit in the active cells"),
        (EAST + "laterals: [{azimuth: 3}]", r"laterals\[0\]: A lateral needs a length"),
        (EAST + f"laterals: [{{{PATH}}}]", "needs the well's own"),
        (PATH + ", laterals: [{path: [[0 m, 375 m, 2015 m], [0 m, 0 m, 2015 m]]}]", "starts 320 m from"),
        (PATH + ", length: 9 m", r"\.length: A `path` fixes"),
        (PATH + ", azimuth: 9", r"\.path: A `path` fixes"),
        ("path: [[1 m, 1 m, 5 m], [9 m, 9 m, 5 m]]", r"\.path: .*no active cell.*depths from 2005 to 2039 m"),
        ("path: [[1 m, 1 m], [9 m, 9 m]]", r"A point is \[x, y, depth\]"),
        ("path: [[1, 1, 2005], [9, 9, 2005]]", "1 has no unit"),
        ("path: [[1 m, 1 m, 2005 m], [1 m, 1 m, 2005 m]]", r"path\[1\]: This point repeats"),
        (
            "path: [[320 m, 375 m, 2015 m], [420 m, 375 m, 2015 m], [420 m, 475 m, 2015 m]], dogleg: 3 deg",
            "27",
        ),
        (PATH + ", wellhead: [0 m, 0 m], reach: 600 m", "691 m from its wellhead"),
        ("wellhead: [9 km, 0 m], reach: 600 m", r"\.reach: The nearest site is 8,250 m"),
        ("wellhead: platform", r"\.wellhead: The study has no `platform`"),
        ("dogleg: 3 m", "not a unit of a dogleg"),
        (EAST + "proposed: {azimuth: [1, 2]}", "A proposal is one value"),
    ],
)
def test_a_mistake_names_its_line_and_a_remedy(planner, decisions, words):
    with pytest.raises(InputError, match=rf"study\.yaml:2: .*{words}"):
        planner(one(decisions))
