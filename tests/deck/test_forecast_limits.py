"""The limits under which wells go into a forecast."""

import pytest
from pytest import approx

from fieldplan.errors import InputError
from fieldplan.plan import Control, Plan, Role, Well
from tests.deck.cases import HEAD, PLAIN, WELLS, line_of, swap
from tests.deck.forecasts import DRILLED, LAST_DATE, PAST, forecast, last_control

WITH_GAS = swap(HEAD, "OIL\nWATER\n", "OIL\nWATER\nGAS\n")
ITEMS = {
    "WCONPROD": "status mode oil water gas liquid resv bhp thp vfp alq",
    "WCONINJE": "fluid status mode rate resv bhp thp vfp rv",
}


def limits(deck, name):
    keyword, *items = last_control(deck, name)
    return {key: item for key, item in zip(ITEMS[keyword].split(), items, strict=False) if item is not None}


def history(*steps, head=WITH_GAS):
    """Each step is keywords with one record each, as `WCONHIST P1 OPEN; WELTARG P1 BHP 9`."""
    text = head + DRILLED
    for step in steps:
        for keyword, record in (each.split(maxsplit=1) for each in step.split(";")):
            text += f"{keyword}\n  {record} /\n" + ("" if keyword in ("WHISTCTL", "FBHPDEF") else "/\n")
        text += "TSTEP\n  10 /\n"
    return text


OIL = "WCONHIST P1 OPEN ORAT 70 10 900"
LIQUID = {"mode": "LRAT", "liquid": 80}


@pytest.mark.parametrize(
    ("steps", "expected"),
    [
        ([OIL], LIQUID),
        ([f"{OIL}; WELTARG 'P*' BHP 50", OIL], LIQUID | {"bhp": 50}),
        ([f"{OIL} 3* 150; WELTARG P1 BHP 50", f"{OIL} 3* 170"], LIQUID | {"bhp": 150}),
        ([f"{OIL} 3* 150; WELTARG P1 BHP 160"], LIQUID | {"bhp": 160}),
        (
            [f"{OIL}; WELTARG P1 BHP 50; WTMULT P1 BHP 2; WELTARG P1 ORAT 20"],
            {"mode": "LRAT", "liquid": 30, "bhp": 100},
        ),
        (["WCONHIST P1 SHUT ORAT 5 0 0 3* 20", f"{OIL} 3* 150"], LIQUID | {"bhp": 150}),
        (["WCONPROD P1 OPEN BHP 5* 90; WELTARG P1 BHP 95", OIL], LIQUID),
        (["WCONHIST P1 OPEN BHP 6* 140", "WCONHIST P1 OPEN BHP 6* 150"], {"mode": "BHP", "bhp": 150}),
        ([f"WHISTCTL BHP; {OIL} 3* 140", f"{OIL} 3* 150"], LIQUID | {"bhp": 150}),
        ([f"{OIL} 2 7 30", f"{OIL} 2* 35"], LIQUID | {"thp": 30, "vfp": 2, "alq": 7}),
        ([f"{OIL} 2 1* 30 150"], LIQUID | {"bhp": 150, "vfp": 2}),
        ([f"{OIL} 2* 30"], LIQUID),
        ([f"FBHPDEF 40 500; {OIL}"], LIQUID | {"bhp": 40}),
        ([f"{OIL}; WCONHIST P2 OPEN ORAT 5 0 0 3* 110"], LIQUID | {"bhp": 110}),
        (["WCONHIST P1 OPEN GRAT 70 10 900"], {"mode": "GRAT", "gas": 900}),
        ([f"WHISTCTL GRAT; {OIL}"], {"mode": "GRAT", "gas": 900}),
        (["WELSPECS P1 PRODS 2 2 1* GAS; WCONHIST P1 OPEN RESV 7 1 900"], {"mode": "GRAT", "gas": 900}),
        (["WCONHIST P1 OPEN RESV 0 0 900"], {"mode": "GRAT", "gas": 900}),
        (["WCONHIST P1 SHUT ORAT 70 10; WELOPEN 'P*' OPEN"], LIQUID),
        ([f"{OIL}; WELOPEN P1 SHUT 0 0 1"], LIQUID),
        (
            [OIL, "WCONINJH P1 WATER OPEN 50 300", "WCONINJH P1 WATER OPEN 60 280"],
            {"fluid": "WATER", "mode": "RATE", "rate": 60, "bhp": 300},
        ),
        (
            ["WCONINJH P1 GAS OPEN 5000 300 2* 0.001; WELTARG P1 BHP 290; WELTARG P1 GRAT 6000"],
            {"fluid": "GAS", "mode": "RATE", "rate": 6000, "bhp": 290, "rv": 0.001},
        ),
    ],
    ids=lambda value: " | ".join(value) if isinstance(value, list) else "",
)
def test_limits_follow_from_the_last_state(open_deck, steps, expected):
    deck = open_deck(history(*steps), forecast=forecast())
    assert limits(deck, "P1") == {"status": "OPEN", **expected}
    has_none = any(note.startswith("No pressure limit holds for P1") for note in deck.notes)
    assert has_none == expected.keys().isdisjoint({"bhp", "thp"})


@pytest.mark.parametrize(
    ("step", "status"),
    [
        ("WCONHIST P1 SHUT ORAT 5", "SHUT"),
        ("WCONHIST P1 OPEN ORAT 0 0 0", "SHUT"),
        (f"{OIL}; WELOPEN 'P*' STOP", "STOP"),
        (f"{OIL}; WLIST '*OLD' NEW P1; WELOPEN '*OLD' SHUT", "SHUT"),
    ],
)
def test_a_shut_well_stays_shut_until_it_is_named(open_deck, step, status):
    deck = open_deck(history(OIL, step), forecast=forecast())
    assert limits(deck, "P1")["status"] == status
    assert any(note.startswith("Shut at the end of history, and left so: P1") for note in deck.notes)
    with pytest.raises(InputError, match=r"stays shut.*forecast\.wells"):
        deck.check_plan(Plan((Well("P1", Role.PRODUCER, controls=(Control(0, 9),)),)))
    named = open_deck(history(OIL, step), forecast=forecast(P1={"bhp_bar": 99}))
    assert limits(named, "P1") == {"status": "OPEN", **LIQUID, "bhp": 99}
    assert any("and is opened" in note for note in named.notes)


def test_a_well_with_no_open_connection_cannot_be_opened(open_deck):
    text = history(f"{OIL}; WELOPEN P1 SHUT 0 0 0")
    assert limits(open_deck(text, forecast=forecast()), "P1")["status"] == "SHUT"
    with pytest.raises(InputError, match=rf"WELOPEN at CASE\.DATA:{line_of(text, 'P1 SHUT')} shuts all"):
        open_deck(text, forecast=forecast(P1={"bhp_bar": 99}))


def test_records_after_the_last_date_count(open_deck):
    text = (
        PAST + "WCONHIST\n P1 OPEN ORAT 60 3 /\n/\nWCONPROD\n P2 OPEN ORAT 7 /\n/\nWELOPEN\n I1 SHUT /\n/\n"
    )
    deck = open_deck(text, forecast=forecast())
    assert deck.forecast_day == 59
    assert (limits(deck, "P1")["liquid"], limits(deck, "P2")["oil"], limits(deck, "I1")["status"]) == (
        63,
        7,
        "SHUT",
    )


def test_what_the_simulator_may_do_by_itself_is_said(open_deck):
    action = "ACTIONX\n WET 1 /\n WWCT 'P1' > 0.5 /\n/\nWELOPEN\n '?' SHUT /\n/\nENDACTIO\n"
    deck = open_deck(swap(PAST, LAST_DATE, f"WECON\n P2 5 /\n/\n{action}{LAST_DATE}"), forecast=forecast())
    notes = "\n".join(deck.notes)
    assert "P2 starts the forecast open, even if WECON at" in notes
    assert "P1 starts the forecast open, even if" in notes


@pytest.mark.parametrize(
    ("units", "liquid", "gas", "pressure"),
    [("METRIC", 1, 1, 1), ("FIELD", 6.289811, 0.03531467, 14.503774), ("LAB", 1e6 / 24, 1e6 / 24, 0.9869233)],
)
def test_given_limits_are_merged_over_the_derived_in_the_decks_units(open_deck, units, liquid, gas, pressure):
    steps = f"{OIL} 2 1* 30; WCONINJH I1 WATER OPEN 50; WCONINJH P2 GAS OPEN 50"
    rate = {"water_rate_m3_per_day": 10, "gas_rate_m3_per_day": 10}
    given = forecast(
        P1={"oil_rate_m3_per_day": 10, "gas_rate_m3_per_day": 20, "bhp_bar": 100}, I1=rate, P2=rate
    )
    deck = open_deck(history(steps, head=swap(WITH_GAS, "METRIC", units)), forecast=given)
    expected = {"oil": 10 * liquid, "gas": 20 * gas, "liquid": 80, "bhp": 100 * pressure, "vfp": 2}
    assert limits(deck, "P1") == approx({"status": "OPEN", "mode": "ORAT", **expected})
    assert (limits(deck, "I1")["rate"], limits(deck, "P2")["rate"]) == approx((10 * liquid, 10 * gas))


def test_a_rate_of_zero_shuts_a_well(open_deck):
    assert (
        limits(open_deck(PAST, forecast=forecast(P1={"liquid_rate_m3_per_day": 0})), "P1")["status"] == "SHUT"
    )


@pytest.mark.parametrize(
    ("text", "name", "given", "fault"),
    [
        (PAST, "p1", {"bhp_bar": 9}, "Did you mean P1?"),
        (PAST, "NEW", {"bhp_bar": 9}, "Its wells are: P1, P2, I1"),
        (PAST, "P1", {}, "has no limit"),
        (PAST, "P1", {"water_rate_m3_per_day": 9, "gas_rate_m3_per_day": 9}, "does not suit P1, a producer"),
        (PAST, "I1", {"oil_rate_m3_per_day": 9}, "does not suit I1"),
        (PAST, "I1", {"gas_rate_m3_per_day": 9}, "does not suit I1"),
        (PAST, "P1", {"gas_rate_m3_per_day": 9}, "no gas"),
        (PAST, "P1", {"oil_rate_m3_per_day": -1}, "zero or more"),
        (PAST, "P1", {"bhp_bar": float("nan")}, "above zero"),
        (history(OIL), "P2", {"bhp_bar": 9}, "has no WCONPROD"),
        (
            HEAD + swap(WELLS, "'P*' OPEN", "'P*' SHUT") + LAST_DATE + "WELOPEN\n P1 SHUT /\n/\n",
            "P1",
            {"bhp_bar": 9},
            "never opens",
        ),
        (PLAIN + "WELDRAW\n P1 5 /\n/\n", "P1", {"bhp_bar": 9}, "because of WELDRAW"),
    ],
    ids=range(12),
)
def test_a_limit_that_cannot_hold_is_refused(open_deck, text, name, given, fault):
    with pytest.raises(InputError, match=fault) as raised:
        open_deck(text, forecast=forecast(**{name: given}))
    assert raised.value.mistakes[0].field.startswith(f"forecast.wells.{name}")
