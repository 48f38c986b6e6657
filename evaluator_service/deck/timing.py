"""When a plan has a well open and shut, and whether the deck allows that."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from math import inf
from typing import NamedTuple

from evaluator_service.deck.facts import Facts
from evaluator_service.deck.wells import status_of
from fieldplan.deck.keywords import names
from fieldplan.deck.records import Record
from fieldplan.errors import InputError
from fieldplan.plan import ShutIn, Well

_OPENING_UNSEEN = names("WCONINJ WCONINJP WELOPENL WCYCLE WDRILPRI")


class Timing(NamedTuple):
    """Its days are snapped to the deck's reports."""

    open_day: float
    deck_day: float
    """When the deck opens it. For a new well, `open_day`."""
    shut_ins: tuple[ShutIn, ...] = ()
    """Apart from each other, in order of time, and within both the forecast and the well's life."""

    @property
    def is_earlier(self) -> bool:
        return self.open_day < self.deck_day

    @property
    def closed(self) -> tuple[ShutIn, ...]:
        """The shut-ins, and the wait for a later opening."""
        return merged([ShutIn(self.deck_day, self.open_day), *self.shut_ins])

    def moved(self, day: float) -> float:
        """The day on which the plan does to the well what the deck does on this one."""
        return self.open_day if self.open_day < day <= self.deck_day else day


def timing_of(well: Well, facts: Facts) -> Timing:
    """One of the deck's wells opens as the deck has it if its `open_day` is 0, which is a day not given."""
    snap, start, end = facts.timeline.snap, facts.forecast_day, facts.timeline.end_day
    open_day = deck_day = snap(well.open_day)
    if well.name in facts.spellings:
        deck_day = facts.wells[facts.spellings[well.name]].open_day
        if not well.open_day or open_day == snap(deck_day) or (deck_day < start and open_day <= start):
            open_day = deck_day
    spans = [
        ShutIn(max(snap(first), open_day, start), snap(last) if last < end and snap(last) < end else inf)
        for first, last in well.shut_ins
    ]
    return Timing(open_day, deck_day, merged([span for span in spans if span.from_day < end]))


def merged(spans: Iterable[ShutIn]) -> tuple[ShutIn, ...]:
    """In order of time, with those that touch made one and the empty ones left out."""
    kept: list[ShutIn] = []
    for first, last in sorted(span for span in spans if span.from_day < span.until_day):
        if kept and first <= kept[-1].until_day:
            first, last = kept[-1].from_day, max(last, kept.pop().until_day)
        kept.append(ShutIn(first, last))
    return tuple(kept)


def why_not_rescheduled(name: str, facts: Facts) -> str:
    """Why the opening of one of the deck's wells cannot move. Empty if it may, though not to every day."""
    name = facts.spellings.get(name, name)
    day = facts.wells[name].open_day
    if opener := next(_openers(name, facts, inf), None):
        return f"{opener} may open it at a time that is not known"
    if facts.restart and not facts.restart.skips and facts.is_inherited(name):
        return f"it comes from the base case of {facts.restart.record}"
    records = [e.record for e in facts.schedule.by_well[name] if e.day <= day and status_of(e.record)]
    if day < facts.forecast_day:
        return f"it flows before the forecast starts ({records[-1]})"
    if day >= facts.timeline.end_day:
        return "the deck never opens it" + "".join(f" ({record})" for record in records[-1:])
    return ""


def check_timing(well: Well, facts: Facts) -> None:
    """Raises InputError for a timing that cannot be carried out exactly."""
    if not all(0 <= first < 1e30 and last > first for first, last in well.shut_ins):
        raise InputError(
            f"{well.name} has a shut-in that starts before day 0, or does not end after it starts. Correct it."
        )
    first_limit = min((control.from_day for control in well.controls), default=None)
    if None not in (well.conversion_day, first_limit) and well.conversion_day != first_limit:
        raise InputError(
            f"{well.name} is converted on day {well.conversion_day:g}, but its limits start on day "
            f"{first_limit:g}. Start them on the day of its conversion."
        )
    if well.name in facts.spellings:
        timing = timing_of(well, facts)
        if timing.open_day != timing.deck_day:
            _check_opening(well, timing, facts)
        if timing.shut_ins:
            _check_shut_ins(well, timing, facts)


def _check_opening(well: Well, timing: Timing, facts: Facts) -> None:
    if reason := why_not_rescheduled(well.name, facts):
        raise InputError(
            f"{well.name} cannot open on day {well.open_day:g}: {reason}. Leave its opening as the deck has it."
        )
    require_forecast(well, timing.open_day, facts)


def require_forecast(well: Well, open_day: float, facts: Facts) -> None:
    if not facts.forecast_day <= open_day < facts.timeline.end_day:
        raise InputError(
            f"{well.name} would open on day {well.open_day:g}, but the forecast runs from day "
            f"{facts.forecast_day:g} to day {facts.timeline.end_day:g}. "
            "Open it in between, or lengthen the schedule with `forecast.until`."
        )


def _check_shut_ins(well: Well, timing: Timing, facts: Facts) -> None:
    name = facts.spellings[well.name]
    for opener in _openers(name, facts, timing.shut_ins[-1].until_day):
        raise InputError(
            f"{well.name} cannot be kept shut, because {opener} may open it. Remove it from there."
        )
    last_end = max((last for _, last in timing.shut_ins if last < inf), default=0.0)
    for entry in facts.schedule.by_well[name]:
        if entry.action and entry.day < last_end and status_of(entry.record) in ("SHUT", "STOP"):
            raise InputError(
                f"{well.name} cannot be opened after a shut-in: that would undo {entry.record}, if its action "
                "has run. Shut the well for good, or remove it from there."
            )


def _openers(name: str, facts: Facts, until_day: float) -> Iterator[Record]:
    """The records that may open a well before a day, at a time that the schedule does not tell."""
    for entry in facts.schedule.by_well[name]:
        opens = entry.keyword in _OPENING_UNSEEN or (
            entry.action and status_of(entry.record) in ("OPEN", "AUTO")
        )
        if opens and entry.day < min(until_day, facts.timeline.end_day):
            yield entry.record
    if name in facts.openers:
        yield facts.openers[name]
