import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

for package in ("cmaes", "optuna"):
    pytest.importorskip(package, reason="needs the `benchmarks` extra")

from benchmarks.search.encoding import UnitCube  # noqa: E402
from benchmarks.search.peers import METHODS  # noqa: E402
from optimizer_service.search.contract import Score, Task  # noqa: E402
from optimizer_service.search.moves import random_vector  # noqa: E402
from optimizer_service.search.space import Choice, Integer, Permutation, Real, Site, Space, Variable  # noqa: E402

POINTS = np.array(list(itertools.product(range(30), range(20))), dtype=float) * 50
ADAPTED = ["cma-es", "tpe", "random"]


def space_of(*domains):
    return Space([Variable(str(index), domain) for index, domain in enumerate(domains)])


MIXED = space_of(Site(POINTS), Choice(3), Integer(-2, 5), Real(1, 3, 0.5), Permutation(4), Site(POINTS[:1]))
HILL = Task(space_of(Site(POINTS), Real(0, 1000)), 80, ((0.0, 100.0),))


def height(vector):
    """Highest, at 0, at the point (1000, 600) and the number 700."""
    return Score(-float(np.linalg.norm([*(POINTS[int(vector[0])] - (1000, 600)), vector[1] - 700])))


def asked(method, task, score, count, seed=1):
    search = METHODS[method](task, {}, np.random.default_rng(seed))
    vectors = []
    for _ in range(count):
        vectors.append(search.ask())
        assert search.ask() is None
        search.tell(vectors[-1], score(vectors[-1]))
    return vectors


@given(st.integers(0, 2**32))
def test_a_vector_survives_the_cube(seed):
    cube, vector = UnitCube(MIXED), random_vector(MIXED, np.random.default_rng(seed))
    point = cube.point(vector)
    assert ((point > 0) & (point < 1)).all()
    assert cube.vector(point) == vector


def test_the_cubes_corners_are_the_ends_of_each_range():
    cube = UnitCube(MIXED)
    assert cube.vector(np.zeros(cube.width))[:4] == (0, 0, -2, 1)
    assert cube.vector(np.ones(cube.width))[:4] == (599, 2, 5, 3)


@pytest.mark.parametrize("method", ADAPTED)
def test_a_peer_starts_at_the_baseline_and_repeats_by_seed_through_failures(method):
    start = (77.0, 2.0, -1.0, 2.5, 2.0, 0.0, 3.0, 1.0, 0.0)

    def run(seed):
        return asked(method, Task(MIXED, 25, (start,)), lambda v: Score(v[0] if v[1] else None), 25, seed)

    vectors = run(1)
    assert vectors[0] == start
    assert vectors == run(1) != run(2)


@pytest.mark.parametrize("method", ["cma-es", "tpe"])
def test_a_learning_peer_climbs(method):
    def late_distance(name):
        return -np.median([height(vector).objective for vector in asked(name, HILL, height, 80)[-20:]])

    assert late_distance(method) < late_distance("random") / 2


def test_cma_es_restarts_once_it_has_converged():
    vectors = asked("cma-es", Task(space_of(Site(POINTS)), 40), lambda v: height((*v, 700)), 600)
    assert (20 * 20 + 12,) in vectors
    assert len(set(vectors[-300:])) > 20
