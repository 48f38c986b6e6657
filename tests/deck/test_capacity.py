"""A capacity holds, or what defeats it is named before any run."""

import pytest
from pytest import approx

from evaluator_service.deck.capacity import review_capacity
from fieldplan.errors import InputError
from fieldplan.plan import Plan, Platform
from tests.commands import NEW_PRODUCER, fieldplan, tiny_study
from tests.deck.both_flows import real, run  # noqa: F401
from tests.deck.cases import GRID, HEAD, STEP, STEPS, WELLS, line_of, new_producer, swap

# ruff: noqa: F811

PLATFORM = Platform(1, 1, 130)
"""The two producers could make 100 each."""
APART = swap(HEAD, "3 3 2 2 /", "3 3 4 3 /") + swap(WELLS, "P2 PRODS", "P2 SOUTH")
OLD, NEW = "OPM Flow 2022.10", "OPM Flow 2026.4"
FIELD_LIMIT = "GCONPROD FIELD ORAT 500 3* RATE"
DEAF_GROUP = "GCONPROD PRODS ORAT 500 3* RATE NO"


def keywords(*records):
    """Each is a keyword and its one record."""
    return "".join("{}\n  {} /\n/\n".format(*record.split(maxsplit=1)) for record in records)


def action(*records):
    return f"ACTIONX\n  SOON 1 /\n  FOPR > 1 /\n/\n{keywords(*records)}ENDACTIO\n"


@pytest.fixture
def review(open_deck):
    return lambda text, simulator=NEW: review_capacity(Plan((), PLATFORM), open_deck(text).facts, simulator)


@pytest.mark.parametrize(
    "schedule",
    [
        keywords(DEAF_GROUP) + STEP + keywords("GCONPROD 'S*' NONE 4* NONE NO") + STEP + STEP,
        keywords("WGRUPCON P1 NO") + STEP + keywords("WGRUPCON '*' NO") + STEP + STEP,
        keywords("WEFAC P1 0.8", "GEFAC SOUTH 0.7", "GCONINJE FIELD WATER VREP 3* 1") + STEPS,
        action("GCONPROD FIELD NONE", "WCONPROD P1 OPEN ORAT 150 4* 50") + STEPS,
    ],
    ids=["groups outside group control", "wells outside it", "downtime and voidage", "an action"],
)
def test_a_capacity_holds(run, schedule):
    found = run(APART + schedule, new_producer(), platform=PLATFORM)
    assert found["FOPR"] == approx([130] * 3, rel=2e-3)


def test_a_group_that_is_cut_back_keeps_its_own_limit(run):
    text = APART + keywords("GCONPROD PRODS ORAT 20 3* RATE NO") + STEPS
    found = run(text, platform=Platform(1, 1, 110))
    assert (found["WOPR:P1"][-1], found["WOPR:P2"][-1]) == approx((20, 90), rel=2e-3)


def test_a_capacity_holds_at_once_over_wells_on_observed_rates(run):
    text = swap(APART, "WCONPROD\n  'P*' OPEN ORAT 100 4* 50", "WCONHIST\n  'P*' OPEN ORAT 100 0 0")
    found = run(swap(text, "FOPR\n", "FOPT\n") + STEP + STEPS, platform=PLATFORM)
    assert found["FOPT"][-1] == approx(10 * 200 + 30 * 130, rel=1e-3)


def test_an_exemption_from_the_history_ends_with_it(run):
    text = swap(APART, "WCONINJE\n  I1 WATER OPEN RATE 250 1* 400", "WCONINJH\n  I1 WATER OPEN 250")
    text += keywords("WGRUPCON P1 NO", "GCONPROD SOUTH ORAT 500 3* RATE NO") + STEP + STEPS
    assert run(text, platform=Platform(1, 1, 60))["FOPR"] == approx([200, 60, 60, 60], rel=2e-3)


@pytest.mark.parametrize(
    ("schedule", "culprit"),
    [
        (keywords(FIELD_LIMIT, DEAF_GROUP), "PRODS ORAT"),
        (action(DEAF_GROUP), "PRODS ORAT"),
        (keywords("GCONPROD PRODS ORAT 500 3* RATE", "WGRUPCON P1 NO"), "P1 NO"),
        (keywords("GSATPROD SAT 50"), "GSATPROD"),
        (keywords("GCONPRI PRODS 500 PRI"), "GCONPRI"),
    ],
)
def test_what_may_defeat_a_capacity_is_named_and_left_as_it_is(review, open_deck, schedule, culprit):
    text = APART + schedule + STEPS
    notes, (warning,) = review(text)
    assert not notes
    assert f"at CASE.DATA:{line_of(text, culprit)}" in warning
    assert all("YES" not in edit.text for edit in open_deck(text).plan_edits(Plan((), PLATFORM), GRID))


@pytest.mark.parametrize(
    "schedule",
    [
        keywords(FIELD_LIMIT, "WGRUPCON I1 NO"),
        keywords(FIELD_LIMIT, "WGRUPCON P1 NO", "WELOPEN P1 SHUT"),
        keywords(FIELD_LIMIT, "WGRUPCON P1 NO", "WGRUPCON P1 YES"),
        keywords("GCONPROD FIELD RESV 4* RATE 6* 220", FIELD_LIMIT, DEAF_GROUP, "GCONPROD PRODS FLD"),
    ],
    ids=["an injector", "a shut well", "a well put back", "limits replaced"],
)
def test_what_cannot_defeat_a_capacity_is_not_named(review, schedule):
    assert review(APART + schedule + STEPS, OLD) == ([], [])


@pytest.mark.parametrize(
    ("schedule", "culprit", "runs_on_new"),
    [
        (action("WGRUPCON P1 NO"), "P1 NO", False),
        (keywords(FIELD_LIMIT) + STEP + keywords("WGRUPCON P1 NO"), "P1 NO", False),
        (keywords(FIELD_LIMIT, "WGRUPCON P1 NO"), "P1 NO", True),
        (keywords("GCONPROD FIELD RESV 4* RATE 6* 220"), "FIELD RESV", True),
    ],
)
def test_what_would_crash_the_simulator_is_refused(review, schedule, culprit, runs_on_new):
    text = APART + schedule + STEPS
    for simulator in [OLD] if runs_on_new else [OLD, NEW]:
        with pytest.raises(InputError, match=rf"at CASE\.DATA:{line_of(text, culprit)} "):
            review(text, simulator)
    if runs_on_new:
        review(text, NEW)


def test_a_study_makes_its_capacity_and_says_what_it_overrode(real, tmp_path, monkeypatch):
    monkeypatch.setenv("FIELDPLAN_SIMULATOR", real.name)
    well = NEW_PRODUCER % "layers: 1, region: {i: 5, j: 3}, proposed: {i: 5, j: 3}"
    deck = HEAD + WELLS + keywords(DEAF_GROUP) + STEPS
    study = tiny_study(tmp_path, f"wells: [{well}]\nplatform: {{capacity: 130 sm3/d}}", deck=deck)
    done = fieldplan("evaluate", study, "--json")
    assert (done.json["npv"], done.json["feasible"]) == (approx(130 * 30 * 100, rel=2e-3), True)
    assert f"cuts back group PRODS (GCONPROD at TINY.DATA:{line_of(deck, 'PRODS ORAT')})" in done.err


def test_check_warns_of_a_capacity_that_may_not_hold(tmp_path):
    deck = HEAD + WELLS + keywords(FIELD_LIMIT, DEAF_GROUP) + STEPS
    done = fieldplan("check", tiny_study(tmp_path, "platform: {capacity: 130 sm3/d}", deck=deck))
    said = " ".join((done.out + done.err).split())
    assert done.status == 0
    assert "The capacity may not hold" in said
    assert f"group PRODS (GCONPROD at TINY.DATA:{line_of(deck, 'PRODS ORAT')})" in said
