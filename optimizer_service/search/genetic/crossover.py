"""Crossover (sections 2.1.2 and 4.1.2). Each kind marks the bits that each pair of parents exchanges."""

from __future__ import annotations

import numpy as np

from optimizer_service.search.genetic.coding import Chromosomes


def cross(
    mothers: Chromosomes, fathers: Chromosomes, kind: str, probability: float, rng: np.random.Generator
) -> Chromosomes:
    """Two children for each pair: first all that start from the mothers, then those from the fathers."""
    pairs, length = mothers.shape
    exchanged = CROSSOVERS[kind](pairs, length, probability, rng)
    return np.concatenate([np.where(exchanged, fathers, mothers), np.where(exchanged, mothers, fathers)])


def _single_point(pairs: int, length: int, probability: float, rng: np.random.Generator) -> Chromosomes:
    """With the given probability, the tails after a cut between two bits (equation 4.6)."""
    cuts = rng.integers(1, max(length, 2), size=(pairs, 1))
    return (np.arange(length) >= cuts) & (rng.random((pairs, 1)) < probability)


def _fixed_rate(pairs: int, length: int, probability: float, rng: np.random.Generator) -> Chromosomes:
    """Always cuts, but a cut after the last bit leaves the parents whole (equation 4.7)."""
    return np.arange(length) >= rng.integers(1, length + 1, size=(pairs, 1))


def _two_point(pairs: int, length: int, probability: float, rng: np.random.Generator) -> Chromosomes:
    """With the given probability, the stretch between two different cuts."""
    if length < 3:
        return _single_point(pairs, length, probability, rng)
    first = rng.integers(1, length, size=(pairs, 1))
    second = rng.integers(1, length - 1, size=(pairs, 1))
    second += second >= first
    between: Chromosomes = (np.arange(length) >= first) ^ (np.arange(length) >= second)
    return between & (rng.random((pairs, 1)) < probability)


def _uniform(pairs: int, length: int, probability: float, rng: np.random.Generator) -> Chromosomes:
    """Each bit on its own, with the given probability."""
    return rng.random((pairs, length)) < probability


CROSSOVERS = {
    "single-point": _single_point,
    "fixed-rate": _fixed_rate,
    "two-point": _two_point,
    "uniform": _uniform,
}
