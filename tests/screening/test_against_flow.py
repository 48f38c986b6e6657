"""The screening model against OPM Flow, on decks in which one feature decides the outcome."""

from dataclasses import replace

import pytest

from fieldplan.plan import Control, Plan, Platform, Role, Well
from tests.screening.small_field import column, compare, deck_text, injector, open_field, producer

FLOOD = Plan(
    (
        producer(column(9, 9), liquid_rate_m3_per_day=300, bhp_bar=150),
        injector(column(1, 1), 400, 230, open_day=100),
    )
)
WALL = "EQUALS\n MULTX 0 5 5 1 9 1 3 /\n/\n"
DECK_WELLS = """WELSPECS
 OLD G 9 9 2000 OIL /
 LATE G 9 1 1* OIL /
 INJ G 1 1 1* WATER /
/
COMPDAT
 OLD 2* 1 2 OPEN 1* 4 /
 OLD 2* 3 3 SHUT 2* 0.2 /
 LATE 2* 1 3 OPEN 2* 0.2 1* 8 /
 INJ 2* 1 3 OPEN 2* 0.2 /
/
WCONHIST
 OLD OPEN ORAT 60 0 0 /
/
WCONINJH
 INJ WATER OPEN 70 /
/
TSTEP
 10*50 /
WCONPROD
 OLD OPEN BHP 5* 170 /
 LATE OPEN LRAT 3* 150 1* 170 /
/
WCONINJE
 INJ WATER OPEN RATE 500 1* 210 /
/
WEFAC
 LATE 0.5 /
/
TSTEP
 10*50 /
WELOPEN
 OLD OPEN 2* 3 /
/
WPIMULT
 OLD 0.5 /
/
WELTARG
 INJ BHP 200 /
/
TSTEP
 10*50 /
WELOPEN
 LATE SHUT /
/
TSTEP
 10*50 /
"""
LATE = Well("LATE", Role.PRODUCER, column(9, 1), open_day=500)
CAP = "GCONPROD\n FIELD LRAT 3* 150 RATE /\n/\nTSTEP\n 40*50 /\n"

CASES = {
    "metric": ({}, FLOOD),
    "field units": ({"field": True}, FLOOD),
    "two rock regions": ({"regions": "SATNUM\n 81*1 162*2 /\n"}, FLOOD),
    "a connection through a sealing fault": ({"grid": WALL + "NNC\n 2 8 3 8 2 1 3 /\n/\n"}, FLOOD),
    "water under the oil": (
        {"shape": (9, 1, 8), "contact_m": 2030},
        Plan(
            (
                producer(column(9, 1, (1, 2)), liquid_rate_m3_per_day=20, bhp_bar=50),
                injector(column(1, 1, (1,)), 30, 220),
            )
        ),
    ),
    "a horizontal well held by pressure": (
        {},
        Plan((producer(((7, 9, 1), (8, 9, 1), (9, 9, 1)), bhp_bar=195), injector(column(1, 1), 900, 205))),
    ),
    "the platform's capacity": ({}, replace(FLOOD, platform=Platform(1, 1, oil_capacity_m3_per_day=100))),
    "the deck's cap on the field": ({"schedule": CAP}, FLOOD),
    "the deck's wells": ({"schedule": DECK_WELLS}, Plan()),
    "a moved well": ({"schedule": DECK_WELLS}, Plan((replace(LATE, cells=column(2, 3)),))),
    "a well taken out": ({"schedule": DECK_WELLS}, Plan((replace(LATE, role=Role.NONE),))),
    "a converted well": (
        {"schedule": DECK_WELLS},
        Plan((replace(LATE, role=Role.WATER_INJECTOR, controls=(Control(rate_m3_per_day=100),)),)),
    ),
    "solution gas drive": (
        {"live": True, "field": True},
        Plan((producer(column(5, 5), oil_rate_m3_per_day=40, bhp_bar=130),)),
    ),
    "gas injection": (
        {"live": True},
        Plan((FLOOD.wells[0], injector(column(1, 1, (1,)), 20_000, role=Role.GAS_INJECTOR))),
    ),
}
# Without gravity, the first of these would be 4 % out.
TOLERANCES = {"water under the oil": 0.02, "solution gas drive": 0.11, "gas injection": 0.07}
# Long steps bring water early, which is much of a total that has only begun to grow.
WATER = {
    "water under the oil": 0.04,
    "the platform's capacity": 0.1,
    "the deck's wells": 0.2,
    "a converted well": 0.22,
}


@pytest.mark.parametrize("case", CASES)
def test_totals_agree_with_the_simulator(tmp_path, case):
    options, plan = CASES[case]
    compare(
        open_field(tmp_path, deck_text(**options)),
        plan,
        TOLERANCES.get(case, 0.05),
        water_produced=WATER.get(case, 0.05),
    )


def test_the_built_in_simulator_gives_the_model_too(tmp_path):
    pytest.importorskip("opm")
    options, plan = CASES["a connection through a sealing fault"]
    compare(open_field(tmp_path, deck_text(**options), "embedded"), plan, 0.05)


@pytest.mark.parametrize("layout", ["", "FMTOUT", "FMTOUT\nUNIFOUT"])
def test_each_layout_of_output_is_read(tmp_path, layout):
    field = open_field(tmp_path, deck_text((9, 9, 1)).replace("UNIFOUT", layout))
    assert field.screen(Plan()).initial_oil_in_place == pytest.approx(81 * 2500 * 0.8 / 1.25, rel=1e-4)


def test_the_second_family_of_tables_reads_like_the_first(tmp_path):
    text = deck_text()
    head, tail = text[: text.index("SWOF")], text[text.index("REGIONS") :]
    first = "SWOF\n 0.2 0 1 0\n 0.35 1* 1* 0\n 0.5 0.1 0.2 0\n 0.8 0.5 0 0 /\n/\n"
    second = "SWFN\n 0.2 0 0\n 0.5 0.1 0\n 0.8 0.5 0 /\n/\nSOF2\n 0.2 0\n 0.5 0.2\n 0.8 1 /\n/\n"
    profiles = []
    for name, tables in (("first", first), ("second", second)):
        (tmp_path / name).mkdir()
        profiles.append(open_field(tmp_path / name, head + tables + tail).screen(FLOOD))
    assert profiles[0].totals["FWPT"] > 1e5
    assert profiles[0].totals == pytest.approx(profiles[1].totals, rel=1e-4)
