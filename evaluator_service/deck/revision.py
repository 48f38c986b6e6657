"""One deck well's records, as a plan changes them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping

from evaluator_service.deck.edits import Item
from evaluator_service.deck.schedule import Entry, is_list
from fieldplan.deck.records import Record, readable
from fieldplan.errors import InputError


class Revision:
    """Several steps may change one record in turn: a move, say, and then a new role."""

    def __init__(self, name: str, entries: list[Entry]) -> None:
        self.name = name
        self.entries = entries
        self.changes: dict[Entry, list[Record]] = {}
        self.additions: list[tuple[float, str]] = []
        """Text to insert, with its day."""

    def refusal(self, message: str) -> InputError:
        return InputError(f"{readable(self.name)} {message}")

    def replace(self, entry: Entry, records: list[Record]) -> None:
        if entry.is_conditional or (entry.action and is_list(entry.pattern)):
            raise self.refusal(
                f"is among the wells that {entry.record} may change from inside an action, "
                "which would undo the plan. Name the wells there one by one."
            )
        self.changes[entry] = records

    def drop(self, entry: Entry) -> None:
        self.replace(entry, [])

    def set(self, entry: Entry, items: Mapping[int, Item]) -> None:
        self.map(entry, lambda record: record.changed(items))

    def map(self, entry: Entry, change: Callable[[Record], Record]) -> None:
        old = self.changes.get(entry, [entry.record])
        new = [change(record) for record in old]
        if [list(_given(record)) for record in new] != [list(_given(record)) for record in old]:
            self.replace(entry, new)


def _given(record: Record) -> Iterator[tuple[int, str]]:
    return ((item, record.text(item)) for item in range(1, len(record.items) + 1) if record.token(item))
