"""A limit from a later day means the same in all units, whatever the deck left out, and reopens nothing."""

import re
from collections import defaultdict

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from evaluator_service.deck import Deck
from fieldplan.plan import Control, Plan, Role, Well
from tests.commands import fieldplan, tiny_study
from tests.deck.both_flows import real, run  # noqa: F401
from tests.deck.cases import GRID, HEAD, STEP, STEPS, WELLS, line_of, new_producer, swap, write_files
from tests.deck.forecasts import DRILLED, LAST_DATE, PAST, forecast

# ruff: noqa: F811

UNITS = {
    "METRIC": (1, 1, 1, "850 1020 1"),
    "FIELD": (0.158987294928, 0.0689475729, 1, "53 64 0.06"),
    "LAB": (24e-6, 1.01325, 1 / 24, "0.85 1.02 0.001"),
}
"""A deck's rate in m3/d, its pressure in bar and its time in days, and the fluids' densities."""


def head(units):
    return swap(HEAD, "METRIC", units, "850 1020 1", UNITS[units][3])


def producer(name, *controls):
    return Well(name, Role.PRODUCER, controls=controls)


def injector(*controls):
    return Well("I1", Role.WATER_INJECTOR, controls=controls)


@pytest.mark.parametrize("units", ["FIELD", "LAB"])
def test_a_limit_that_the_deck_left_out_is_in_the_decks_units(run, units):
    rate, pressure, time, _ = UNITS[units]
    controls = "WCONPROD\n P1 OPEN ORAT 60 4* 50 /\n P2 OPEN ORAT 40 /\n/\nWCONINJE\n I1 WATER OPEN BHP 2* 400 /\n/\n"
    first = Control(oil_rate_m3_per_day=30 * rate)
    found = run(
        head(units) + DRILLED + controls + STEPS,
        producer(
            "P1",
            Control(10 * time, liquid_rate_m3_per_day=20 * rate),
            Control(20 * time, liquid_rate_m3_per_day=45 * rate),
        ),
        producer("P2", Control(20 * time, oil_rate_m3_per_day=1e8 * rate, bhp_bar=200 * pressure)),
        injector(Control(10 * time, rate_m3_per_day=70 * rate)),
        new_producer(controls=(first, Control(10 * time, liquid_rate_m3_per_day=12 * rate))),
    )
    assert found["WLPR:P1"] == approx([60, 20, 45], rel=1e-3)
    assert [*found["WOPR:P2"][:2], found["WBHP:P2"][2]] == approx([40, 40, 200], rel=1e-3)
    assert [found["WBHP:I1"][0], *found["WWIR:I1"][1:]] == approx([400, 70, 70], rel=1e-3)
    assert found["WLPR:P9"] == approx([30, 12, 12], rel=1e-3)


def test_a_well_whose_pressure_changes_later_has_its_share_of_a_group_limit_from_its_first_step(run):
    shared = "GCONPROD\n FIELD ORAT 150 3* RATE /\n/\nGCONINJE\n FIELD WATER RATE 120 /\n/\n"
    text = HEAD + WELLS + shared + "TSTEP\n 4*1 /\n"

    def rates(*later_days):
        def controls(bhp_bar):
            return Control(bhp_bar=bhp_bar), *(Control(day, bhp_bar=bhp_bar + 5) for day in later_days)

        new_injector = Well("I9", Role.WATER_INJECTOR, ((7, 1, 3),), controls=controls(300), open_day=1)
        found = run(text, new_producer(controls=controls(200), open_day=1), new_injector)
        return [*found["WOPR:P9"][1:3], *found["WWIR:I9"][1:3]]

    assert min(steady := rates()) > 5
    assert rates(3) == approx(steady, rel=1e-3)


def test_a_later_liquid_rate_on_spe1(shared, tmp_path):
    """The well makes no water, and can keep the deck's 20,000 stb/d for a year and 5,000 for the other nine."""
    deck = (shared / "opm-data/spe1/SPE1CASE1.DATA").read_text()
    wells = "wells: [{name: PROD, control: {changes: {2016-01-01: {liquid_rate: 5000 stb/d}}}}]"
    economics = "economics: {discount_rate: 10 %, prices: {oil: 60 USD/bbl}}\n"
    found = fieldplan("evaluate", tiny_study(tmp_path, wells, deck=deck, economics=economics), "--json").json
    npv = sum(60 * (20_000 if day < 365 else 5000) / 1.1 ** ((day + 0.5) / 365.25) for day in range(3650))
    assert found["npv"] == approx(npv, rel=1e-3)


def test_a_limit_reopens_no_well_that_the_simulator_has_closed(run):
    """WECON closes P1, and an action closes I1."""
    closing = "WECON\n P1 150 /\n/\nACTIONX\n HALT 1 /\n FOPR > 1 /\n/\nWELOPEN\n I1 SHUT /\n/\nENDACTIO\n"
    rate, pressure, *_ = UNITS["FIELD"]
    later = Control(20, oil_rate_m3_per_day=300 * rate, liquid_rate_m3_per_day=200 * rate, bhp_bar=pressure)
    found = run(
        head("FIELD") + WELLS + closing + STEPS,
        producer("P1", later),
        producer("P2", Control(20, liquid_rate_m3_per_day=25 * rate)),
        injector(Control(20, rate_m3_per_day=300 * rate)),
    )
    assert found["WOPR:P1"] == [0, 0, 0]
    assert found["WWIR:I1"][1:] == [0, 0]
    assert found["WLPR:P2"][2] == approx(25, rel=1e-3)


def test_a_well_flows_again_when_the_limit_that_stopped_it_is_eased(run):
    stopped = Control(10, oil_rate_m3_per_day=0), Control(20, oil_rate_m3_per_day=30)
    choked = Control(oil_rate_m3_per_day=40, bhp_bar=390), Control(20, bhp_bar=60)
    found = run(HEAD + WELLS + STEPS, producer("P1", *stopped), new_producer(controls=choked))
    assert found["WOPR:P1"] == approx([100, 0, 30], abs=0.01)
    assert found["WOPR:P9"] == approx([0, 0, 40], abs=0.01)


def test_a_forecasts_limits_and_a_plans_on_top_reopen_nothing(run):
    """P1 and P2 are under prediction controls while I1 has a history, and WECON closes P2 in that time."""
    history = "WCONINJH\n I1 WATER OPEN 100 550 /\n/\nWECON\n P2 150 /\n/\n"
    rate = UNITS["FIELD"][0]
    given = {"liquid_rate_m3_per_day": 30 * rate}
    found = run(
        head("FIELD") + WELLS[: WELLS.index("WCONINJE")] + history + LAST_DATE,
        producer("P1", Control(90, liquid_rate_m3_per_day=20 * rate)),
        producer("P2", Control(90, liquid_rate_m3_per_day=200 * rate)),
        injector(Control(90, rate_m3_per_day=50 * rate)),
        forecast=forecast("2030-05-01", P1=given, P2=given),
    )
    assert [found["WOPR:P1"][0], *found["WLPR:P1"][1:]] == approx([100, 30, 20], rel=1e-3)
    assert found["WLPR:P2"] == [0, 0, 0]
    assert found["WWIR:I1"] == approx([100, 100, 50], rel=1e-3)


def test_a_later_limit_leaves_the_history_as_it_is(open_deck):
    """So that each plan can restart from one run of it."""
    deck = open_deck(PAST, forecast=forecast())
    edits = deck.plan_edits(Plan((producer("P1", Control(90, 20)),)), GRID)
    text = next(iter(deck.facts.reading.inclusions)).source.data.decode()
    assert all(not text.index("SCHEDULE") < edit.start < text.index("1 MAR 2030") for edit in edits)
    assert any("20 /" in edit.text for edit in edits)


def test_the_decks_own_formulas_keep_their_names_and_their_room(run):
    text = swap(HEAD, "UNIFOUT", "UDQDIMS\n 3* 1 /\nUDADIMS\n 1 1* 1 /\nUNIFOUT")
    text += "UDQ\n ASSIGN FU_L1 35 /\n/\n" + swap(WELLS, "ORAT 100", "ORAT FU_L1") + STEPS
    found = run(text, producer("P1", Control(10, liquid_rate_m3_per_day=20)), producer("P2", Control(20, 50)))
    assert found["WLPR:P1"] == approx([35, 20, 20], rel=1e-3)
    assert found["WOPR:P2"] == approx([35, 35, 50], rel=1e-3)


def test_a_limit_that_could_only_be_set_by_reopening_is_refused(refusal):
    text = HEAD + WELLS + "WECON\n P1 150 /\n/\nWTMULT\n P1 ORAT 2 /\n/\n" + STEPS
    message = refusal(text, producer("P1", Control(10, 20)))
    assert f"could undo what WECON at CASE.DATA:{line_of(text, 'P1 150')} has done" in message


_ITEMS = {"oil_rate_m3_per_day": 4, "liquid_rate_m3_per_day": 7, "bhp_bar": 9}
_LIMITS = st.dictionaries(st.sampled_from(list(_ITEMS)), st.integers(20, 90), min_size=1)


@given(
    units=st.sampled_from(list(UNITS)),
    records=st.dictionaries(st.sampled_from([1, 3]), _LIMITS),
    first=_LIMITS,
    changes=st.dictionaries(st.integers(0, 4), _LIMITS, min_size=1),
)
def test_each_step_has_the_plans_limits_over_the_decks_and_no_new_control(
    tmp_path_factory, units, records, first, changes
):
    rate, pressure, time, _ = UNITS[units]
    records, text = records | {0: first}, head(units) + DRILLED
    for step in range(5):
        if step in records:
            by_item = {_ITEMS[name]: value for name, value in records[step].items()}
            items = " ".join(str(by_item.get(item, "1*")) for item in range(4, 10))
            text += f"WCONPROD\n 'P*' OPEN BHP {items} /\n/\n"
        text += STEP
    sizes = dict.fromkeys(_ITEMS, rate) | {"bhp_bar": pressure}
    controls = [
        Control(10 * step * time, **{name: value * sizes[name] for name, value in limits.items()})
        for step, limits in changes.items()
    ]
    folder = write_files(tmp_path_factory.mktemp("deck"), {"A.DATA": text})
    plan = Plan((producer("P1", *controls),))
    path = Deck.open(folder, "A.DATA").write_case(plan, GRID, tmp_path_factory.mktemp("copy"))

    facts = Deck.open(path.parent, path.name).facts
    by_step, assigned = {}, defaultdict(dict)
    for entry in facts.schedule.by_well["P1"]:
        assert entry.keyword in ("WELSPECS", "COMPDAT", "WCONPROD", "WTEST")
        if entry.keyword == "WCONPROD":
            by_step[round(entry.day / time / 10)] = entry.record
    assert by_step.keys() == records.keys()
    for statement in facts.reading.find("UDQ"):
        step = round(facts.schedule.days[statement] / time / 10)
        lines = path.read_text()[statement.keyword.start :].partition("\n/")[0]
        assigned[step] |= {name: float(value) for name, value in re.findall(r"ASSIGN (\S+) (\S+)", lines)}
    formulas, planned, record, own = {}, {}, None, {}
    for step in range(5):
        formulas |= assigned[step]
        planned |= changes.get(step, {})
        record, own = by_step.get(step, record), records.get(step, own)
        for name, item in _ITEMS.items():
            value = formulas.get(record.text(item), record.literal(item))
            if name in own | planned:
                assert value == approx((own | planned)[name], rel=1e-6)
            elif value is not None:
                assert value == approx(1.01325 / pressure) if name == "bhp_bar" else value > 1e12
