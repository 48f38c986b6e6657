"""The cash flow has a step for each of the simulator's, whatever the deck says of its summary."""

import threading

import numpy as np
import pytest
import resfo
from pytest import approx

from evaluator_service.deck.output import ask_for_no_reports
from fieldplan.plan import Plan
from tests.commands import fieldplan, tiny_study
from tests.deck.cases import GRID, HEAD, WELLS, run_flow, swap, write_files
from tests.simulators.conftest import real  # noqa: F401

DECLINE = swap(WELLS, "ORAT 100 4* 50", "BHP 5* 200", "RATE 250", "RATE 0") + "TSTEP\n  1000 /\n"
THINNED = swap(HEAD, "SUMMARY\n", "SUMMARY\nRPTONLY\nSUMTHIN\n-- A year.\n  365 /\n") + "RPTONLY\n" + DECLINE


@pytest.mark.parametrize("is_search", [True, False], ids=["search", "best"])
def test_a_thinned_summary_gives_the_profile_of_a_full_one(real, open_deck, fresh, is_search):  # noqa: F811
    def run(text):
        deck = open_deck(text)
        edits = ask_for_no_reports(deck.facts) if is_search else ()
        path = deck.write(edits, fresh(), inert_gas=real.needs_inert_gas)
        return real.simulate(path, 1000, threading.Event())

    thinned, full = run(THINNED), run(HEAD + DECLINE)
    assert len(full.days) > 6
    assert thinned.days == approx(full.days)
    assert thinned.oil_produced == approx(full.oil_produced)


def test_the_npv_of_a_thinned_deck_is_that_of_the_simulators_own_steps(flow, fresh, tmp_path, monkeypatch):
    """The oil comes early, and would be worth much less if spread over the one report of 1,000 days."""
    typed = write_files(fresh(), {"A.DATA": swap(HEAD, "FOPR\n", "FOPT\n") + DECLINE}) / "A.DATA"
    place = list(run_flow(flow, typed).vectors()).index("FOPT")
    rows = np.array(
        [row for name, row in resfo.read(typed.with_suffix(".UNSMRY")) if name == "PARAMS  "], float
    )
    days, oil = np.append(0, rows[:, 0]), np.append(0, rows[:, place])
    by_day = np.diff(np.interp(np.arange(1001), days, oil))
    factors = 1.2 ** -((np.arange(1000) + 0.5) / 365.25)

    monkeypatch.setenv("FIELDPLAN_SIMULATOR", "flow")
    economics = "economics: {discount_rate: 20 %, prices: {oil: 100 USD/sm3}}\n"
    npv = fieldplan("evaluate", tiny_study(tmp_path, deck=THINNED, economics=economics), "--json").json["npv"]
    assert npv == approx(100 * by_day @ factors, rel=1e-3)
    assert npv > 1.1 * 100 * oil[-1] * factors.mean()


def test_thinning_in_an_include_is_taken_out_and_comments_stay(open_deck, fresh):
    files = {"thin.inc": "SUMTHIN\n 30 / days\n-- Mine.\nRPTONLYO\nRPTONLY"}
    deck = open_deck(HEAD + "INCLUDE\n 'thin.inc' /\n" + DECLINE, files)
    lines = (deck.write_case(Plan(), GRID, fresh()).parent / "thin.inc").read_text().splitlines()
    assert "-- Mine." in lines
    assert all(line.startswith("--") for line in lines)
