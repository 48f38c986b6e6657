"""Where a forecast ends a deck's schedule."""

import tempfile
from datetime import date, timedelta
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from evaluator_service.deck import Deck
from fieldplan.errors import InputError
from fieldplan.plan import Plan, Role, Well
from fieldplan.v1.forecast_pb2 import Forecast
from tests.deck.cases import GRID, HEAD, PLAIN, STEP, WELLS, column, line_of, swap, write_files
from tests.deck.forecasts import DRILLED, LAST_DATE, OBSERVED, PAST, forecast, last_control

IGNORED = "WCONHIST\n  P1 OPEN ORAT 999 /\n/\nDATES\n  1 JAN 2099 /\n/\n"
INCLUDING = HEAD + DRILLED + "INCLUDE\n  'past.sch' /\n"
ENDINGS = {
    "no END": (PAST, {}),
    "no last newline": (PAST.rstrip() + " -- the last", {}),
    "END": (PAST + "END\n" + IGNORED, {}),
    "ENDINC": (PAST + "ENDINC\n" + IGNORED, {}),
    "END in an include": (
        INCLUDING + IGNORED + "END\n",
        {"past.sch": OBSERVED + LAST_DATE + "END\n" + IGNORED},
    ),
    "END after an include": (INCLUDING + "END\n", {"past.sch": OBSERVED + LAST_DATE + "ENDINC\n" + IGNORED}),
    "TSTEP": (HEAD + DRILLED + OBSERVED + "TSTEP\n  2*14 /\n", {}),
    "two keywords of time": (HEAD + DRILLED + OBSERVED + "TSTEP\n  9 /\n" + LAST_DATE, {}),
    "Windows": (PAST.replace("\n", "\r\n").encode("utf-16"), {}),
    "SKIP": (PAST + "SKIP\n" + IGNORED + "ENDSKIP\n", {}),
}


def written(deck, folder):
    """The working copy, read afresh as any deck is."""
    return Deck.open(folder, deck.write_case(Plan(), GRID, folder).name)


def report_dates(deck):
    return [" ".join(r.tokens) for r in deck.facts.reading.find("DATES")[-1].records]


@pytest.mark.parametrize("ending", ENDINGS)
def test_the_forecast_starts_where_the_simulator_stops_reading(open_deck, fresh, ending):
    deck = open_deck(*ENDINGS[ending], forecast=forecast())
    for each in (deck, written(deck, fresh())):
        assert (each.forecast_day, each.end_day) == (31 + 28, 31 + 28 + 31 + 30 + 10)
        assert last_control(each, "P1") == ["WCONPROD", "OPEN", "LRAT", None, None, None, 80, None, 180]


def test_reports_are_monthly_and_on_a_long_forecast_quarterly(open_deck):
    assert report_dates(open_deck(PAST, forecast=forecast())) == [
        "1 'APR' 2030",
        "1 'MAY' 2030",
        "11 'MAY' 2030",
    ]
    long = report_dates(open_deck(PAST, forecast=forecast("2040-01-01")))
    assert (long[:2], long[-2:], len(long)) == (
        ["1 'APR' 2030", "1 'JUL' 2030"],
        ["1 'OCT' 2039", "1 'JAN' 2040"],
        40,
    )


def test_an_empty_forecast_or_the_decks_own_end_changes_nothing(open_deck, fresh):
    for text, nothing in ((PAST, Forecast()), (PLAIN, forecast("2030-01-31"))):
        copies = [
            open_deck(text, forecast=each).write_case(Plan(), GRID, fresh()) for each in (None, nothing)
        ]
        assert copies[0].read_bytes() == copies[1].read_bytes()


def test_a_deck_with_wells_and_no_time_gets_some(open_deck):
    with pytest.raises(InputError, match=r"no time to simulate.*forecast\.until"):
        open_deck(HEAD + WELLS)
    deck = open_deck(HEAD + WELLS, forecast=forecast("2030-01-21"))
    assert (deck.forecast_day, deck.end_day) == (0, 20)


@pytest.mark.parametrize(
    ("text", "until", "fault"),
    [
        (PAST, "2030-03-01", "history ends on 2030-03-01"),
        (PAST, "2030-02-10", "history ends on 2030-03-01"),
        (PLAIN, "2029-01-01", "starts on 2030-01-01"),
        (PAST, "9030-01-01", "over 200 years"),
        (PAST, "soon", "not a date"),
        (PAST, "", "Add `until`"),
    ],
    ids=range(6),
)
def test_a_date_that_leaves_no_forecast_is_refused(open_deck, text, until, fault):
    with pytest.raises(InputError, match=fault) as raised:
        open_deck(text, forecast=forecast(until, P1={"bhp_bar": 100}))
    assert raised.value.mistakes[0].field == "forecast.until_date"


def test_a_cut_names_the_wells_that_it_loses(open_deck):
    later = swap(WELLS, "P1", "P3", "P2", "P4", "I1", "I2", "'P*'", "P3")
    deck = open_deck(PLAIN + later + LAST_DATE, forecast=forecast("2030-01-16"))
    assert list(deck.wells) == ["P1", "P2", "I1"]
    assert deck.notes[-1].endswith("never do: P3, I2.")


def test_a_file_that_is_included_thrice_is_cut_only_once(open_deck, fresh):
    text, files = HEAD + WELLS + "INCLUDE\n 'steps.inc' /\n" * 3, {"steps.inc": "TSTEP\n 2*10 /\n"}
    assert written(open_deck(text, files, forecast=forecast("2030-02-05")), fresh()).end_day == 35


def test_decks_that_share_their_sources_do_not_share_a_forecast(fresh):
    folder, sources = write_files(fresh(), {"CASE.DATA": PAST}), {}
    forecasts = (forecast(), None, forecast("2030-03-11"))
    decks = [Deck.open(folder, "CASE.DATA", forecast=each, sources=sources) for each in forecasts]
    assert [written(deck, fresh()).end_day for deck in decks] == [130, 59, 69]
    assert (
        [source.data for source in sources.values()]
        == [PAST.encode()]
        == [(folder / "CASE.DATA").read_bytes()]
    )


def test_messages_name_the_users_own_lines(open_deck):
    """The wildcard is spelled out on two lines, which moves all that follows it."""
    text = PLAIN + "WSEGVALV\n  P2 2 /\n/\n" + LAST_DATE
    deck = open_deck(text, forecast=forecast(P1={"bhp_bar": 100}))
    with pytest.raises(InputError, match=rf"WSEGVALV at CASE\.DATA:{line_of(text, 'P2 2 /')}\b"):
        deck.check_plan(Plan((Well("P2", Role.PRODUCER, column(4, 4)),)))
    added = open_deck(PAST + "END\n", forecast=forecast()).facts.schedule.by_well["P1"][-1].record
    assert str(added) == f"WCONPROD at the forecast added to CASE.DATA:{PAST.count(chr(10)) + 1}"


@given(
    st.lists(
        st.sampled_from(
            ["\n", "-- a remark\n", "WELTARG\n 'P*'\n BHP 60 /\n/\n", "WEFAC\n P2 0.9 /\n/\n", STEP]
        )
    ),
    st.sampled_from(["\n", "\r\n"]),
)
def test_records_that_a_forecast_leaves_alone_keep_their_lines(pieces, newline):
    text = (PLAIN + "".join(pieces) + "WEFAC\n P2 0.8 /\n/\nTSTEP\n 7 /").replace("\n", newline)
    with tempfile.TemporaryDirectory() as name:
        folder = write_files(Path(name), {"CASE.DATA": text})
        deck = Deck.open(folder, "CASE.DATA", forecast=forecast("2033-01-01", P1={"bhp_bar": 100}))
    statements = [*deck.facts.reading.find("WEFAC"), *deck.facts.reading.find("TSTEP")]
    found = sorted((record.file, record.line) for statement in statements for record in statement.records)
    lines = enumerate(text.splitlines(), start=1)
    assert found == [("CASE.DATA", number + 1) for number, line in lines if line in ("WEFAC", "TSTEP")]


@given(
    st.lists(
        st.tuples(st.booleans(), st.lists(st.integers(1, 40), min_size=1, max_size=4)), min_size=1, max_size=4
    ),
    st.integers(1, 500),
    st.sampled_from(["METRIC", "LAB"]),
)
def test_any_schedule_ends_on_any_date_and_keeps_its_reports_before_it(keywords, last_day, units):
    start, text, days = date(2030, 1, 1), swap(HEAD, "METRIC", units) + WELLS, [0]
    for is_dates, lengths in keywords:
        first = len(days)
        for length in lengths:
            days.append(days[-1] + length)
        dates = "".join(f"  {start + timedelta(day):%d %b %Y} /\n".upper() for day in days[first:])
        steps = " ".join(str(length * (24 if units == "LAB" else 1)) for length in lengths)
        text += f"DATES\n{dates}/\n" if is_dates else f"TSTEP\n  {steps} /\n"
    with tempfile.TemporaryDirectory() as name:
        folder = write_files(Path(name, "in"), {"CASE.DATA": text})
        deck = Deck.open(folder, "CASE.DATA", forecast=forecast(str(start + timedelta(last_day))))
        copy = written(deck, Path(name, "out"))
    assert (deck.end_day, copy.end_day) == pytest.approx((last_day, last_day), abs=1e-9)
    for day in (day for day in days if day < last_day):
        # Only a report draws a time that is one second off to itself.
        assert copy.facts.timeline.snap(day + 1 / 86_400) == pytest.approx(day, abs=1e-9)
