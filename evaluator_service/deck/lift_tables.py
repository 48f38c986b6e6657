"""The deck's lift tables: VFPPROD for producers and VFPINJ for injectors."""

from __future__ import annotations

from functools import cached_property
from math import inf

from evaluator_service.deck.facts import Facts
from evaluator_service.deck.schedule import Entry
from fieldplan.deck.includes import Statement
from fieldplan.errors import InputError
from fieldplan.plan import Role
from fieldplan.wording import some

_MOST_LISTED = 20


class LiftTables:
    """Those for the wells of one role."""

    def __init__(self, role: Role, facts: Facts) -> None:
        self._facts = facts
        self.keyword = "VFPPROD" if role is Role.PRODUCER else "VFPINJ"

    @cached_property
    def _first(self) -> dict[float, Statement]:
        tables = self._facts.lift_tables.items()
        return {
            number: first for (keyword, number), (first, *_) in tables if keyword == self.keyword and number
        }

    @cached_property
    def days(self) -> dict[float, float]:
        """From which each is defined."""
        return {number: self._facts.schedule.days[each] for number, each in self._first.items()}

    def named(self, day: float) -> str:
        """A sentence that names the tables which a well could have on a day."""
        numbers = [f"{number:g}" for number in sorted(self.days) if self.days[number] <= day]
        when = f" by {self._facts.runspec.date_of(day)}" * (len(numbers) < len(self.days))
        if not numbers:
            return f"The deck has no {self.keyword} table{when}, so add one first."
        return f"The deck's {self.keyword} tables{when} are: {some(numbers, _MOST_LISTED)}."

    def remedy(self, day: float) -> str:
        return f"Give its `control` a `lift_table` that the deck has. {self.named(day)}"

    def require(self, well: str, number: float, day: float) -> None:
        """Raises InputError unless the table is defined by the day on which the well needs it."""
        if self.days.get(number, inf) <= day:
            return
        date_of, fault = self._facts.runspec.date_of, "the deck lacks it"
        if number in self.days:
            fault = (
                f"the deck defines it only on {date_of(self.days[number])} ({self._first[number].keyword})"
            )
        raise InputError(
            f"{well} needs {self.keyword} table {number:g} on {date_of(day)}, but {fault}. {self.remedy(day)}",
            field="lift_table",
        )

    def require_ahead(self, well: str, number: float, entry: Entry) -> None:
        """A control record can only name a table that stands before it."""
        if self.days.get(number) != entry.day or entry.action:
            return
        table, own = self._first[number], self._facts.statement_of(entry)
        for statement in self._facts.reading.statements:
            if statement is table:
                return
            if statement is own:
                raise InputError(
                    f"{well} would get table {number:g} in {entry.record}, ahead of the table itself "
                    f"({table.keyword}). Move the table above that record.",
                    field="lift_table",
                )
