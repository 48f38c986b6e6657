"""One generation's individuals with their scores."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from optimizer_service.search.contract import Score
from optimizer_service.search.genetic.coding import Chromosomes
from optimizer_service.search.genetic.grid import Node


@dataclass(frozen=True)
class Population:
    chromosomes: Chromosomes
    nodes: list[Node]
    scores: list[Score]
    borrowed: list[bool]
    """Whether each score is a neighbour's, lent by the memory."""

    def __add__(self, other: Population) -> Population:
        return Population(
            np.concatenate([self.chromosomes, other.chromosomes]),
            self.nodes + other.nodes,
            self.scores + other.scores,
            self.borrowed + other.borrowed,
        )

    def best_first(self) -> list[int]:
        """The indices by falling score. A lender comes before its borrowers."""
        merits = [(score.rank, not lent) for score, lent in zip(self.scores, self.borrowed, strict=True)]
        return sorted(range(len(merits)), key=merits.__getitem__, reverse=True)

    def distinct_best_first(self) -> list[int]:
        """The ordered list of section 4.1: no node twice, and no failure, which shows no slope."""
        firsts: dict[Node, int] = {}
        for index in self.best_first():
            if self.scores[index].objective is not None:
                firsts.setdefault(self.nodes[index], index)
        return list(firsts.values())

    def only(self, indices: list[int]) -> Population:
        return Population(
            self.chromosomes[indices],
            [self.nodes[index] for index in indices],
            [self.scores[index] for index in indices],
            [self.borrowed[index] for index in indices],
        )
