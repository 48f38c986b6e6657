"""Fang's uniform design, which spreads the first population evenly (section 2.1.5)."""

from __future__ import annotations

import itertools
import math

import numpy as np
from numpy.typing import NDArray

from optimizer_service.search.genetic.grid import Levels

_MOST_TERMS = 20_000_000
"""Of equation 2.12, over all candidates. Trying every one takes far too long for a large design."""


def spread_levels(individuals: int, counts: Levels, rng: np.random.Generator) -> Levels:
    """Cuts each gene's range into a slice for each individual, and takes the level in the slice's middle."""
    return (2 * uniform_design(individuals, len(counts), rng) - 1) * counts // (2 * individuals)


def uniform_design(tests: int, factors: int, rng: np.random.Generator) -> Levels:
    """A row for each test and a column for each factor. Each column holds 1 to `tests` once.

    An even design is the next odd one without its last row. Where the factors outnumber the multipliers
    that the modulus allows, the further columns are shuffled: a repeated one would tie two factors together.
    """
    modulus = tests | 1
    multipliers = [a for a in range(1, modulus) if math.gcd(a, modulus) == 1] or [1]
    columns = (np.outer(multipliers, np.arange(1, tests + 1)) - 1) % modulus + 1
    log_terms = np.log(1 - 2 / np.pi * np.log(2 * np.sin(np.pi * columns / (tests + 1))))
    wanted = min(factors, len(multipliers))
    if wanted <= 1:
        chosen = [0] * wanted
    elif len(multipliers) == modulus - 1:
        chosen = _most_uniform(_power_candidates(modulus, wanted), log_terms)
    elif math.comb(len(multipliers) - 1, wanted - 1) * wanted * tests <= _MOST_TERMS // 10:
        others = itertools.combinations(range(1, len(multipliers)), wanted - 1)
        chosen = _most_uniform([[0, *rest] for rest in others], log_terms)
    else:
        chosen = _one_at_a_time(wanted, log_terms)
    shuffled = [rng.permutation(tests) + 1 for _ in range(factors - wanted)]
    return np.array([*columns[chosen], *shuffled], dtype=np.int64).reshape(factors, tests).T


def _power_candidates(prime: int, factors: int) -> list[list[int]]:
    """The multipliers 1, a, a², ... of equation 2.11, less one, for each a whose powers all differ."""
    candidates: list[list[int]] = []
    for base in range(2, prime):
        powers = [pow(base, exponent, prime) - 1 for exponent in range(factors)]
        if len(set(powers)) == factors:
            candidates.append(powers)
        if len(candidates) * factors * prime > _MOST_TERMS:
            break
    return candidates


def _most_uniform(candidates: list[list[int]], log_terms: NDArray[np.float64]) -> list[int]:
    """The set of columns with the least ξ of equation 2.12, in logarithms since the products overflow."""
    log_products = np.array([log_terms[candidate].sum(axis=0) for candidate in candidates])
    return candidates[_first_least(np.logaddexp.reduce(log_products, axis=1))]


def _one_at_a_time(factors: int, log_terms: NDArray[np.float64]) -> list[int]:
    """Equation 2.10 with too many sets to try: keeps adding the column that leaves ξ least."""
    terms = np.exp(log_terms)
    chosen, log_products = [0], log_terms[0]
    while len(chosen) < factors:
        criteria = np.log(terms @ np.exp(log_products - log_products.max()))
        criteria[chosen] = np.inf
        chosen.append(_first_least(criteria))
        log_products = log_products + log_terms[chosen[-1]]
    return chosen


def _first_least(criteria: NDArray[np.float64]) -> int:
    """Mirror images tie, and rounding errors that vary between machines must not decide among them."""
    return int(np.argmax(criteria <= criteria.min() + 1e-9))
