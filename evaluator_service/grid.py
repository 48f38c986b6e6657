"""The grid as the simulator itself sees it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fieldplan.plan import Cell


@dataclass(frozen=True, eq=False)
class Grid:
    """Each array is indexed [i − 1, j − 1, k − 1]."""

    active: NDArray[np.bool_]
    centres_m: NDArray[np.float64]
    """The last axis holds x, y and depth, for inactive cells too."""
    fipnum: NDArray[np.int32]
    """0 in inactive cells."""

    @property
    def shape(self) -> tuple[int, int, int]:
        nx, ny, nz = self.active.shape
        return nx, ny, nz

    def is_active(self, cell: Cell) -> bool:
        """False outside the grid too."""
        inside = all(1 <= index <= size for index, size in zip(cell, self.shape, strict=True))
        return inside and bool(self.active[cell[0] - 1, cell[1] - 1, cell[2] - 1])

    def centre_m(self, cell: Cell) -> NDArray[np.float64]:
        centre: NDArray[np.float64] = self.centres_m[cell[0] - 1, cell[1] - 1, cell[2] - 1]
        return centre
