"""The days on which a deck shuts the whole field, by `'*'`."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from math import inf
from typing import NamedTuple

from evaluator_service.deck.facts import Facts
from evaluator_service.deck.wells import status_of
from fieldplan.deck.records import Record
from fieldplan.plan import Role


class Shutdown(NamedTuple):
    start: float
    end: float
    """Infinite if the field stays shut."""
    record: Record


def find_shutdowns(facts: Facts, role: Role) -> Iterator[Shutdown]:
    """Each lasts until a well of that kind opens again. Shutting a field that has yet to start is none."""
    shutting = {
        entry.day: entry.record
        for entry in facts.schedule.open_ended
        if entry.pattern == "*" and not entry.action and status_of(entry.record) in ("SHUT", "STOP")
    }
    kin = [n for n, well in facts.wells.items() if (well.role is Role.PRODUCER) == (role is Role.PRODUCER)]
    statuses: dict[float, dict[str, str]] = defaultdict(dict)
    for name in (kin or facts.wells) if shutting else ():
        for entry in facts.schedule.by_well[name]:
            if (
                not entry.action
                and entry.day < facts.timeline.end_day
                and (status := status_of(entry.record))
            ):
                statuses[entry.day][name] = status
    has_started, running = False, None
    for day in sorted(statuses):
        if not {"OPEN", "AUTO"}.isdisjoint(statuses[day].values()):
            if running:
                yield running._replace(end=day)
            has_started, running = True, None
        elif has_started and not running and day in shutting:
            running = Shutdown(day, inf, shutting[day])
    if running:
        yield running
