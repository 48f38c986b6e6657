"""The deck's lift tables, cut down to the tubing-head pressures at which its wells are held."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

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


def find_table(reading: Reading, lift: Lift) -> Sequence[Record] | None:
    """The records of the last table with its number, if that is in black-oil terms."""
    for statement in reversed(reading.find(lift.keyword)):
        records = [record for record in statement.records if record.tokens]
        if records and (head := records[0]).integer(1) == lift.table:
            has_ratios = lift.keyword == "VFPINJ" or {head.word(4), head.word(5)} <= _RATIOS.keys()
            return records if head.word(3) in _RATES and has_ratios else None
    return None


def read_lifts(reading: Reading, units: UnitSystem, lifts: Sequence[Lift | None]) -> Lifts:
    """Each in its own place. The place of None is left empty."""
    curves = {
        index: (records[0], *_curve(records, lift, units))
        for index, lift in enumerate(lifts)
        if lift and (records := find_table(reading, lift))
    }
    count, shape = len(lifts), np.max([(2, 2, 2), *(table.shape for *_, table in curves.values())], axis=0)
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


def _curve(records: Sequence[Record], lift: Lift, units: UnitSystem) -> tuple[list[Floats], Floats]:
    """The axes of rate and the two ratios, each of two rows or more, and the pressures on them."""
    given = 4 if lift.keyword == "VFPPROD" else 1
    rates, *axes = map(numbers, records[1 : given + 2])
    heads, waters, gases, quantities = axes + [np.zeros(1)] * (4 - given)
    table = np.zeros((len(heads), len(waters), len(gases), len(quantities), len(rates)))
    for row in map(numbers, records[given + 2 :]):
        table[tuple(row[:given].astype(int) - 1)] = row[given:]
    at_head = _weights(lift.thp_bar / units.pressure.size, heads)
    table = np.einsum("twgar,t,a->rwg", table, at_head, _weights(lift.quantity, quantities))
    beyond = np.tensordot(_weights(_REACH * rates[-1], rates), table, 1)
    table = np.pad([*table, beyond], [(0, 0), (0, 1), (0, 1)], mode="edge")
    return [np.append(rates, _REACH * rates[-1]), *(np.append(a, a[-1] + 1) for a in (waters, gases))], table


def _weights(value: float, axis: Floats) -> Floats:
    """Of each row, in linear interpolation that carries on beyond both ends."""
    weights = np.ones(1) if len(axis) == 1 else np.zeros(len(axis))
    if len(axis) > 1:
        row = np.clip(np.searchsorted(axis, value) - 1, 0, len(axis) - 2)
        way = (value - axis[row]) / (axis[row + 1] - axis[row])
        weights[row : row + 2] = 1 - way, way
    return weights
