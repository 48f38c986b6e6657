"""Spreads a well's valves and inflow control devices along another completion, at the same strength per metre."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from evaluator_service.deck.edits import Item
from evaluator_service.deck.revision import Revision
from evaluator_service.deck.schedule import Entry
from evaluator_service.deck.segments import TOP, Tubing, numbers_in
from evaluator_service.peaceman import rounded
from fieldplan.deck.records import Record, as_number, unquoted
from fieldplan.errors import InputError

# Items of WSEGVALV, and then of WSEGSICD and WSEGAICD.
_COEFFICIENT, _AREA, _FULL_AREA = 3, 4, 10
_LENGTH, _SCALING = 5, 11
_BY_OUTLET, _BY_FACTOR, _BY_COMPLETION = range(3)
_USUAL_LENGTH_M = 12.0


class Fitting(NamedTuple):
    """A segment that holds a device. Lengths are in the deck's unit."""

    served_length: float
    """Of the completion that flows through it."""
    outlet_length: float
    inlet_length: float
    """That which COMPSEGS gives to its connections."""


def drop_idle_devices(revision: Revision, tubing: Tubing, connected: Collection[int]) -> None:
    """A device that is scaled by the length of its connections cannot be left with none."""
    for entry in tubing.devices:
        record, numbers = entry.record, numbers_in(entry.record)
        kept = [number for number in numbers if number in connected]
        if entry.keyword != "WSEGVALV" and _scaling(record) == _BY_COMPLETION and len(kept) < len(numbers):
            revision.replace(entry, [record.changed({2: number, 3: number}) for number in kept])


class InflowDevices:
    """Those below the `lead`. Raises InputError, with a reason, where they have no one strength per metre."""

    def __init__(self, tubing: Tubing, lead: Collection[int], unit_m: float) -> None:
        self._unit_m = unit_m
        entries = [entry for entry in tubing.devices if not set(numbers_in(entry.record)) <= set(lead)]
        lengths: dict[int, float] = defaultdict(float)
        for inlet in {inlet.cell: inlet for inlet in tubing.inlets.values()}.values():
            lengths[inlet.segment] += inlet.end - inlet.start
        for entry in entries:
            if not tubing.stubs.issuperset(numbers_in(entry.record)):
                raise InputError(f"{entry.record} puts a device in the tubing itself, among the connections")
        if entries and not (tubing.stubs.issuperset(lengths) and sum(lengths.values()) > 0):
            raise InputError(f"only some of its completion flows through devices like {entries[0].record}")
        self._fittings = {
            number: Fitting(length, _own_length(tubing, tubing.segments[number].outlet), length)
            for number, length in lengths.items()
            if number in tubing.stubs
        }
        occasions: dict[object, list[Entry]] = defaultdict(list)
        for entry in entries:
            occasions[entry.day, entry.action].append(entry)
        self.settings = list(occasions.values())
        """The records of each day, and of each action, that sets the devices."""

    def spread(self, setting: Sequence[Entry], fittings: Mapping[int, Fitting]) -> list[Record]:
        """One of `settings` for other segments."""
        given = {number: entry.record for entry in setting for number in numbers_in(entry.record)}
        if not given.keys() >= self._fittings.keys():
            raise InputError(f"{setting[0].record} sets some of its inflow devices and not the others")
        old = [(given[number], fitting) for number, fitting in self._fittings.items()]
        model, *others = (next(alike) for _, alike in groupby((record for record, _ in old), _make))
        if others:
            raise InputError(f"its inflow devices differ in more than their size ({model} and {others[0]})")
        length = sum(fitting.served_length for _, fitting in old)
        if model.keyword == "WSEGVALV":
            sizes = _valve_areas([record for record, _ in old], model)
            return [
                model.changed(
                    {2: number}
                    | {item: rounded(area * each.served_length / length) for item, area in sizes.items()}
                )
                for number, each in fittings.items()
            ]
        density = sum(_basis(record, fitting) / self._length(record) for record, fitting in old) / length
        sign = -1 if (model.number(_LENGTH) or 0.0) < 0 else 1
        records = []
        for number, each in fittings.items():
            size = rounded(_basis(model, each) / (density * each.served_length))
            records.append(model.changed({2: number, 3: number, _LENGTH: sign * size}))
        return records

    def _length(self, record: Record) -> float:
        return abs(record.number(_LENGTH) or _USUAL_LENGTH_M / self._unit_m)


def _own_length(tubing: Tubing, number: int) -> float:
    segment = tubing.segments[number]
    return segment.length - (tubing.segments[segment.outlet].length if number != TOP else 0.0)


def _make(record: Record) -> object:
    """All that a record says of a device but its place and its size."""
    is_valve = record.keyword == "WSEGVALV"
    sizes = (1, 2, _COEFFICIENT, _AREA, _FULL_AREA) if is_valve else (1, 2, 3, _LENGTH, _SCALING)
    said: dict[int, Item] = {
        item: unquoted(token).upper() if (number := as_number(token)) is None else number
        for item, token in enumerate(record.items, start=1)
        if token and item not in sizes and record.word(item) != "OPEN"
    }
    return record.keyword, said, is_valve or _scaling(record)


def _valve_areas(valves: Sequence[Record], model: Record) -> dict[int, float]:
    """Those of one valve like `model` that passes as much as all these do side by side."""
    areas = {}
    for item in (_AREA, _FULL_AREA) if all(valve.token(_FULL_AREA) for valve in valves) else (_AREA,):
        total = 0.0
        for valve in valves:
            coefficient, area = valve.literal(_COEFFICIENT), valve.literal(item)
            if not coefficient or area is None:
                raise InputError(f"{valve} does not give a valve's size as a number")
            total += coefficient * area
        areas[item] = total / (model.literal(_COEFFICIENT) or 1.0)
    return areas


def _scaling(record: Record) -> int:
    method = record.integer(_SCALING, -1)
    return method if method >= 0 else _BY_FACTOR if (record.number(_LENGTH) or 0.0) < 0 else _BY_OUTLET


def _basis(record: Record, fitting: Fitting) -> float:
    """This over the record's length is the number of devices that the segment stands for."""
    return {_BY_OUTLET: fitting.outlet_length, _BY_COMPLETION: fitting.inlet_length}.get(
        _scaling(record), 1.0
    )
