"""What a well shares with its groups: caps on their rates, and their downtime."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from math import inf, prod
from typing import NamedTuple

from evaluator_service.deck.facts import Facts
from evaluator_service.deck.schedule import Entry, matches
from evaluator_service.deck.timeline import in_force
from evaluator_service.screening import arrays
from fieldplan.deck.records import Record
from fieldplan.plan import Platform
from fieldplan.units import UnitSystem

Weights = tuple[float, float, float, float]
"""Of water, oil and gas at the surface, and of volume in the reservoir."""
Lines = dict[float, list[str]]
"""A well's group and those above it, from each day on which they change."""

_WATER, _OIL, _GAS, _LIQUID, _VOLUME = (1, 0, 0, 0), (0, 1, 0, 0), (0, 0, 1, 0), (1, 1, 0, 0), (0, 0, 0, 1)
_PRODUCTION = {
    "ORAT": (3, _OIL),
    "WRAT": (4, _WATER),
    "GRAT": (5, _GAS),
    "LRAT": (6, _LIQUID),
    "RESV": (14, _VOLUME),
}
"""Each mode of GCONPROD, with its item."""
_INJECTORS = {"WATER": arrays.WATER_INJECTOR, "WAT": arrays.WATER_INJECTOR, "GAS": arrays.GAS_INJECTOR}


class Cap(NamedTuple):
    """See arrays.CAP."""

    role: int
    weights: Weights
    limit: float = 0.0
    fraction: float = 0.0
    group: str = "FIELD"
    from_day: float = 0.0
    to_day: float = inf

    @property
    def row(self) -> tuple[float, ...]:
        return self.from_day, self.to_day, self.limit, self.fraction, *self.weights, 1.0, self.role


def only_cuts_rates(record: Record) -> bool:
    """Whether a record about groups is one that `GroupRules` follows."""
    if record.keyword == "GCONPROD":
        procedures = {record.word(item, "NONE") for item in (7, 11, 12, 13)}
        return record.word(2, "NONE") in (*_PRODUCTION, "NONE", "FLD") and procedures <= {"RATE", "NONE"}
    others = {record.text(item) for item in (11, 12)} - {"", record.text(1)}
    return record.keyword == "GCONINJE" and record.word(2) in _INJECTORS and not others


def platform_caps(platform: Platform | None) -> list[Cap]:
    if platform is None:
        return []
    given = (_OIL, platform.oil_capacity_m3_per_day), (_LIQUID, platform.liquid_capacity_m3_per_day)
    return [Cap(arrays.PRODUCER, weights, limit) for weights, limit in given if limit]


class GroupRules:
    """Those that the deck states outright."""

    def __init__(self, facts: Facts) -> None:
        schedule, self._tree = facts.schedule, facts.groups
        self._efficiencies: dict[str, dict[float, float]] = {}
        for entry in (each for each in schedule.downtime_entries if not each.action):
            share = entry.record.literal(2)
            # Simulators take no downtime for the field as a whole.
            for group in (each for each in self._covered(entry) if each != "FIELD"):
                self._efficiencies.setdefault(group, {})[entry.day] = 1.0 if share is None else share
        records: dict[tuple[str, int], dict[float, Record]] = {}
        for entry in (
            each for each in schedule.group_entries if not each.action and only_cuts_rates(each.record)
        ):
            role = _INJECTORS[entry.record.word(2)] if entry.keyword == "GCONINJE" else arrays.PRODUCER
            for group in self._covered(entry):
                records.setdefault((group, role), {})[entry.day] = entry.record
        caps = [
            # A group's limit holds while it is up.
            cap._replace(group=group, from_day=start, to_day=end, limit=cap.limit * uptime)
            for (group, role), by_day in records.items()
            for day, until in pairwise([*by_day, inf])
            for cap in _read_caps(by_day[day], role, facts.runspec.units)
            for start, end, uptime in self.uptimes(self.lines({0.0: group}), day, until)
        ]
        self.caps = sorted(caps, key=lambda cap: -len(self._tree.ancestry(cap.group, cap.from_day)))
        """Those of the lowest groups first."""

    def _covered(self, entry: Entry) -> list[str]:
        return [group for group in self._tree.first_days if matches(entry.pattern, group)]

    def lines(self, groups: Mapping[float, str]) -> Lines:
        """Of a well that is in each of these groups from its day on."""
        lines: Lines = {}
        for day in sorted({*groups, *self._tree.change_days}):
            line = self._tree.ancestry(in_force(groups, day), day)
            if not lines or line != in_force(lines, day):
                lines[day] = line
        return lines

    def uptimes(self, lines: Lines, start: float, end: float) -> Iterator[tuple[float, float, float]]:
        """Parts a span of days where need be, each with the share of time in which all the groups are up."""
        histories = {
            group: self._efficiencies[group]
            for line in lines.values()
            for group in line
            if group in self._efficiencies
        }
        days = {day for history in histories.values() for day in (*history, *lines)}
        for first, last in pairwise([start, *sorted(day for day in days if start < day < end), end]):
            shares = (
                next((share for day, share in reversed(histories[group].items()) if day <= first), 1.0)
                for group in in_force(lines, first)
                if group in histories
            )
            yield first, last, prod(shares)


def parted(cap: Cap, wells: Sequence[Lines]) -> Iterator[Cap]:
    """In spans of days in which no well enters or leaves its group."""
    days = {
        day
        for lines in wells
        for (_, old), (day, new) in pairwise(lines.items())
        if cap.from_day < day < cap.to_day and (cap.group in old) != (cap.group in new)
    }
    for start, end in pairwise([cap.from_day, *sorted(days), cap.to_day]):
        yield cap._replace(from_day=start, to_day=end)


def _read_caps(record: Record, role: int, units: UnitSystem) -> Iterator[Cap]:
    if role == arrays.PRODUCER:
        for mode, (item, weights) in _PRODUCTION.items():
            if (record.word(2) == mode or record.word(7) == "RATE") and (
                rate := record.literal(item)
            ) is not None:
                yield Cap(role, weights, rate * units.rate(gas=weights == _GAS).size)
        return
    own = _GAS if role == arrays.GAS_INJECTOR else _WATER
    for item, weights in enumerate((own, _VOLUME), start=4):
        if (rate := record.literal(item)) is not None:
            yield Cap(role, weights, rate * units.rate(gas=weights == _GAS).size)
        if (fraction := record.literal(item + 2)) is not None:
            yield Cap(role, weights, fraction=fraction)
