"""Other layers or another shape keep a well's shut-ins, reopenings and multipliers."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from evaluator_service.deck import Deck
from evaluator_service.deck.lives import read_life
from fieldplan.errors import InputError
from fieldplan.plan import Plan
from tests.deck.cases import GRID, STEP, column, line_of, swap, write_files
from tests.deck.relocating import bench, lone_well, p1, peaceman, real  # noqa: F401

# ruff: noqa: F811

LOWER = column(2, 2, (2, 3))
ACROSS = ((2, 2, 2), (3, 2, 2))
TYPED_ACROSS = "P1 2 2 2 2 OPEN 2* 0.2 3* X /\n P1 3 2 2 2 OPEN 2* 0.2 3* X"


def steps(*records):
    """Each record starts a step of its own."""
    return "".join(
        "{}\n P1 {} /\n/\n".format(*record.split(maxsplit=1)) + STEP if record else STEP for record in records
    )


def test_a_shut_in_of_all_connections_keeps_its_reopening(bench):
    text = lone_well(
        "P1 2 2 3 3 OPEN 2* 0.2", steps("", "WELOPEN SHUT 0 0 0", "WELOPEN OPEN 2 2 3 /\n P1 OPEN")
    )
    typed = lone_well(
        "P1 2 2 2 3 OPEN 2* 0.2", steps("", "WELOPEN SHUT 0 0 0", "WELOPEN OPEN 0 0 0 /\n P1 OPEN")
    )
    rates = bench.assert_as_typed(text, p1(LOWER), typed)["FOPR"]
    assert [rate > 0 for rate in rates] == [True, False, True]


def test_connections_that_are_made_shut_open_on_their_day(bench):
    text = lone_well(
        "P1 2 2 1 3 SHUT 2* 0.2", steps("", "COMPDAT 2 2 1 3 OPEN 2* 0.2 /\n/\nWELOPEN\n P1 OPEN")
    )
    typed = lone_well(TYPED_ACROSS, steps("WELOPEN SHUT", "WELOPEN OPEN"))
    rates = bench.assert_as_typed(text, p1(ACROSS), typed)["FOPR"]
    assert [rate > 0 for rate in rates] == [False, True]


def test_a_multiplier_that_a_recompletion_ended_is_not_applied_twice(bench):
    later = steps("WPIMULT 2", "COMPDAT 2 2 1 3 OPEN 2* 0.2 1* 3", "WPIMULT 2")
    found = bench.factors(lone_well("P1 2 2 1 3 OPEN 2* 0.2", later), p1(ACROSS))
    assert found == approx({cell: 2 * peaceman(cell, "X", skin=3) for cell in ACROSS}, rel=1e-4)


def test_multipliers_that_reach_each_layer_in_turn_count_once(bench):
    later = steps("WPIMULT 3 2 2 1", "WPIMULT 3 2 2 2")
    found = bench.factors(lone_well("P1 2 2 1 2 OPEN 2* 0.2", later), p1(LOWER))
    assert found == approx({cell: 3 * peaceman(cell) for cell in LOWER}, rel=1e-4)


def test_a_layer_that_is_kept_has_its_own_history(bench):
    def history(top):
        return steps(top, "WPIMULT 3 2 2 2", "WELOPEN SHUT 0 0 3", "WELOPEN OPEN 2 2 3")

    text = lone_well("P1 2 2 1 3 OPEN 2* 0.2", history("WELOPEN SHUT 3* 1 1"))
    bench.assert_as_typed(text, p1(LOWER), lone_well("P1 2 2 2 3 OPEN 2* 0.2", history("")))


def test_a_well_that_keeps_only_a_plugged_layer_flows_while_the_decks_does(bench):
    text = lone_well("P1 2 2 1 3 OPEN 2* 0.2", steps("", "WELOPEN SHUT 2 2 3"))
    bench.assert_as_typed(text, p1(column(2, 2, [3])), lone_well("P1 2 2 3 3 OPEN 2* 0.2", steps("", "")))


def test_layers_that_are_kept_stay_in_the_decks_order_which_may_set_the_datum(bench):
    def upward(*layers):
        text = lone_well(" /\n ".join(f"P1 2 2 {k} {k} OPEN 2* 0.2" for k in layers))
        return swap(text, "COMPDAT\n", "COMPORD\n P1 INPUT /\n/\nCOMPDAT\n")

    found = bench.assert_as_typed(upward(3, 2, 1), p1(LOWER), upward(3, 2))["FOPR"]
    assert found != approx(bench.run(upward(2, 3))["FOPR"], rel=0.01)


@pytest.mark.parametrize("record", ["WELOPEN SHUT -1 -1 2", "WPIMULT 2 -1 -1 2"])
def test_a_pick_that_simulators_read_differently_is_refused(open_deck, record):
    text = lone_well("P1 2 2 1 3 OPEN 2* 0.2", steps("", record))
    with pytest.raises(InputError, match=f"CASE.DATA:{line_of(text, '-1 -1')} has a negative .* Write 0"):
        open_deck(text).check_plan(Plan((p1(LOWER),)), GRID)
    open_deck(text).check_plan(Plan((p1(column(3, 3)),)), GRID)


_EVENTS = st.tuples(st.sampled_from(["SHUT", "OPEN", "recomplete"]), st.sampled_from([0, 1, 2, 3])) | st.just(
    ("double", 0)
)


@given(st.lists(_EVENTS, min_size=1, max_size=8), st.sampled_from([ACROSS, LOWER, column(4, 4, [1])]))
def test_a_reshaped_well_flows_on_the_days_that_the_decks_does(tmp_path_factory, events, cells):
    """Layer 0 stands for all three."""
    records, is_open, multipliers, expected = (
        [],
        dict.fromkeys((1, 2, 3), True),
        dict.fromkeys((1, 2, 3), 1),
        [],
    )
    for event, k in events:
        layers = [k] if k else [1, 2, 3]
        if event == "double":
            records.append("WPIMULT 2")
            multipliers = {layer: 2 * value for layer, value in multipliers.items()}
        elif event == "recomplete":
            records.append(f"COMPDAT 2 2 {layers[0]} {layers[-1]} OPEN 2* 0.2")
            multipliers |= dict.fromkeys(layers, 1)
        else:
            records.append(f"WELOPEN {event} 0 0 {k}")
        is_open |= dict.fromkeys(layers if event != "double" else (), event != "SHUT")
        expected.append((any(is_open.values()), min(multipliers.values()), max(multipliers.values())))
    folder = tmp_path_factory.mktemp("reshaped")
    write_files(folder, {"old/CASE.DATA": lone_well("P1 2 2 1 3 OPEN 2* 0.2", steps(*records))})
    Deck.open(folder / "old", "CASE.DATA").write_case(Plan((p1(cells),)), GRID, folder / "new")
    life = read_life(Deck.open(folder / "new", "CASE.DATA").facts, "P1")
    for step, (flows, least, most) in enumerate(expected):
        opened = [each for start, end, each in life.connections if start <= 10 * step < end]
        assert (bool(opened) and any(a <= 10 * step < b for a, b, _ in life.periods)) == flows
        assert all(least * 0.999 <= each.multiplier <= most * 1.001 for each in opened)
