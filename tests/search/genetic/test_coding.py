import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from optimizer_service.search.genetic.coding import SPARE_CODES, Coding
from optimizer_service.search.genetic.distance import distances, positions
from optimizer_service.search.genetic.grid import Grid
from optimizer_service.search.space import (
    Choice,
    Condition,
    Integer,
    Permutation,
    Real,
    Site,
    Space,
    Variable,
)
from tests.search.driving import space_of


def grid_of(*domains, real_bits=10):
    return Grid(space_of(*domains), real_bits)


def every_chromosome(length):
    return np.array(list(itertools.product([False, True], repeat=length)))


def test_table_6_2():
    def three_variables(cells):
        return [Site(np.zeros((cells, 2))), Choice(2), Choice(8)]

    grid = grid_of(*three_variables(369) * 26, *three_variables(140) * 7)
    assert grid.bits[:3].tolist() == [9, 1, 3]
    assert grid.bits[-3:].tolist() == [8, 1, 3]
    assert Coding(grid, "spread").length == 422


@pytest.mark.parametrize(
    ("domain", "bits"),
    [
        (Real(-100, 100, 1), 8),
        (Real(-10, 10, 0.5), 6),
        (Real(-18.5, 18.5, 1), 6),
        (Real(0, 1), 10),
        (Integer(1, 16), 4),
        (Integer(0, 16), 5),
        (Integer(0, 10**15), 30),
        (Integer(3, 3), 0),
        (Real(2, 2), 0),
        (Real(0, 1, 5), 0),
        (Permutation(1), 0),
        (Permutation(4), 5),
    ],
)
def test_bits_follow_range_and_resolution(domain, bits):
    assert Coding(grid_of(domain), "spread").length == bits


def test_rounding_neither_loses_nor_oversteps_the_last_value():
    grid = grid_of(Real(0, 0.3, 0.1))
    assert [grid.vector([level])[0] for level in range(grid.counts[0])] == [0, 0.1, 0.2, 0.3]


@pytest.mark.parametrize(
    ("spare_codes", "levels"),
    [
        ("spread", [0, 1, 1, 2, 2, 3, 3, 4]),
        ("wrap", [0, 1, 2, 3, 4, 0, 1, 2]),
        ("clip", [0, 1, 2, 3, 4, 4, 4, 4]),
    ],
)
def test_spare_codes(spare_codes, levels):
    assert Coding(grid_of(Choice(5)), spare_codes).decode(every_chromosome(3))[:, 0].tolist() == levels


@given(st.lists(st.integers(2, 2**30), min_size=1, max_size=5), st.sampled_from(SPARE_CODES), st.data())
def test_levels_survive_the_round_trip(counts, spare_codes, data):
    coding = Coding(grid_of(*map(Choice, counts)), spare_codes)
    levels = [[data.draw(st.integers(0, count - 1)) for count in counts], [count - 1 for count in counts]]
    assert coding.decode(coding.encode(np.array(levels))).tolist() == levels


def test_the_chromosomes_are_the_permutations():
    grid = grid_of(Permutation(4))
    vectors = {grid.vector(row) for row in Coding(grid, "spread").decode(every_chromosome(5)).tolist()}
    assert vectors == set(itertools.permutations(range(4)))


@given(st.permutations(range(9)), st.integers(-3, 4))
def test_a_vector_on_the_grid_survives_the_round_trip(order, number):
    grid = grid_of(Integer(7, 7), Permutation(9), Integer(-3, 4))
    assert grid.vector(grid.nearest((7, *order, number))) == (7, *order, number)


def test_a_variable_without_effect_does_not_part_nodes():
    child = Variable("child", Choice(8), matters_if=Condition(0, frozenset({1})))
    grid = Grid(Space([Variable("parent", Choice(2)), child]), 10)
    assert grid.nodes(np.array([[0, 5], [0, 2], [1, 5]])) == [(0, 0), (0, 0), (1, 5)]


def test_distance_by_kind_of_variable():
    grid = grid_of(Integer(0, 10), Choice(9), Site(np.array([[0.0, 0], [30, 40], [3, 4]])))
    places = positions(grid, [(0, 0, 0), (2, 0, 0), (0, 1, 0), (0, 8, 0), (0, 0, 2), (10, 0, 1)])
    assert distances(places[0], places) == pytest.approx([0, 0.2, 1, 1, 0.1, 2**0.5])
