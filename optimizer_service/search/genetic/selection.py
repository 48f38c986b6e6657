"""Selection: each scheme fills the mating pool with indices of the population, in random order."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from optimizer_service.search.genetic.fitness import Fitness

Pool = NDArray[np.intp]


def roulette(weights: Fitness, count: int, rng: np.random.Generator) -> Pool:
    """One spin for each place, with slices in proportion to the weights (equation 2.8)."""
    return _under(rng.random(count), weights)


def stochastic_remainder(weights: Fitness, count: int, rng: np.random.Generator) -> Pool:
    """The whole part of the expected copies is certain, and the fraction is a chance of one more (2.9)."""
    fractions, wholes = np.modf(weights * count / weights.sum())
    pool = np.repeat(np.arange(len(weights)), wholes.astype(np.intp))
    if len(pool) < count:
        # Evenly spaced pointers give each fraction exactly its chance, and fill the pool exactly.
        order = rng.permutation(len(weights))
        pool = np.concatenate([pool, order[universal(fractions[order], count - len(pool), rng)]])
    return rng.permutation(pool)


def universal(weights: Fitness, count: int, rng: np.random.Generator) -> Pool:
    """Baker's stochastic universal sampling: one spin of evenly spaced pointers."""
    return rng.permutation(_under((rng.random() + np.arange(count)) / count, weights))


def ranking(weights: Fitness, count: int, rng: np.random.Generator) -> Pool:
    """A roulette on the ranks, 1 for the worst. Equals share the mean of their ranks."""
    _, tier, equals = np.unique(weights, return_inverse=True, return_counts=True)
    return roulette((np.cumsum(equals) - (equals - 1) / 2)[tier], count, rng)


def tournament(weights: Fitness, count: int, rng: np.random.Generator, size: int = 2) -> Pool:
    """Each place goes to the fittest of `size` individuals drawn with replacement."""
    entrants = rng.integers(len(weights), size=(count, size))
    return np.asarray(entrants[np.arange(count), weights[entrants].argmax(axis=1)], dtype=np.intp)


def _under(pointers: NDArray[np.float64], weights: Fitness) -> Pool:
    """The slices under pointers that are given as shares of a turn."""
    edges = np.cumsum(weights)
    return np.searchsorted(edges[:-1] / edges[-1], pointers, side="right")


SELECTIONS = {
    "roulette": roulette,
    "stochastic-remainder": stochastic_remainder,
    "universal": universal,
    "ranking": ranking,
    "tournament": tournament,
}
