"""Spells out wildcards and well lists where they cover a changed well, or would capture a new well or group."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from math import inf

from evaluator_service.deck.actions import check_editable, lengthen_actions
from evaluator_service.deck.edits import TAKEN_OUT, Edit, record_text, rewrite
from evaluator_service.deck.facts import Facts
from evaluator_service.deck.revision import Revision
from evaluator_service.deck.schedule import Entry, matches
from evaluator_service.deck.well_keywords import SEGMENTS
from fieldplan.deck.records import Record
from fieldplan.errors import InputError


def capturing_entries(facts: Facts, name: str, open_day: float) -> list[Entry]:
    """The deck's records that would apply to a new well. It is added after all those of its day."""
    found = []
    for entry in facts.schedule.open_ended:
        if (
            (entry.action or entry.day > open_day)
            and not entry.is_conditional
            and matches(entry.pattern, name)
        ):
            check_editable(facts, entry)
            found.append(entry)
    for entry, covered in facts.schedule.list_entries:
        if (entry.action or entry.day > open_day) and any(matches(pattern, name) for pattern in covered):
            if entry.action:
                raise InputError(f"{entry.record} would capture the new well {name}. Use another name.")
            found.append(entry)
    return found


def group_capturing_entries(
    facts: Facts, group: str, first_day: float, until_day: float = inf
) -> list[Entry]:
    """The deck's records that would apply to a new group, on top of what it has from its parent.

    `until_day` is when the deck makes the group itself, if it does.
    """
    found = [
        entry
        for entry in facts.schedule.group_wildcards
        if (entry.action or entry.day > first_day) and matches(entry.pattern, group)
        if entry.day <= until_day and (until_day == inf or not (entry.action or group in entry.wells))
    ]
    hides_groups = facts.restart is not None and not facts.restart.skips
    for entry in found:
        # Simulators differ on whether a wildcard covers FIELD.
        if entry.action or hides_groups or matches(entry.pattern, "FIELD"):
            raise InputError(
                f"The wildcard in {entry.record} would capture {group}, the group that new wells are put in. "
                "Name the groups there one by one."
            )
    return found


def record_edits(facts: Facts, revisions: Sequence[Revision], capturing: set[Entry]) -> Iterator[Edit]:
    changes: dict[Entry, dict[str, list[Record]]] = {entry: {} for entry in capturing}
    for revision in revisions:
        for entry, records in revision.changes.items():
            changes.setdefault(entry, {})[revision.name] = records
    lists = dict(facts.schedule.list_entries)
    action_lines = 0
    for entry, by_well in changes.items():
        if entry in lists:
            yield _spell_out_list(entry, lists[entry])
            continue
        text = _spelled_out(entry, by_well)
        end = (entry.record, *entry.body)[-1].end
        edit = Edit(entry.inclusion, entry.record.start, end, text or TAKEN_OUT)
        action_lines += edit.text.count("\n") if entry.action else 0
        yield edit
    yield from lengthen_actions(facts, action_lines)


def _spelled_out(entry: Entry, by_well: Mapping[str, list[Record]]) -> str:
    """A record for each well. Around one of another keyword, the list is closed and opened again."""
    unchanged = record_text(entry.record.items[1:])
    lines, keyword = [], entry.keyword
    for name in entry.wells:
        for record in by_well.get(name, [entry.record]):
            if record.keyword != keyword:
                keyword = record.keyword
                lines += ["/", keyword]
            if keyword in SEGMENTS:
                lines.append(record_text(record.items))
            else:
                rest = unchanged if record is entry.record else record_text(record.items[1:])
                lines.append(f"  '{name}' {rest.lstrip()}")
    # The comment takes in whatever followed the old record's slash.
    return "\n".join(lines if keyword == entry.keyword else [*lines, "/", entry.keyword, "--"])


def _spell_out_list(entry: Entry, covered: Mapping[str, tuple[str, ...]]) -> Edit:
    names = dict.fromkeys(f"'{name}'" for wells in covered.values() for name in wells)
    tokens = (*(token or "1*" for token in entry.record.items[:2]), *names)
    return rewrite(entry.inclusion, entry.record, [replace(entry.record, tokens=tokens)])
