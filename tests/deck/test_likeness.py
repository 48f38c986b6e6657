"""A new well that is like one of the deck's. P1 lies at (2, 2), and its twin N in the mirror cell (2, 5)."""

from dataclasses import replace
from itertools import pairwise
from random import Random

import pytest
from pytest import approx

from evaluator_service.deck.join_notes import join_notes
from evaluator_service.deck.likeness import completion_like, why_not_like
from fieldplan.plan import Control, Platform, Role, Well
from fieldplan.v1.forecast_pb2 import Forecast
from tests.deck.both_flows import real  # noqa: F401
from tests.deck.cases import GRID, line_of
from tests.deck.lifted import SIZES, STEP, TABLES, audited, head, producing, well  # noqa: F401
from tests.deck.test_lift import P1, new
from tests.screening.mature_field import keyword

# ruff: noqa: F811

TWIN = new(like="P1")
NEARER = well("P2", 2, 6, 3, "OTHER") + producing("P2 OPEN ORAT 1 4* 50") + keyword("WEFAC", "P2 0.1")


def steps(*texts):
    return "".join(text + STEP for text in texts)


def by_step(vectors, name):
    return [(later - earlier) / 2 for earlier, later in pairwise([0, *vectors[f"WOPT:{name}"]])]


def assert_twins(vectors, model, twin, *kinds):
    for kind in kinds:
        assert vectors[f"{kind}:{twin}"] == approx(vectors[f"{kind}:{model}"], rel=2e-3), kind


@pytest.mark.parametrize("units", SIZES)
def test_a_twin_flows_as_its_model_under_every_kind_of_limit(audited, units):
    text = head(units) + TABLES + well("P1", 2, 2, datum=1990) + well("I1", 8, 1, 3, "I", "WATER")
    text += steps(
        producing("P1 OPEN ORAT 100 4* 50") + keyword("WCONINJE", "I1 WATER OPEN RATE 80 1* 400"),
        keyword("WELTARG", "P1 ORAT 60", "I1 WRAT 40") + keyword("WEFAC", "P1 0.5"),
        producing("P1 OPEN RESV 4* 50 50") + keyword("WCONINJE", "I1 WATER OPEN RESV 1* 90 400"),
        producing("P1 OPEN BHP 5* 230") + keyword("WCONINJE", "I1 WATER OPEN BHP 2* 270"),
        producing("P1 OPEN BHP 5* 50 40 1"),
        keyword("WELTARG", "P1 THP 50"),
        producing("P1 OPEN BHP 5* 50 50 2 40"),
        keyword("UDQ", "ASSIGN FU_RATE 30") + producing("P1 OPEN LRAT 3* FU_RATE 1* 50"),
        keyword("UDQ", "ASSIGN FU_RATE 20"),
    )
    injector = new("J", 6, Role.WATER_INJECTOR, units, 8, 3, like="I1")
    vectors, run = audited(text, new(units=units, like="P1"), injector)
    assert_twins(vectors, "P1", "N", "WOPR", "WOPT", "WBHP")
    assert_twins(vectors, "I1", "J", "WWIR", "WBHP")
    assert len({round(rate) for rate in vectors["WOPR:N"]}) == 9
    assert (run.violation_reason, run.warnings) == ("", ())


@pytest.mark.parametrize("seed", range(3))
def test_a_twin_flows_as_its_model_in_a_generated_schedule(audited, seed):
    random = Random(seed)

    def change():
        rate, bhp, thp = random.randint(20, 300), random.randint(190, 230), random.randint(15, 45)
        return random.choice(
            [
                producing(f"P1 OPEN ORAT {rate} 4* {bhp}"),
                producing(f"P1 OPEN LRAT 3* {rate} 1* 50 {thp} {random.randint(1, 2)}"),
                producing(f"P1 OPEN RESV 4* {rate} {bhp}"),
                keyword("WELTARG", f"P1 BHP {bhp}"),
                keyword("WEFAC", f"P1 {rate / 300:.2f}"),
            ]
        )

    units = random.choice(list(SIZES))
    text = head(units) + TABLES + P1 + producing("P1 OPEN BHP 5* 200") + steps(*(change() for _ in range(8)))
    assert_twins(audited(text, new(units=units, like="P1"))[0], "P1", "N", "WOPT", "WBHP")


def test_it_follows_its_model_before_that_opens_and_after_it_is_shut(audited):
    opening = well("P1", 2, 2, group="LATE") + producing("P1 OPEN ORAT 40 4* 50") + keyword("WEFAC", "P1 0.5")
    text = steps(
        head() + NEARER,
        opening,
        producing("P1 SHUT ORAT 0") + keyword("WEFAC", "P1 0.75"),
        keyword("GCONPROD", "LATE ORAT 6 3* RATE"),
    )
    assert by_step(audited(text, TWIN)[0], "N") == approx([20, 20, 30, 6], rel=2e-3)


def test_it_takes_rules_and_guide_rates_that_name_its_model(audited):
    text = (
        head() + NEARER + P1 + well("P3", 5, 2) + producing("P1 OPEN ORAT 90 4* 50", "P3 OPEN ORAT 90 4* 50")
    )
    text += keyword("WGRUPCON", "P1 YES 1 OIL", "P3 YES 3 OIL") + keyword("GCONPROD", "G ORAT 100 3* RATE")
    later = keyword("WECON", "P1 95") + keyword("GCONPROD", "G ORAT 900 3* RATE")
    rates = audited(steps(text, later, ""), replace(TWIN, like=None, sidetrack="P1"))[0]["WOPR:N"]
    assert (rates[0], rates[-1]) == (approx(20, rel=2e-3), 0)


def test_the_plan_overrides_what_it_gives_and_what_it_does_to_the_model_is_not_copied(audited):
    text = (
        head() + TABLES + NEARER + P1 + producing("P1 OPEN ORAT 40 4* 50 20 1") + keyword("WEFAC", "P1 0.5")
    )
    text += keyword("GCONPROD", "G ORAT 35 3* RATE") + steps("", "", keyword("WELTARG", "P1 ORAT 60"), "")
    own = (Control(6, oil_rate_m3_per_day=4000),)
    vectors, run = audited(
        text,
        Well("P1", Role.PRODUCER, controls=(Control(2, oil_rate_m3_per_day=5),), uptime=0.2),
        replace(TWIN, group="OTHER", uptime=1.0, lift_table=2, controls=own),
    )
    assert by_step(vectors, "N")[:3] == approx([40, 40, 60], rel=2e-3)
    assert vectors["WBHP:N"][3] - 0.04 * vectors["WLPR:N"][3] == approx(180 + 20, abs=0.3)
    assert run.violation_reason == ""


def test_in_another_role_it_takes_only_the_group_and_the_downtime(open_deck):
    text = head() + TABLES + NEARER + P1 + producing("P1 OPEN ORAT 40 4* 50 20 1")
    deck = open_deck(text + keyword("WEFAC", "P1 0.5") + keyword("WTEST", "P1 5 P") + STEP)
    injector = replace(TWIN, role=Role.WATER_INJECTOR, controls=(Control(rate_m3_per_day=9),))
    (tie,) = deck.neighbours.ties(injector, GRID).values()
    assert (tie.group, list(tie.settings), tie.lift, tie.limits) == ("G", ["WEFAC"], {}, {})
    assert "only its group and downtime" in next(
        join_notes([(injector, True)], deck.facts, deck.neighbours, GRID)
    )


def test_a_capacity_holds_the_twin_of_a_well_outside_group_control(audited):
    text = head() + P1 + producing("P1 OPEN ORAT 40 4* 50") + keyword("WGRUPCON", "P1 NO") + STEP
    assert audited(text, TWIN, platform=Platform(1, 1, 30))[0]["WOPR:N"] == approx([15], rel=2e-3)


OBSERVED = head() + P1 + keyword("WCONHIST", "P1 OPEN ORAT 70 0 0") + STEP


def test_it_takes_the_limits_of_the_forecast_and_never_observed_rates(audited, refusal):
    forecast = Forecast(until_date="2030-01-05", wells={"P1": {"oil_rate_m3_per_day": 25, "bhp_bar": 50}})
    twin = replace(TWIN, open_day=2)
    assert audited(OBSERVED, twin, forecast=forecast)[0]["WOPR:N"] == approx([0, 25], rel=2e-3)
    assert "P1 has none to copy" in refusal(OBSERVED + NEARER + STEP, twin)


COMPUTED = (
    head() + P1 + keyword("UDQ", "DEFINE FU_X FOPR * 0 + 30") + producing("P1 OPEN ORAT FU_X 4* 50") + STEP
)


def test_a_limit_that_only_a_run_can_tell_must_be_given(refusal, edit):
    message = refusal(COMPUTED, TWIN)
    assert f"WCONPROD at CASE.DATA:{line_of(COMPUTED, 'P1 OPEN ORAT')}" in message
    assert "its own `oil_rate`" in message
    given = replace(TWIN, controls=(Control(oil_rate_m3_per_day=7),))
    assert "'N' 'OPEN' 'ORAT' 7 4* 50 /" in edit(COMPUTED, given).read_text()


def test_gas_and_water_rates_and_multiplied_targets_are_copied(edit):
    text = head() + P1 + producing("P1 OPEN ORAT 10 20 30 40 55 60") + keyword("WTMULT", "P1 GRAT 0.5") + STEP
    assert "'N' 'OPEN' 'ORAT' 10 20 15 40 55 60 /" in edit(text, TWIN).read_text()


def test_only_a_new_well_copies_and_only_a_well_that_works(open_deck, refusal):
    text = head() + NEARER + P1 + STEP
    facts = open_deck(text).facts
    assert why_not_like("P2", facts) == ""
    assert "never a producer" in why_not_like("P1", facts)
    assert "Did you mean P2? Choose one of its wells: P2, P1." in refusal(text, new(like="p2"))
    assert "`like` is for a new well" in refusal(text, Well("P2", Role.PRODUCER, like="P2"))


def test_the_completion_is_that_which_is_open_when_the_forecast_starts(open_deck):
    rows = "P1 2* 1 1 SHUT 2* 0.9 1* 9", "P1 2* 2 3 OPEN 2* 0.5 1* 3"
    text = head("FIELD") + P1 + keyword("COMPDAT", *rows) + producing("P1 OPEN BHP 5* 200") + STEP
    layers, *sizes = completion_like("P1", open_deck(text + P1 + STEP).facts)
    assert (layers, sizes) == ((2, 3), approx([0.1524, 3]))


def test_notes_say_what_is_copied_and_what_is_not(open_deck):
    text = (
        head() + TABLES + NEARER + P1 + producing("P1 OPEN ORAT 40 4* 50 20 1") + keyword("WELDRAW", "P1 5")
    )
    deck = open_deck(text + STEP + keyword("WELTARG", "P1 ORAT 30") + STEP)
    assert list(join_notes([(TWIN, True)], deck.facts, deck.neighbours, GRID)) == [
        "N, as a producer: joins group G like P1, with no group limit, no downtime of its own and lift table 1. "
        "It copies P1's limits: ORAT 40 sm3/d, BHP 50 bar, THP 20 bar, and their later changes (1). "
        f"It does not copy WELDRAW at CASE.DATA:{line_of(text, 'WELDRAW') + 1}."
    ]
