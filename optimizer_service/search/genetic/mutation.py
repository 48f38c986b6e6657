"""Jump and creep mutation, as the thesis's glossary defines them."""

from __future__ import annotations

import numpy as np

from optimizer_service.search.genetic.coding import Chromosomes, Coding


def jump(chromosomes: Chromosomes, probability: float, rng: np.random.Generator) -> Chromosomes:
    """Flips each bit with the given probability."""
    return chromosomes ^ (rng.random(chromosomes.shape) < probability)


def creep(
    chromosomes: Chromosomes, probability: float, coding: Coding, rng: np.random.Generator
) -> Chromosomes:
    """Moves each gene one level up or down with the given probability; at an end of its range, inward.

    A periodic gene has no ends.
    """
    if not probability:
        return chromosomes
    levels = coding.decode(chromosomes)
    creeping = rng.random(levels.shape) < probability
    steps = 2 * rng.integers(2, size=levels.shape) - 1
    steps[(levels == 0) & ~coding.is_periodic] = 1
    steps[(levels == coding.counts - 1) & ~coding.is_periodic] = -1
    return np.where(
        creeping[:, coding.gene_of_bit], coding.encode((levels + steps) % coding.counts), chromosomes
    )
