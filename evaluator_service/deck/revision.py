"""One deck well's records, as a plan changes them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from evaluator_service.deck.edits import Item
from evaluator_service.deck.facts import Facts
from evaluator_service.deck.playing import WellState, state_on
from evaluator_service.deck.schedule import Entry, is_list
from fieldplan.deck.records import Record, readable, to_token
from fieldplan.errors import InputError


class Revision:
    """Several steps may change one record in turn: a move, say, and then a new role."""

    def __init__(self, name: str, facts: Facts) -> None:
        self.name = name
        self.entries = facts.schedule.by_well[name]
        self.open_day = facts.wells[name].open_day
        """As the plan has it."""
        self._facts = facts
        self._states: Sequence[WellState] = ()
        """Its own, once entries have moved."""
        self.changes: dict[Entry, list[Record]] = {}
        self.additions: list[tuple[float, str]] = []
        """Text to insert, with its day."""

    def state(self, day: float) -> WellState:
        """At the end of a day, by its entries and without the changes."""
        return state_on(self._states or self._facts.states(self.name), day)

    def move(self, entries: Sequence[Entry], day: float) -> dict[Entry, Entry]:
        """Drops entries, and goes on with copies on another day, which the caller must write.

        Returns each copy with its original.
        """
        copies = {entry: replace(entry, day=day) for entry in entries}
        for entry, copy in copies.items():
            self.changes[copy] = self.records(entry)
            self.drop(entry)
        self.entries = [copies.get(entry, entry) for entry in self.entries]
        self._states = tuple(self._facts.play(self.name, self.entries))
        return {copy: entry for entry, copy in copies.items()}

    def refusal(self, message: str) -> InputError:
        return InputError(f"{readable(self.name)} {message}")

    def replace(self, entry: Entry, records: list[Record]) -> None:
        if entry.is_conditional or (entry.action and is_list(entry.pattern)):
            raise self.refusal(
                f"is among the wells that {entry.record} may change from inside an action, "
                "which would undo the plan. Name the wells there one by one."
            )
        self.changes[entry] = records

    def records(self, entry: Entry) -> list[Record]:
        """Those that stand in its place, and in that of its body, by now."""
        return self.changes.get(entry, [entry.record, *entry.body])

    def drop(self, entry: Entry) -> None:
        self.replace(entry, [])

    def set(self, entry: Entry, items: Mapping[int, Item]) -> None:
        """Leaves the record's bytes alone if it has these values already."""
        old = self.records(entry)
        if not all(_has(record, item, value) for record in old for item, value in items.items()):
            self.replace(entry, [record.changed(items) for record in old])


def _has(record: Record, item: int, value: Item) -> bool:
    return record.token(item) == to_token(value) or record.text(item) == value
