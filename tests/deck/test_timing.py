"""Openings, shut-ins and conversions, against decks in which the same timing is typed out."""

import threading

import pytest

from evaluator_service.audit import ask_for_flows, audit
from evaluator_service.deck.timing import why_not_rescheduled
from fieldplan.plan import Control, Plan, Platform, Role, ShutIn, Well
from tests.deck.cases import GRID, HEAD, HISTORY, PLAIN, STEP, Output, column, line_of, new_producer, swap
from tests.deck.forecasts import MONTHS, PAST, PREDICTED, forecast
from tests.deck.segmented import ROCKY
from tests.screening.mature_field import keyword, lift_table
from tests.simulators.conftest import real  # noqa: F401

ROOMY = swap(HEAD, "3 3 2 2 /", "4 3 5 4 /\nWSEGDIMS\n  1 5 2 /", "FLPR\n", "FLPR\nFOPT\nFWIT\n")
FIRST = keyword("WELSPECS", "P1 PRODS 2 2 1* OIL") + keyword("COMPDAT", "P1 2* 1 3 OPEN 2* 0.2")
FIRST += keyword("WCONPROD", "P1 OPEN ORAT 100 4* 50")
TREE = keyword("GRUPTREE", "SAT HUB")
CONTROL = keyword("WCONPROD", "P2 OPEN BHP 5* 240")
SECOND = keyword("WELSPECS", "P2 SAT 3 5 1* OIL") + keyword("COMPDAT", "P2 2* 1 2 OPEN 2* 0.2")
SEGMENTS = keyword("WELSEGS", "P2 2009 0 1* INC HF-", "2 3 1 1 10 10 0.1 1e-4")
SEGMENTS += keyword("COMPSEGS", "P2", "3 5 1 1 0 10", "3 5 2 1 10 20") + keyword("WSEGVALV", "P2 3 0.8 2e-4")
HALVED = keyword("WPIMULT", "P2 0.5")
SHUT, OPEN = (keyword("WELOPEN", f"P2 {status}") for status in ("SHUT", "OPEN"))


def steps(*days, head=ROOMY):
    """What happens on days 0, 10, 20 and so on. The last runs for ten days too."""
    return head + "".join(text + STEP for text in days)


def p2(cells=(), role=Role.PRODUCER, **fields):
    return Well("P2", role, cells, **fields)


@pytest.fixture
def audited(real, open_deck, fresh):  # noqa: F811
    def audited(text, *wells, platform=None, ran=None, **options):
        """Gives the audit and the vectors. `ran` is simulated in place of the deck with the plan's edits."""
        deck, plan = open_deck(text, **options), Plan(wells, platform)
        simulated = open_deck(ran) if ran else deck
        edits = [*(() if ran else deck.plan_edits(plan, GRID)), ask_for_flows(simulated.facts)]
        case = simulated.write(edits, fresh(), inert_gas=real.needs_inert_gas)
        profile = real.simulate(case, deck.end_day, threading.Event())
        return audit(profile, case, plan, deck.facts), Output(case).vectors()

    return audited


LATE = steps(FIRST, "", "", TREE + SECOND + CONTROL, "")
AS_TYPED = {
    "earlier, with segments, a group and wildcards on the way": (
        steps(
            FIRST,
            "",
            keyword("WEFAC", "'P*' 0.5"),
            TREE + SECOND + SEGMENTS + HALVED + keyword("WCONPROD", "'P*' OPEN BHP 5* 240"),
            keyword("WELTARG", "P2 BHP 230"),
        ),
        [p2(open_day=10)],
        steps(
            FIRST,
            TREE + SECOND + SEGMENTS + HALVED + CONTROL,
            keyword("WEFAC", "P1 0.5"),
            keyword("WCONPROD", "P1 OPEN BHP 5* 240"),
            keyword("WELTARG", "P2 BHP 230"),
        ),
    ),
    "earlier, moved, as an injector whose rate changes before the deck's day": (
        LATE,
        [
            p2(
                column(4, 4, (1, 2)),
                Role.WATER_INJECTOR,
                open_day=10,
                uptime=0.5,
                controls=(Control(10, rate_m3_per_day=50, bhp_bar=400), Control(20, rate_m3_per_day=80)),
            )
        ],
        steps(
            FIRST,
            TREE
            + swap(SECOND, "3 5 1* OIL", "4 4 1* WATER")
            + keyword("WEFAC", "P2 0.5")
            + keyword("WCONINJE", "P2 WATER OPEN RATE 50 1* 400"),
            keyword("WCONINJE", "P2 WATER OPEN RATE 80 1* 400"),
            "",
            "",
        ),
    ),
    "later, past the deck's own changes": (
        steps(FIRST + SECOND + CONTROL, SHUT, keyword("WCONPROD", "'P*' OPEN ORAT 70 4* 50"), "", SHUT),
        [p2(open_day=30, controls=(Control(30, liquid_rate_m3_per_day=45),))],
        steps(
            FIRST,
            "",
            keyword("WCONPROD", "P1 OPEN ORAT 70 4* 50"),
            SECOND + keyword("WCONPROD", "P2 OPEN LRAT 70 2* 45 1* 50"),
            SHUT,
        ),
    ),
}


@pytest.mark.parametrize(("text", "wells", "typed"), AS_TYPED.values(), ids=AS_TYPED)
def test_another_opening_runs_as_if_typed(audited, text, wells, typed):
    run, found = audited(text, *wells)
    _, expected = audited(typed)
    assert (run.warnings, run.violation) == ((), 0)
    assert any(expected["WOPR:P2"] + expected["WWIR:P2"])
    for key in ("FOPT", "FWIT", "WOPR:P1", "WOPR:P2", "WWIR:P2"):
        assert found[key] == pytest.approx(expected[key], rel=2e-3), key


@pytest.mark.parametrize(
    ("segments", "cells"),
    [(SEGMENTS, column(4, 4, (1, 2))), ("", column(4, 4))],
    ids=["shifted", "given segments"],
)
def test_the_segments_of_a_moved_well_open_earlier_with_it(real, open_deck, fresh, segments, cells):  # noqa: F811
    well, totals = SECOND + segments + CONTROL, []
    for text in (steps(FIRST, "", "", well), steps(FIRST, well, "", "")):
        deck, plan = open_deck(text), Plan((p2(cells, open_day=10, has_segments=True),))
        case = deck.write_case(plan, ROCKY, fresh(), inert_gas=real.needs_inert_gas)
        assert case.read_text().count("WELSEGS") == 1
        totals.append(real.simulate(case, deck.end_day, threading.Event()).oil_produced[-1])
    assert totals[0] == pytest.approx(totals[1], rel=1e-6) and totals[0] > 4100


def test_an_earlier_group_escapes_a_wildcard_and_a_capacity_holds_its_well(audited):
    exempt = keyword("WGRUPCON", "P2 NO") + keyword("WCONPROD", "P2 OPEN ORAT 300 4* 50")
    first = swap(FIRST, "PRODS", "SOUTH")
    text = steps(first, "", keyword("GEFAC", "'S*' 0.1"), TREE + SECOND + exempt)
    run, found = audited(text, p2(open_day=10), platform=Platform(1, 1, 320))
    assert (run.warnings, run.violation) == ((), 0)
    assert found["FOPR"] == pytest.approx([100, 320, 310, 310], rel=1e-3)


def test_wells_are_shut_throughout_their_shut_ins(audited):
    """P1 has a history, P2 stays on observed rates, and the deck shuts I1 during its shut-in."""
    text = swap(HISTORY, "3*10 /", "10 /") + keyword("WCONPROD", "P1 OPEN ORAT 60 4* 50")
    text += keyword("WELOPEN", "I1 SHUT") + STEP * 2
    limits = Control(oil_rate_m3_per_day=40, bhp_bar=60), Control(30, oil_rate_m3_per_day=55)
    run, found = audited(
        text,
        Well("P1", Role.PRODUCER, shut_ins=(ShutIn(0, 25), ShutIn(25, 40))),
        p2(shut_ins=(ShutIn(30, 40),)),
        Well("I1", Role.WATER_INJECTOR, shut_ins=(ShutIn(20, 40),)),
        new_producer(open_day=20, controls=limits, shut_ins=(ShutIn(20, 40),)),
        new_producer("P8", ((1, 6, 1),), open_day=20, shut_ins=(ShutIn(0),)),
    )
    assert (run.warnings, run.violation) == ((), 0)
    rates = {"WOPR:P1": [80, 80, 0, 0, 60], "WOPR:P2": [80, 80, 80, 0, 80], "WWIR:I1": [250, 250, 0, 0, 0]}
    for key, expected in (rates | {"WOPR:P9": [0, 0, 0, 0, 55], "WOPR:P8": [0] * 5}).items():
        assert found[key] == pytest.approx(expected, rel=1e-3), key


def test_a_new_well_flows_only_outside_both_its_shut_ins_and_the_fields_shutdown(audited):
    down, up = (keyword("WELOPEN", f"'*' {status}") for status in ("SHUT", "OPEN"))
    through = new_producer("P8", ((1, 6, 1),), shut_ins=(ShutIn(20, 40),))
    run, found = audited(steps(FIRST, down, "", up, ""), new_producer(shut_ins=(ShutIn(0, 20),)), through)
    assert (run.warnings, run.violation) == ((), 0)
    assert found["WOPR:P9"] == pytest.approx([0, 0, 0, 40, 40])
    assert found["WOPR:P8"] == pytest.approx([40, 0, 0, 0, 40])


def test_the_audit_sees_a_well_that_flows_while_it_should_be_shut(audited):
    run, _ = audited(PLAIN, Well("P1", Role.PRODUCER, shut_ins=(ShutIn(10, 20),)), p2(open_day=20), ran=PLAIN)
    assert run.warnings == (
        "Wells flow while the plan keeps them shut: P1 from 2030-01-11; P2 from 2030-01-01.",
    )


def test_the_audit_says_that_a_shut_in_revived_a_closed_well(audited):
    text = steps(FIRST + SECOND + CONTROL + keyword("WECON", "P1 500"), "", "", "")
    run, found = audited(text, Well("P1", Role.PRODUCER, shut_ins=(ShutIn(10, 20),)))
    assert "since the end of a shut-in opens them: P1 on 2030-01-21." in " ".join(run.warnings)
    assert found["WOPR:P1"][-1] == 0


def test_a_retest_opens_no_well_in_a_shut_in(audited):
    rules = keyword("WECON", "P1 500") + keyword("WTEST", "P1 12 E")
    text = steps(FIRST + SECOND + CONTROL + rules, keyword("WECON", "P1 0"), "", "")
    run, found = audited(text, Well("P1", Role.PRODUCER, shut_ins=(ShutIn(10),)))
    assert found["WOPR:P1"][1:] == [0, 0, 0]
    assert not any("keeps them shut" in warning for warning in run.warnings)


def test_a_producer_that_an_economic_limit_closed_injects_after_its_conversion(audited):
    text = steps(FIRST + SECOND + CONTROL + keyword("WECON", "P1 500"), "", "", "")
    limits = (Control(20, rate_m3_per_day=70, bhp_bar=400),)
    run, found = audited(text, Well("P1", Role.WATER_INJECTOR, controls=limits, conversion_day=20))
    assert found["WWIR:P1"] == pytest.approx([0, 0, 70, 70], rel=1e-3)
    assert [warning.split(":")[0] for warning in run.warnings] == ["The simulator shut wells"]


def test_a_well_with_a_history_is_converted_and_another_shut_in(audited):
    limits = (Control(90, rate_m3_per_day=70, bhp_bar=400),)
    converted = Well("P1", Role.WATER_INJECTOR, controls=limits, conversion_day=90)
    run, found = audited(PAST, converted, p2(shut_ins=(ShutIn(59, 120),)), forecast=forecast())
    april, may = "DATES\n  1 APR 2030 /\n/\n", "DATES\n  1 MAY 2030 /\n/\n"
    typed = PAST + PREDICTED + SHUT + april + keyword("WCONINJE", "P1 WATER OPEN RATE 70 1* 400")
    _, expected = audited(typed + may + OPEN + swap(MONTHS, "  1 APR 2030 /\n  1 MAY 2030 /\n", ""))
    assert (run.warnings, run.violation) == ((), 0)
    assert found["WLPR:P1"][2:] == pytest.approx([80, 0, 0], rel=1e-3)
    assert found["WWIR:P1"][2:] == pytest.approx([0, 70, 70], rel=1e-3)
    for key in ("FOPT", "FWIT", "WLPR:P2"):
        assert found[key] == pytest.approx(expected[key], rel=1e-4), key


def action(*keywords):
    return "ACTIONX\n  ACT 1 /\n  FOPR < 50 /\n/\n" + "".join(keywords) + "ENDACTIO\n"


def late(before="", after="", control=CONTROL, first=""):
    return steps(FIRST + first, "", before, SECOND + control + after, "")


def test_an_earlier_well_stays_out_of_a_list_and_under_an_action(audited):
    watching = action(keyword("WELOPEN", "'P*' SHUT"))
    listing, shutting = keyword("WLIST", "'*L' NEW 'P*'"), keyword("WELOPEN", "'*L' SHUT")
    control = keyword("WCONPROD", "P2 OPEN ORAT 30 4* 50")
    _, found = audited(steps(FIRST + watching, "", listing, SECOND + control, shutting, ""), p2(open_day=10))
    # With P1 shut by the list, the field's rate falls below 50 and the action shuts P2.
    assert found["WOPR:P1"] == pytest.approx([100, 100, 100, 100, 0, 0])
    assert found["WOPR:P2"][:4] == pytest.approx([0, 30, 30, 30])
    assert found["FOPT"][4] > found["FOPT"][3] and found["WOPR:P2"][-1] == 0


GROUP_LIMIT = keyword("GCONPROD", "FIELD ORAT 150")
TABLE = lift_table(1)
WAITING = FIRST + SECOND + swap(CONTROL, "OPEN", "SHUT")
REFUSED = {
    "lift table": (late(TABLE, control=keyword("WCONPROD", "P2 OPEN THP 6* 20 1")), "VFPPROD", "lift table"),
    "formula": (
        late("UDQ\n  ASSIGN FU_Q 50 /\n/\n", control=keyword("WCONPROD", "P2 OPEN ORAT FU_Q")),
        "UDQ",
        "formula",
    ),
    "group limit": (
        late(GROUP_LIMIT, control=keyword("WCONPROD", "P2 OPEN GRUP")),
        "FIELD ORAT",
        "group limit",
    ),
    "default pressure": (late("FBHPDEF\n  80 /\n"), "FBHPDEF", "default pressure"),
    "opening action": (late(after=action(OPEN)), "P2 OPEN /", "may open it"),
    "watching action": (late(after=action(SHUT)), "P2 SHUT", "watch over it"),
    "unknown keyword": (late(after=keyword("WNEW", "P2 1")), "P2 1 /", "not known"),
    "multipliers": (
        steps(WAITING, "", HALVED, keyword("WPIMULT", "P2 3") + OPEN, ""),
        "P2 3 /",
        "on one day",
    ),
    "group with wells": (late(after=keyword("GRUPTREE", "SAT PRODS")), "P2 SAT", "holds wells"),
    "never opened": (steps(WAITING, "", ""), "P2 SHUT", "never opens"),
}


@pytest.mark.parametrize(("text", "place", "reason"), REFUSED.values(), ids=REFUSED)
def test_an_opening_that_cannot_be_exact_is_refused(refusal, text, place, reason):
    message = refusal(text, p2(open_day=10))
    assert reason in message and f"CASE.DATA:{line_of(text, place)}" in message


@pytest.mark.parametrize(
    ("text", "well", "reason"),
    [
        (HISTORY, p2(open_day=30), "flows before the forecast"),
        (LATE, p2(open_day=50), "the forecast runs from day 0 to day 50"),
        (LATE, p2(shut_ins=(ShutIn(40, 35),)), "does not end after it starts"),
        (LATE, p2(shut_ins=(ShutIn(float("nan")),)), "does not end after it starts"),
        (late(after=action(OPEN)), p2(shut_ins=(ShutIn(40),)), "may open it"),
        (late(after=action(SHUT)), p2(shut_ins=(ShutIn(35, 40),)), "would undo WELOPEN"),
        (LATE, p2(conversion_day=40, controls=(Control(30, bhp_bar=90),)), "its limits start on day 30"),
    ],
)
def test_other_timing_is_refused_with_its_reason(refusal, text, well, reason):
    assert reason in refusal(text, well)


def test_only_a_well_that_the_schedule_opens_in_the_forecast_may_be_rescheduled(open_deck):
    assert why_not_rescheduled("P2", open_deck(late(after=action(SHUT))).facts) == ""
    assert "may open it" in why_not_rescheduled("P2", open_deck(late(after=action(OPEN))).facts)
    assert "flows before the forecast" in why_not_rescheduled("P2", open_deck(HISTORY).facts)


@pytest.mark.parametrize("open_day", [0, 30])
def test_the_decks_own_opening_changes_nothing(open_deck, open_day):
    assert open_deck(LATE).plan_edits(Plan((p2(open_day=open_day),)), GRID) == []
