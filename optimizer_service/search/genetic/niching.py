"""Niching by fitness sharing, which keeps a population on several peaks (the thesis's glossary)."""

from __future__ import annotations

import numpy as np

from optimizer_service.search.genetic.distance import Positions, distances
from optimizer_service.search.genetic.fitness import Fitness


def share(weights: Fitness, places: Positions, radius: float) -> Fitness:
    """Divides each weight by its crowd, in which a neighbour counts 1 at no distance and 0 at the radius."""
    crowds = [np.maximum(1 - distances(place, places) / radius, 0.0).sum() for place in places]
    return weights / np.array(crowds, dtype=np.float64)
