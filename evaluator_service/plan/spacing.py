"""Keeps wells out of each other's cells, and apart."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from evaluator_service.grid import Grid
from evaluator_service.plan.completions import Cells
from fieldplan.plan import Cell


class Layout:
    """The wells placed so far. Two wells that both lie where the deck has them never clash."""

    def __init__(self, grid: Grid, min_spacing_m: float, deck_wells: Mapping[str, Cells]) -> None:
        self._grid = grid
        self._min_spacing_m = min_spacing_m
        self._owners: dict[Cell, str] = {}
        self._as_in_deck: set[str] = set()
        self._names: list[str] = []
        self._points = np.empty((0, 2))
        for name, cells in deck_wells.items():
            self.add(name, cells, as_in_deck=True)

    def add(self, name: str, cells: Cells, *, as_in_deck: bool) -> None:
        self._owners.update(dict.fromkeys(cells, name))
        if as_in_deck:
            self._as_in_deck.add(name)
        if self._min_spacing_m and cells:
            self._names += [name] * len(cells)
            self._points = np.vstack([self._points, *(self._grid.centre_m(cell)[:2] for cell in cells)])

    def clash(self, cells: Cells, *, as_in_deck: bool) -> str:
        """What is wrong with a well in these cells, or nothing."""
        exempt = self._as_in_deck if as_in_deck else set()
        for cell in cells:
            if cell in self._owners and self._owners[cell] not in exempt:
                return f"shares the cell {cell} with {self._owners[cell]}"
        if self._min_spacing_m:
            for cell in cells:
                distances = np.hypot(*(self._points - self._grid.centre_m(cell)[:2]).T)
                # Grid files hold single precision, so a distance of exactly the spacing comes out a little short.
                for index in np.flatnonzero(distances < self._min_spacing_m * (1 - 1e-4)):
                    if self._names[index] not in exempt:
                        return f"is closer to {self._names[index]} than the spacing allows"
        return ""
