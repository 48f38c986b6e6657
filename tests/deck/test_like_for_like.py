"""A moved well keeps its productivity relative to Peaceman's, and what else belongs to it and not to its place."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from evaluator_service.deck.move_notes import move_notes
from evaluator_service.deck.productivity import Successor, carry_over
from evaluator_service.peaceman import Connection
from fieldplan.plan import Control, Plan, Role, Well
from tests.commands import fieldplan
from tests.deck.cases import GRID, STEP, column, line_of, run_flow, swap
from tests.deck.relocating import bench, lone_well, p1, peaceman, real  # noqa: F401
from tests.ensembles.layouts import ensemble
from tests.screening import small_field

# ruff: noqa: F811

WEST, EAST = column(2, 2), column(7, 3)
GIVEN = "P1 2 2 1 2 OPEN 1* 7 0.2 /\n P1 2 2 3 3 OPEN 1* 12 0.2"
FACTORS = dict(zip(WEST, (7, 7, 12), strict=True))
WHOLE_RATIO = 26 / sum(map(peaceman, WEST))


def test_each_connection_keeps_its_ratio_whichever_item_gives_it(bench):
    text = lone_well(
        "P1 2 2 1 1 OPEN 1* 7 0.2 /\n P1 2 2 2 2 OPEN 2* 0.2 400 /\n P1 2 2 3 3 OPEN 2* 0.2 4* 3"
    )
    before, after = bench.factors(text), bench.factors(text, p1(EAST))
    ratios = [before[cell] / peaceman(cell) for cell in WEST]
    assert ratios[:2] == approx([7 / peaceman(WEST[0]), 0.4], rel=1e-4)
    assert ratios[2] > 1.5
    assert [after[cell] / peaceman(cell) for cell in EAST] == approx(ratios, rel=1e-4)


def test_a_layer_that_is_kept_keeps_its_ratio_and_a_new_one_takes_the_wells(bench):
    text = lone_well("P1 2 2 1 1 OPEN 1* 7 0.2 /\n P1 2 2 2 2 OPEN 1* 9 0.2")
    whole = 16 / (peaceman(WEST[0]) + peaceman(WEST[1]))
    assert bench.factors(text, p1(EAST[1:])) == approx(
        {EAST[1]: 9 / peaceman(WEST[1]) * peaceman(EAST[1]), EAST[2]: whole * peaceman(EAST[2])}, rel=1e-4
    )


def test_another_shape_takes_the_ratio_of_the_whole_well(bench):
    cells = ((4, 3, 2), (5, 3, 2))
    expected = {cell: WHOLE_RATIO * peaceman(cell, "X") for cell in cells}
    assert bench.factors(lone_well(GIVEN), p1(cells)) == approx(expected, rel=1e-4)


def test_a_diameter_and_a_skin_change_a_given_factor_as_they_do_peacemans(bench):
    expected = {c: old * peaceman(c, diameter=0.1, skin=4) / peaceman(c) for c, old in FACTORS.items()}
    assert bench.factors(lone_well(GIVEN), p1(WEST, diameter_m=0.1, skin=4)) == approx(expected, rel=1e-4)


def test_a_large_factor_in_a_tight_cell_is_not_multiplied_by_good_rock(bench):
    """The tight cell's own ratio is over 30, and the others' is 1."""
    factors = {(1, 1, 1): 0.6, (1, 1, 2): peaceman((1, 1, 2)), (1, 1, 3): peaceman((1, 1, 3))}
    completions = " /\n".join(f"P1 1 1 {k} {k} OPEN 1* {factor} 0.2" for (*_, k), factor in factors.items())
    found = bench.factors(lone_well(completions, head="1 1 1* OIL"), p1(WEST))
    assert found == approx({cell: peaceman(cell) for cell in WEST}, rel=0.05)


@pytest.mark.parametrize("real", ["flow"], indirect=True)
def test_any_ratio_that_all_connections_share_reaches_any_cells(bench):
    active = [(i, j, k) for i in (1, 2, 7) for j in (1, 3) for k in (1, 2, 3)]
    cells = st.lists(st.sampled_from(active), min_size=1, max_size=5, unique=True)

    @given(cells, cells, st.floats(0.01, 100), st.floats(-2, 20), st.booleans())
    def check(old, new, ratio, skin, one_for_one):
        given = [Connection(cell, 2, 0.2, skin, ratio * peaceman(cell, skin=skin)) for cell in old]
        models = [[cell] for cell in old] if one_for_one else [old] * len(new)
        successors = [Successor(cell, 0, own) for cell, own in zip(new, models, strict=False)]
        carried = carry_over(given, successors, p1(new), bench.grid.rock)
        expected = {each.cell: ratio * peaceman(each.cell, "X", skin=skin) for each in successors}
        assert {cell: each.factor for cell, each in carried.items()} == approx(expected, rel=1e-4)

    check()


@pytest.mark.parametrize(("old", "new"), [("0", "0"), ("1990", "2000")], ids=["surface", "above the heel"])
def test_a_datum_stays_at_the_surface_or_follows_the_heel(bench, old, new):
    def deck(place, datum):
        text = lone_well(f"P1 {place} 1 3 OPEN 2* 0.2", STEP, f"{place} {datum} OIL")
        return swap(text, "5* 240", "5* 70") if datum == "0" else text

    found = bench.assert_as_typed(deck("2 2", old), p1(EAST), deck("7 3", new))
    assert found["FOPT"][-1] > 100


def test_a_productivity_index_grows_as_the_connection_factors_do(bench):
    def deck(place, index):
        return lone_well(f"P1 {place} 1 3 OPEN 2* 0.2", f"WELPI\n P1 {index} /\n/\n{STEP}", f"{place} 1* OIL")

    growth = sum(map(peaceman, EAST)) / sum(map(peaceman, WEST))
    bench.assert_as_typed(deck("2 2", 3), p1(EAST), deck("7 3", 3 * growth))


@pytest.mark.parametrize("open_day", [0, 10])
def test_another_role_drops_the_productivity_index(bench, open_day):
    text = lone_well("P1 2 2 1 3 OPEN 2* 0.2", "WELPI\n P1 3 /\n/\n")
    typed = swap(text, "WELPI\n P1 3 /\n/\n", "", "1* OIL", "1* WATER")
    typed = swap(typed, "WCONPROD\n P1 OPEN BHP 5* 240", "WCONINJE\n P1 WATER OPEN BHP 2* 260")
    later = STEP + "WELOPEN\n P1 OPEN /\n/\n" + STEP
    decks = [swap(each, "OPEN BHP", "SHUT BHP" if open_day else "OPEN BHP") + later for each in (text, typed)]
    injector = Well("P1", Role.WATER_INJECTOR, controls=(Control(open_day, bhp_bar=260),), open_day=open_day)
    found = bench.assert_as_typed(decks[0], injector, decks[1])
    assert found["FWIT"][-1] > 100


def test_another_role_drops_the_economic_limits_of_connections(edit):
    text = lone_well("P1 2 2 1 3", "CECON\n P1 2 2 1 3 0.5 /\n/\n" + STEP)
    injector = Well("P1", Role.WATER_INJECTOR, controls=(Control(bhp_bar=260),))
    assert "2 2 1 3 0.5" not in edit(text, injector).read_text()


@pytest.mark.parametrize(
    ("old_place", "old", "place", "new"),
    [((2, 2), 1, (7, 5), 2), ((7, 5), 2, (2, 2), 1), ((2, 2), 2, (3, 3), 2)],
    ids=["into table 2", "out of it", "the well's own"],
)
def test_a_saturation_table_that_restates_the_cells_follows_the_cells(bench, old_place, old, place, new):
    def deck(i, j, table):
        return lone_well(f"P1 {i} {j} 1 3 OPEN {table} 1* 0.2", head=f"{i} {j} 1* OIL")

    bench.assert_as_typed(deck(*old_place, old), p1(column(*place)), deck(*place, new))


@pytest.mark.parametrize(("old", "new"), [("1", "2"), ("-1", "-1")])
def test_a_fip_region_that_restates_the_cells_follows_the_cells(bench, old, new):
    _, path = bench.write(lone_well("P1 2 2 1 3", head=f"2 2 1* OIL 6* {old}"), p1(column(7, 5)))
    assert re.search(r"WELSPECS\n.* 7 5 .* 6\* (\S+) /", path.read_text())[1] == new


def test_the_notes_name_what_a_move_does_to_the_studys_wells_alone(bench, open_deck):
    later = "WELPI\n P1 3 /\n/\nWPIMULT\n P1 2 2* 3 /\n/\n" + STEP
    text = lone_well(GIVEN, later)
    facts = open_deck(text).facts
    ratio, index, workover = move_notes(facts, ["P1", "NEW"], bench.grid, "")
    assert f"P1 {WHOLE_RATIO:.3g}. A well that is moved or recompleted keeps its ratio" in ratio
    assert f"P1 (WELPI at CASE.DATA:{line_of(text, 'P1 3 /')}). A move or a recompletion scales it" in index
    assert f"P1 (WPIMULT at CASE.DATA:{line_of(text, 'P1 2 2* 3')})" in workover
    assert not list(move_notes(facts, ["NEW"], bench.grid, ""))
    assert not list(move_notes(open_deck(lone_well("P1 2 2 1 3")).facts, ["P1"], bench.grid, ""))
    assert "may gain or lose by that alone" in next(move_notes(facts, ["P1"], GRID, ""))


@pytest.mark.parametrize("simulator", ["flow", "embedded"])
def test_a_move_to_the_mirror_cell_gains_nothing_in_a_run_or_in_screening(tmp_path, simulator, flow):
    wells = "WELSPECS\n P1 G 2 8 1* OIL /\n/\nCOMPDAT\n P1 2 8 1 3 OPEN 1* 0.1 0.2 /\n/\n"
    text = small_field.deck_text(schedule=f"{wells}WCONPROD\n P1 OPEN BHP 5* 100 /\n/\nTSTEP\n 4*5 /\n")
    field = small_field.open_field(tmp_path, text, simulator, wells=[{"name": "P1"}])
    assert any("keeps its ratio" in note for note in field.problem.description.notes)
    for evaluate in (field.simulate, field.screen):
        stays, moves = (evaluate(Plan((p1(column(*at)),))).oil_produced[-1] for at in ((2, 8), (8, 2)))
        assert moves == approx(stays, rel=1e-3)
        assert stays > 100


def test_each_realization_keeps_its_own_ratio(tmp_path, flow):
    given = ("P1 2 2 1 3 OPEN 2* 0.2", "P1 2 2 1 3 OPEN 1* 7 0.2")
    richer = ("ACTNUM\n", "MULTIPLY\n PERMX 3 4 4 3 3 1 3 /\n PERMY 3 4 4 3 3 1 3 /\n/\nACTNUM\n")
    study = ensemble(tmp_path, given, given + richer, body="wells: [{name: P1, proposed: {i: 4, j: 3}}]")
    done = fieldplan("evaluate", study, "--out", tmp_path / "out")
    assert done.status == 0, done.err
    assert "each realization keeps its own" in " ".join((done.out + done.err).split())
    outputs = [run_flow(flow, deck) for deck in sorted(tmp_path.glob("out/best/*/*.DATA"))]
    factors = [factor for output in outputs for _, factor in output.connections("P1").values()]
    assert factors == approx([7] * 3 + [21] * 3, rel=1e-4)
