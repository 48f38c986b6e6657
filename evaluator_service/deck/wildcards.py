"""Spells out wildcards and well lists where they cover a changed well, or would capture a new one."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby

from evaluator_service.deck.edits import Edit, record_text, rewrite
from evaluator_service.deck.revision import Revision
from evaluator_service.deck.schedule import Entry, Schedule, matches
from fieldplan.deck.records import Record, readable
from fieldplan.errors import InputError


def capturing_entries(schedule: Schedule, name: str, open_day: float) -> list[Entry]:
    """The deck's records that would apply to a new well. It is added after all those of its day."""
    found = []
    for entry in schedule.open_ended:
        if entry.action and entry.is_conditional:
            if any(matches(pattern, name) for pattern in entry.action.patterns):
                raise InputError(
                    f"{entry.action.statement.keyword} would act on the new well {name}, because its "
                    "condition has a wildcard. Use a name that it does not cover, or a well list there."
                )
        elif (entry.action or entry.day > open_day) and matches(entry.pattern, name):
            check_spelling_out(schedule, entry)
            found.append(entry)
    for entry, covered in schedule.list_entries:
        if (entry.action or entry.day > open_day) and any(matches(pattern, name) for pattern in covered):
            if entry.action:
                raise InputError(f"{entry.record} would capture the new well {name}. Use another name.")
            found.append(entry)
    return found


def check_spelling_out(schedule: Schedule, entry: Entry) -> None:
    if entry.action and entry.wells != (entry.pattern,):
        for name in entry.wells:
            if schedule.defined_days[name] > entry.day:
                raise InputError(
                    f"The wildcard in {entry.record} must be spelled out, but it lies in an action that may "
                    f"run before {readable(name)} exists. Name the wells there one by one."
                )


def record_edits(schedule: Schedule, revisions: Sequence[Revision], capturing: set[Entry]) -> Iterator[Edit]:
    changes: dict[Entry, dict[str, list[Record]]] = {entry: {} for entry in capturing}
    for revision in revisions:
        for entry, records in revision.changes.items():
            changes.setdefault(entry, {})[revision.name] = records
    lists = dict(schedule.list_entries)
    for entry, by_well in changes.items():
        if entry in lists:
            yield _spell_out_list(entry, lists[entry])
            continue
        records = [
            record.changed({1: name}) for name in entry.wells for record in by_well.get(name, [entry.record])
        ]
        edit = rewrite(entry.inclusion, entry.record, records)
        if any(record.keyword != entry.keyword for record in records):
            edit = replace(edit, text=_across_keywords(entry.keyword, records))
        yield edit


def _across_keywords(keyword: str, records: list[Record]) -> str:
    """Closes the list for the records of another keyword, and opens it again after them."""
    lines, current = [], keyword
    for name, run in groupby(records, key=lambda record: record.keyword):
        lines += [] if name == current else ["/", name]
        lines += [record_text(record.items) for record in run]
        current = name
    return "\n".join(lines if current == keyword else [*lines, "/", keyword, "--"])


def _spell_out_list(entry: Entry, covered: Mapping[str, tuple[str, ...]]) -> Edit:
    names = dict.fromkeys(f"'{name}'" for wells in covered.values() for name in wells)
    tokens = (*(token or "1*" for token in entry.record.items[:2]), *names)
    return rewrite(entry.inclusion, entry.record, [replace(entry.record, tokens=tokens)])
