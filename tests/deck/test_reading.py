"""What is read from a deck's text, and what is said about faulty text."""

import codecs
import os
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import pytest
from pytest import approx

from evaluator_service.deck import Deck, DeckWell
from fieldplan.errors import InputError
from fieldplan.plan import Control, Direction, Plan, Role, Well
from fieldplan.units import UnitSystem
from tests.deck.cases import (
    GRID,
    HEAD,
    PLAIN,
    STEP,
    STEPS,
    WELLS,
    column,
    line_of,
    new_producer,
    swap,
    write_files,
)

MOVE = Well("P1", Role.PRODUCER, column(4, 4))


def test_the_facts_of_a_plain_deck(open_deck):
    deck = open_deck(PLAIN)
    assert (deck.units, deck.start_date, deck.dimensions) == (UnitSystem.METRIC, date(2030, 1, 1), (8, 6, 3))
    assert (deck.forecast_day, deck.end_day, deck.phases, deck.notes) == (0, 30, {"oil", "water"}, ())
    assert deck.wells["P2"] == DeckWell("P2", Role.PRODUCER, column(3, 5, [1, 2]), Direction.VERTICAL, 0, "")
    assert deck.wells["I1"].role is Role.WATER_INJECTOR
    assert deck.wells["P2"].shifted_cells(-4, 1) == ((-1, 6, 1), (-1, 6, 2))


def test_a_late_horizontal_well_is_read_from_its_heel(open_deck):
    late = "WELSPECS\n H G 5 1 1* OIL /\n/\nCOMPDAT\n H 3 1 2 2 /\n H 4 1 2*2 /\n H 5 1 2 2 /\n/\n"
    text = f"{PLAIN}{late}WCONPROD\n H SHUT BHP /\n/\n"
    text += f"DATES\n 1 JLY 2030 '12:00:00' /\n/\nWELOPEN\n H /\n/\n{STEP}"
    well = open_deck(text).wells["H"]
    assert well.cells == ((5, 1, 2), (4, 1, 2), (3, 1, 2))
    assert (well.direction, well.open_day) == (Direction.HORIZONTAL, 181.5)


def test_a_deck_that_is_all_history_says_so(open_deck):
    deck = open_deck(swap(PLAIN, "WCONPROD", "WCONHIST"))
    assert deck.forecast_day == deck.end_day == 30
    assert "The whole schedule is history" in deck.notes[0]


SPELLINGS = {
    "Windows line ends": PLAIN.replace("\n", "\r\n").encode(),
    "old Mac line ends": PLAIN.replace("\n", "\r").encode(),
    "byte-order mark and Ctrl-Z": codecs.BOM_UTF8 + PLAIN.encode() + b"\x1a",
    "UTF-16": PLAIN.replace("\n", "\r\n").encode("utf-16"),
    "legacy code page": swap(PLAIN, "WELSPECS", "-- brønn på 20 °C\nWELSPECS").encode("cp1252"),
    "lower case, indents, remarks and commas": swap(
        PLAIN,
        *(
            "\nCOMPDAT",
            "\n  compdat  the well's cells",
            "SCHEDULE",
            "SCHEDULE =========",
            "METRIC",
            "METRIC /",
        ),
        *("P1 2 2 1 3", "P1,2,2\n-- it's / not over\n\t1 3", "2005 OIL /", "2005 OIL/ it's 3/4 done"),
    ).encode(),
}


@pytest.mark.parametrize("text", SPELLINGS.values(), ids=SPELLINGS)
def test_a_deck_as_people_save_it_is_edited_like_a_clean_one(simulate, text):
    output = simulate(text, MOVE, new_producer(open_day=15))
    assert list(output.connections("P1")) == list(column(4, 4))
    assert output["FOPT"][-1] == approx(200 * 30 + 40 * 15, rel=1e-4)


def test_line_ends_and_code_pages_are_kept(edit, open_deck):
    written = edit(SPELLINGS["Windows line ends"], MOVE, new_producer(open_day=15)).read_bytes()
    assert written.count(b"\n") == written.count(b"\r\n")
    legacy = swap(PLAIN, "I1", "'Ø1'").encode("cp1252")
    assert "Ø1" in open_deck(legacy).wells
    moved = Well("Ø1", Role.WATER_INJECTOR, column(1, 1, [3]))
    assert "'Ø1' 1 1 3 3".encode("cp1252") in edit(legacy, moved).read_bytes()


def test_dashes_and_slashes_inside_quotes_are_text(simulate):
    output = simulate(swap(PLAIN, " P1 ", " 'P--1/A' "), Well("P--1/A", Role.PRODUCER, column(4, 4)))
    assert list(output.connections("P--1/A")) == list(column(4, 4))


def test_divisions_and_a_missing_last_slash_swallow_nothing(open_deck, edit):
    formulas = "UDQ\n DEFINE FUCUT FWPR / FLPR /\n DEFINE WUHALF WOPR 'P1'\n  / 2 /\n/\n"
    action = "ACTIONX\n A 1 /\n FUCUT > 0.5 / a remark\n/\nWELOPEN\n P2 SHUT /\n/\nENDACTIO\n"
    aquifer = "AQUCT\n 1 2000 250 100 0.2 1E-5 500 30 360 1 1 /\n"
    text = swap(HEAD, "SUMMARY", aquifer + "SUMMARY") + formulas + WELLS + action + STEPS
    assert list(open_deck(text).wells) == ["P1", "P2", "I1"]
    written = edit(text, MOVE).read_text()
    assert all(part in written for part in (formulas, action, aquifer + "SUMMARY\n\nFOPT", "'P1' 4 4 1 3"))


def test_an_unknown_keyword_that_names_no_well_is_copied(edit):
    unknown = "WSOMEOPT\n  1* 3 /\n"
    assert unknown in edit(PLAIN + unknown + STEP, MOVE, new_producer()).read_text()


def test_words_that_only_look_like_keywords(open_deck):
    text = swap(
        PLAIN,
        *("Tiny dipping box", "FIELD", "RPTRST\n", "RPTSCHED\n WELSPECS\n SUMMARY\n RESTART /\nRPTRST\n"),
        *("TSTEP", "GEFAC\n FIELD 1 /\n LAB 1 /\n/\nTSTEP"),
    )
    deck = open_deck(text + "END\nTSTEP\n 5 /\nINCLUDE\n gone.inc /\n")
    assert (deck.units, deck.end_day, len(deck.wells)) == (UnitSystem.METRIC, 30, 3)


def test_skipped_text_is_skipped_by_every_flow(open_deck, simulate):
    text = HEAD + WELLS + "SKIP\nTSTEP\n 1 /\nINCLUDE\n gone.inc /\nENDSKIP\n" + STEPS
    assert open_deck(text).end_day == 30
    assert simulate(text)["TIME"] == [10, 20, 30]


def test_written_lines_suit_eclipse(edit):
    names = [f"P{number:07}" for number in range(40)]
    wells = "WELSPECS\n" + "".join(f" {name} PRODS 1 1 /\n" for name in names) + "/\n"
    lengths = "\n".join(f"1.{number:03}" for number in range(100))
    text = f"{HEAD}{WELLS}{wells}TSTEP\n{lengths} /\nWLIST\n '*L' NEW 'P*' /\n/\nDATES\n 1 JAN 2031 /\n/\n"
    changing = (Control(0, 1 / 3), Control(200.3, bhp_bar=70))
    written = edit(text, new_producer(open_day=50.1, controls=changing)).read_text()
    assert max(map(len, written.splitlines())) <= 132
    assert all(written.count(name) == 2 for name in names)
    assert ":" not in written
    assert "'P9' 'PRODS' 5 3 1* 'OIL' /" in written
    assert "'P9' 'OPEN' 'ORAT' 0.333333333333 4* 'FU_L1' /" in written


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("8 6 3 /", "8 six 3 /", "Item 2 is 'six'"),
        ("1 JAN 2030 /", "31 FEB 2030 /", "is not a date"),
        ("METRIC", "PVT-M", "not supported"),
        ("UNIFIN", "NOSIM", "Remove it"),
        ("P1 2 2 1 3", "P1 2 7 1 3", "outside the grid"),
        ("P1 2 2 1 3", "P1 2 2 3 1", "not a span"),
        ("P1 2 2 1 3", "P1 999999999*2", "repeat count"),
        ("'P*' OPEN", "'P* OPEN", "quote is not closed"),
        ("3*10 /", "999999999*1 /", "over 200,000 steps"),
        ("3*10 /", "10 -5 /", "in order"),
        ("3*10 /", "3* /", "needs a length"),
        ("TSTEP\n  3*10 /", "TSTEP 30 /", "Move it to the next"),
        ("TSTEP\n  3*10 /", "TSTEP\n 30", "ends before its closing slash"),
        ("WCONINJE\n  I1 WATER OPEN RATE 250 1* 400 /\n/", "WCONINJE\n I1 WATER /", "TSTEP on line"),
        ("TSTEP", "SKIP\nTSTEP", "no ENDSKIP"),
        ("TSTEP", "\0TSTEP", "not a text file"),
    ],
)
def test_a_fault_is_reported_with_its_line(open_deck, old, new, reason):
    with pytest.raises(InputError, match=reason) as caught:
        open_deck(swap(PLAIN, old, new))
    assert (caught.value.mistakes[0].file, caught.value.mistakes[0].line) == (
        "CASE.DATA",
        line_of(PLAIN, old),
    )


@pytest.mark.parametrize(
    ("text", "reason"), [("PORO\n 1 /", "no RUNSPEC"), (HEAD + WELLS, "no time to simulate")]
)
def test_a_deck_that_cannot_run_is_refused(open_deck, text, reason):
    with pytest.raises(InputError, match=reason):
        open_deck(text)


def test_input_past_a_limit_is_refused_unread(open_deck, fresh):
    with pytest.raises(InputError, match="line is over 1,048,576 bytes"):
        open_deck(PLAIN + "TSTEP\n" + "1 " * 600_000)
    folder = write_files(fresh(), {"CASE.DATA": ""})
    os.truncate(folder / "CASE.DATA", 5 * 2**30)
    with pytest.raises(InputError, match="over 4 GiB"):
        Deck.open(folder, "CASE.DATA")
    (folder / "CASE.DATA").unlink()


def test_threads_share_a_deck(open_deck, fresh):
    deck = open_deck(PLAIN)
    plans = [
        Plan((Well("P1", Role.PRODUCER, column(i, 1)), new_producer(open_day=i))) for i in range(1, 9)
    ] * 4
    with ThreadPoolExecutor(8) as pool:
        together = list(pool.map(deck.write_case, plans, [GRID] * 32, [fresh() for _ in plans]))
    alone = [open_deck(PLAIN).write_case(plan, GRID, fresh()) for plan in plans]
    assert [path.read_bytes() for path in together] == [path.read_bytes() for path in alone]
