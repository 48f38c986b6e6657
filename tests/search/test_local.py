"""The plain local search, with its moves and its space-filling start."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

from optimizer_service.search.contract import Score, Task
from optimizer_service.search.local import LocalSearch
from optimizer_service.search.moves import Mover, fingerprint, levels, on_grid, random_vector
from optimizer_service.search.space import Choice, Condition, Integer, Real, Space, Variable
from optimizer_service.search.spread import positions, spread_vectors
from tests.search.driving import Homing, drive, lattice, lies_in, mixed_space, space_of


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@given(st.floats(-5, 5))
def test_on_grid_gives_the_nearest_value(value):
    nearest = min(abs(node - value) for node in (0.5, 1.0, 1.5, 2.0))
    snapped = on_grid(Real(0.5, 2.3, 0.5), value)
    assert snapped in (0.5, 1.0, 1.5, 2.0)
    assert abs(snapped - value) == pytest.approx(nearest)


def test_levels_are_every_value_or_one_from_each_slice(rng):
    assert list(levels(Real(0, 0.3, 0.1), 64, rng)) == pytest.approx([0, 0.1, 0.2, 0.3])
    assert list(levels(Choice(3), 64, rng)) == list(levels(lattice(3, 1), 64, rng)) == [0, 1, 2]
    assert [int(value) for value in levels(Real(0, 8), 8, rng)] == list(range(8))


def test_a_fingerprint_ignores_what_has_no_effect():
    space = Space([Variable("a", Choice(2)), Variable("b", Choice(4), "", Condition(0, frozenset({1})))])
    assert fingerprint(space, (0.0, 1.0)) == fingerprint(space, (-0.0, 3.0))
    assert fingerprint(space, (1.0, 1.0)) != fingerprint(space, (1.0, 3.0))


def test_random_vectors_favour_no_value_of_a_grid(rng):
    drawn = [random_vector(space_of(Real(0, 2, 1)), rng)[0] for _ in range(1500)]
    assert [drawn.count(value) for value in (0, 1, 2)] == pytest.approx([500] * 3, abs=60)


def test_a_move_stays_in_the_space_and_changes_little(rng):
    space = mixed_space()
    mover, vector = Mover(space, rng), random_vector(space, rng)
    for _ in range(300):
        before, vector = vector, mover.moved(vector, 1)
        changed = [index for index, part in enumerate(space.slices) if before[part] != vector[part]]
        assert lies_in(space, vector)
        assert len(changed) <= 1 or changed == [0, 3]
        assert all(space.matters(index, before) for index in changed)


def test_most_moves_of_a_site_are_short(rng):
    site = lattice(41, 41)
    mover = Mover(space_of(site), rng)
    points = site.points[[int(mover.moved((840.0,), 1)[0]) for _ in range(200)]]
    distances = np.linalg.norm(points - (20, 20), axis=1)
    assert np.median(distances) <= 3 < 15 < distances.max()


def test_positions_span_one():
    space = space_of(Real(10, 30), lattice(5, 3), Choice(2))
    assert positions(space, [(15.0, 14.0, 1.0)]).tolist() == [[0.25, 1.0, 0.5, 0.0, 0.5]]


def test_spread_vectors_keep_apart_and_away_from_the_known(rng):
    vectors = spread_vectors(space_of(Real(0, 1), Real(0, 1)), 15, [(0.5, 0.5)], rng)
    # The closest two of 16 random points are about 0.05 apart.
    assert pdist([(0.5, 0.5), *vectors]).min() > 0.15


def test_it_improves_on_the_start_and_never_waits(rng):
    problem = Homing(10)
    record = drive(LocalSearch(Task(problem.space, 300, (problem.start,)), rng), problem, 300, slots=8)
    assert record.best.objective > 0.6 * problem(problem.start)
    assert not record.idle_slots


def test_two_changes_that_each_helped_are_tried_together(rng):
    start = (500.0,) * 40
    search = LocalSearch(Task(space_of(*[Integer(0, 1000)] * 40), 10, (start,)), rng)
    search.tell(search.ask(), Score(0.0))
    first, second = search.ask(), search.ask()
    search.tell(first, Score(2.0))
    search.tell(second, Score(1.0))
    assert search.ask() == tuple(np.add(first, second) - start)
