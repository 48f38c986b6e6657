"""Fitness, niching, selection, crossover and mutation."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from optimizer_service.search.contract import Score
from optimizer_service.search.genetic.coding import Coding
from optimizer_service.search.genetic.crossover import cross
from optimizer_service.search.genetic.fitness import SCALINGS, fitness
from optimizer_service.search.genetic.grid import Grid
from optimizer_service.search.genetic.mutation import creep, jump
from optimizer_service.search.genetic.niching import share
from optimizer_service.search.genetic.selection import SELECTIONS, tournament
from optimizer_service.search.space import Integer, Space, Variable


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def chances(objectives, scaling):
    weights = fitness([Score(objective) for objective in objectives], scaling)
    return weights / weights.sum()


def test_positive_objectives_follow_equation_2_8():
    assert chances([1, 3, 6], "off") == pytest.approx([0.1, 0.3, 0.6])


def test_linear_scaling_gives_the_best_twice_the_mean():
    assert chances([1, 1, 1, 97], "linear") == pytest.approx([1 / 6, 1 / 6, 1 / 6, 1 / 2])
    assert chances([1000, 1000, 1000, 1001], "linear") == pytest.approx([1 / 6, 1 / 6, 1 / 6, 1 / 2])


def test_sigma_scaling_counts_standard_deviations():
    assert chances([1000, 1002], "sigma") == pytest.approx([1 / 4, 3 / 4])


@pytest.mark.parametrize("scaling", SCALINGS)
def test_failures_then_violations_then_losses_then_gains(scaling):
    scores = [Score(None), Score(99, 2), Score(1, 1), Score(5, 1), Score(-1e9), Score(-5e8), Score(3)]
    weights = fitness(scores, scaling)
    assert weights[0] == 0
    assert (np.diff(weights) > 0).all()


@given(
    st.lists(
        st.builds(
            Score, st.none() | st.floats(allow_nan=False, allow_infinity=False), st.sampled_from([0, 0, 2])
        ),
        min_size=2,
        max_size=8,
    ),
    st.sampled_from(list(SCALINGS)),
    st.sampled_from(list(SELECTIONS)),
)
def test_no_scores_break_selection(scores, scaling, scheme):
    weights = fitness(scores, scaling)
    assert np.isfinite(weights).all() and weights.min() >= 0 and weights.sum() > 0
    for worse, better in itertools.permutations(range(len(scores)), 2):
        assert scores[worse].rank >= scores[better].rank or weights[worse] <= weights[better]
    pool = SELECTIONS[scheme](weights, 6, np.random.default_rng(0))
    assert len(pool) == 6 and set(pool) <= set(range(len(scores)))


def test_sharing_is_triangular():
    places = np.array([[0.0], [0.0], [0.1], [0.9]])
    assert share(np.full(4, 10.0), places, 0.2) == pytest.approx([4, 4, 5, 10])


@pytest.mark.parametrize(
    ("scheme", "expected"),
    [
        ("roulette", [0.15, 0, 0.6, 0.25]),
        ("stochastic-remainder", [0.15, 0, 0.6, 0.25]),
        ("universal", [0.15, 0, 0.6, 0.25]),
        ("ranking", [0.2, 0.1, 0.4, 0.3]),
        ("tournament", [3 / 16, 1 / 16, 7 / 16, 5 / 16]),
    ],
)
def test_selection_chances(scheme, expected, rng):
    pools = [SELECTIONS[scheme](np.array([3.0, 0, 12, 5]), 6, rng) for _ in range(2000)]
    assert np.bincount(np.concatenate(pools), minlength=4) / 12000 == pytest.approx(expected, abs=0.015)


@pytest.mark.parametrize("scheme", ["stochastic-remainder", "universal"])
def test_copies_stay_within_one_of_the_expected(scheme, rng):
    for _ in range(100):
        copies = np.bincount(SELECTIONS[scheme](np.array([0.9, 3.6, 1.5]), 6, rng), minlength=3)
        assert (np.abs(copies - [0.9, 3.6, 1.5]) < 1).all()


def test_a_larger_tournament_presses_harder(rng):
    assert tournament(np.array([1.0, 2]), 8000, rng, size=3).mean() == pytest.approx(7 / 8, abs=0.015)


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        ("single-point", {"0000": 0.4, "0001": 0.2, "0011": 0.2, "0111": 0.2}),
        ("fixed-rate", {"0000": 0.25, "0001": 0.25, "0011": 0.25, "0111": 0.25}),
        ("two-point", {"0000": 0.4, "0100": 0.2, "0110": 0.2, "0010": 0.2}),
        ("uniform", {f"{n:04b}": 0.6 ** n.bit_count() * 0.4 ** (4 - n.bit_count()) for n in range(16)}),
    ],
)
def test_crossover_patterns_and_their_chances(kind, expected, rng):
    mothers = np.zeros((8000, 4), dtype=bool)
    daughters, sons = np.split(cross(mothers, ~mothers, kind, 0.6, rng), 2)
    assert (daughters != sons).all()
    patterns, counts = np.unique(daughters @ [8, 4, 2, 1], return_counts=True)
    found = {f"{pattern:04b}": count / 8000 for pattern, count in zip(patterns, counts, strict=True)}
    assert found == pytest.approx(expected, abs=0.02)


def test_jump_flips_bits_both_ways_at_its_rate(rng):
    flipped = jump(np.tile([False, True], (10000, 1)), 0.1, rng)
    assert flipped.mean(axis=0) == pytest.approx([0.1, 0.9], abs=0.01)


def test_creep_moves_one_level_and_stays_in_range(rng):
    coding = Coding(Grid(Space([Variable(name, Integer(0, 40)) for name in "abc"]), 10), "spread")
    levels = coding.decode(creep(coding.encode(np.tile([0, 20, 40], (4000, 1))), 0.3, coding, rng))
    assert [set(column) for column in levels.T] == [{0, 1}, {19, 20, 21}, {39, 40}]
    assert (levels != [0, 20, 40]).mean(axis=0) == pytest.approx([0.3] * 3, abs=0.03)
