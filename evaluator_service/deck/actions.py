"""Keeps the deck's actions, which run at times not known beforehand, away from new wells."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import inf

from evaluator_service.deck.edits import Edit, keyword_text, rewrite
from evaluator_service.deck.facts import Facts
from evaluator_service.deck.schedule import Action, Entry, matches
from fieldplan.deck.records import Record, readable, unquoted
from fieldplan.errors import InputError

_USUAL_ACTION_LINES = 50


@dataclass(frozen=True)
class Condition:
    """One comparison of an action, which looks at the wells that a wildcard covers."""

    action: Action
    record: Record

    @property
    def pattern(self) -> str:
        return self.action.conditions[self.record]


def check_editable(facts: Facts, entry: Entry) -> None:
    if entry.action is None:
        return
    if _is_inherited(facts, entry.action):
        raise InputError(
            f"{entry.record} would have to change, but its action comes from the restart's base case. "
            "Define the action again after the restart, and take it out before."
        )
    for name in entry.wells if entry.wells != (entry.pattern,) else ():
        if facts.schedule.defined_days[name] > entry.day:
            raise InputError(
                f"The wildcard in {entry.record} must be spelled out, but it lies in an action that may "
                f"run before {readable(name)} exists. Name the wells there one by one."
            )


def _is_inherited(facts: Facts, action: Action) -> bool:
    return facts.restart is not None and action.day < facts.restart.day


def capturing_conditions(facts: Facts, name: str) -> Iterator[Condition]:
    """The comparisons that would look at a new well."""
    schedule = facts.schedule
    for action in schedule.actions:
        for record, pattern in action.conditions.items():
            if not matches(pattern, name) or action.day >= facts.timeline.end_day:
                continue
            empties_lists = any(entry.record.word(2) == "MOV" for entry, _ in schedule.list_entries)
            has_unknown_day = float("inf") in (
                schedule.defined_days[well] for well in _covered(facts, pattern)
            )
            is_plain = record.keyword == "ACTIONX" and pattern in map(unquoted, record.tokens)
            if empties_lists or has_unknown_day or not is_plain or _is_inherited(facts, action):
                raise InputError(
                    f"The wildcard in {record} would capture the new well {name}. "
                    "Use a name that it does not cover, or a well list there."
                )
            yield Condition(action, record)


def _covered(facts: Facts, pattern: str) -> list[str]:
    return [well for well in facts.wells if matches(pattern, well)]


def narrow(
    facts: Facts, conditions: Sequence[Condition], earlier_days: Mapping[str, float]
) -> tuple[list[Edit], list[tuple[float, str]]]:
    """Gives each comparison a list of the deck's own wells. Returns the edits, and the lists by day.

    `earlier_days` has the openings that the plan brings forward.
    """
    taken = {entry.record.text(1) for entry, _ in facts.schedule.list_entries}
    names = (
        name
        for number in range(1, len(taken) + len(conditions) + 1)
        if (name := f"*OWN{number}") not in taken
    )
    edits, texts = [], []
    for condition, name in zip(conditions, names, strict=False):
        action, record = condition.action, condition.record
        tokens = [f"'{name}'" if unquoted(token) == condition.pattern else token for token in record.tokens]
        edits.append(Edit(action.statement.inclusion, record.start, record.end, f"  {' '.join(tokens)} /"))
        by_day: dict[float, list[str]] = defaultdict(list, {action.day: []})
        for well in _covered(facts, condition.pattern):
            defined_day = min(facts.schedule.defined_days[well], earlier_days.get(well, inf))
            by_day[max(defined_day, action.day)].append(well)
        texts += [
            (day, keyword_text("WLIST", [[name, "NEW" if day == action.day else "ADD", *wells]]))
            for day, wells in by_day.items()
            if day < facts.timeline.end_day
        ]
    return edits, texts


def lengthen_actions(facts: Facts, line_count: int) -> Iterator[Edit]:
    """Makes room in ACTDIMS for the lines that edits add to actions."""
    for statement in facts.reading.find("ACTDIMS", "RUNSPEC")[-1:] if line_count else ():
        record = statement.records[0]
        lines = record.integer(2, _USUAL_ACTION_LINES) + line_count
        yield rewrite(statement.inclusion, record, [record.changed({2: lines})])
