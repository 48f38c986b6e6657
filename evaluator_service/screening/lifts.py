"""The deck's lift tables, cut down to the tubing-head pressures at which its wells are held."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.interpolate import interpn

from evaluator_service.deck.limits import Lift
from evaluator_service.screening.arrays import Floats, Lifts
from evaluator_service.screening.tables import numbers
from fieldplan.deck.includes import Reading
from fieldplan.deck.records import Record
from fieldplan.units import UnitSystem

_WATER, _OIL, _GAS = np.eye(3)
_RATES = {"OIL": _OIL, "LIQ": _WATER + _OIL, "GAS": _GAS, "WAT": _WATER}
_RATIOS = {
    "WOR": (_WATER, _OIL),
    "WCT": (_WATER, _WATER + _OIL),
    "WGR": (_WATER, _GAS),
    "GOR": (_GAS, _OIL),
    "GLR": (_GAS, _WATER + _OIL),
    "OGR": (_OIL, _GAS),
}
_REACH = 3
"""A curve goes on straight to this many times its last rate."""


class _Table(NamedTuple):
    head: Record
    axes: list[Floats]
    """Of the THP, the two ratios, artificial lift and the rate."""
    pressures: Floats


class _Curve(NamedTuple):
    head: Record
    axes: list[Floats]
    """Of the rate and the two ratios, each of two rows or more."""
    pressures: Floats


def find_table(reading: Reading, lift: Lift) -> Sequence[Record] | None:
    """The records of the last table with its number, if that is in black-oil terms."""
    for statement in reversed(reading.find(lift.keyword)):
        records = [record for record in statement.records if record.tokens]
        if records and (head := records[0]).integer(1) == lift.table:
            has_ratios = lift.keyword == "VFPINJ" or {head.word(4), head.word(5)} <= _RATIOS.keys()
            return records if head.word(3) in _RATES and has_ratios else None
    return None


class LiftCurves:
    """Any number of threads may use one."""

    def __init__(self, reading: Reading, units: UnitSystem) -> None:
        self._reading, self._units = reading, units
        self._tables: dict[tuple[str, int], _Table | None] = {}
        self._curve = lru_cache(1024)(self._cut)
        self.packed = lru_cache(64)(self._pack)
        """Each in its own place. The place of None is left empty."""

    def has(self, lift: Lift) -> bool:
        return self._table(lift) is not None

    def needed_bar(self, lift: Lift, rates: Floats) -> Floats:
        """At the table's datum, for each row of water, oil and gas in m3 a day."""
        packed = self.packed((lift,))
        flow, *ratios = np.einsum("apf,nf->apn", packed.weights[0], rates)
        axes = [axis[:length] for axis, length in zip(packed.axes[0], packed.lengths[0], strict=True)]
        places = [flow[0], *(top / (bottom + 1e-12) for top, bottom in ratios)]
        inside = [place.clip(axis[0], axis[-1]) for place, axis in zip(places, axes, strict=True)]
        return np.asarray(interpn(axes, packed.pressures[0], np.column_stack(inside)))

    def _table(self, lift: Lift) -> _Table | None:
        if (key := (lift.keyword, lift.table)) not in self._tables:
            records = find_table(self._reading, lift)
            self._tables[key] = _read_table(records) if records else None
        return self._tables[key]

    def _cut(self, lift: Lift) -> _Curve | None:
        table = self._table(lift)
        return table and _curve(table, lift, self._units)

    def _pack(self, lifts: tuple[Lift | None, ...]) -> Lifts:
        curves = {index: curve for index, lift in enumerate(lifts) if lift and (curve := self._curve(lift))}
        return _packed(curves, len(lifts), self._units)


def _packed(curves: dict[int, _Curve], count: int, units: UnitSystem) -> Lifts:
    shape = np.max([(2, 2, 2), *(table.shape for *_, table in curves.values())], axis=0)
    packed = Lifts(
        np.zeros((count, 3, 2, 3)),
        np.zeros((count, 3), np.int64),
        np.zeros((count, 3, shape.max())),
        np.zeros((count, *shape)),
        np.zeros(count),
    )
    for index, (head, axes, table) in curves.items():
        packed.weights[index, 0, 0] = _RATES[head.word(3)] * units.time.size
        if head.keyword == "VFPPROD":
            packed.weights[index, 1:] = _RATIOS[head.word(4)], _RATIOS[head.word(5)]
        packed.weights[index] /= units.liquid.size, units.liquid.size, units.gas.size
        packed.lengths[index] = table.shape
        for axis, values in enumerate(axes):
            packed.axes[index, axis, : len(values)] = values
        rates, waters, gases = table.shape
        packed.pressures[index, :rates, :waters, :gases] = table * units.pressure.size
        packed.datums_m[index] = (head.number(2) or 0.0) * units.length.size
    return packed


def _read_table(records: Sequence[Record]) -> _Table:
    given = 4 if records[0].keyword == "VFPPROD" else 1
    rates, *axes = map(numbers, records[1 : given + 2])
    axes += [np.zeros(1)] * (4 - given)
    pressures = np.zeros((*map(len, axes), len(rates)))
    for row in map(numbers, records[given + 2 :]):
        pressures[tuple(row[:given].astype(int) - 1)] = row[given:]
    return _Table(records[0], [*axes, rates], pressures)


def _curve(whole: _Table, lift: Lift, units: UnitSystem) -> _Curve:
    head, (heads, waters, gases, quantities, rates), table = whole
    at_head = _weights(lift.thp_bar / units.pressure.size, heads)
    table = np.einsum("twgar,t,a->rwg", table, at_head, _weights(lift.quantity, quantities))
    beyond = np.tensordot(_weights(_REACH * rates[-1], rates), table, 1)
    table = np.pad([*table, beyond], [(0, 0), (0, 1), (0, 1)], mode="edge")
    axes = [np.append(rates, _REACH * rates[-1]), *(np.append(a, a[-1] + 1) for a in (waters, gases))]
    return _Curve(head, axes, table)


def _weights(value: float, axis: Floats) -> Floats:
    """Of each row, in linear interpolation that carries on beyond both ends."""
    weights = np.ones(1) if len(axis) == 1 else np.zeros(len(axis))
    if len(axis) > 1:
        row = np.clip(np.searchsorted(axis, value) - 1, 0, len(axis) - 2)
        way = (value - axis[row]) / (axis[row + 1] - axis[row])
        weights[row : row + 2] = 1 - way, way
    return weights
