"""A deck with lift tables that is symmetric in j. Its numbers are the same in metric and in field units."""

import threading

import pytest

from evaluator_service.audit import ask_for_flows, audit
from fieldplan.plan import Plan
from tests.deck.cases import GRID, HEAD, Output, swap
from tests.screening.mature_field import keyword

STEP = "TSTEP\n 2 /\n"
SIZES = {"METRIC": (1.0, 1.0), "FIELD": (0.0689475729, 0.158987294928)}
"""Of the unit of pressure in bar, and of that of a liquid's volume in m3."""
_ROOM = (
    "VFPPDIMS\n 2 2 1 1 2 3 /\nVFPIDIMS\n 2 2 3 /\nUDQDIMS\n 3* 5 3* 2 /\nUDADIMS\n 9 /\nNETWORK\n 5 4 /\n"
)


def producers_table(number, least):
    """BHP = least + THP + 0.04 × (liquid rate - 1) - 0.5 × ALQ."""
    rows = [
        f" {t} 1 1 {a} {least + thp - alq / 2} {least + thp - alq / 2 + 200} /\n"
        for t, thp in enumerate((10, 100), 1)
        for a, alq in enumerate((0, 100), 1)
    ]
    axes = " 1 5001 /\n 10 100 /\n 0 /\n 0 /\n 0 100 /\n"
    return f"VFPPROD\n {number} 2007 LIQ WCT GOR THP GRAT /\n{axes}{''.join(rows)}"


TABLES = producers_table(1, 160) + producers_table(2, 180)
TABLES += "VFPINJ\n 3 2039 WAT THP /\n 1 5001 /\n 10 100 /\n 1 250 150 /\n 2 340 240 /\n"


def head(units="METRIC", *, network=False):
    text = swap(HEAD, "3 3 2 2 /", "6 3 6 6 /", "UNIFOUT", _ROOM + "UNIFOUT", "METRIC", units)
    text = swap(text, "WBHP\n/\n", "WBHP\n/\nWOPT\n/\nWTHP\n/\n", "RPTRST\n  BASIC=2 /\n", "")
    text = text[: text.index("ACTNUM")] + text[text.index("PROPS") :]
    if units == "FIELD":
        text = swap(text, "850 1020 1", "53 64 0.06", "144*0.25", "144*250")
        text = swap(text, "48*200 48*100 48*300", "48*2000 48*1000 48*3000")
    return text if network else swap(text, "NETWORK\n 5 4 /\n", "")


def well(name, i, j, layer=1, group="G", phase="OIL", datum="1*"):
    text = keyword("WELSPECS", f"{name} {group} {i} {j} {datum} {phase}")
    return text + keyword("COMPDAT", f"{name} 2* {layer} {layer} OPEN 2* 0.2")


def producing(*records):
    return keyword("WCONPROD", *records)


@pytest.fixture
def audited(real, open_deck, fresh):
    """Gives a run's vectors and its audit. `ran` are the wells that are simulated in place of the plan's."""

    def audited(text, *wells, ran=None, platform=None, **options):
        deck = open_deck(text, **options)
        edits = deck.plan_edits(Plan(wells if ran is None else ran, platform), GRID)
        case = deck.write([*edits, ask_for_flows(deck.facts)], fresh(), inert_gas=real.needs_inert_gas)
        profile = real.simulate(case, deck.end_day, threading.Event())
        return Output(case).vectors(), audit(profile, case, Plan(wells, platform), deck.facts)

    return audited
