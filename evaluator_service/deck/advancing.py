"""Opens one of the deck's wells earlier: its records up to the deck's opening move to the new one."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import groupby, pairwise

from evaluator_service.deck import well_keywords as keywords
from evaluator_service.deck.edits import Edit, keyword_text, record_text
from evaluator_service.deck.facts import Facts
from evaluator_service.deck.joining import limits_role
from evaluator_service.deck.output import cut_out
from evaluator_service.deck.revision import Revision
from evaluator_service.deck.schedule import Entry, matches
from evaluator_service.deck.timing import Timing
from evaluator_service.deck.wells import is_control
from evaluator_service.deck.wildcards import group_capturing_entries
from fieldplan.deck.includes import Statement
from fieldplan.deck.keywords import names
from fieldplan.deck.records import Record
from fieldplan.errors import InputError
from fieldplan.plan import Role

_KNOWN = keywords.MOVABLE | keywords.HISTORY | keywords.SEGMENTS | keywords.LOCAL | names("WELTRAJ COMPTRAJ")
_TABLE_ITEMS = {"WCONPROD": 11, "WCONINJE": 9}
_MODE_ITEMS = {"WCONPROD": 3, "WCONINJE": 4}
_FORMULA = re.compile(r"[FWG]U\w+", re.IGNORECASE)
_EARLIER = "Move that to the start of the forecast"


def _keyword_of(pair: tuple[Record, Entry]) -> tuple[str, Entry | None]:
    """Records that follow each other share a keyword, but each about segments has its own."""
    record, entry = pair
    return record.keyword, entry if record.keyword in keywords.SEGMENTS else None


class Advance:
    """Comes after the changes to the well's completions, and before those to its controls and group."""

    def __init__(self, revision: Revision, timing: Timing, facts: Facts) -> None:
        """Raises InputError for what cannot be exact."""
        self._revision, self._timing, self._facts = revision, timing, facts
        moving = [entry for entry in revision.entries if self._is_between(entry.day)]
        self._check_records(moving)
        self._check_multipliers()
        self._check_controls(moving)
        self.capturing = set(self._wildcards_before())
        """The wildcards that came before the well or its group, and would now cover them."""
        self._branches = self._find_branches(moving)
        self._moved = revision.move(moving, timing.open_day)

    def finish(self) -> list[Edit]:
        """Puts the moved records, as they are by now, ahead of the revision's additions. Returns further edits."""
        revision, edits = self._revision, list[Edit]()
        text = f"-- Fieldplan opens {revision.name} earlier.\n"
        text += keyword_text("GRUPTREE", self._branches) if self._branches else ""
        records = [(record, entry) for entry in self._moved for record in revision.changes.pop(entry)]
        for (keyword, _), pairs in groupby(records, _keyword_of):
            alike = (record for record, _ in pairs)
            # Only the first record of a keyword about segments names the well.
            named = alike if keyword in keywords.SEGMENTS else (r.changed({1: revision.name}) for r in alike)
            text += "\n".join([keyword, *(record_text(record.items) for record in named), "/", ""])
        for entry in (each for each in self._moved.values() if each.keyword in keywords.SEGMENTS):
            del revision.changes[entry]
            edits += cut_out([self._facts.statement_of(entry)])
        revision.additions.insert(0, (self._timing.open_day, text))
        return edits

    def _is_between(self, day: float) -> bool:
        return self._timing.open_day < day <= self._timing.deck_day

    def _refusal(self, fault: str, remedy: str) -> InputError:
        date_of = self._facts.runspec.date_of
        return self._revision.refusal(
            f"cannot open on {date_of(self._timing.open_day)}, before the deck's "
            f"{date_of(self._timing.deck_day)}: {fault}. {remedy}, or open the well later."
        )

    def _between(self, keyword: str) -> list[Statement]:
        days = self._facts.schedule.days
        return [
            each for each in self._facts.reading.find(keyword, "SCHEDULE") if self._is_between(days[each])
        ]

    def _wildcards_before(self) -> Iterator[Entry]:
        schedule, name = self._facts.schedule, self._revision.name
        plain = ((entry, {entry.pattern: entry.wells}) for entry in schedule.open_ended)
        for entry, covered in (*plain, *schedule.list_entries):
            would_cover = (matches(pattern, name) and name not in wells for pattern, wells in covered.items())
            if self._is_between(entry.day) and not entry.action and any(would_cover):
                yield entry

    def _check_records(self, moving: list[Entry]) -> None:
        for entry in moving:
            record = entry.record
            if entry.action:
                raise self._refusal(f"the action with {record} would not watch over it yet", _EARLIER)
            if entry.keyword not in _KNOWN and not entry.keyword.startswith("WSEG"):
                raise self._refusal(f"{record} is not known well enough to be moved", "Remove that")
            if entry.keyword != "WELSPECS" and any(
                _FORMULA.fullmatch(record.text(item)) for item in range(2, len(record.items) + 1)
            ):
                for statement in self._between("UDQ"):
                    raise self._refusal(f"{record} has a formula that {statement.keyword} may set", _EARLIER)

    def _check_multipliers(self) -> None:
        """Simulators apply a day's last WPIMULT alone, and after the day's other keywords."""
        timing, first = self._timing, None
        for entry in self._revision.entries:
            if timing.open_day <= entry.day <= timing.deck_day and not entry.action:
                if first and entry.day > first.day and entry.keyword in ("WPIMULT", "COMPDAT", "WELPI"):
                    fault = f"{first.record} and {entry.record} would act otherwise on one day"
                    raise self._refusal(fault, "Give their result in one record")
                first = first or (entry if entry.keyword == "WPIMULT" else None)

    def _check_controls(self, moving: list[Entry]) -> None:
        facts, timing = self._facts, self._timing
        state = self._revision.state(timing.deck_day)
        for entry in moving:
            record, is_producer = entry.record, state.standing.role is Role.PRODUCER
            if entry.keyword in _TABLE_ITEMS:
                table, is_producer = record.literal(_TABLE_ITEMS[entry.keyword]), entry.keyword == "WCONPROD"
            else:
                table = record.literal(3) if entry.keyword == "WELTARG" and record.word(2) == "VFP" else None
            tables = facts.reading.find("VFPPROD" if is_producer else "VFPINJ", "SCHEDULE") if table else []
            for statement in [each for each in tables if each.records[0].literal(1) == table][:1]:
                if self._is_between(facts.schedule.days[statement]):
                    raise self._refusal(f"its lift table comes later ({statement.keyword})", _EARLIER)
            for statement in self._between("FBHPDEF") if is_control(entry) else ():
                raise self._refusal(f"{statement.keyword} sets its default pressure", _EARLIER)
        control = state.control
        if (
            control
            and control.keyword in _MODE_ITEMS
            and control.record.word(_MODE_ITEMS[control.keyword]) == "GRUP"
        ):
            line = facts.groups.ancestry(state.standing.group, timing.deck_day)
            for limit in facts.schedule.group_entries:
                if limits_role(limit, state.standing.role) and any(matches(limit.pattern, g) for g in line):
                    if self._is_between(limit.day):
                        raise self._refusal(
                            f"it is under a group limit that comes later ({limit.record})", _EARLIER
                        )
                    break

    def _find_branches(self, moving: list[Entry]) -> list[list[str]]:
        """The rows of GRUPTREE for those of its groups that do not exist yet, from the top down."""
        facts, tree, day = self._facts, self._facts.groups, self._timing.open_day
        branches: dict[str, str] = {}
        for record in (
            e.record for e in moving if e.keyword in ("WELSPECS", "WELSPECL") and e.record.token(2)
        ):
            line = tree.ancestry(record.text(2), day)
            for (parent, since), statement in tree.branchings.items():
                if parent == line[0] != "FIELD" and since <= self._timing.deck_day:
                    raise self._refusal(f"its group holds groups ({statement.keyword})", "Give it another")
            for group, parent in reversed(list(pairwise(line))):
                if tree.first_days[group] <= day:
                    continue
                if self._holds_wells(parent):
                    raise self._refusal(
                        f"the group of {record} goes under one that holds wells", "Give it another"
                    )
                self.capturing.update(group_capturing_entries(facts, group, day, tree.first_days[group]))
                if parent != "FIELD":
                    branches[group] = parent
        return [list(branch) for branch in branches.items()]

    def _holds_wells(self, group: str) -> bool:
        """On some day between the two openings."""
        return group != "FIELD" and group in self._facts.groups.well_groups and group in self._groups_in_use()

    def _groups_in_use(self) -> Iterator[str]:
        first, last = self._timing.open_day, self._timing.deck_day
        for name in self._facts.wells:
            states = self._facts.states(name)
            for state, until in zip(states, [*(each.day for each in states[1:]), last], strict=False):
                if state.day < last and until > first:
                    yield state.standing.group
