import itertools
import math

import numpy as np
import pytest

from optimizer_service.search.genetic.uniform_design import spread_levels, uniform_design


def design(tests, factors):
    return uniform_design(tests, factors, np.random.default_rng(0))


def lattice(tests, modulus, multipliers):
    return [[k * a % modulus or modulus for a in multipliers] for k in range(1, tests + 1)]


def equation_2_12(rows):
    q = len(rows)
    terms = [[1 - 2 / math.pi * math.log(2 * math.sin(math.pi * a / (q + 1))) for a in row] for row in rows]
    return sum(map(math.prod, terms)) / q


def test_five_tests_of_two_factors():
    assert design(5, 2).tolist() == [[1, 2], [2, 4], [3, 1], [4, 3], [5, 5]]


@pytest.mark.parametrize(("tests", "prime", "factors"), [(13, 13, 3), (12, 13, 2), (16, 17, 2), (30, 31, 5)])
def test_a_prime_takes_the_best_powers(tests, prime, factors):
    rivals = [lattice(tests, prime, [a**power for power in range(factors)]) for a in range(1, prime)]
    rows = design(tests, factors).tolist()
    assert rows in rivals
    assert equation_2_12(rows) == pytest.approx(min(map(equation_2_12, rivals)))


@pytest.mark.parametrize(("tests", "odd", "factors"), [(9, 9, 2), (14, 15, 3), (21, 21, 4)])
def test_another_size_takes_the_best_coprime_multipliers(tests, odd, factors):
    coprime = [a for a in range(1, odd) if math.gcd(a, odd) == 1]
    rivals = [lattice(tests, odd, chosen) for chosen in itertools.combinations(coprime, factors)]
    rows = design(tests, factors).tolist()
    assert rows in rivals
    assert equation_2_12(rows) == pytest.approx(min(map(equation_2_12, rivals)))


def test_a_design_too_large_to_search_beats_chance():
    coprime = [a for a in range(1, 95) if math.gcd(a, 95) == 1]
    rng = np.random.default_rng(1)
    rivals = [lattice(94, 95, rng.choice(coprime, 8, replace=False).tolist()) for _ in range(30)]
    assert equation_2_12(design(94, 8).tolist()) < min(map(equation_2_12, rivals))


@pytest.mark.parametrize(
    ("tests", "factors"), [(198, 99), (200, 99), (20, 99), (1, 1), (2, 2), (3, 1), (60, 2000)]
)
def test_each_column_holds_each_level_once_and_repeats_no_other(tests, factors):
    columns = design(tests, factors).T
    assert (np.sort(columns) == np.arange(1, tests + 1)).all()
    assert len(np.unique(columns, axis=0)) == factors


def test_levels_are_shared_out_evenly():
    levels = spread_levels(12, np.array([3, 120]), np.random.default_rng(0))
    assert np.bincount(levels[:, 0]).tolist() == [4, 4, 4]
    assert sorted(levels[:, 1]) == list(range(5, 120, 10))
