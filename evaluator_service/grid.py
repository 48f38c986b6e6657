"""The grid as the simulator itself sees it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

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
    well_cells: Mapping[str, tuple[Cell, ...]] = field(default_factory=dict)
    """For each deck well that differs between realizations, the cells that it has in any."""
    common: Grid | None = None
    """The cells that are active in all realizations, where these replace files of one deck and agree in wells.

    Stored studies were planned on these alone. Their sites keep their numbers, and their plans their decks.
    """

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
