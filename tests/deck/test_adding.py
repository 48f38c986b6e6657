"""New wells, confirmed from Flow's own output."""

import math

import pytest
from pytest import approx

from fieldplan.errors import InputError
from fieldplan.plan import Control, Direction, Plan, Platform, Role, Well
from tests.deck.cases import HEAD, PLAIN, STEP, STEPS, WELLS, column, line_of, new_producer, run_flow, swap

DATES = "DATES\n  11 JAN 2030 /\n  21 'JAN' 2030 / a remark\n  31 JAN 2030 /\n/\n"
ACTIONS = swap(HEAD, "UNIFOUT", "ACTDIMS\n  4 /\nUNIFOUT")


@pytest.mark.parametrize("steps", [STEPS, DATES], ids=["TSTEP", "DATES"])
def test_wells_open_and_change_on_their_days(simulate, steps):
    changing = (Control(oil_rate_m3_per_day=40, bhp_bar=60), Control(17.25, 20), Control(20, 30))
    output = simulate(
        HEAD + WELLS + steps,
        new_producer("A", column(5, 3), open_day=4, controls=changing),
        new_producer("B", column(5, 1), open_day=12.5),
        Well(
            "C", Role.WATER_INJECTOR, column(1, 6, [3]), open_day=10, controls=(Control(rate_m3_per_day=70),)
        ),
        Well("D", Role.NONE, column(1, 1)),
    )
    assert output["TIME"] == [4, 10, 12.5, 17.25, 20, 30]
    assert output["WOPR:A"] == approx([0, 40, 40, 40, 20, 30], rel=1e-4)
    assert output["WOPR:B"] == approx([0, 0, 0, 40, 40, 40], rel=1e-4)
    assert output["WWIR:C"] == approx([0, 0, 70, 70, 70, 70], rel=1e-4)
    assert output["FOPT"][-1] == approx(200 * 30 + 40 * 13.25 + 20 * 2.75 + 30 * 10 + 40 * 17.5, rel=1e-4)
    assert "WOPR:D" not in output.vectors()
    assert list(output.connections("A")) == list(column(5, 3))


def test_a_step_that_is_split_at_an_awkward_time_still_ends_on_its_day(simulate):
    wells = [new_producer(f"N{n}", column(n, 1), open_day=n * 10 / 7) for n in range(1, 7)]
    assert simulate(PLAIN, *wells)["TIME"][-3:] == approx([10, 20, 30], abs=1e-5)


def test_each_kind_of_limit_takes_control(simulate):
    output = simulate(
        PLAIN,
        new_producer("BYBHP", column(5, 1, [2]), controls=(Control(bhp_bar=220),)),
        new_producer("BYLIQ", column(5, 3), controls=(Control(liquid_rate_m3_per_day=55),)),
        new_producer("IDLE", column(4, 3), controls=(Control(0, 0, bhp_bar=50), Control(10, 25))),
        Well("INJBHP", Role.WATER_INJECTOR, column(1, 6, [3]), controls=(Control(bhp_bar=270),)),
    )
    assert output["WBHP:BYBHP"] == approx([220] * 3)
    assert output["WLPR:BYLIQ"] == approx([55] * 3, rel=1e-4)
    assert output["WOPR:IDLE"] == approx([0, 25, 25], abs=1e-2)
    assert output["WBHP:INJBHP"] == approx([270] * 3)
    assert min(output["WWIR:INJBHP"]) > 0


def test_connections_get_their_direction_diameter_and_skin(simulate):
    flat = {"direction": Direction.HORIZONTAL}
    output = simulate(
        PLAIN,
        new_producer("ALONGX", tuple((i, 1, 2) for i in (7, 6, 5, 4, 3)), **flat),
        new_producer("ALONGY", ((1, 2, 1), (1, 3, 1)), **flat),
        new_producer("DIAGONAL", ((4, 2, 3), (5, 3, 3), (6, 4, 3)), **flat),
        new_producer("ONECELL", ((8, 2, 1),), orientation=6, **flat),
        new_producer("UPRIGHT", ((8, 4, 1),), diameter_m=0.3, skin=2),
    )
    # Cells are longer along y, so a diagonal runs mostly that way.
    for name, axes in {"ALONGX": "XXXXX", "ALONGY": "YY", "DIAGONAL": "YYY", "ONECELL": "X"}.items():
        assert "".join(axis for axis, _ in output.connections(name).values()) == axes
    peaceman = 0.00852702 * 2 * math.pi * 200 * 10 / (math.log(0.14 * math.hypot(100, 150) / 0.15) + 2)
    assert output.connections("UPRIGHT") == {(8, 4, 1): ("Z", approx(peaceman, rel=1e-4))}


def test_later_wildcards_and_lists_pass_a_new_well_by(simulate):
    text = swap(HEAD, "3 3 2 2 /", "3 3 2 2 6* 2 2 /") + WELLS + STEP
    text += "WCONPROD\n  'P*' OPEN ORAT 70 4* 50 /\n/\n" + STEP
    text += "WLIST\n  '*ALL' NEW 'P*' /\n/\nWELTARG\n  '*ALL' ORAT 15 /\n/\n" + STEP
    text += "WELOPEN\n  '*' SHUT /\n/\n" + STEP
    output = simulate(text, new_producer("P9"))
    assert output["WOPR:P9"] == approx([40] * 4, rel=1e-4)
    assert output["WOPR:P1"] == output["WOPR:P2"] == approx([100, 70, 15, 0], rel=1e-4)


def test_a_wildcard_inside_an_action_passes_a_new_well_by(simulate):
    action = "ACTIONX\n  STOPALL 1 /\n  FOPR > 1 /\n/\nWELOPEN\n  'P*' SHUT /\n/\nENDACTIO\n"
    output = simulate(ACTIONS + WELLS + action + STEPS, new_producer("P9"))
    assert output["WOPR:P1"] == [0, 0, 0]
    assert output["WOPR:P9"] == approx([40] * 3, rel=1e-4)


def test_an_action_does_not_look_at_a_new_well(simulate):
    action = "ACTIONX\n  CUT 100\n/\n  WOPR '*'\n > 30 /\n/\nWELTARG\n  '?' ORAT 7 /\n/\nENDACTIO\n"
    late = "WELSPECS\n P3 PRODS 7 1 1* OIL /\n/\nCOMPDAT\n P3 2* 1 1 /\n/\nWCONPROD\n P3 OPEN ORAT 50 /\n/\n"
    text = swap(ACTIONS, "3 3 2 2 /", "4 3 2 3 /") + WELLS + action + STEP + late + STEPS
    output = simulate(text, new_producer())
    assert output["WOPR:P9"] == approx([40] * 4, rel=1e-4)
    assert [output[f"WOPR:{name}"][-1] for name in ("P1", "P2", "P3")] == approx([7] * 3, rel=1e-4)


def test_a_file_included_twice_is_edited_for_each_time(simulate):
    files = {"month.inc": "INCLUDE\n  'rates.inc' /\n" + STEP, "rates.inc": "WELTARG\n 'P*' ORAT 70 /\n/"}
    output = simulate(HEAD + WELLS + "INCLUDE\n month.inc /\n" * 3, new_producer(open_day=15), files=files)
    assert output["TIME"] == [10, 15, 20, 30]
    assert output["WOPR:P9"] == approx([0, 0, 40, 40], rel=1e-4)


PLATFORM = "GRUPTREE\n PRODS PLAT /\n OTHER PLAT /\n/\nWELSPECS\n P2 OTHER 3 5 1* OIL /\n/\n"


@pytest.mark.parametrize(
    ("tree", "group"),
    [
        ("", "PRODS"),
        (PLATFORM, "PLAT"),
    ],
    ids=["one group", "several groups"],
)
def test_a_new_well_shares_the_group_limit_of_the_decks_producers(simulate, tree, group):
    limit = f"GCONPROD\n  {group} ORAT 150 3* RATE /\n/\n"
    output = simulate(swap(HEAD, "3 3 2 2 /", "3 3 4 2 /") + WELLS + tree + limit + STEPS, new_producer())
    assert output["FOPR"] == approx([150] * 3, rel=1e-3)
    assert min(output["WOPR:P9"]) > 1


def test_a_later_wildcard_on_groups_passes_the_new_wells_group_by(simulate):
    text = swap(HEAD, "3 3 2 2 /", "3 3 4 2 /") + WELLS + PLATFORM + STEP + "GEFAC\n 'PL*' 0.5 /\n/\n" + STEP
    # 100 from each of the deck's two producers and 40 from the new one, and then half of that.
    assert simulate(text, new_producer(group="PLAT"))["FOPR"] == approx([240, 120], rel=1e-3)


@pytest.mark.parametrize(
    "later", ["GEFAC\n '*' 0.5 /\n/\n", "ACTIONX\n A 1 /\n FOPR > 1 /\n/\nGEFAC\n 'PL*' 0.5 /\n/\nENDACTIO\n"]
)
def test_a_wildcard_on_groups_that_cannot_be_spelled_out_is_refused(open_deck, later):
    text = HEAD + WELLS + PLATFORM + STEP + later + STEP
    with pytest.raises(InputError, match=rf"GEFAC at .*:{line_of(text, 'GEFAC') + 1} would capture PLANP"):
        open_deck(text).check_plan(Plan((new_producer(group="PLAT"),)))


def test_a_deck_with_no_wells_no_welldims_and_no_summary(simulate):
    text = swap(HEAD, "WELLDIMS\n  3 3 2 2 /\n", "", HEAD[HEAD.index("SUMMARY") : HEAD.index("SCHEDULE")], "")
    output = simulate(text + STEPS, new_producer("A", column(2, 2)), new_producer("B", column(4, 4)))
    assert output["FOPT"] == approx([800, 1600, 2400], rel=1e-4)
    assert {"FWPT", "FWIT", "FOIP"} <= output.vectors().keys()
    assert "FGPT" not in output.vectors()


@pytest.mark.parametrize(
    ("units", "rate", "pressure", "days"),
    [("FIELD", 0.158987294928, 0.0689475729, 1), ("LAB", 24e-6, 1.01325, 1 / 24)],
)
def test_limits_and_times_are_in_the_decks_units(flow, open_deck, fresh, units, rate, pressure, days):
    deck = open_deck(swap(HEAD, "METRIC", units) + STEPS)
    wells = (
        new_producer("RATE", controls=(Control(0, 5 * rate),), open_day=15 * days),
        new_producer("BHP", column(1, 1, [1]), controls=(Control(bhp_bar=249 * pressure),)),
    )
    output = run_flow(flow, deck.write_case(Plan(wells), None, fresh()))
    assert deck.end_day == approx(30 * days)
    assert output["WOPR:RATE"] == approx([0, 0, 5, 5], rel=1e-3)
    assert output["WBHP:BHP"][0] == approx(249)
    assert output["TIME"][1] / output["TIME"][-1] == approx(0.5)


def test_a_platform_caps_the_field(simulate):
    assert simulate(PLAIN, new_producer(), platform=Platform(1, 1, 130))["FOPR"] == approx(
        [130] * 3, rel=1e-3
    )
    assert simulate(PLAIN, platform=Platform(1, 1, 500, 120))["FLPR"] == approx([120] * 3, rel=1e-3)


def test_the_lower_of_the_capacity_and_the_decks_limit_holds(simulate):
    limits = ["FIELD ORAT 180 3* RATE", "FIELD ORAT 90 3* RATE", "FIELD LRAT 3* 110", "FIELD NONE"]
    text = HEAD + WELLS + "".join(f"GCONPROD\n  {limit} /\n/\n{STEP}" for limit in limits)
    assert simulate(text, platform=Platform(1, 1, 130))["FOPR"] == approx([130, 90, 110, 130], rel=1e-3)


@pytest.mark.parametrize(
    "limit",
    [
        "GCONPROD\n FIELD ORAT 180 20 2* WELL /",
        "GCONPROD\n FIELD ORAT FUOIL 3* RATE /",
        "GCONPROD\n '*' ORAT 100 3* RATE /",
        "GRUPTARG\n FIELD ORAT 300 /",
    ],
)
def test_a_capacity_that_cannot_be_merged_is_refused_by_name(refusal, limit):
    message = refusal(f"{HEAD}{WELLS}{limit}\n/\n{STEPS}", platform=Platform(1, 1, 130))
    assert message.startswith("platform: ")
    assert f"{limit.split()[0]} at CASE.DATA:" in message


@pytest.mark.parametrize(
    ("well", "reason"),
    [
        (new_producer("A' /\nEND"), "cannot name a well"),
        (new_producer("NINELETTR"), "up to 8"),
        (new_producer("P*"), "cannot name a well"),
        (new_producer("p1"), "too like the deck's well P1"),
        (new_producer("PRODS"), "is a group"),
        (new_producer("FIRST"), "comes twice"),
        (new_producer(cells=()), "has no cells"),
        (new_producer(cells=((9, 1, 1),)), "outside the grid"),
        (new_producer(cells=((6, 5, 1),)), "inactive"),
        (new_producer(cells=((1, 1, 1),) * 2), "a cell twice"),
        (new_producer(controls=()), "no limit when it opens"),
        (new_producer(controls=(Control(5, 40),)), "no limit when it opens"),
        (new_producer(controls=(Control(0, 40), Control(30, 20))), "would never apply"),
        (new_producer(controls=(Control(rate_m3_per_day=40),)), "another role's rate"),
        (new_producer(controls=(Control(0, math.nan),)), "not finite"),
        (new_producer(diameter_m=0), "above zero"),
        (new_producer(open_day=30), "the forecast runs from day 0 to day 30"),
        (Well("G", Role.GAS_INJECTOR, column(1, 1), controls=(Control(bhp_bar=300),)), "cannot inject gas"),
    ],
)
def test_a_faulty_new_well_is_refused(refusal, well, reason):
    message = refusal(PLAIN, new_producer("FIRST"), well)
    assert message.startswith("wells[1]: ")
    assert reason in message


def test_a_new_well_in_a_local_grid_is_refused(refusal):
    text = swap(PLAIN, "PROPS", "CARFIN\n  FINE 4 5 3 3 1 3 4 2 3 /\nENDFIN\nPROPS")
    assert "lies in a local grid (CARFIN at CASE.DATA:" in refusal(text, new_producer())
