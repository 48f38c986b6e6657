"""Tabu search: counters on the memory's cells turn new individuals away (sections 2.1.3 and 4.1)."""

from __future__ import annotations

from optimizer_service.search.genetic.grid import Node


class Tabu:
    """A cell that has had `visits` individuals is closed for `tenure` generations, and then counts afresh.

    Aspiration: when `aspiration` generations in a row bring no improvement, the next may enter any cell.
    """

    def __init__(self, visits: int, tenure: int, aspiration: int) -> None:
        self._visits = visits
        self._tenure = tenure
        self._aspiration = aspiration
        self._counters: dict[Node, int] = {}
        self._opens_at: dict[Node, int] = {}

    def admits(self, cell: Node, generation: int, stalled_generations: int) -> bool:
        """Whether a new individual may enter the cell. If so, its visit is counted."""
        if generation < self._opens_at.get(cell, 0):
            return stalled_generations > 0 and stalled_generations % self._aspiration == 0
        self._counters[cell] = self._counters.get(cell, 0) + 1
        if self._counters[cell] >= self._visits:
            self._counters[cell] = 0
            self._opens_at[cell] = generation + self._tenure + 1
        return True
