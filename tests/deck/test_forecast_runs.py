"""Forecasts on both real simulators, beside decks in which an engineer typed them out."""

import threading

import pytest
from pytest import approx

from evaluator_service.deck import Deck
from fieldplan.plan import Control, Plan, Platform, Role, Well
from tests.deck.cases import (
    GRID,
    HEAD,
    PLAIN,
    STEP,
    WELLS,
    Output,
    new_producer,
    run_flow,
    swap,
    upload,
    write_files,
)
from tests.deck.forecasts import DRILLED, LAST_DATE, MONTHS, OBSERVED, PAST, PREDICTED, forecast
from tests.simulators.conftest import real  # noqa: F401

STB_M3, PSI_BAR = 0.158987295, 0.0689475729


def in_field_units(text):
    return swap(text, "METRIC", "FIELD", "850 1020 1", "50 62 0.06")


@pytest.fixture
def run(real, fresh):  # noqa: F811
    def run(deck, *wells, platform=None):
        path = deck.write_case(Plan(wells, platform), GRID, fresh(), inert_gas=real.needs_inert_gas)
        real.simulate(path, deck.end_day, threading.Event())
        return Output(path).vectors()

    return run


def test_a_history_goes_on_as_if_the_forecast_were_typed(open_deck, run):
    past = OBSERVED + LAST_DATE + "END\nWCONHIST\n P1 OPEN ORAT 999 /\n/\n"
    given = forecast(P2={"liquid_rate_m3_per_day": 900, "bhp_bar": 215})
    found = run(open_deck(HEAD + DRILLED + "INCLUDE\n 'past.sch' /\n", {"past.sch": past}, forecast=given))
    assert found == run(open_deck(PAST + swap(PREDICTED, "55 1* 120", "900 1* 215") + MONTHS))
    assert found["TIME"] == [31, 59, 90, 120, 130]
    assert found["WLPR:P1"][2:] + found["WWIR:I1"][2:] == approx([80] * 3 + [120] * 3, rel=1e-3)
    assert found["WBHP:P2"][2:] == approx([215] * 3)


def test_a_plan_holds_on_top_of_the_forecast(open_deck, run):
    slower = Well("P1", Role.PRODUCER, controls=(Control(59, 30), Control(100, 20)))
    turned = Well("P2", Role.WATER_INJECTOR, controls=(Control(59, rate_m3_per_day=15),))
    deck = open_deck(PAST, forecast=forecast())
    found = run(deck, slower, turned, new_producer(open_day=90), platform=Platform(1, 1, 65))
    assert found["TIME"] == [31, 59, 90, 100, 120, 130]
    assert found["FOPR"] == approx([130, 120, 30, 65, 60, 60], rel=1e-2)
    assert found["WWIR:P2"] == approx([0, 0, 15, 15, 15, 15], rel=1e-3)


def test_a_field_deck_reads_each_limit_in_its_own_units(open_deck, run):
    """Flow would take the oil rate for sm3/d from a WELTARG, since the forecast's record has none."""
    text = in_field_units(HEAD) + DRILLED + "WCONHIST\n 'P*' OPEN ORAT 5 1 /\n/\n" + LAST_DATE
    deck = open_deck(
        text, forecast=forecast(P2={"liquid_rate_m3_per_day": 3 * STB_M3, "bhp_bar": 60 * PSI_BAR})
    )
    found = run(deck, Well("P1", Role.PRODUCER, controls=(Control(90, 2 * STB_M3),)))
    assert found["WOPR:P1"] + found["WOPR:P2"] == approx([5, 6, 2, 2, 5, 3, 3, 3], rel=1e-2)


def test_a_decks_own_forecast_is_cut_and_takes_limits(open_deck, run):
    own = WELLS + "WELOPEN\n I1 SHUT /\n/\n" + STEP + "WCONPROD\n 'P*' OPEN ORAT 60 4* 50 /\n/\n"
    own += "DATES\n 21 JAN 2030 /\n 1 FEB 2030 /\n 1 MAR 2030 /\n/\nWELSPECS\n LATE PRODS 1 1 1* OIL /\n/\n"
    text = swap(HEAD, "WBHP\n/", "WBHP\n P1 LATE /", "3 3 2 2", "4 3 2 3") + "INCLUDE\n 'own.sch' /\n" + STEP
    given = forecast("2030-01-26", P1={"oil_rate_m3_per_day": 25}, I1={"water_rate_m3_per_day": 40})
    found = run(open_deck(text, {"own.sch": own}, forecast=given))
    assert found["TIME"] == [10, 20, 25]
    assert found["WOPR:P1"] + found["WOPR:P2"] == approx([25, 25, 25, 100, 60, 60], rel=1e-3)
    assert found["WWIR:I1"] == approx([40] * 3, rel=1e-3)


def test_shut_wells_stay_shut(open_deck, run):
    text = swap(PAST, "ORAT 50 5 0", "ORAT 0 0 0", "OPEN 120 310", "SHUT 120 310")
    found = run(open_deck(text, forecast=forecast()))
    assert found["WLPR:P2"][2:] + found["WWIR:I1"][2:] == [0] * 6
    assert found["FLPR"][2:] == approx([80] * 3, rel=1e-3)


def test_a_decks_own_forecast_goes_on_under_its_controls(flow, open_deck, fresh):
    deck = open_deck(PLAIN, forecast=forecast("2030-02-10"))
    output = run_flow(flow, deck.write_case(Plan(), GRID, fresh(), link=False))
    assert (output["TIME"], output["FOPT"][-1]) == ([10, 20, 30, 31, 40], approx(200 * 40, rel=1e-4))


def test_a_restart_from_the_end_of_history_gets_a_forecast(flow, fresh):
    start = swap(HEAD, "EQUIL\n  2000 250 2100 0 /", "RESTART\n  '../base/CASE' 2 /")
    files = {"base/CASE.DATA": PAST, "next/CASE.DATA": start + "SKIPREST\n" + DRILLED + OBSERVED + LAST_DATE}
    project = write_files(fresh(), files | {"next/BARE.DATA": start})
    run_flow(flow, project / "base/CASE.DATA")
    (deck,) = upload(project / "next/CASE.DATA", fresh(), forecast=forecast())
    output = run_flow(flow, deck.write_case(Plan(), GRID, fresh()))
    assert (deck.forecast_day, output["TIME"]) == (59, [90, 120, 130])
    assert output["WLPR:P1"] + output["WLPR:P2"] == approx([80] * 3 + [55] * 3, rel=1e-3)
    (bare,) = upload(project / "next/BARE.DATA", fresh(), forecast=forecast())
    assert (bare.forecast_day, bare.end_day) == (59, 130)
    assert bare.notes[-1].startswith("No limits are derived for P1, P2, I1")


def test_drogon_goes_on_from_its_last_rates(drogon):
    root = "realization-0/iter-0/eclipse/model/DROGON-0.DATA"
    deck = Deck.open(drogon, root, forecast=forecast("2025-01-01"))
    assert (deck.forecast_day, deck.end_day) == (2 * 365 + 182, 7 * 365 + 2)
    going = [note.split()[0] for note in deck.notes if " goes on as a " in note]
    assert sorted(going) == [f"A{number}" for number in range(1, 7)]
    assert sum("bhp 50 bar (WELTARG at" in note for note in deck.notes) == 4
