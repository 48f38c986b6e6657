"""Decks that go on from a base case."""

import pytest
from pytest import approx

from fieldplan.errors import InputError
from fieldplan.plan import Control, Plan, Platform, Role, Well
from tests.deck.cases import (
    GRID,
    HEAD,
    PLAIN,
    STEP,
    WELLS,
    column,
    new_producer,
    run_flow,
    swap,
    upload,
    write_files,
)

RESTARTED = swap(HEAD, "EQUIL\n  2000 250 2100 0 /", "RESTART\n  '../base/CASE' 2 /")
SKIPPING = RESTARTED + "SKIPREST\n" + WELLS + "TSTEP\n 4*10 /\n"
BARE = RESTARTED + STEP + "WCONPROD\n 'P*' OPEN ORAT 100 4* 50 /\n/\n" + STEP
SLOWER = Well("P1", Role.PRODUCER, column(2, 2), controls=(Control(0, 25),))


@pytest.fixture(scope="module")
def project(flow, tmp_path_factory):
    folder = write_files(tmp_path_factory.mktemp("project"), {"base/CASE.DATA": PLAIN})
    run_flow(flow, folder / "base/CASE.DATA")
    return folder


@pytest.fixture
def restarted(project, fresh):
    return lambda text: upload(write_files(project, {"next/CASE.DATA": text}) / "next/CASE.DATA", fresh())[0]


@pytest.mark.parametrize("text", [SKIPPING, BARE], ids=["SKIPREST", "no SKIPREST"])
def test_a_well_is_added_after_the_restart(flow, restarted, fresh, text):
    deck = restarted(text)
    assert (deck.forecast_day, deck.end_day) == (20, 40)
    assert deck.wells["P2"].cells == column(3, 5, [1, 2])
    assert deck.wells["I1"].role is Role.WATER_INJECTOR
    with pytest.raises(InputError, match=r"base case of RESTART at CASE\.DATA"):
        deck.check_plan(Plan((Well("P1", Role.PRODUCER, column(4, 4)),)))
    output = run_flow(flow, deck.write_case(Plan((new_producer(open_day=25),)), GRID, fresh()))
    assert output["TIME"] == [25, 30, 40]
    assert output["WOPR:P9"] == approx([0, 40, 40], rel=1e-4)
    assert output["WOPR:P1"] == approx([100] * 3, rel=1e-4)


def test_limits_hold_from_the_restart(flow, restarted, fresh):
    converted = Well("P2", Role.WATER_INJECTOR, controls=(Control(rate_m3_per_day=35),))
    plan = Plan((SLOWER, converted, new_producer(open_day=20)))
    output = run_flow(flow, restarted(SKIPPING).write_case(plan, GRID, fresh()))
    assert output["WOPR:P1"] + output["WOPR:P9"] == approx([25, 25, 40, 40], rel=1e-4)
    assert output["WWIR:P2"] == approx([35, 35], rel=1e-4)
    capped = restarted(SKIPPING).write_case(Plan(platform=Platform(1, 1, 120)), GRID, fresh())
    assert run_flow(flow, capped)["FOPT"][-1] == approx(200 * 20 + 120 * 20, rel=1e-3)


@pytest.mark.parametrize("plan", [Plan((SLOWER,)), Plan(platform=Platform(1, 1, 120))])
def test_limits_that_only_the_base_case_knows_are_not_changed(restarted, plan):
    with pytest.raises(InputError, match=r"no WCONPROD|Use SKIPREST"):
        restarted(BARE).check_plan(plan)


def test_a_step_that_the_base_case_lacks_is_named(restarted):
    with pytest.raises(InputError, match=r"CASE\.UNRST does not hold report step 9"):
        restarted(swap(SKIPPING, "CASE' 2", "CASE' 9"))


def test_a_later_limit_in_a_restart_leaves_shut_what_the_base_case_closed(flow, fresh):
    def in_field_units(text):
        return swap(
            text, "METRIC", "FIELD", "850 1020 1", "53 64 0.06", WELLS, WELLS + "WECON\n P1 150 /\n/\n"
        )

    files = {"base/CASE.DATA": in_field_units(PLAIN), "next/CASE.DATA": in_field_units(SKIPPING)}
    folder = write_files(fresh(), files)
    run_flow(flow, folder / "base/CASE.DATA")
    thirty_stb = Control(30, liquid_rate_m3_per_day=4.769619)
    plan = Plan(tuple(Well(name, Role.PRODUCER, controls=(thirty_stb,)) for name in ("P1", "P2")))
    output = run_flow(flow, upload(folder / "next/CASE.DATA", fresh())[0].write_case(plan, GRID, fresh()))
    assert output["WLPR:P1"] + output["WLPR:P2"] == approx([0, 0, 100, 30], rel=1e-3)
