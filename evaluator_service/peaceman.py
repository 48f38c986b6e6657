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
        return self._permeability_across_md(axis) * self.size_m[axis]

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
        if connection.lengths_m and not connection.factor:
            return self.projected(connection).factor or 0.0
        return connection.factor or self.conductance(connection) / self.resistance(connection)

    def projected(self, connection: Connection, ratio: float = 1.0) -> Connection:
        """With the factor and Kh of its `lengths_m`, times a ratio. One without them is left as it is.

        Each is the norm of three, those of a bore along each axis for its length along that.
        """
        if not connection.lengths_m:
            return connection
        x, y, z = connection.lengths_m
        khs = [
            self._permeability_across_md(axis) * length_m
            for axis, length_m in enumerate((x, y, z * self.net_to_gross))
        ]
        factors = [
            2 * math.pi * DARCY * kh / self.resistance(connection._replace(axis=axis))
            for axis, kh in enumerate(khs)
        ]
        factor, kh_md_m = (rounded(ratio * math.hypot(*each)) or None for each in (factors, khs))
        return connection._replace(factor=factor, kh_md_m=kh_md_m)

    def _permeability_across_md(self, axis: int) -> float:
        k1, k2 = _across(self.permeability_md, axis)
        return math.sqrt(max(k1 * k2, 0.0))


def rounded(value: float) -> float:
    """The simulator's grid has single precision, whose last digit must not reach a deck."""
    return float(f"{value:.6g}")


def _across(values: Sequence[float], axis: int) -> tuple[float, float]:
    return values[(axis + 1) % 3], values[(axis + 2) % 3]
