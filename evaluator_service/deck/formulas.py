"""User-defined quantities that stand for a well's limits, so that these can change with no keyword about the well.

WCONPROD and WCONINJE reopen a well that the simulator has closed, and so does WELTARG in Flow 2022.10. Flow also
reads WELTARG in metric units where the control record left the item out. An assignment in UDQ does neither.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import count
from math import inf

from evaluator_service.deck.edits import Edit, after_name, before, record_text, rewrite
from evaluator_service.deck.facts import Facts
from evaluator_service.deck.last_state import PRESSURES
from evaluator_service.deck.output import cut_out
from evaluator_service.deck.runspec import require
from evaluator_service.deck.schedule import Entry
from fieldplan.deck.includes import Statement
from fieldplan.deck.records import Record

_LEAST = 1e-6
"""Flow nears a formula's rate of zero from above, and stops short by a share of the rate before."""
# Items of UDQDIMS and of UDADIMS, with their defaults.
_FIELD_QUANTITIES = {4: 0}
_ARGUMENTS = {1: 0, 3: 100}


def _assigning(well: str, limit: str, name: str) -> str:
    return f"-- {limit} limit of {well}\n  ASSIGN {name}"


def _spaced(text: str) -> str:
    return " ".join(text.split()) + " "


def formula_texts(facts: Facts) -> Iterator[tuple[Statement, str]]:
    """Each of the deck's UDQ keywords. A single space follows each word."""
    statements = facts.reading.find("UDQ")
    for statement, span in zip(statements, cut_out(statements), strict=True):
        yield statement, _spaced(statement.inclusion.source.data[span.start : span.end].decode("latin-1"))


class Formulas:
    """Those of one working copy. They belong to the field: Flow 2022.10 cannot assign to a well on day 0."""

    def __init__(self, facts: Facts) -> None:
        self._facts = facts
        self._names: dict[tuple[str, str], str] = {}
        self._declarations: list[Edit] = []
        self._for_moved: list[tuple[float, str]] = []
        """The declarations for records that the plan writes on another day."""
        self._first_pressures: dict[tuple[str, str], tuple[float, float]] = {}
        """For each well's pressures, the first day on which the quantity is assigned, and the value."""
        self._free = self._free_names()

    @cached_property
    def _deck_texts(self) -> list[tuple[float, str]]:
        """Each of the deck's UDQ keywords with its day."""
        days = self._facts.schedule.days
        return [(days.get(statement, 0.0), text) for statement, text in formula_texts(self._facts)]

    def _free_names(self) -> Iterator[str]:
        taken = "".join(text for _, text in self._deck_texts).upper()
        yield from (name for number in count(1) if (name := f"FU_L{number}") not in taken)

    def name(self, well: str, limit: str) -> str:
        if (well, limit) not in self._names:
            self._names[well, limit] = next(self._free)
        return self._names[well, limit]

    def adopt(self, well: str, limit: str, name: str, day: float) -> bool:
        """Goes on with a quantity that a forecast has left for this limit, if nothing assigns to it later."""
        mark = _spaced(_assigning(well, limit, name))
        uses = [(since, text) for since, text in self._deck_texts if f" {name} " in text]
        if not uses or not all(since <= day and mark in text for since, text in uses):
            return False
        self._names[well, limit] = name
        if limit in PRESSURES:
            self._first_pressures[well, limit] = -inf, 0.0
        return True

    def assignment(self, well: str, limits: Mapping[str, float], day: float) -> str:
        """The text for that day. Empty if there are no limits."""
        for limit in (each for each in PRESSURES if each in limits):
            if day < self._first_pressures.get((well, limit), (inf,))[0]:
                self._first_pressures[well, limit] = day, limits[limit]
        return self._text(well, limits)

    def early_texts(self) -> list[tuple[float, str]]:
        """Those that precede a day's other texts. Each pressure gets its first value when the forecast starts.

        Flow works out potentials before it takes up a day's assignments. With a pressure of zero, a well would get
        the wrong share of its group's limit for a time step, or none.
        """
        start = self._facts.forecast_day
        firsts = self._first_pressures.items()
        texts = [
            (start, self._text(well, {limit: value})) for (well, limit), (day, value) in firsts if day > start
        ]
        return texts + self._for_moved

    def _text(self, well: str, limits: Mapping[str, float]) -> str:
        lines = [
            f"{_assigning(well, limit, self.name(well, limit))} {max(value, _LEAST):.12G} /\n"
            for limit, value in limits.items()
        ]
        return f"UDQ\n{''.join(lines)}/\n" if lines else ""

    def assign_before(self, entry: Entry, well: str, limits: Mapping[str, float]) -> None:
        """A quantity must have a value before a record names it."""
        statement, text = self._facts.statement_of(entry), self.assignment(well, limits, entry.day)
        if self._facts.schedule.days[statement] == entry.day:
            self._declarations.append(before(statement, text))
        else:
            self._for_moved.append((entry.day, text))

    def edits(self) -> Iterator[Edit]:
        if self._names:
            yield from self._declarations
            yield self._raised("UDQDIMS", _FIELD_QUANTITIES, len(self._names))
            # One may stand both in a control record and in WELTARG.
            yield self._raised("UDADIMS", _ARGUMENTS, 2 * len(self._names))

    def _raised(self, keyword: str, defaults: Mapping[int, int], more: int) -> Edit:
        found = self._facts.reading.find(keyword, "RUNSPEC")
        record = found[-1].records[0] if found else Record(keyword, "", 0, 0, 0, ())
        raised = record.changed(
            {item: record.integer(item, usual) + more for item, usual in defaults.items()}
        )
        if found:
            return rewrite(found[-1].inclusion, record, [raised])
        return after_name(
            require(self._facts.reading, "RUNSPEC"), f"{keyword}\n{record_text(raised.items)}\n"
        )
