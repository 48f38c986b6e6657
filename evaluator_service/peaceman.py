"""Peaceman's connection factor, as the simulators work it out."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from fieldplan.plan import Cell
from fieldplan.units import UnitSystem

DARCY = 0.00852702
"""From mD × m to cP × m3 / (day × bar)."""
_LEAST_RESISTANCE = 0.1
"""A very negative skin would make the factor infinite or negative."""


def transmissibility_unit(units: UnitSystem) -> float:
    return units.rate().size / units.pressure.size


class Connection(NamedTuple):
    """`factor`, `kh_md_m` and `radius_m` are None where they are left to the simulator."""

    cell: Cell
    axis: int
    diameter_m: float
    skin: float
    factor: float | None = None
    kh_md_m: float | None = None
    multiplier: float = 1.0
    radius_m: float | None = None
    """The pressure-equivalent radius."""
    lengths_m: tuple[float, float, float] | None = None
    """How far the bore runs along each axis of the cell, where it does not cross it whole along `axis`."""

    @property
    def is_given(self) -> bool:
        """Whether the deck sets its factor, or a part of it."""
        return bool(self.factor or self.kh_md_m or self.radius_m)

    def defaulted(self) -> Connection:
        return self._replace(factor=None, kh_md_m=None, radius_m=None)


class CellRock(NamedTuple):
    """One cell, along x, y and z. The thickness is net."""

    permeability_md: Sequence[float]
    size_m: Sequence[float]
    net_to_gross: float = 1.0

    def kh_md_m(self, axis: int) -> float:
        k1, k2 = _across(self.permeability_md, axis)
        return math.sqrt(max(k1 * k2, 0.0)) * self.size_m[axis]

    def radius_m(self, axis: int) -> float:
        (k1, k2), (d1, d2) = _across(self.permeability_md, axis), _across(self.size_m, axis)
        ratio = math.sqrt(k2 / k1) if min(k1, k2) > 0 else 1.0
        return 0.28 * math.sqrt(ratio * d1**2 + d2**2 / ratio) / (math.sqrt(ratio) + 1 / math.sqrt(ratio))

    def conductance(self, connection: Connection) -> float:
        """The numerator of Peaceman's formula."""
        return 2 * math.pi * DARCY * (connection.kh_md_m or self.kh_md_m(connection.axis))

    def resistance(self, connection: Connection) -> float:
        """The denominator of Peaceman's formula."""
        radius_m = connection.radius_m or self.radius_m(connection.axis)
        radial = math.log(max(2 * radius_m / connection.diameter_m, 1.0))
        return max(radial + connection.skin, _LEAST_RESISTANCE)

    def factor(self, connection: Connection) -> float:
        """The one that the simulator uses, before any multiplier."""
        return connection.factor or self.conductance(connection) / self.resistance(connection)


def _across(values: Sequence[float], axis: int) -> tuple[float, float]:
    return values[(axis + 1) % 3], values[(axis + 2) % 3]
