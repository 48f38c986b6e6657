"""Real runs of decks that do not do what the plan says, as a faulty edit or simulator would leave them."""

import threading

import numpy as np
import pytest

from evaluator_service.audit import ask_for_flows, audit
from evaluator_service.audit.remarks import UNCONVERGED, read_remarks
from fieldplan.plan import Control, Plan, Platform, Role, Well
from tests.deck.cases import GRID, HEAD, PLAIN, STEP, STEPS, WELLS, column, line_of, new_producer, swap
from tests.deck.conftest import fresh, open_deck  # noqa: F401
from tests.simulators.conftest import real  # noqa: F401

NEW = "WELSPECS\n P9 PRODS 5 3 1* OIL /\n/\nCOMPDAT\n P9 2* 1 1 OPEN 2* 0.2 /\n/\n"
NEW += "WCONPROD\n P9 OPEN ORAT 40 4* 60 /\n/\n"
ROOMY = swap(HEAD, "3 3 2 2", "4 3 3 4")


def p1(*controls):
    return Well("P1", Role.PRODUCER, column(2, 2), controls=controls)


@pytest.fixture
def audited(real, open_deck, fresh):  # noqa: F811
    def audited(text, *wells, platform=None, ran=None):
        """`ran` is simulated in place of the deck with the plan's edits."""
        deck, plan = open_deck(text), Plan(wells, platform)
        simulated = open_deck(ran) if ran else deck
        edits = [*(() if ran else deck.plan_edits(plan, GRID)), ask_for_flows(simulated.facts)]
        case = simulated.write(edits, fresh(), inert_gas=real.needs_inert_gas)
        return audit(real.simulate(case, deck.end_day, threading.Event()), case, plan, deck.facts)

    return audited


def test_a_healthy_run_has_no_warning_and_keeps_its_wells(audited):
    slower = p1(Control(10, liquid_rate_m3_per_day=30))
    idle = Well("P2", Role.NONE)
    run = audited(PLAIN, slower, idle, new_producer(open_day=20), platform=Platform(1, 1, 120))
    assert (run.warnings, run.violation, run.violation_reason) == ((), 0, "")
    wells = {well.name: well for well in run.wells.wells}
    assert (sorted(wells), run.wells.days[0], run.wells.days[-1]) == (["I1", "P1", "P9"], 0, 30)
    totals = wells["P1"].oil_produced[-1], wells["P9"].oil_produced[-1], wells["I1"].water_injected[-1]
    assert totals == pytest.approx((100 * 10 + 30 * 20, 40 * 10, 250 * 30), rel=1e-3)


BROKEN = {
    "rate": (
        [p1(Control(10, liquid_rate_m3_per_day=30))],
        None,
        "P1's liquid rate passes its limit of 30 sm3/d from 2030-01-11, and reaches 100 sm3/d",
    ),
    "floor": ([p1(Control(bhp_bar=260))], None, "P1's bhp passes its limit of 260 bar from 2030-01-01"),
    "ceiling": (
        [Well("I1", Role.WATER_INJECTOR, ((8, 6, 3),), controls=(Control(bhp_bar=200),))],
        None,
        "I1's bhp passes its limit of 200 bar",
    ),
    "closed": ([Well("P2", Role.NONE)], None, "P2 flows from 2030-01-01, when the plan has it closed"),
    "capacity": (
        [],
        Platform(1, 1, liquid_capacity_m3_per_day=150),
        "liquid rate passes the platform's capacity of 150 sm3/d from 2030-01-01, and reaches 200 sm3/d",
    ),
}


@pytest.mark.parametrize(("wells", "platform", "reason"), BROKEN.values(), ids=BROKEN)
def test_a_plan_whose_own_limit_is_broken_is_infeasible(audited, wells, platform, reason):
    run = audited(PLAIN, *wells, platform=platform, ran=PLAIN)
    assert run.violation > 0
    assert reason in run.violation_reason


def test_a_new_well_must_open_on_its_day(audited):
    deck = ROOMY + WELLS + STEPS
    early = audited(deck, new_producer(open_day=10), ran=ROOMY + WELLS + NEW + STEPS)
    assert early.violation_reason == "P9 flows from 2030-01-01, when the plan has it closed"
    assert early.violation == pytest.approx(1 / 3)
    late = audited(deck, new_producer(open_day=10), ran=ROOMY + WELLS + 2 * STEP + NEW + STEP)
    assert (late.violation, late.warnings) == (
        0,
        ("Wells of the plan start late: P9 opens on 2030-01-11 and flows from 2030-01-21.",),
    )


SHUT = HEAD + WELLS + STEP + "WELOPEN\n P2 SHUT /\n/\n" + 2 * STEP
GROUP_LIMIT = HEAD + WELLS + "GCONPROD\n PRODS ORAT 120 3* RATE /\n/\n" + STEPS
UNECONOMIC = HEAD + WELLS + "WECON\n P1 150 4* WELL /\n/\n"
WARNED = {
    "a closed well flows": (
        SHUT,
        [],
        PLAIN,
        "when the deck has them closed, or in another role: P2 flows from 2030-01-11",
    ),
    "the deck's limit": (
        swap(PLAIN, "ORAT 100", "ORAT 70"),
        [],
        PLAIN,
        "did not hold the deck's own limits: P1's oil rate passes its limit of 70 sm3/d",
    ),
    "a group's limit": (
        GROUP_LIMIT,
        [],
        swap(GROUP_LIMIT, "ORAT 120", "ORAT 900"),
        "the oil rate of group PRODS passes its limit of 120 sm3/d from 2030-01-01, and reaches 200 sm3/d",
    ),
    "a well opens again": (
        UNECONOMIC + STEPS,
        [],
        UNECONOMIC + 2 * STEP + "WCONPROD\n P1 OPEN ORAT 90 4* 50 /\n/\nWECON\n P1 0 /\n/\n" + STEP,
        "an economic limit had closed flow again, though the deck does not open them: P1 on 2030-01-21",
    ),
    "a well stops": (PLAIN, [Well("P2", Role.PRODUCER, column(3, 5, (1, 2)))], SHUT, "P2 for 20 days"),
    "no flow": (PLAIN, [new_producer(controls=(Control(bhp_bar=900),))], None, "never flow: P9."),
    "shut by the simulator": (UNECONOMIC + STEPS, [p1()], None, ", at an economic limit."),
    "no floor": (swap(PLAIN, "100 4* 50", "100"), [], None, "may be drawn down to 1 atm: P1; P2."),
    "near 1 atm": (PLAIN, [p1(Control(oil_rate_m3_per_day=1e6, bhp_bar=1.5))], None, ": P1 at 1.5 bar from"),
    "no ceiling": (swap(PLAIN, "RATE 250 1* 400", "RATE 1E6"), [], None, "no rock holds: I1 at "),
    "the field has ended": (
        HEAD + WELLS + STEP + "WELOPEN\n '*' SHUT /\n/\n" + STEP,
        [new_producer()],
        None,
        "while the deck has the whole field shut: P9 from 2030-01-11 (WELOPEN at CASE.DATA:",
    ),
    "dropped": (swap(PLAIN, "P1 2 2 1 3", "P1 6 2 1 3"), [], None, "inactive cells: 1 of P1's 3."),
    "nothing produced": (swap(PLAIN, "'P*' OPEN", "'P*' SHUT"), [], None, "No well produces anything"),
}


@pytest.mark.parametrize(("deck", "wells", "ran", "words"), WARNED.values(), ids=WARNED)
def test_the_rest_are_warnings(audited, deck, wells, ran, words):
    run = audited(deck, *wells, ran=ran)
    assert run.violation == 0
    assert sum(words in warning for warning in run.warnings) == 1, run.warnings


def test_limits_that_the_deck_changes_and_that_hold_are_no_warning(audited):
    later = "WELTARG\n P1 ORAT 300 /\n/\nWEFAC\n P2 0.5 /\n/\nGCONPROD\n PRODS ORAT 180 3* RATE /\n/\n"
    assert (
        audited(
            GROUP_LIMIT + "WELOPEN\n P2 SHUT /\n/\n" + STEP + "WELOPEN\n P2 OPEN /\n/\n" + later + STEPS
        ).warnings
        == ()
    )


def test_limits_of_zero_are_no_fault(audited):
    paused = GROUP_LIMIT + "GCONPROD\n PRODS ORAT 0 3* RATE /\n/\n" + STEP
    closed_in = new_producer("P8", column(7, 3), controls=(Control(oil_rate_m3_per_day=0, bhp_bar=60),))
    run = audited(paused, new_producer(), closed_in)
    assert (run.violation_reason, [each for each in run.warnings if "P9" in each]) == ("", [])


@pytest.mark.parametrize(
    "limit", ["", "GCONPROD\n PRODS ORAT 900 3* RATE /\n/\n", "GCONPROD\n FIELD ORAT 120 3* RATE /\n/\n"]
)
def test_a_new_well_stops_with_the_whole_field(audited, limit):
    shutdown = "WELOPEN\n '*' SHUT /\n/\n" + STEP + "WELOPEN\n 'P*' OPEN /\n/\n"
    run = audited(HEAD + WELLS + limit + STEP + shutdown + STEP, new_producer())
    rate = 120 if "120" in limit else 240
    totals = np.interp([10, 20, 30], run.days, run.oil_produced)
    assert (totals, run.warnings) == (pytest.approx([10 * rate, 10 * rate, 20 * rate], rel=2e-3), ())


@pytest.mark.parametrize("real", ["flow"], indirect=True)
def test_an_ignored_keyword_is_named_unless_it_changes_no_result(audited):
    """The built-in simulator refuses such a deck."""
    deck = HEAD + WELLS + "NOECHO\nWCUTBACK\n P1 0.5 3* 0.8 LIQ /\n/\n" + STEPS
    place = f"WCUTBACK at CASE.DATA:{line_of(deck, 'WCUTBACK')}"
    assert audited(deck).warnings == (f"The simulator ignores what it does not support: {place}.",)


def test_a_well_that_flow_gives_up_on_is_read_from_its_log(tmp_path):
    (tmp_path / "A.PRT").write_text(
        "Starting time step 3, stepsize 1 days, at day 20/30, date = 21-Jan-2030\n"
        "Problem: Solver convergence failure - Iteration limit reached\n"
        "    Well I 1 will be shut because it cannot get converged.\n"
    )
    assert read_remarks(tmp_path / "A.DATA").shut == {"I 1": [(20, UNCONVERGED)]}
