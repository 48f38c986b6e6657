"""Between the grid's own x and y and the map's. Points are complex numbers, x + iy, in metres."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from fieldplan.units import UnitSystem

Places = TypeVar("Places", complex, NDArray[np.complex128])


@dataclass(frozen=True)
class MapAxes:
    """Where the grid's origin lies on the map, and the directions of its two axes there."""

    origin: complex = 0
    along_x: complex = 1
    along_y: complex = 1j
    is_given: bool = False
    """Whether the deck places the grid on a map. If not, the map is the grid itself."""
    units: UnitSystem = UnitSystem.METRIC
    """Those in which the deck gives the map's coordinates."""

    def to_map(self, points: Places) -> Places:
        placed: Places = self.origin + points.real * self.along_x + points.imag * self.along_y
        return placed

    def to_grid(self, points: Places) -> Places:
        offsets, area = points - self.origin, (self.along_x.conjugate() * self.along_y).imag
        x = -(offsets * self.along_y.conjugate()).imag / area
        y = (offsets * self.along_x.conjugate()).imag / area
        return x + 1j * y
