"""Screening puts a well under the same groups and downtime as its working copy does."""

import threading
from dataclasses import replace

import numpy as np
import pytest

from fieldplan.plan import Plan, Role, Well
from tests.screening.mature_field import keyword
from tests.screening.small_field import column, deck_text, open_field, producer

SCHEDULE = (
    keyword("WELSPECS", "N NORTH 9 1 1* OIL", "S SOUTH 9 9 1* OIL", "OBS WATCH 7 1 1* OIL")
    + keyword("COMPDAT", "'*' 2* 1 3 OPEN 2* 0.2")
    + keyword("WCONPROD", "N OPEN ORAT 10 4* 20", "S OPEN ORAT 10 4* 20")
    + keyword("GCONPROD", "NORTH ORAT 6 3* RATE")
    + keyword("WEFAC", "S 0.5")
    + "TSTEP\n 100 /\n"
    + keyword("WELOPEN", "N SHUT")
    + "TSTEP\n 100 /\n"
)
NEW = producer(column(6, 1), oil_rate_m3_per_day=8, bhp_bar=20)


@pytest.fixture(scope="module")
def field(flow, tmp_path_factory):
    return open_field(tmp_path_factory.mktemp("field"), deck_text(schedule=SCHEDULE))


@pytest.mark.parametrize(
    ("well", "first_rate", "second_rate"),
    [
        (NEW, 6 + 5, 4 + 5),
        (replace(NEW, cells=column(6, 9)), 6 + 5 + 4, 5 + 4),
        (replace(NEW, group="WATCH", uptime=0.25), 6 + 5 + 2, 5 + 2),
        (Well("S", Role.PRODUCER, group="NORTH", uptime=1.0), 6, 6),
    ],
    ids=["beside N, then S", "beside S", "as the plan says", "one of the deck's"],
)
def test_screening_follows_the_wells_ties(field, well, first_rate, second_rate):
    profile = field.screen(Plan((well,)))
    rates = np.diff(profile.oil_produced) / np.diff(profile.days)
    assert (rates[0], rates[-1]) == pytest.approx((first_rate, second_rate), rel=1e-3)


def test_a_new_well_stops_with_the_field_in_screening_and_in_the_simulator(flow, tmp_path):
    stop = keyword("WELOPEN", "S OPEN", "'*' SHUT") + "TSTEP\n 100 /\n"
    later = stop + keyword("WELOPEN", "'*' SHUT", "S OPEN") + "TSTEP\n 100 /\n"
    field = open_field(tmp_path, deck_text(schedule=SCHEDULE + later))
    # It is ready halfway through the shutdown, and then makes half of 8 beside S's half of 10.
    plan = Plan((replace(NEW, open_day=250),))
    for profile in (field.screen(plan), field.problem.run(plan, 0, field.empty_folder(), threading.Event())):
        totals = np.interp([200, 300, 400], profile.days, profile.oil_produced)
        assert np.diff(totals) == pytest.approx([0, 900], abs=1)
