"""Changes to the deck's own wells, each compared with a deck in which the change was typed out."""

import pytest
from pytest import approx

from fieldplan.plan import Control, Direction, Plan, Role, Well
from tests.deck.cases import (
    GRID,
    HEAD,
    HISTORY,
    PLAIN,
    STEP,
    STEPS,
    WELLS,
    column,
    line_of,
    new_producer,
    swap,
)

WORKOVERS = (
    swap(HEAD, "WBHP\n", "COPR\n  P1 2 2 1 /\n/\nWBHP\n")
    + swap(WELLS, "P1 2 2 1 3 OPEN 2* 0.2", "P1 2 2 1 2 OPEN 1* 77 0.25 9000 1.5 1* Z 30")
    + STEP
    + "COMPDAT\n  P1 0 0 3 3 OPEN 2* 0.2 /\n/\nWELOPEN\n  P1 SHUT 2 2 2 /\n/\n"
    + STEP
    + "WPIMULT\n  P1 3 2 2 3 /\n/\nCOMPLUMP\n  P1 2 2 1 1 7 /\n/\n"
    + STEP
    + "WELOPEN\n  P1 SHUT 3* 7 7 /\n/\n"
    + STEP
)


def producer(name, cells=(), *controls, **fields):
    return Well(name, Role.PRODUCER, cells, controls=controls, **fields)


def test_a_move_takes_every_record_along_and_drops_what_belonged_to_the_old_cells(simulate, assert_same_run):
    typed = swap(
        WORKOVERS,
        *("PRODS 2 2 2005", "PRODS 5 3 2011"),
        *("2 2 1 2 OPEN 1* 77 0.25 9000 1.5 1* Z 30", "5 3 1 2 OPEN 2* 0.25 1* 1.5"),
        *("SHUT 2 2 2", "SHUT 5 3 2", "P1 3 2 2 3", "P1 3 5 3 3", "P1 2 2 1", "P1 5 3 1"),
    )
    output = simulate(WORKOVERS, producer("P1", column(5, 3)))
    assert_same_run(output, typed)
    assert output["COPR:P1"][0] > 0


def test_a_move_leaves_out_inactive_cells(simulate):
    text = HEAD + WELLS + STEP + "WELOPEN\n  P1 SHUT 2 2 2 /\n/\n" + STEP
    output = simulate(text, producer("P1", column(6, 2, [1, 3])))
    assert list(output.connections("P1")) == [(6, 2, 1), (6, 2, 3)]
    assert output["WOPR:P1"] == approx([100, 100], rel=1e-4)


def test_a_horizontal_well_under_a_wildcard_moves_alone(simulate, assert_same_run):
    old = "P1 2 2 1 3 OPEN 2* 0.2 /\n  P2 2* 1 2 OPEN 2* 0.2 /"
    text = swap(PLAIN, old, "'P*' 2* 1 1 OPEN 2* 0.2 3* X /\n  P2 4 5 1 1 OPEN 2* 0.2 3* X /")
    output = simulate(text, producer("P2", ((6, 1, 1), (7, 1, 1)), direction=Direction.HORIZONTAL))
    assert_same_run(output, swap(text, "PRODS 3 5", "PRODS 6 1", "P2 4 5", "P2 7 1"))


def test_other_layers_replace_the_completions(simulate, assert_same_run):
    cells = tuple((i, 3, 2) for i in (2, 3, 4, 5))
    output = simulate(WORKOVERS, producer("P1", cells, direction=Direction.HORIZONTAL))
    completions = " /\n".join(f"P1 {i} 3 2 2 OPEN 2* 0.25 1* 1.5 1* X" for i, _, _ in cells)
    wells = swap(WELLS, "2 2 2005", "2 3 2015", "P1 2 2 1 3 OPEN 2* 0.2", completions)
    assert_same_run(output, swap(HEAD, "3 3 2 2 /", "3 4 2 2 /") + wells + STEP * 4)


def test_a_given_diameter_and_skin_displace_the_connection_factor(simulate, assert_same_run):
    output = simulate(WORKOVERS, producer("P1", column(2, 2), diameter_m=0.1, skin=4))
    typed = swap(
        WORKOVERS, "1* 77 0.25 9000 1.5", "2* 0.1 9000 4", "0 0 3 3 OPEN 2* 0.2", "0 0 3 3 OPEN 2* 0.1 1* 4"
    )
    assert_same_run(output, typed)


@pytest.mark.parametrize("text", [WORKOVERS, HISTORY], ids=["workovers", "history"])
def test_wells_that_stay_where_they_are_change_no_byte(open_deck, fresh, text):
    deck = open_deck(text)
    wells = tuple(
        Well(w.name, w.role, w.cells, w.direction, open_day=w.open_day) for w in deck.wells.values()
    )
    staying, untouched = (deck.write_case(plan, GRID, fresh()) for plan in (Plan(wells), Plan()))
    assert staying.read_bytes() == untouched.read_bytes()


def test_a_given_limit_outlasts_the_decks_later_records(simulate):
    text = HEAD + WELLS + STEP + "WCONPROD\n  'P*' OPEN ORAT 70 4* 50 /\n/\n" + STEP
    text += "WELTARG\n  'P*' ORAT 10 /\n/\n" + STEP + "WELOPEN\n  P1 SHUT /\n/\n" + STEP
    output = simulate(
        text,
        producer("P1", (), Control(5, 33), Control(25, 44), Control(35, 55)),
        Well(
            "I1", Role.WATER_INJECTOR, controls=(Control(rate_m3_per_day=90), Control(25, rate_m3_per_day=60))
        ),
    )
    assert output["TIME"] == [5, 10, 20, 25, 30, 35, 40]
    assert output["WOPR:P1"] == approx([100, 33, 33, 33, 44, 0, 0], rel=1e-4)
    assert output["WOPR:P2"] == approx([100, 100, 70, 10, 10, 10, 10], rel=1e-4)
    assert output["WWIR:I1"] == approx([90, 90, 90, 90, 60, 60, 60], rel=1e-4)


def test_a_limit_that_is_not_given_stays_as_it_was(simulate):
    output = simulate(
        PLAIN,
        producer("P1", (), Control(bhp_bar=60)),
        producer("P2", (), Control(10, liquid_rate_m3_per_day=45), Control(20, liquid_rate_m3_per_day=500)),
    )
    assert output["WOPR:P1"] == approx([100] * 3, rel=1e-4)
    assert output["WLPR:P2"] == approx([100, 45, 100], rel=1e-3)


def test_a_limit_is_added_to_a_well_on_pressure_control(simulate):
    text = swap(PLAIN, "ORAT 100 4* 50", "BHP 5* 200", "RATE 250 1* 400", "BHP 2* 300")
    injector = Well("I1", Role.WATER_INJECTOR, controls=(Control(10, rate_m3_per_day=30),))
    output = simulate(text, producer("P1", (), Control(10, 20)), producer("P2", (), Control(0, 25)), injector)
    assert output["WOPR:P1"][1:] + output["WWIR:I1"][1:] == approx([20, 20, 30, 30], rel=1e-4)
    assert output["WOPR:P2"] == approx([25] * 3, rel=1e-4)


def test_an_injectors_first_rate_keeps_the_targets_set_before_it(simulate):
    text = HEAD + swap(WELLS, "RATE 250 1* 400", "BHP 2* 400") + "WELTARG\n I1 BHP 270 /\n/\n" + STEPS
    injector = Well("I1", Role.WATER_INJECTOR, controls=(Control(10, rate_m3_per_day=5000),))
    assert simulate(text, injector)["WBHP:I1"] == approx([270] * 3)


def test_roles_change(simulate):
    text = HEAD + WELLS + "WECON\n  'P*' 5 /\n/\n" + STEP + "WELTARG\n 'P*' ORAT 70 /\n/\n" + STEP
    text += "WCONPROD\n  'P*' OPEN ORAT 30 4* 50 /\n/\n" + STEP
    injector = Well("P1", Role.WATER_INJECTOR, column(4, 1), controls=(Control(rate_m3_per_day=80),))
    output = simulate(text, injector, producer("I1", (), Control(0, 60), Control(10, 20)))
    assert output["WWIR:P1"] == approx([80] * 3, rel=1e-4)
    assert output["WOPR:I1"] == approx([60, 20, 20], rel=1e-4)
    assert output["WOPR:P1"] == output["WWIR:I1"] == [0, 0, 0]
    assert output["WOPR:P2"] == approx([100, 70, 30], rel=1e-4)


def test_a_well_that_is_taken_out_never_flows(simulate):
    text = HEAD + WELLS + "WTEST\n 'P*' 1 PE /\n/\n" + STEP + "WELOPEN\n  '*' OPEN /\n/\n" + STEP
    output = simulate(text, Well("P1", Role.NONE), Well("I1", Role.NONE))
    assert output["FOPT"] == approx([1000, 2000], rel=1e-4)
    assert output["WOPR:P1"] == output["FWIT"] == [0, 0]


def test_a_plan_starts_where_the_history_ends(open_deck, simulate):
    deck = open_deck(HISTORY)
    assert (deck.forecast_day, deck.end_day) == (20, 50)
    converted = Well("P2", Role.WATER_INJECTOR, controls=(Control(rate_m3_per_day=35),))
    output = simulate(HISTORY, producer("P1", (), Control(0, 25)), converted, new_producer(open_day=20))
    assert output["WOPR:P1"] == approx([80, 80, 25, 25, 25], rel=1e-4)
    assert output["WOPR:P2"] == approx([80, 80, 0, 0, 0], rel=1e-4)
    assert output["WWIR:P2"] == approx([0, 0, 35, 35, 35], rel=1e-4)
    assert output["WOPR:P9"] == approx([0, 0, 40, 40, 40], rel=1e-4)


def test_a_well_left_on_observed_rates_takes_limits(simulate):
    assert simulate(HISTORY, producer("P2", (), Control(0, 25)))["WOPR:P2"] == approx(
        [80, 80, 25, 25, 25], rel=1e-4
    )


@pytest.mark.parametrize(
    ("well", "reason"),
    [
        (producer("P1", column(4, 4)), "production history (WCONHIST at CASE.DATA:"),
        (producer("P1", skin=1), "production history"),
        (Well("I1", Role.WATER_INJECTOR, column(1, 1, [3])), "flows before the forecast starts (WCONINJE at"),
        (Well("P1", Role.NONE), "cannot be taken out"),
        (new_producer(open_day=10), "the forecast runs from day 20"),
    ],
)
def test_history_is_never_changed(refusal, well, reason):
    assert reason in refusal(HISTORY, well)


@pytest.mark.parametrize(
    ("keyword", "reason"),
    [
        ("WELSEGS\n  P1 2005 0 1* INC /\n  2 2 1 1 10 10 0.2 1E-5 /\n/\n", "it has segments"),
        ("COMPDATL\n  P1 FINE 1 1 1 1 /\n/\n", "it lies in a local grid"),
        ("WELTRAJ\n  P1 1 150 225 2000 2000 /\n/\n", "it follows a trajectory"),
        ("CPIFACT\n  P1 2 2 2 1 /\n/\n", "may hold its position"),
        ("WPLUG\n  P1 10 /\n/\n", "may hold its position"),
    ],
)
def test_what_cannot_be_moved_is_refused_by_name(open_deck, refusal, keyword, reason):
    text = HEAD + WELLS + keyword + STEPS
    wells = open_deck(text).wells
    assert reason in wells["P1"].unmovable
    assert f"{keyword.split()[0]} at CASE.DATA:{line_of(text, keyword) + 1}" in wells["P1"].unmovable
    assert wells["P2"].unmovable == ""
    assert wells["P1"].unmovable in refusal(text, producer("P1", column(4, 4)))


ACTION = "ACTIONX\n  A 1 /\n  WWCT 'P*' > 0.5 /\n/\n{}\n/\nENDACTIO\n"
INJECTING = Well("P1", Role.WATER_INJECTOR, controls=(Control(bhp_bar=300),))


@pytest.mark.parametrize(
    ("keyword", "well", "reason"),
    [
        ("", Well("P1", Role.WATER_INJECTOR), "Give it a rate or a bhp"),
        ("WELOPEN\n P1 SHUT 3* 3 3 /\n/\n", producer("P1", column(6, 2, [1, 3])), "numbers in WELOPEN at"),
        ("WELOPEN\n P1 SHUT /\n/\n", INJECTING, "stays shut from day 0 on (WELOPEN at"),
        ("WLIFTOPT\n P1 YES /\n/\n", INJECTING, "WLIFTOPT at"),
        ("WELDRAW\n P1 20 /\n/\n", producer("P1", (), Control(0, 5)), "WELDRAW at"),
        ("WECON\n P2 5 6* P1 /\n/\n", Well("P1", Role.NONE), "WECON at"),
        (ACTION.format("WELTARG\n '?' ORAT 5 /"), producer("P1", (), Control(0, 9)), "WELTARG at"),
        (ACTION.format("WELTARG\n P1 ORAT 5 /"), producer("P1", (), Control(10, 9)), "WELTARG at"),
        (ACTION.format("WELOPEN\n '?' OPEN /"), Well("P1", Role.NONE), "WELOPEN at"),
        (ACTION.format("WELOPEN\n P1 SHUT 2 2 3 /"), producer("P1", column(4, 4, [1])), "WELOPEN at"),
        (ACTION.format("WLIST\n '*L' NEW 'P*' /"), new_producer("P9"), "WLIST at"),
    ],
)
def test_an_unsafe_change_is_refused_by_name(refusal, keyword, well, reason):
    message = refusal(HEAD + WELLS + keyword + STEPS, well)
    assert message.startswith("wells[0]: ")
    assert reason in message
