"""Writes a well's ties into the schedule: its group, downtime and rules, on each day on which they change."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import count, pairwise

from evaluator_service.deck.edits import Edit, Item, before, keyword_text, lone_record_text
from evaluator_service.deck.facts import Facts
from evaluator_service.deck.joining import Neighbours, Tie
from evaluator_service.deck.revision import Revision
from evaluator_service.deck.schedule import Entry
from evaluator_service.deck.standings import LIFT_ITEMS, Settings, blank, is_available
from evaluator_service.deck.timeline import in_force
from evaluator_service.deck.wildcards import group_capturing_entries
from fieldplan.deck.records import Record
from fieldplan.plan import Role, Well

_HEADS = ("WELSPECS", "WELSPECL")
_UNDOING: dict[str, dict[int, Item]] = {
    "WEFAC": {2: 1},
    "WECON": {2: 0},
    "WECONINJ": {2: 0},
    "WTEST": {2: 1e7, 3: "P"},
    "WGRUPCON": {2: "YES"},
}
"""The items that put a well back as it was before the keyword. Flow has no WTEST that ends the tests."""


class TieWriter:
    """For the wells of one working copy."""

    def __init__(self, facts: Facts, neighbours: Neighbours, *, has_capacity: bool) -> None:
        self._has_capacity = has_capacity
        self._facts, self.neighbours = facts, neighbours
        self.own_groups: dict[tuple[str, bool], str] = {}
        """The groups made for wells whose group holds groups, by that group and by whether they produce."""
        self.well_count = 0
        """Of the wells that enter a group."""
        self.capturing: set[Entry] = set()
        self.edits: list[Edit] = []

    def of_new_well(self, well: Well, head: Record, ties: Mapping[float, Tie]) -> list[tuple[float, str]]:
        """`head` is its WELSPECS record, less the group. The first text defines the well."""
        self.well_count += 1
        texts, group = [], ""
        settings: Settings = {}
        for day, tie in ties.items():
            text, home = "", self._home(well, tie)
            if home != group:
                text = self._entering(head, tie, home, day, leaves=group)
            new = tie.settings
            if self._has_capacity and well.role is Role.PRODUCER and not is_available(new):
                # A platform's capacity holds every new well.
                new = {**new, "WGRUPCON": new["WGRUPCON"].changed({2: "YES"})}
            text += "".join(_text(record, well.name) for record in _changes(settings, new))
            texts += [(day, text)] if text else []
            group, settings = home, new
        return texts + ([] if has_own_lift(well) else _later_lift(well.name, ties))

    def of_deck_well(self, well: Well, revision: Revision, ties: Mapping[float, Tie]) -> None:
        """What the deck says of its group and downtime stays, and the plan's word follows on the same day."""
        if not ties:
            return
        self.well_count += 1
        first_day = min(ties)
        ruled = ("WEFAC",) * (well.uptime is not None) + _HEADS * (well.group is not None)
        for entry in (each for each in revision.entries if each.action and each.keyword in ruled):
            key = "uptime" if entry.keyword == "WEFAC" else "group"
            raise revision.refusal(
                f"has its {key} set by {entry.record} from inside an action, which would undo the plan. "
                f"Leave out `{key}`."
            )
        own = [e for e in revision.entries if not e.action and e.keyword in (*_HEADS, "WEFAC")]
        restart, has_uptime = self._facts.restart, False
        group = restart.wells[revision.name].group if restart and revision.name in restart.wells else "FIELD"
        for day in sorted({*ties, *(e.day for e in own if e.day < self._facts.timeline.end_day)}):
            for entry in (each for each in own if each.day == day):
                has_uptime = has_uptime and entry.keyword != "WEFAC"
                group = entry.record.text(2, group) if entry.keyword in _HEADS else group
            if day < first_day:
                continue
            tie = in_force(ties, day)
            if (home := self._home(well, tie)) != group:
                text = self._entering(_head(revision, day), tie, home, day, leaves=group)
                revision.additions.append((day, text))
                group = home
            if well.uptime is not None and not has_uptime:
                revision.additions.append((day, _text(tie.settings["WEFAC"], revision.name)))
                has_uptime = True
        revision.additions += [] if has_own_lift(well) else _later_lift(revision.name, ties)

    def _home(self, well: Well, tie: Tie) -> str:
        if not tie.is_nested:
            return tie.group
        key = tie.group, well.role is Role.PRODUCER
        if key not in self.own_groups:
            taken = {*self._facts.groups.first_days, *self._facts.wells, *self.own_groups.values()}
            names = (f"{'PLANP' if key[1] else 'PLANI'}{number or ''}" for number in count())
            self.own_groups[key] = next(name for name in names if name not in taken)
        return self.own_groups[key]

    def _entering(self, head: Record, tie: Tie, home: str, day: float, *, leaves: str) -> str:
        tree = self._facts.groups
        line = [home] * tie.is_nested + tree.ancestry(tie.group, day)
        branches = [
            [group, parent]
            for group, parent in pairwise(line)
            if parent != "FIELD" and tree.first_days.get(group, day + 1) > day
        ]
        if tie.is_nested:
            self.capturing.update(group_capturing_entries(self._facts, home, day))
        text = _text(head.changed({2: home}), head.text(1))
        if branching := tree.branchings.get((leaves, day)):
            # The simulator hangs no group under one that still holds a well.
            self.edits.append(before(branching, text))
        return keyword_text("GRUPTREE", branches[::-1]) * bool(branches) + text


def _head(revision: Revision, day: float) -> Record:
    """The well's WELSPECS record in force, as the plan has it."""
    entries = [entry for entry in revision.entries if entry.day <= day and not entry.action]
    heads = [entry for entry in entries if entry.keyword in _HEADS]
    if not heads:
        raise revision.refusal(
            "cannot change its group: its WELSPECS lies in the restart's base case. Repeat it in this deck."
        )
    head = revision.changes.get(heads[-1], [heads[-1].record])[-1].changed({1: revision.name})
    for entry in entries[entries.index(heads[-1]) :]:
        if entry.keyword == "WELSEGS" and head.keyword == "WELSPECS":
            # The top segment's depth has become the datum.
            head = head.changed({5: revision.records(entry)[0].number(2)})
    return head


def has_own_lift(well: Well) -> bool:
    """Whether its lift is written among its limits, rather than as that of a network alone."""
    return well.sets_lift or bool(well.like or well.sidetrack)


def _later_lift(name: str, ties: Mapping[float, Tie]) -> list[tuple[float, str]]:
    """For a well that enters a network after it has begun to flow. Any other has its table in its control record."""
    texts = []
    for (_, old), (day, new) in pairwise(ties.items()):
        if new.lift != old.lift:
            # Flow may read a first THP in the wrong unit. The network sets the true one.
            targets = {**new.lift, "THP": 1}
            rows = [(name, item, targets[item]) for item in LIFT_ITEMS if item in targets]
            texts.append((day, keyword_text("WELTARG", rows)))
    return texts


def _changes(old: Settings, new: Settings) -> Iterator[Record]:
    for keyword in {**old, **new}:
        if keyword not in new:
            yield blank(keyword).changed(_UNDOING[keyword])
        elif keyword not in old or old[keyword].items[1:] != new[keyword].items[1:]:
            yield new[keyword]


def _text(record: Record, name: str) -> str:
    return lone_record_text(record.changed({1: name}))
