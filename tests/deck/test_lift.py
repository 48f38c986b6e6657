"""A plan's THP limits and lift tables. P1 lies at (2, 2), and P2 at (2, 5)."""

from dataclasses import replace

import pytest
from pytest import approx

from evaluator_service.deck.old_flow import review_lift
from fieldplan.errors import InputError
from fieldplan.plan import Control, Role, ShutIn, Well
from fieldplan.v1.forecast_pb2 import Forecast
from tests.deck.both_flows import real  # noqa: F401
from tests.deck.cases import line_of
from tests.deck.lifted import SIZES, STEP, TABLES, audited, head, producing, well  # noqa: F401
from tests.screening.mature_field import keyword

# ruff: noqa: F811

P1, P2 = well("P1", 2, 2), well("P2", 2, 5)
FREE = producing("P1 OPEN BHP 5* 200")
LIFTED = producing("P1 OPEN BHP 5* 50 20 1")
both_units = pytest.mark.parametrize("units", SIZES)


def thps(units, *pairs):
    return tuple(Control(day, thp_bar=value * SIZES[units][0]) for day, value in pairs)


def new(name="N", j=5, role=Role.PRODUCER, units="METRIC", i=2, layer=1, **fields):
    diameter_m = 0.2 * (0.3048 if units == "FIELD" else 1)
    return Well(name, role, ((i, j, layer),), diameter_m=diameter_m, **fields)


def needed(vectors, name):
    """What the BHP leaves, by the formula of the tables, for `least` and the THP together."""
    return [p - 0.04 * (q - 1) for p, q in zip(vectors[f"WBHP:{name}"], vectors[f"WLPR:{name}"], strict=True)]


def assert_clean(run):
    assert (run.violation_reason, run.warnings) == ("", ())


@both_units
def test_a_new_well_and_the_decks_flow_as_in_a_deck_written_by_hand(audited, units):
    later = thps(units, (2, 35), (4, 25))
    wells = (
        Well("P1", Role.PRODUCER, controls=later),
        new(units=units, controls=thps(units, (0, 30)) + later, lift_table=2),
    )
    found, run = audited(head(units) + TABLES + P1 + LIFTED + STEP * 3, *wells)
    typed = head(units) + TABLES + P1 + well("N", 2, 5)
    for first, second in ((20, 30), (35, 35), (25, 25)):
        typed += producing(f"P1 OPEN BHP 5* 50 {first} 1", f"N OPEN THP 6* {second} 2") + STEP
    expected, _ = audited(typed)
    for key in ("WOPR:P1", "WOPR:N", "WBHP:P1", "WBHP:N"):
        assert found[key] == approx(expected[key], rel=2e-3), key
    assert needed(found, "N") == approx([210, 215, 205], abs=0.3)
    assert_clean(run)


@both_units
def test_a_first_thp_and_another_table_may_come_between_the_decks_records(audited, units):
    bar = SIZES[units][0]
    text = head(units) + TABLES + P1 + P2 + FREE + producing("P2 OPEN BHP 5* 50 20 1") + STEP * 2
    text += keyword("WELTARG", "P2 THP 30", "P2 VFP 1") + STEP + FREE + STEP
    controls = (Control(bhp_bar=200 * bar), *thps(units, (2, 40), (6, 30)))
    vectors, run = audited(
        text,
        Well("P1", Role.PRODUCER, controls=thps(units, (2, 40), (4, 45)), lift_table=2),
        Well("P2", Role.PRODUCER, lift_table=2),
        new(j=3, units=units, controls=controls, lift_table=2, shut_ins=(ShutIn(2, 4),)),
    )
    assert (vectors["WBHP:P1"][0], vectors["WBHP:N"][0], vectors["WOPR:N"][1]) == approx((200, 200, 0))
    assert needed(vectors, "P1")[1:] == approx([220, 225, 225], abs=0.3)
    assert needed(vectors, "P2") == approx([200, 200, 210, 210], abs=0.3)
    assert needed(vectors, "N")[2:] == approx([220, 210], abs=0.3)
    assert_clean(run)


@both_units
def test_a_thp_replaces_one_that_weltarg_gave(audited, units):
    text = head(units) + TABLES + P1 + LIFTED + STEP + keyword("WELTARG", "P1 THP 30") + STEP * 2
    vectors, _ = audited(text, Well("P1", Role.PRODUCER, controls=thps(units, (4, 50))))
    assert needed(vectors, "P1") == approx([180, 190, 210], abs=0.3)


@both_units
@pytest.mark.parametrize("real", ["embedded"], indirect=True)
def test_injectors_take_a_thp_and_a_table_new_old_and_converted(audited, units):
    text = head(units) + TABLES + P1 + FREE + well("I1", 8, 1, 3, phase="WATER") + well("P3", 8, 3, 3)
    text += keyword("WCONINJE", "I1 WATER OPEN BHP 2* 500") + producing("P3 OPEN BHP 5* 200") + STEP * 2
    fields = {"controls": thps(units, (0, 50), (2, 70)), "lift_table": 3}
    wells = [Well(name, Role.WATER_INJECTOR, **fields) for name in ("I1", "P3")]
    vectors, run = audited(text, *wells, new("N", 6, Role.WATER_INJECTOR, units, 8, 3, **fields))
    for name in ("I1", "P3", "N"):
        flows = zip(vectors[f"WBHP:{name}"], vectors[f"WWIR:{name}"], strict=True)
        assert [bhp + 0.02 * (rate - 1) - 240 for bhp, rate in flows] == approx([50, 70], abs=0.3)
    assert_clean(run)


def test_an_injectors_thp_is_refused_with_the_flow_that_shuts_such_a_well():
    injector = Well("I1", Role.WATER_INJECTOR, controls=thps("METRIC", (0, 50)))
    with pytest.raises(InputError, match="Use a later Flow"):
        review_lift([injector], "OPM Flow 2022.10")
    review_lift([injector], "OPM Flow 2026.04")
    review_lift([replace(injector, role=Role.PRODUCER)], "OPM Flow 2022.10")


HISTORY = TABLES + P1 + P2 + keyword("WCONHIST", "P1 OPEN ORAT 10 0 0 2", "P2 OPEN ORAT 10 0 0 1 20") + STEP


@both_units
def test_a_forecast_takes_a_thp_with_the_wells_own_table_and_a_plan_changes_it(audited, units):
    bar, m3 = SIZES[units]
    limits = {"thp_bar": 30 * bar, "liquid_rate_m3_per_day": 4000 * m3}
    text = head(units) + HISTORY + producing("P2 OPEN BHP 5* 50 1* 1") + STEP * 2
    vectors, run = audited(
        text,
        Well("P1", Role.PRODUCER, controls=thps(units, (4, 40))),
        forecast=Forecast(wells={"P1": limits, "P2": limits}),
    )
    assert needed(vectors, "P1")[1:] + needed(vectors, "P2")[1:] == approx([210, 220, 190, 190], abs=0.3)
    assert_clean(run)


def test_a_well_on_observed_rates_keeps_its_table_and_its_gas_lift(audited):
    text = head() + HISTORY + FREE + STEP
    vectors, _ = audited(text, Well("P2", Role.PRODUCER, controls=thps("METRIC", (2, 50))))
    assert needed(vectors, "P2")[1] == approx(160 + 50 - 10, abs=0.3)


def test_a_forecasts_thp_needs_a_table(open_deck):
    for text in (P1 + keyword("WCONHIST", "P1 OPEN ORAT 10 0 0"), P1 + FREE):
        with pytest.raises(InputError, match=r"P1 has no lift table in WCON.*VFPPROD tables are: 1, 2\."):
            forecast = Forecast(until_date="2030-02-01", wells={"P1": {"thp_bar": 20}})
            open_deck(head() + TABLES + text + STEP, forecast=forecast)


NODES = keyword("BRANPROP", "G PLAT 9999") + keyword("NODEPROP", "PLAT 45", "G 1*")


@both_units
def test_with_its_own_table_a_well_joins_a_network_that_lends_none(audited, units):
    text = head(units, network=True) + TABLES + keyword("GRUPTREE", "G PLAT")
    text += well("P1", 2, 2, group="OFF") + FREE + NODES + STEP
    floor = (Control(bhp_bar=60 * SIZES[units][0]),)
    vectors, run = audited(
        text,
        new(units=units, controls=floor, lift_table=2, group="G"),
        new("M", 3, units=units, controls=thps(units, (0, 60)), lift_table=1, group="G"),
    )
    assert needed(vectors, "N") + needed(vectors, "M") == approx([180 + 45, 160 + 45], abs=0.3)
    assert run.violation_reason == ""


@pytest.mark.parametrize(
    ("ran", "reason"),
    [
        ([(0, 20), (2, 40)], "P1's thp passes its limit of 30 bar from 2030-01-01, and reaches 20 bar"),
        ([(0, 30)], "P1's thp passes its limit of 40 bar from 2030-01-03, and reaches 30 bar"),
    ],
    ids=["from the start", "a later change"],
)
def test_the_audit_finds_a_thp_that_did_not_hold(audited, ran, reason):
    planned = Well("P1", Role.PRODUCER, controls=thps("METRIC", (0, 30), (2, 40)))
    text = head() + TABLES + P1 + LIFTED + STEP * 2
    _, run = audited(text, planned, ran=(replace(planned, controls=thps("METRIC", *ran)),))
    assert run.violation > 0
    assert run.violation_reason == reason


THP, FLOOR = thps("METRIC", (0, 30)), (Control(bhp_bar=60),)
LATE = P1 + FREE + STEP + TABLES
LIMITED = TABLES + P1 + FREE + keyword("WECON", "'*' 1")
REFUSED = {
    "no table": (TABLES + P1 + LIFTED, new(controls=THP), "no lift table", "VFPPROD tables are: 1, 2."),
    "none of its own": (
        TABLES + P1 + FREE,
        Well("P1", Role.PRODUCER, controls=THP),
        "no lift table",
        "1, 2.",
    ),
    "none at all": (P1 + FREE, new(controls=THP), "no lift table", "has no VFPPROD table"),
    "another role's": (
        TABLES + P1 + LIFTED,
        Well("P1", Role.WATER_INJECTOR, controls=THP, lift_table=1),
        "VFPINJ table 1 on 2030-01-01, but the deck lacks it",
        "VFPINJ tables are: 3.",
    ),
    "too late": (
        LATE,
        new(controls=THP, lift_table=1),
        "only on 2030-01-03",
        "no VFPPROD table by 2030-01-01",
    ),
    "below its record": (
        P1 + FREE + TABLES,
        Well("P1", Role.PRODUCER, controls=THP, lift_table=1),
        "ahead of the table",
        "Move the table",
    ),
    "no thp": (TABLES + P1 + LIFTED, new(controls=FLOOR, lift_table=1), "no THP limit", "are: 1, 2."),
    "no thp of its own": (
        TABLES + P1 + FREE,
        Well("P1", Role.PRODUCER, lift_table=1),
        "no THP limit",
        "1, 2.",
    ),
    "zero": (
        TABLES + P1 + LIFTED,
        new(controls=thps("METRIC", (0, 0)), lift_table=1),
        "above zero",
        "Correct",
    ),
    "reopening a new well": (
        LIMITED,
        new(controls=FLOOR + thps("METRIC", (2, 30)), lift_table=1),
        "could undo what WECON",
        "from the start too",
    ),
    "reopening the deck's": (
        LIMITED,
        Well("P1", Role.PRODUCER, controls=thps("METRIC", (2, 30)), lift_table=1),
        "could undo what WECON",
        "from the start too",
    ),
    "a network": (
        TABLES + keyword("GRUPTREE", "G PLAT") + P1 + FREE + NODES,
        new(controls=FLOOR),
        "would flow into the network",
        "`lift_table` that the deck has. The deck's VFPPROD tables are: 1, 2.",
    ),
}


@pytest.mark.parametrize(("text", "planned", "fault", "remedy"), REFUSED.values(), ids=REFUSED)
def test_a_lift_that_cannot_work_is_refused(refusal, text, planned, fault, remedy):
    message = refusal(head() + text + STEP * 2, planned)
    assert fault in message
    assert remedy in message


def test_a_table_that_comes_too_late_is_named_by_its_line(refusal, edit):
    text, planned = head() + LATE + STEP, new(controls=THP, lift_table=1)
    assert f"VFPPROD at CASE.DATA:{line_of(text, 'VFPPROD')}" in refusal(text, planned)
    assert "'THP' 6* 30 1 /" in edit(text, replace(planned, open_day=2)).read_text()
