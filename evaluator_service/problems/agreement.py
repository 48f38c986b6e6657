"""What realizations must have in common, and where in their files they do not."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from evaluator_service.deck import Deck, DeckWell
from evaluator_service.deck import well_keywords as keywords
from evaluator_service.deck.timeline import SECONDS_PER_DAY, TIME_KEYWORDS
from evaluator_service.deck.wells import is_control, role_of, status_of
from evaluator_service.plan.wells import WellChoices
from evaluator_service.problems.realizations import in_realization
from fieldplan.deck.lexer import Keyword
from fieldplan.deck.records import Record
from fieldplan.errors import InputError
from fieldplan.plan import Role

Place = Keyword | Record


@dataclass(frozen=True)
class Pair:
    """The first realization and another."""

    names: tuple[str, str]
    decks: tuple[Deck, Deck]

    def check_frame(self) -> None:
        """Raises InputError unless one plan's cells, amounts and days mean the same in both."""
        first, other = decks = self.decks
        if first.dimensions != other.dimensions:
            sizes = [" × ".join(map(str, deck.dimensions)) for deck in decks]
            places: Sequence[Place] = [_record(deck, "DIMENS") for deck in decks]
            raise self._error("the grid's size", sizes, places, "A plan names cells, so use one size.")
        if first.units is not other.units:
            places = [_keyword(deck, deck.units.name) for deck in decks]
            raise self._error("units", [deck.units.name for deck in decks], places, "Use the same in all.")
        if first.start_date != other.start_date:
            places = [_record(deck, "START") for deck in decks]
            raise self._error("the start", [_date(deck, 0) for deck in decks], places, "Use the same in all.")
        # A schedule that is all history ends with it, and then its last date is the plainer fault.
        if _differ(first.end_day, other.end_day):
            dates = [_date(deck, deck.end_day) for deck in decks]
            remedy = "End all on one date, or set `forecast.until`."
            raise self._error("the end of the schedule", dates, _last_times(first, other), remedy)
        if _differ(first.forecast_day, other.forecast_day):
            dates = [_date(deck, deck.forecast_day) if deck.forecast_day else "no history" for deck in decks]
            remedy = "A plan starts on one date, so end all histories on it."
            raise self._error("the end of history", dates, _history_ends(first, other), remedy)

    def check_presence(self, name: str) -> None:
        """A study's well is new in all, or the deck's in all."""
        has = [name in deck.wells for deck in self.decks]
        if has[0] != has[1]:
            places = [_defining(deck, name, "WELSPECS") for deck in self.decks]
            values = ["defined" if each else "missing from the schedule" for each in has]
            remedy = "Define it in all or in none, or leave it out of the study."
            raise self._error(f"the well {name}", values, places, remedy)

    def check_choices(self, well: WellChoices) -> None:
        """Raises InputError unless all that the study may do to a well is well defined in both."""
        if set(well.role.options) == {Role.NONE}:
            return
        self.check_presence(well.name)
        if well.in_deck:
            self._check_deck_well(well)
        else:
            with in_realization(self.names[1]):
                self.decks[1].check_new_name(well.name)

    def _check_deck_well(self, choices: WellChoices) -> None:
        name, moves = choices.name, choices.moves
        wells = first, other = self.decks[0].wells[name], self.decks[1].wells[name]
        remedy = f"Make them agree, or leave {name} out of the study."
        if first.role is not other.role:
            places = [_control(deck, well) for deck, well in zip(self.decks, wells, strict=True)]
            raise self._error(f"{name}'s role", [str(well.role) for well in wells], places, remedy)
        if _differ(first.open_day, other.open_day):
            dates = [_date(deck, deck.wells[name].open_day) for deck in self.decks]
            places = [_opening(deck, name) for deck in self.decks]
            raise self._error(f"{name}'s opening", dates, places, f"Its cost and limits start then. {remedy}")
        if (moves or choices.recompletes) and other.unmovable and not first.unmovable:
            raise InputError(
                f"{name} cannot be moved or recompleted in {self.names[1]}: {other.unmovable}. "
                f"It can in {self.names[0]} ({_defining(self.decks[0], name, 'COMPDAT')}). {remedy}"
            )
        if moves and other.cells and {c[:2] for c in first.cells}.isdisjoint(c[:2] for c in other.cells):
            places = [_defining(deck, name, "COMPDAT") for deck in self.decks]
            heels = [f"column {well.cells[0][:2]}" for well in wells]
            raise self._error(f"{name}'s place", heels, places, f"A plan moves it to one place. {remedy}")
        if set(first.cells) != set(other.cells) and choices.sites.restates_deck_well:
            places = [_defining(deck, name, "COMPDAT") for deck in self.decks]
            layers = [
                f"layers {min(k for *_, k in w.cells)}-{max(k for *_, k in w.cells)}" if w.cells else "none"
                for w in wells
            ]
            remedy = "Remove `layers` to keep each one's own, or make them agree."
            raise self._error(f"{name}'s cells, which the study decides", layers, places, remedy)

    def _error(self, what: str, values: Sequence[str], places: Sequence[Place], remedy: str) -> InputError:
        first, other = (f"{v} in {n} ({p})" for v, n, p in zip(values, self.names, places, strict=True))
        return InputError(f"The realizations differ in {what}: {first}, but {other}. {remedy}")


def _differ(day: float, other: float) -> bool:
    return abs(day - other) * SECONDS_PER_DAY >= 1


def _date(deck: Deck, day: float) -> str:
    start = deck.facts.runspec.start
    if day >= (datetime.max - start).days:
        return f"day {day:g}"
    return f"{start + timedelta(seconds=round(day * SECONDS_PER_DAY))}".removesuffix(" 00:00:00")


def _keyword(deck: Deck, name: str, section: str = "RUNSPEC") -> Keyword:
    """Its section's, where the deck leaves it to the default."""
    reading = deck.facts.reading
    return (reading.find(name, section) or reading.find(section))[0].keyword


def _record(deck: Deck, name: str) -> Place:
    keyword = _keyword(deck, name)
    return keyword.records[0] if keyword.records else keyword


def _times(deck: Deck) -> list[Record]:
    statements = deck.facts.reading.statements
    return [record for each in statements if each.name in TIME_KEYWORDS for record in each.records]


def _last_times(first: Deck, other: Deck) -> tuple[Place, Place]:
    """The last records that differ, since a step of another length moves all later ones."""
    pairs = list(zip(reversed(_times(first)), reversed(_times(other)), strict=False))
    if not pairs:
        return _keyword(first, "SCHEDULE", "SCHEDULE"), _keyword(other, "SCHEDULE", "SCHEDULE")
    if "DATES" in (pairs[0][0].keyword, pairs[0][1].keyword):
        return pairs[0]
    return next(((a, b) for a, b in pairs if a.tokens != b.tokens), pairs[0])


def _history_ends(*decks: Deck) -> list[Place]:
    """The last observed rates, or if those are of one day, the time that follows them."""
    last = [max(_observations(deck), key=lambda each: each[0], default=None) for deck in decks]
    on_one_day = len({each and each[0] for each in last}) == 1
    places: list[Place] = []
    for deck, observed in zip(decks, last, strict=True):
        restart = deck.facts.restart
        if restart and not _differ(restart.day, deck.forecast_day):
            places.append(restart.record)
        elif observed:
            places.append(_time_after(deck, observed[1]) if on_one_day else observed[1])
        else:
            places.append(_keyword(deck, "SCHEDULE", "SCHEDULE"))
    return places


def _observations(deck: Deck) -> Iterator[tuple[float, Record]]:
    for entries in deck.facts.schedule.by_well.values():
        for entry in entries:
            if entry.keyword in keywords.HISTORY and status_of(entry.record) == "OPEN":
                yield entry.day, entry.record


def _time_after(deck: Deck, record: Record) -> Record:
    passed = False
    for statement in deck.facts.reading.statements:
        if passed and statement.name in TIME_KEYWORDS and statement.records:
            return statement.records[-1]
        passed = passed or record in statement.keyword.records
    return record


def _defining(deck: Deck, name: str, keyword: str) -> Place:
    """A well's first record of a keyword, or else its first of any, or else the schedule."""
    entries = deck.facts.schedule.by_well.get(deck.facts.spellings.get(name, ""), [])
    found = [entry for entry in entries if entry.keyword == keyword] or entries
    return found[0].record if found else _keyword(deck, "SCHEDULE", "SCHEDULE")


def _control(deck: Deck, well: DeckWell) -> Place:
    entries = deck.facts.schedule.by_well[deck.facts.spellings[well.name]]
    controls = (entry.record for entry in entries if is_control(entry))
    return next((each for each in controls if role_of(each) is well.role), _defining(deck, well.name, ""))


def _opening(deck: Deck, name: str) -> Place:
    entries = deck.facts.schedule.by_well[deck.facts.spellings[name]]
    that_day = [entry.record for entry in entries if entry.day == deck.wells[name].open_day]
    opening = [record for record in that_day if status_of(record) == "OPEN"] or that_day
    return opening[-1] if opening else _defining(deck, name, "WELSPECS")
