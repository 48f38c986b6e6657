"""What a study's wells share with the deck's. P1 lies at (2, 2), P2 at (3, 5) and the injector I1 at (8, 6)."""

from itertools import pairwise

import pytest
from pytest import approx

from evaluator_service.deck.join_notes import join_notes
from fieldplan.plan import Control, Plan, Role, Well
from tests.deck.both_flows import real, run  # noqa: F401
from tests.deck.cases import (
    GRID,
    HEAD,
    STEP,
    STEPS,
    WELLS,
    column,
    line_of,
    new_producer,
    run_flow,
    swap,
    upload,
    write_files,
)
from tests.screening.mature_field import keyword

# ruff: noqa: F811

ROOMY = swap(HEAD, "3 3 2 2 /", "5 3 6 5 6* 2 2 /", "WBHP\n/\n", "WBHP\n/\nWOPT\n/\nWTHP\n/\nFWIR\nFOPT\n")
TWO_GROUPS = ROOMY + swap(WELLS, "P1 PRODS", "P1 NORTH", "P2 PRODS", "P2 SOUTH")
BESIDE_P1, BESIDE_P2 = column(1, 1, [1]), column(3, 6, [1])
LIMITED = TWO_GROUPS + keyword("GCONPROD", "NORTH ORAT 50 3* RATE")
WATER = (Control(rate_m3_per_day=70, bhp_bar=400),)


def oil_by_step(vectors, name):
    return [later - earlier for earlier, later in pairwise([0, *vectors[f"WOPT:{name}"]])]


def notes(deck, *wells, may_move=False):
    return list(join_notes([(well, may_move) for well in wells], deck.facts, deck.neighbours, GRID))


def test_a_new_well_is_under_the_limits_of_the_nearest_well_that_flows_on_each_day(run):
    text = LIMITED + STEP + keyword("WELOPEN", "P1 SHUT") + keyword("GCONPROD", "SOUTH ORAT 80 3* RATE")
    text += STEP + keyword("WELOPEN", "P1 OPEN") + STEP
    vectors = run(text, new_producer(cells=BESIDE_P1))
    # NORTH and a free P2; SOUTH alone; NORTH and SOUTH.
    assert vectors["FOPR"] == approx([50 + 100, 80, 50 + 80], rel=1e-3)
    assert min(vectors["WOPR:P9"]) > 1


OBSERVER = keyword("WELSPECS", "OBS WATCH 1 2 1* OIL")
CONNECTED = OBSERVER + keyword("COMPDAT", "OBS 2* 1 1 OPEN 2* 0.2")
FLOWING = CONNECTED + keyword("WCONPROD", "OBS OPEN ORAT 10 4* 50")
IDLE = {
    "never controlled": CONNECTED,
    "never connected": OBSERVER + keyword("WCONPROD", "OBS OPEN ORAT 10 4* 50"),
    "shut": swap(FLOWING, "OPEN ORAT", "SHUT ORAT"),
    "stopped": FLOWING + keyword("WELOPEN", "OBS STOP"),
    "its connections shut": FLOWING + keyword("WELOPEN", "OBS SHUT 0 0 0"),
    "a rate of zero": swap(FLOWING, "ORAT 10", "ORAT 0"),
    "a target of zero": FLOWING + keyword("WELTARG", "OBS ORAT 0"),
    "an injector": CONNECTED + keyword("WCONINJE", "OBS WATER OPEN RATE 10"),
}


@pytest.mark.parametrize(
    ("well", "group"),
    [(FLOWING, "WATCH"), *((each, "NORTH") for each in IDLE.values())],
    ids=["flows", *IDLE],
)
def test_a_well_that_does_not_produce_is_no_neighbour(open_deck, well, group):
    ties = open_deck(LIMITED + well + STEPS).neighbours.ties(new_producer(cells=BESIDE_P1), GRID)
    assert {tie.group for tie in ties.values()} == {group}


def test_an_observation_well_does_not_free_a_new_well_of_the_group_limit(run):
    text = ROOMY + WELLS + CONNECTED + keyword("GCONPROD", "PRODS ORAT 150 3* RATE") + STEP
    assert run(text, new_producer(cells=BESIDE_P1))["FOPT"] == approx([1500], rel=1e-3)


def test_downtime_is_shared_on_each_day_unless_the_plan_gives_an_uptime(run):
    text = TWO_GROUPS + keyword("WEFAC", "'*' 0.8") + STEP
    text += keyword("WLIST", "'*OLD' NEW P1") + keyword("WEFAC", "'*OLD' 0.5") + STEP
    text += keyword("WEFAC", "'P*' 1") + keyword("GEFAC", "SOUTH 0.25") + STEP
    vectors = run(
        text,
        new_producer("N", BESIDE_P1),
        new_producer("S", BESIDE_P2),
        new_producer("P9", column(1, 3, [1]), uptime=0.9),
        Well("P1", Role.PRODUCER, column(2, 2), uptime=0.6),
    )
    assert oil_by_step(vectors, "N") == approx([320, 200, 400], rel=1e-3)
    assert oil_by_step(vectors, "S") == approx([320, 320, 100], rel=1e-3)
    assert oil_by_step(vectors, "P9") == approx([360] * 3, rel=1e-3)
    assert oil_by_step(vectors, "P1") == approx([600] * 3, rel=1e-3)


def test_the_plan_may_name_the_group_of_a_new_well_or_of_the_decks(run):
    text = LIMITED + STEP + keyword("WELSPECS", "P2 SOUTH 3 5 1* OIL") + STEP
    vectors = run(
        text, new_producer(cells=BESIDE_P1, group="SOUTH"), Well("P2", Role.PRODUCER, group="NORTH")
    )
    assert vectors["WOPR:P9"] == approx([40, 40], rel=1e-3)
    assert vectors["FOPR"] == approx([50 + 40] * 2, rel=1e-3)


def test_injectors_share_the_limit_of_injectors(run):
    text = TWO_GROUPS + keyword("GCONINJE", "INJS WATER RATE 120") + STEP
    new = Well("I9", Role.WATER_INJECTOR, BESIDE_P1, controls=WATER)
    vectors = run(text, new, Well("P2", Role.WATER_INJECTOR, controls=WATER))
    assert vectors["FWIR"] == approx([120], rel=1e-3)
    assert min(vectors["WWIR:I9"] + vectors["WWIR:P2"]) > 1


def test_an_economic_limit_for_all_wells_is_shared_and_one_wells_own_is_not(run):
    text = TWO_GROUPS + keyword("WECON", "P2 45") + STEP + keyword("WECON", "'P*' 45") + STEP * 2
    rates = run(text, new_producer("N", BESIDE_P2))["WOPR:N"]
    assert (rates[0], rates[-1]) == (approx(40, rel=1e-3), 0)


def test_a_well_leaves_behind_the_rules_of_a_neighbour_that_is_shut(run):
    rules = keyword("WLIST", "'*OLD' NEW P1") + keyword("WECON", "'*OLD' 30") + keyword("WTEST", "'*OLD' 5 E")
    text = TWO_GROUPS + rules + keyword("WGRUPCON", "P1 YES 5 OIL") + keyword("WEFAC", "P1 0.5") + STEP
    slowing = (Control(0, 40, bhp_bar=60), Control(10, 20))
    vectors = run(
        text + keyword("WELOPEN", "P1 SHUT") + STEP * 2, new_producer(cells=BESIDE_P1, controls=slowing)
    )
    assert oil_by_step(vectors, "P9") == approx([200] * 3, rel=1e-3)


def test_a_shared_retest_outlasts_a_later_limit(run):
    text = TWO_GROUPS + keyword("WECON", "'P*' 30") + keyword("WTEST", "'P*' 5 E") + STEP * 4
    rising = (Control(0, 20, bhp_bar=60), Control(10, 40))
    assert run(text, new_producer(controls=rising))["WOPR:P9"][-1] == approx(40, rel=1e-3)


@pytest.mark.parametrize("real", ["embedded"], indirect=True)
def test_a_new_well_stands_in_field_beside_wells_that_do(run):
    """Flow 2022.10 takes no deck with wells there."""
    text = swap(HEAD, "3 3 2 2 /", "3 3 1 3 /") + swap(WELLS, "PRODS", "FIELD", "INJS", "FIELD") + STEP
    assert run(text, new_producer())["FOPT"] == approx([2400], rel=1e-3)


def networked():
    text = swap(ROOMY, "UNIFOUT", "NETWORK\n 5 4 /\nVFPPDIMS\n 2 2 1 1 1 1 /\nUNIFOUT")
    return text + keyword("GRUPTREE", "PLAT FIELD", "PRODS PLAT") + WELLS


TABLE = "VFPPROD\n 1 2005 LIQ WCT GOR THP /\n 1 5000 /\n 10 100 /\n 0 /\n 0 /\n 0 /\n"
TABLE += " 1 1 1 1 190 400 /\n 2 1 1 1 280 490 /\n"
LIFTED = TABLE + keyword("WCONPROD", "'P*' OPEN ORAT 100 4* 50 20 1")
NODES = keyword("BRANPROP", "PRODS PLAT 9999") + keyword("NODEPROP", "PLAT 45", "PRODS 1*")
UNBOUNDED = (Control(bhp_bar=60),)


def test_new_and_converted_producers_flow_against_the_networks_pressure(run):
    later = (*UNBOUNDED, Control(10, bhp_bar=70))
    vectors = run(
        networked() + LIFTED + NODES + STEP * 2,
        new_producer(controls=later),
        Well("I1", Role.PRODUCER, controls=later),
    )
    assert vectors["WTHP:P9"] + vectors["WTHP:I1"] == approx([45] * 4, rel=1e-3)


@pytest.mark.parametrize("earlier", ["", LIFTED], ids=["with its tables", "after its tables"])
def test_a_network_that_comes_later_takes_in_the_new_well(run, earlier):
    text = networked() + earlier + STEP + LIFTED * (not earlier) + NODES + STEP * 2
    vectors = run(text, new_producer(cells=BESIDE_P1, controls=(Control(0, 300, bhp_bar=60),)))
    # The table, read at a THP of 45. Flow 2022.10 goes on reporting the THP that the well had before.
    assert vectors["WBHP:P9"][-1] == approx(225 + 210 * (vectors["WLPR:P9"][-1] - 1) / 4999, abs=0.05)


def test_a_network_with_no_lift_table_to_lend_is_named(refusal):
    text = networked() + NODES + STEP
    assert f"network (BRANPROP at CASE.DATA:{line_of(text, 'BRANPROP') + 1})" in refusal(text, new_producer())


@pytest.mark.parametrize(
    ("later", "well", "reason"),
    [
        ("", new_producer(group="north"), "no group 'north'. Did you mean NORTH?"),
        ("", new_producer(uptime=0), "above 0 and at most 100 %"),
        ("", Well("P1", Role.PRODUCER, uptime=1.2), "above 0 and at most 100 %"),
        (
            "ACTIONX\n A 1 /\n FOPR > 1 /\n/\nWEFAC\n P1 0.5 /\n/\nENDACTIO\n",
            Well("P1", Role.PRODUCER, uptime=0.9),
            "has its uptime set by WEFAC at CASE.DATA:",
        ),
    ],
)
def test_a_group_or_an_uptime_that_cannot_hold_is_refused(refusal, later, well, reason):
    assert reason in refusal(TWO_GROUPS + later + STEPS, well)


def test_a_restart_without_skiprest_takes_groups_and_downtime_from_its_base_case(flow, fresh):
    base = TWO_GROUPS + keyword("GRUPTREE", "NORTH PLAT") + keyword("WEFAC", "P1 0.5") + STEP
    later = swap(ROOMY, "EQUIL\n  2000 250 2100 0 /", "RESTART\n  BASE 1 /") + STEP
    folder = write_files(fresh(), {"BASE.DATA": base, "NEXT.DATA": later})
    run_flow(flow, folder / "BASE.DATA")
    (deck,) = upload(folder / "NEXT.DATA", fresh())
    well = new_producer(cells=BESIDE_P1, open_day=10)
    assert deck.facts.groups.ancestry("NORTH", 10) == ["NORTH", "PLAT", "FIELD"]
    assert "joins group NORTH beside P1" in notes(deck, well)[0]
    assert run_flow(flow, deck.write_case(Plan((well,)), GRID, fresh()))["WOPT:P9"] == approx([200], rel=1e-3)


def test_notes_say_what_each_well_joins_and_when_that_changes(open_deck):
    text = LIMITED + keyword("WEFAC", "P1 0.8") + STEP + keyword("WELOPEN", "P1 SHUT") + STEP
    wells = new_producer("A", BESIDE_P1), new_producer("B", column(1, 2)), Well("P2", Role.PRODUCER)
    assert notes(open_deck(text), *wells) == [
        "A, B, as a producer: joins group NORTH beside P1, with the limits of NORTH and an uptime of 80 % "
        f"(WEFAC at CASE.DATA:{line_of(text, 'WEFAC') + 1}). From 2030-01-11: group SOUTH beside P2, with no "
        "group limit and no downtime of its own."
    ]


def test_notes_warn_only_where_another_site_could_bring_other_limits(open_deck):
    assert "At another site" in notes(open_deck(LIMITED + STEP), new_producer(), may_move=True)[0]
    assert "At another site" not in notes(open_deck(ROOMY + WELLS + STEP), new_producer(), may_move=True)[0]
