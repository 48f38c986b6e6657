"""The long-term memory: a scored node lends its score within a radius that shrinks with use (section 4.1).

A loan steers selection and nothing else. It is never stored as the borrower's own score.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from optimizer_service.search.contract import Score
from optimizer_service.search.genetic.distance import Positions, distances, positions
from optimizer_service.search.genetic.grid import Grid, Node


class Memory:
    """Cells, each round a node that is scored or waits to be. With no radius, a cell is its node alone."""

    def __init__(self, grid: Grid, radius: float, capacity: int, shrink: float) -> None:
        self._grid = grid
        self._first_radius = radius
        self._capacity = capacity
        self._shrink = shrink
        self.scores: dict[Node, Score] = {}
        """Only what was really scored."""
        self._waiting: dict[Node, None] = {}
        self._lender: dict[Node, Node] = {}
        self._radius: dict[Node, float] = {}
        self._loans: dict[Node, int] = {}
        self._centres: list[Node] = []
        self._places: Positions | None = None

    def cell(self, node: Node) -> Node:
        """The nearest centre whose radius covers the node, or else the node itself."""
        if self._places is None or node in self._radius:
            return node
        if node in self._lender:
            return self._lender[node]
        gaps = distances(positions(self._grid, [node]), self._places)
        gaps[gaps > np.array(list(self._radius.values()))] = np.inf
        return self._centres[int(gaps.argmin())] if np.isfinite(gaps.min()) else node

    def visit(self, node: Node) -> None:
        """Places an individual in a cell. A cell that this fills shrinks."""
        centre = self.cell(node)
        if centre == node:
            self._open(node, self._first_radius)
            return
        self._lender[node] = centre
        self._loans[centre] = self._loans.get(centre, 0) + 1
        if self._loans[centre] >= self._capacity:
            self._narrow(centre, self._radius[centre] * self._shrink)

    def waiting(self) -> list[Node]:
        """The nodes that must be scored before `score` can answer."""
        return list(self._waiting)

    def record(self, nodes: Sequence[Node], scores: Sequence[Score]) -> None:
        for node, score in zip(nodes, scores, strict=True):
            self._open(node, self._first_radius)
            self._waiting.pop(node, None)
            self.scores[node] = score
            if score.objective is None and self._first_radius:
                # A failure says nothing about the neighbours.
                self._narrow(node, -1.0)

    def score(self, node: Node) -> Score:
        """The score of a visited node, its own or borrowed."""
        return self.scores[self._lender.get(node, node)]

    def _open(self, node: Node, radius: float) -> None:
        if node in self.scores or node in self._waiting:
            return
        self._waiting[node] = None
        if self._first_radius:
            self._radius[node] = radius
            self._centres.append(node)
            place = positions(self._grid, [node])
            self._places = place if self._places is None else np.vstack([self._places, place])

    def _narrow(self, centre: Node, radius: float) -> None:
        """Borrowers that are left outside get cells, and scores, of their own."""
        inherited = self._radius[centre] * self._shrink
        self._radius[centre] = radius
        self._loans[centre] = 0
        borrowers = [node for node, lender in self._lender.items() if lender == centre]
        gaps = distances(positions(self._grid, [centre]), positions(self._grid, borrowers))
        for node, gap in zip(borrowers, gaps, strict=True):
            # Different sites may share coordinates, and no radius would ever part them.
            if gap > radius or gap == 0:
                del self._lender[node]
                self._open(node, inherited)
