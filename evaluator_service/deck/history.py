"""The edits that part a deck at the start of its forecast: a run of the history, and runs that restart from it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from datetime import time, timedelta
from math import inf
from typing import NamedTuple

from evaluator_service.deck.edits import Edit, after_name, comment_out, keyword_text
from evaluator_service.deck.facts import Facts
from evaluator_service.deck.output import cut_out
from evaluator_service.deck.runspec import require
from evaluator_service.deck.timeline import SECONDS_PER_DAY, TIME_KEYWORDS
from fieldplan.deck.includes import Inclusion, Statement
from fieldplan.deck.keywords import names

BASE_CASE = "_input/history/BASE"
"""From the root deck's folder. A working copy keeps `_input` free of the user's names."""

_LEAD_IN_REPORTS = 3
"""Flow sizes a time step by the three before it. A restart that repeats those goes on as the unbroken run does."""
_MOST_REPEATED = 12
"""Reports of the history, in each plan."""
_MOST_OVERLAP = 0.2
"""Of the forecast."""
_INITIAL_STATE = names("RESTART EQUIL RSVD RVVD PBVD PDVD PRVD PRESSURE SWAT SGAS SOIL RS RV PBUB PDEW")
_REMEMBERING = names("SATOPTS ROCKCOMP VAPPARS AQUCT CARFIN RADFIN RADFIN4")
"""Hysteresis, compaction and the like depend on the past in ways that a restart file may not hold."""
_CARRIED_OVER = names(
    """SCHEDULE SKIPREST INCLUDE ENDINC DATES TSTEP TUNING NEXTSTEP NUPCOL MESSAGES ECHO NOECHO EXTRAPMS SAVE
    WELSPECS COMPDAT COMPORD COMPLUMP WPIMULT WELOPEN WCONHIST WCONINJH WCONPROD WCONINJE WELTARG WEFAC
    WELSEGS COMPSEGS WSEGVALV WSEGITER WTRACER WRFT WRFTPLT WPAVE GRUPTREE GEFAC VFPPROD VFPINJ"""
)
"""What a history may hold. Any other keyword could set something that a restart forgets."""


class RestartPoint(NamedTuple):
    step: int
    day: float
    first_step_days: float
    """The time step that the unbroken run takes from there."""


def has_history(facts: Facts) -> bool:
    """Whether the simulator has time to simulate before the forecast."""
    return facts.forecast_day > _first_day(facts)


def restart_days(facts: Facts) -> list[float]:
    """The last reports of the history, among which is one at midnight if that is not too far back."""
    days = [day for day in facts.timeline.report_days if _first_day(facts) < day <= facts.forecast_day]
    back = next((n for n, day in enumerate(days[: -_MOST_REPEATED - 2 : -1]) if is_midnight(facts, day)), 0)
    return days[-max(back, _LEAD_IN_REPORTS) - 1 :]


def is_midnight(facts: Facts, day: float) -> bool:
    """Flow 2022.10 restarts at no other time of day."""
    return (facts.runspec.start + timedelta(seconds=round(day * SECONDS_PER_DAY))).time() == time()


def find_restart_obstacle(facts: Facts) -> str:
    """Why a restart at the start of the forecast cannot be trusted, or nothing."""
    if facts.restart and not facts.restart.skips:
        return f"the deck is a restart without SKIPREST ({facts.restart.record})"
    for statement in _until_forecast(facts):
        name = statement.name
        is_unknown = statement.section == "SCHEDULE" and name not in _CARRIED_OVER and name[:3] != "RPT"
        if is_unknown or name in _REMEMBERING:
            return f"a restart may forget what {statement.keyword} did"
    return ""


def changes_history(facts: Facts, edits: Iterable[Edit]) -> bool:
    """Whether an edit lies in the part of the schedule that a restart skips."""
    spans: dict[Inclusion, tuple[float, float]] = {}
    for statement in _until_forecast(facts):
        if statement.section == "SCHEDULE":
            keyword = statement.keyword
            # Text that is put before SCHEDULE itself belongs to the section above.
            first, _ = spans.get(statement.inclusion, (keyword.start + (keyword.name == "SCHEDULE"), 0))
            spans[statement.inclusion] = first, keyword.records[-1].end if keyword.records else keyword.body
    for edit in edits:
        first, end = spans.get(edit.inclusion, (inf, 0))
        if first <= edit.start < end:
            return True
    return False


def overlap_end_day(facts: Facts) -> float:
    """The history's run goes on to this day, so that a restart can be compared with it."""
    start, end = facts.forecast_day, facts.timeline.end_day
    following = next((day for day in facts.timeline.report_days if day > start), end)
    return min(following, facts.timeline.snap(start + _MOST_OVERLAP * (end - start)))


def stop_on(facts: Facts, day: float) -> list[Edit]:
    return facts.timeline.insert([(day, "END\n")] * (day < facts.timeline.end_day))


def write_states(facts: Facts, last_day: float) -> list[Edit]:
    """Has the initial state written, and those of `restart_days`. Ends on `last_day`."""
    timeline, first = facts.timeline, restart_days(facts)[0]
    before = max([_first_day(facts), *(day for day in timeline.report_days if day < first)])
    texts = [(before, "RPTRST\n  'BASIC=2' /\n"), (facts.forecast_day, "RPTRST\n  'BASIC=0' /\n")]
    edits = timeline.insert(each for each in [*texts, (last_day, "END\n")] if each[0] < timeline.end_day)
    if not facts.restart:
        edits.append(after_name(require(facts.reading, "SOLUTION"), "RPTSOL\n  'RESTART=2' /\n"))
    return [*edits, *_unified(facts, "OUT")]


def restart_from(facts: Facts, point: RestartPoint) -> Iterator[Edit]:
    """Starts from a report step in BASE_CASE's UNRST file. These edits come before any others."""
    reading = facts.reading
    yield from _unified(facts, "IN")
    yield from cut_out([each for name in _INITIAL_STATE for each in reading.find(name, "SOLUTION")])
    yield after_name(
        require(reading, "SOLUTION"), keyword_text("RESTART", [[BASE_CASE, point.step]], closed=False)
    )
    if not reading.find("SKIPREST"):
        yield after_name(require(reading, "SCHEDULE"), "SKIPREST\n")
    # A restart would begin again with short steps, which take time and shift the result.
    length = point.first_step_days / facts.runspec.units.time.size
    yield from facts.timeline.insert([(point.day, keyword_text("NEXTSTEP", [[length]], closed=False))])


def _first_day(facts: Facts) -> float:
    return facts.timeline.snap(facts.restart.day) if facts.restart else 0.0


def _unified(facts: Facts, way: str) -> Iterator[Edit]:
    """One binary file, "IN" or "OUT". Flow cannot restart from every layout that it writes."""
    for layout in ("UNIF", "FMT", "MULT"):
        yield from map(comment_out, facts.reading.find(layout + way, "RUNSPEC"))
    yield after_name(require(facts.reading, "RUNSPEC"), f"UNIF{way}\n")


def _until_forecast(facts: Facts) -> Iterator[Statement]:
    """Up to the DATES or TSTEP that reaches the start of the forecast."""
    for statement in facts.reading.statements:
        yield statement
        is_time = statement.section == "SCHEDULE" and statement.name in TIME_KEYWORDS
        if is_time and facts.timeline.day_after(statement) >= facts.forecast_day:
            return
