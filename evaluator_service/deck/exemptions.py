"""The wells and groups that a deck exempts from the limits above them, and so would exempt from a capacity."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from evaluator_service.deck.facts import Facts
from evaluator_service.deck.joining import limits_role
from evaluator_service.deck.lives import read_standings
from evaluator_service.deck.schedule import Entry, matches
from evaluator_service.deck.standings import is_available
from evaluator_service.deck.timeline import in_force
from evaluator_service.deck.timing import timing_of
from evaluator_service.deck.wells import status_of
from fieldplan.deck.records import Record, readable
from fieldplan.plan import Plan, Role, Well

GROUP_RATE_ITEMS = {"ORAT": 3, "WRAT": 4, "GRAT": 5, "LRAT": 6, "RESV": 14}
"""Of GCONPROD."""
_AVAILABLE, _RESPONDS = 2, 8
"""Items of WGRUPCON and of GCONPROD."""


@dataclass(frozen=True)
class Exemption:
    name: str
    record: Record
    lifts: Sequence[tuple[float, Record]] = ()
    """The records that end it, each with its day."""
    kept_for: Record | None = None
    """What gives it a meaning in the deck itself, so that it cannot be lifted."""
    is_sudden: bool = False
    """Whether it may begin while a capacity is cutting the well back."""

    @property
    def is_of_well(self) -> bool:
        return self.record.keyword == "WGRUPCON"

    def __str__(self) -> str:
        return f"{'' if self.is_of_well else 'group '}{readable(self.name)} ({self.record})"


def find_exemptions(plan: Plan, facts: Facts) -> Iterator[Exemption]:
    """Those that hold at some time in the forecast."""
    planned = {facts.spellings.get(well.name): well for well in plan.wells}
    roles = {name: well.role for name, well in planned.items()}
    for name, entries in facts.schedule.by_well.items():
        if any(_exempts_well(entry.record) for entry in entries) and roles.get(name) is not Role.NONE:
            found = _of_well(name, roles.get(name, facts.wells[name].role), facts)
            yield from (_retimed(each, planned[name], facts) if name in planned else each for each in found)
    if any(_exempts_group(entry.record) for entry in facts.schedule.group_entries):
        for group in (each for each in facts.groups.first_days if each != "FIELD"):
            yield from _of_group(group, facts)


def _retimed(exemption: Exemption, well: Well, facts: Facts) -> Exemption:
    moved = timing_of(well, facts).moved
    return replace(exemption, lifts=[(moved(day), record) for day, record in exemption.lifts])


def _of_well(name: str, role: Role, facts: Facts) -> Iterator[Exemption]:
    first_day, end_day = facts.forecast_day, facts.timeline.end_day
    entries = [e for e in facts.schedule.by_well[name] if e.keyword == "WGRUPCON" and e.day < end_day]
    standings = {day: each for day, each in read_standings(name, facts).items() if day < end_day}
    ahead = {max(day, first_day): standing for day, standing in standings.items()}
    roles = {role} if role is not facts.wells[name].role else {role, *(each.role for each in ahead.values())}
    if Role.PRODUCER not in roles:
        return
    actions = [entry.record for entry in entries if entry.action]
    for record in actions:
        if _exempts_well(record):
            yield Exemption(name, record, kept_for=record, is_sudden=True)
            return
    exempt = {
        day: each.settings["WGRUPCON"] for day, each in ahead.items() if not is_available(each.settings)
    }
    if not exempt:
        return
    groups = {each.group for each in ahead.values()}
    meanings = [*actions, *_limits_on(groups, roles - {Role.NONE}, facts)]
    first = next(iter(exempt.values()))
    if not meanings:
        days = sorted({min(exempt), *(entry.day for entry in entries if entry.day > min(exempt))})
        records = ((day, in_force(ahead, day).settings["WGRUPCON"]) for day in days)
        yield Exemption(
            name, first, [(day, each.changed({1: name, _AVAILABLE: "YES"})) for day, each in records]
        )
    elif name in facts.openers or _may_open(name, facts) or any(each.flows for each in ahead.values()):
        is_sudden = any(
            old.flows and is_available(old.settings) and not is_available(new.settings)
            for old, new in pairwise(ahead.values())
        )
        yield Exemption(name, first, kept_for=meanings[0], is_sudden=is_sudden)


def _may_open(name: str, facts: Facts) -> bool:
    return any(entry.action and status_of(entry.record) == "OPEN" for entry in facts.schedule.by_well[name])


def _of_group(group: str, facts: Facts) -> Iterator[Exemption]:
    own = [
        entry for entry in _entries(facts) if entry.keyword != "GCONINJE" and matches(entry.pattern, group)
    ]
    # A wildcard covers only the groups that exist by then.
    own = [e for e in own if e.action or e.pattern == group or e.day >= facts.groups.first_days[group]]
    unsure = [entry.record for entry in own if entry.action or entry.keyword != "GCONPROD"]
    ahead = {
        max(e.day, facts.forecast_day): e.record for e in own if not e.action and e.keyword == "GCONPROD"
    }
    exempting = [record for record in (*ahead.values(), *unsure) if _exempts_group(record)]
    if not exempting:
        return
    if meanings := [*_limits_on({group}, {Role.PRODUCER}, facts, besides=group), *unsure]:
        yield Exemption(group, exempting[0], kept_for=meanings[0])
    else:
        lifted = {1: group, _RESPONDS: "YES"}
        lifts = [(day, record.changed(lifted)) for day, record in ahead.items() if _exempts_group(record)]
        yield Exemption(group, exempting[0], lifts)


def _exempts_well(record: Record) -> bool:
    return record.keyword == "WGRUPCON" and not is_available({record.keyword: record})


def _exempts_group(record: Record) -> bool:
    """FLD puts a group under the one above it, whatever the item says."""
    return (
        record.keyword == "GCONPROD" and record.word(_RESPONDS, "YES")[0] == "N" and record.word(2) != "FLD"
    )


def _entries(facts: Facts) -> list[Entry]:
    return [entry for entry in facts.schedule.group_entries if entry.day < facts.timeline.end_day]


def _limits_on(groups: set[str], roles: set[Role], facts: Facts, besides: str = "") -> Iterator[Record]:
    """The deck's limits for these roles, at any time, on these groups and on all that ever lie above them."""
    tree = facts.groups
    above = {each for day in tree.change_days for group in groups for each in tree.ancestry(group, day)}
    records = [
        entry.record
        for entry in _entries(facts)
        if any(limits_role(entry, role) for role in roles)
        and (entry.keyword != "GCONPROD" or any(map(entry.record.token, GROUP_RATE_ITEMS.values())))
    ]
    records += [record for each in facts.reading.find("GCONSALE", "SCHEDULE") for record in each.records]
    return (record for record in records if any(matches(record.text(1), each) for each in above - {besides}))
