"""Screening, and runs that restart from the history, follow a plan's timing."""

import threading
from dataclasses import replace

import numpy as np
import pytest

from fieldplan.plan import Control, Plan, Role, ShutIn, Well
from tests.evaluator.test_histories import watch
from tests.screening.mature_field import keyword
from tests.screening.small_field import column, compare, deck_text, open_field, producer


def drilled(name, site):
    return keyword("WELSPECS", f"{name} G{name} {site} 2002.5 OIL") + keyword(
        "COMPDAT", f"{name} 2* 1 3 OPEN 2* 0.2"
    )


def field_text(rule=""):
    """N has 500 days of history. S opens on day 1,000, and E on day 700."""
    schedule = drilled("N", "9 1") + drilled("W", "1 5") + keyword("WCONHIST", "N OPEN LRAT 80 0 0")
    schedule += keyword("WCONINJH", "W WATER OPEN 100") + "TSTEP\n 10*50 /\n"
    schedule += keyword("WCONPROD", "N OPEN LRAT 3* 100 1* 150") + keyword(
        "WCONINJE", "W WATER OPEN RATE 400 1* 230"
    )
    schedule += (
        "TSTEP\n 4*50 /\n" + drilled("E", "5 9") + keyword("WCONPROD", "E OPEN LRAT 3* 120 1* 150") + rule
    )
    schedule += "TSTEP\n 6*50 /\n" + drilled("S", "9 9") + keyword("WCONPROD", "S OPEN LRAT 3* 150 1* 150")
    return deck_text(schedule=schedule + rule.replace("E ", "S ") + "TSTEP\n 10*50 /\n")


def deck_well(name, i, j, **timing):
    return Well(name, Role.PRODUCER, column(i, j), **timing)


EARLIER = deck_well("S", 8, 8, open_day=550, shut_ins=(ShutIn(1200, 1300),))
LATER = deck_well("E", 5, 9, open_day=1100)
CONVERTED = Well(
    "N",
    Role.WATER_INJECTOR,
    column(9, 1),
    controls=(Control(900, rate_m3_per_day=90, bhp_bar=230),),
    conversion_day=900,
)
NEW = replace(
    producer(column(5, 1), open_day=600, liquid_rate_m3_per_day=60, bhp_bar=150),
    shut_ins=(ShutIn(800, 1250),),
)
PLAN = Plan((EARLIER, LATER, CONVERTED, NEW))


@pytest.mark.parametrize("simulator", ["flow", "embedded"])
def test_a_restart_follows_the_timing(tmp_path, monkeypatch, flow, simulator):
    field = open_field(tmp_path, field_text(), simulator)
    spans = watch(monkeypatch, field)
    run = field.problem.run(PLAN, 0, field.empty_folder(), threading.Event())
    assert (run.warnings, run.violation) == ((), 0)
    assert spans[-1][0] > 0
    liquid = 80 * 500 + 100 * 400 + 150 * 850 + 120 * 400 + 60 * 450
    assert run.oil_produced[-1] + run.water_produced[-1] == pytest.approx(liquid, rel=1e-3)
    (converted,) = (well for well in run.wells.wells if well.name == "N")
    assert np.interp(900, run.wells.days, converted.water_injected) == 0 < converted.water_injected[-1]


def test_screening_follows_the_timing(tmp_path, flow):
    compare(open_field(tmp_path, field_text()), PLAN, 0.05, water_produced=0.15)


def test_replayed_wells_shed_the_timing_of_their_reference_run(tmp_path, flow):
    field = open_field(tmp_path, field_text(keyword("WDFAC", "E 0")))
    reference = field.reference(PLAN)
    assert sorted(record.name for record in reference.wells) == ["E", "S"]
    other = Plan((deck_well("S", 8, 8), deck_well("E", 5, 9, open_day=600)))
    compare(field, other, 0.05, reference, water_produced=0.15)
