"""What a plan writes of segments, and what it refuses."""

import math
from dataclasses import replace

import numpy as np
import pytest

from evaluator_service.deck.move_notes import move_notes
from evaluator_service.passages import cells_of
from fieldplan.errors import InputError
from fieldplan.plan import Control, Plan
from tests.deck.cases import GRID, column, line_of, swap
from tests.deck.segmented import DAYS, ROCKY, along_y, deck_with, plain, planned, row, rows_of
from tests.screening.mature_field import keyword
from tests.screening.small_field import open_field

VALVES = ["WSEGVALV {n} 0.8 1E-4"] * 3
BARE = deck_with(along_y(row(1), 2005))
VALVED = deck_with(along_y(row(1), 2005, VALVES))
NEW = {"controls": (Control(bhp_bar=230),)}
ACTION = "ACTIONX\n A 1 /\n {} /\n/\n{}ENDACTIO\n"


@pytest.fixture
def edit(open_deck, fresh):
    return lambda text, *wells: open_deck(text).write_case(Plan(wells), ROCKY, fresh())


def later(text, more):
    return swap(text, DAYS, DAYS + more + DAYS)


def test_a_well_that_stays_is_copied_byte_for_byte(edit):
    assert VALVED[VALVED.index("WELSPECS") :] in edit(VALVED, planned(row(1), has_segments=True)).read_text()


def test_a_well_that_stays_takes_other_tubing_but_keeps_its_valves(edit):
    text = edit(VALVED, planned(tubing_diameter_m=0.12, roughness_m=2e-5)).read_text()
    assert [record[6:] for record in rows_of(text, "WELSEGS")[1:]] == [[0.12, 2e-5]] * 2 + [[0.1, 1e-4]] * 3
    assert VALVED[VALVED.index("COMPSEGS") :] in text


@pytest.mark.parametrize("form", ["ABS", "INC"])
@pytest.mark.parametrize("seed", range(5))
def test_nodes_follow_uneven_cells_and_keep_their_distance_on_the_map(open_deck, fresh, form, seed):
    sunk = np.round(np.random.default_rng(seed).uniform(-60, 60, 3), 1)
    centres = GRID.centres_m.copy()
    centres[3, :3, 0, 2] = 2005 + sunk
    text = VALVED
    if form == "ABS":
        stubs = [(f"{n} 0.1 0 0.1", f"{n} {96.1 + 150 * (n - 2)} 2005 0.1") for n in (2, 3, 4)]
        text = swap(text, "INC", "ABS", " 95 3 ", " 96 2005 ", " 150 0 ", " 396 2005 ", *sum(stubs, ()))
    written = open_deck(text).write_case(Plan((planned(row(4)),)), replace(GRID, centres_m=centres), fresh())
    head, *body = rows_of(written.read_text(), "WELSEGS")
    nodes = {1: np.array([head[2], head[1]])}
    for number, _, _, outlet, length, depth, *_ in body:
        nodes[number] = np.array([length, depth]) + (nodes[outlet] if form == "INC" else 0)

    assert [node[1] for node in nodes.values()] == pytest.approx([2002 + sunk[0], *2005 + sunk, *2005 + sunk])
    assert rows_of(written.read_text(), "WELSPECS")[0][4] == pytest.approx(2002 + sunk[0])
    steps = [nodes[number] - nodes[outlet] for number, _, _, outlet, *_ in body]
    assert [math.sqrt(length**2 - drop**2) for length, drop in steps] == pytest.approx(
        [math.sqrt(95**2 - 9), 150, 150, 0.1, 0.1, 0.1], abs=1e-4
    )
    inlets = rows_of(written.read_text(), "COMPSEGS")[1:]
    assert [inlet[:4] for inlet in inlets] == [[4, j, 1, j + 1] for j in (1, 2, 3)]
    assert [inlet[5] for inlet in inlets[:2]] == [inlet[4] for inlet in inlets[1:]]


def test_a_connection_halfway_between_two_nodes_keeps_its_segment(open_deck, fresh):
    segments = keyword("WELSEGS", "P1 2000 0 1* INC", "2 4 1 1 10 10 0.1 1E-4")
    segments += keyword("COMPSEGS", "P1", *(f"1 1 {k} 1 {10 * k - 10} {10 * k}" for k in (1, 2, 3)))
    centres = GRID.centres_m.copy()
    centres[0, 1, :, 2] = 2005, 2019, 2033
    deck, plan = open_deck(deck_with(plain(column(1, 1)), segments)), Plan((planned(column(1, 2)),))
    text = deck.write_case(plan, replace(GRID, centres_m=centres), fresh()).read_text()
    inlets = rows_of(text, "COMPSEGS")[2:]
    assert [(inlet[8], inlet[10]) for inlet in inlets] == [(2019, 2), (2033, 3)]


def test_tubing_from_the_surface_and_its_choke_outlast_a_move_and_a_redrawing(edit):
    segments = keyword("WELSEGS", "P1 0 0 1* INC", "2 3 1 1 1000 1000 0.12 1E-4", "4 6 1 3 10 10 0.08 1E-3")
    segments += keyword("COMPSEGS", "P1", *(f"1 1 {k} 1 {1991 + 10 * k} {2000 + 10 * k}" for k in (1, 2, 3)))
    choke = keyword("WSEGVALV", "P1 3 0.7 1E-3")
    text = deck_with(plain(column(1, 1)), segments, choke)

    moved = edit(text, planned(column(4, 1))).read_text()
    assert rows_of(moved, "WELSEGS")[0][1] == 0
    assert sum(record[5] for record in rows_of(moved, "WELSEGS")[1:]) == pytest.approx(2036)
    redrawn = edit(text, planned(row(4, count=2))).read_text()
    assert [record[4:7] for record in rows_of(redrawn, "WELSEGS")[1:]] == [
        [1003, 1003, 0.12],
        [2006, 2006, 0.12],
        [2082, 2011, 0.08],
        [2232, 2011, 0.08],
    ]
    assert choke in moved
    assert choke in redrawn
    assert rows_of(edit(text, planned(row(4), "P2", like="P1", **NEW)).read_text(), "WSEGVALV")[1][1:] == [
        3,
        0.7,
        1e-3,
    ]


def test_laterals_are_branches_that_leave_at_their_junctions(edit):
    path = (50, 0, 2005), (50, 450, 2005)
    laterals = ((50, 200, 2005), (250, 200, 2005)), ((50, 0, 2005), (50, 40, 2035))
    well = planned(cells_of(path, laterals, GRID), path=path, laterals=laterals, has_segments=True, **NEW)
    text = edit(deck_with(plain(column(8, 6), "P2")), well).read_text()
    assert [record[1:6] for record in rows_of(text, "WELSEGS")[1:]] == [
        pytest.approx(node, abs=2e-3)
        for node in (
            *([2, 1, 1, 75, 2005], [3, 1, 2, 200, 2005], [4, 1, 3, 225, 2005], [5, 1, 4, 375, 2005]),
            *([6, 2, 3, 300, 2005], [7, 2, 6, 375, 2005]),
            *([8, 3, 1, 50 / 3, 2015], [9, 3, 8, 100 / 3, 2025]),
        )
    ]
    assert sorted(tuple(inlet[:3]) for inlet in rows_of(text, "COMPSEGS")[1:]) == sorted(well.cells)


@pytest.mark.parametrize("seed", range(12))
def test_any_path_gets_sound_segments_and_the_same_valve_area_for_each_metre(edit, seed):
    heel, bend, toe, side = map(
        tuple, np.random.default_rng(seed).uniform((0, 0, 2009), (500, 900, 2029), (4, 3))
    )
    path, laterals = (heel, bend, toe), ((bend, side),)
    well = planned(cells_of(path, laterals, GRID), path=path, laterals=laterals)
    text = edit(VALVED, well).read_text()
    head, *body = rows_of(text, "WELSEGS")
    nodes = {1: (1, head[2], head[1])}
    for number, _, branch, outlet, length, depth, *_ in body:
        above = nodes[outlet]
        assert branch >= above[0]
        assert length - above[1] > max(abs(depth - above[2]) - 1e-5, 0)
        nodes[number] = branch, length, depth
    assert list(nodes) == list(range(1, len(nodes) + 1))
    assert sorted(tuple(inlet[:3]) for inlet in rows_of(text, "COMPSEGS")[1:]) == sorted(well.cells)
    length = math.dist(heel, bend) + math.dist(bend, toe) + math.dist(bend, side)
    assert sum(valve[3] for valve in rows_of(text, "WSEGVALV")) == pytest.approx(
        1e-4 / 150 * length, rel=1e-3
    )
    assert rows_of(text.replace("\nUNIFOUT", "\n/"), "WSEGDIMS")[0] == [1, max(len(nodes), 9), max(branch, 5)]


def test_vectors_of_segments_that_are_gone_are_taken_out(edit):
    vectors = keyword("SOFR", "P1 2", "P1 7", "'P*' 6", "P1")
    text = swap(
        deck_with(along_y(row(1), 2005, VALVES), along_y(row(3), 2009, VALVES, "P2")),
        "FOPT\n",
        f"FOPT\n{vectors}",
    )
    written = edit(text, planned(column(4, 4, (1, 2)))).read_text()
    assert "SOFR\n P1 2 /\n-- Fieldplan took out a record here.\n  'P2' 6 /\n P1 /\n/\n" in written
    assert vectors in edit(text, planned(row(4))).read_text()


def test_an_action_that_shuts_every_valve_shuts_the_new_ones(edit):
    shutting = keyword("WSEGVALV", *(f"P1 {n} 0.8 1E-4 4* SHUT" for n in (5, 6, 7)))
    text = edit(
        later(VALVED, ACTION.format("WWCT P1 > 0.5", shutting)), planned(row(4, count=2, j=2))
    ).read_text()
    action = text[text.index("ACTIONX") :]
    assert [valve[1:4] for valve in rows_of(action, "WSEGVALV")] == [[4, 0.8, 1e-4], [5, 0.8, 1e-4]]
    assert action.count("'SHUT'") == 2


def test_a_later_group_keeps_the_moved_top_segment_as_the_datum(edit):
    text = deck_with(along_y(row(1), 2005), plain(column(8, 6), "P2").replace(" G ", " H "))
    assert [head[4] for head in rows_of(edit(text, planned(row(4), group="H")).read_text(), "WELSPECS")] == [
        2008,
        None,
        2008,
    ]


@pytest.mark.parametrize(
    ("text", "place", "reason"),
    [
        (later(BARE, keyword("WSEGLINK", "P1 2 4")), " P1 2 4", "cannot follow"),
        (swap(BARE, " 1 2 1 1 171 321", " 1 2 1 1 2* Y 3"), " 1 2 1 1 2*", "start or end"),
        (
            later(BARE, keyword("WELSEGS", "P1 2002 1 1* INC", "2 2 1 1 90 3 0.1 0")),
            "2 2 1 1 90",
            "another place",
        ),
        (later(BARE, ACTION.format("FOPR > 1", keyword("COMPSEGS", "'P1'"))), " 'P1' /", "inside an action"),
        (swap(BARE, "3 4 1 2 150", "3 4 1 4 150"), "3 4 1 4 150", "does not lead to the top"),
        (swap(BARE, " 95 3 ", " 95 x "), " 95 x ", "Write a number"),
        (swap(VALVED, "P1 7 0.8", "P1 8 0.8"), "P1 8 0.8", "No WELSEGS has this segment"),
    ],
)
def test_segments_that_cannot_follow_keep_their_well_in_place(open_deck, refusal, text, place, reason):
    unmovable = open_deck(text).wells["P1"].unmovable
    assert reason in unmovable
    assert f"CASE.DATA:{line_of(text, place)}" in unmovable
    for well in (planned(row(4)), planned(tubing_diameter_m=0.1), planned(row(4), "P2", like="P1", **NEW)):
        assert unmovable in refusal(text, well)


@pytest.mark.parametrize(
    ("text", "place", "reason"),
    [
        (later(VALVED, keyword("WSEGVALV", "P1 6 0.8 1E-6")), "P1 6 0.8 1E-6", "and not the others"),
        (
            swap(VALVED, "P1 6 0.8 1E-4", "P1 6 0.8 1E-4 4* SHUT"),
            "P1 6 0.8",
            "differ in more than their size",
        ),
        (swap(VALVED, "P1 6 0.8 1E-4", "P1 6 0.8 FU_AREA"), "P1 6 0.8", "size as a number"),
        (
            deck_with(along_y(row(1), 2005, VALVES)).replace("1 3 1 4 321", "1 3 1 1 321"),
            "P1 5 0.8",
            "only some",
        ),
        (later(BARE, keyword("WSEGVALV", "P1 3 0.8 1E-3")), "P1 3 0.8", "in the tubing itself"),
        (
            later(BARE, keyword("WELSEGS", "'P1' 2002 1 1* INC", "5 5 2 2 9 3 0.1 0")),
            "'P1' 2002",
            "a second time",
        ),
        (later(BARE, ACTION.format("SWCT 'P1' 3 > 0.5", "")), "SWCT", "looks at its segment 3"),
        (later(BARE, "UDQ\n DEFINE FU_A 2 / SOFR P1 4 /\n/\n"), "UDQ", "looks at its segment 4"),
    ],
)
def test_what_has_no_counterpart_in_another_shape_can_only_be_moved(edit, refusal, text, place, reason):
    said = refusal(text, planned(column(4, 4)))
    assert reason in said
    assert f"CASE.DATA:{line_of(text, place)}" in said
    assert rows_of(edit(text, planned(row(4))).read_text(), "WELSEGS")[0][1] == 2008


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"tubing_diameter_m": 0.1}, "has no segments"),
        ({"has_segments": True, "tubing_diameter_m": 0.0}, "above zero"),
        ({"has_segments": True, "tubing_diameter_m": math.nan}, "above zero"),
        ({"has_segments": True, "roughness_m": -1e-5}, "from zero"),
        ({"has_segments": True, "tubing_diameter_m": 0.1, "roughness_m": 0.2}, "less than"),
    ],
)
def test_tubing_that_makes_no_sense_is_refused(refusal, fields, said):
    text = deck_with(plain(row(1)))
    assert said in refusal(text, planned(**fields))
    assert said in refusal(text, planned(row(4), "P2", **NEW, **fields))


def test_connections_that_an_action_adds_cannot_get_segments(refusal):
    text = later(deck_with(plain(row(1))), ACTION.format("FOPR > 1", keyword("COMPDAT", "P1 1 4 1 1")))
    assert f"CASE.DATA:{line_of(text, 'P1 1 4 1 1')} adds connections" in refusal(
        text, planned(has_segments=True)
    )


def test_segments_are_not_written_without_the_grid(open_deck, fresh):
    deck, plan = open_deck(BARE), Plan((planned(row(4)),))
    deck.check_plan(plan)
    with pytest.raises(InputError, match="need the depths"):
        deck.write_case(plan, None, fresh())


def test_notes_say_what_becomes_of_segments_and_valves(open_deck):
    segments, valves = move_notes(open_deck(VALVED).facts, ["P1"], GRID, "")
    assert f"P1 (WELSEGS at CASE.DATA:{line_of(VALVED, 'WELSEGS') + 1})" in segments
    assert "mean strength for each metre" in valves
    assert len(list(move_notes(open_deck(BARE).facts, ["P1"], GRID, ""))) == 1


def test_a_well_that_is_listed_for_its_controls_stays_unless_it_has_a_region(tmp_path, flow):
    listed = {"name": "P1", "controls": [{"bhp_bar": {"range": {"min": 200, "max": 240}}}]}

    def count(**region):
        return len(
            open_field(
                tmp_path, VALVED, wells=[listed | region]
            ).problem.description.variables.space.variables
        )

    assert count() == 1
    assert count(region={"i": {"first": 1, "last": 3}}) == 2
