"""Kriging, and the rank correlation that measures the cheap level."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from optimizer_service.search.auto.geometry import Geometry
from optimizer_service.search.auto.hunch import Hunches
from optimizer_service.search.auto.kriging import Correlation, Kriging, expected_gain
from optimizer_service.search.auto.trust import rank_correlation
from optimizer_service.search.contract import Score
from optimizer_service.search.space import Real
from tests.search.driving import lattice, space_of

PLACES, ELSEWHERE = np.random.default_rng(0).random((2, 25, 2))


@pytest.fixture
def correlation():
    return Correlation(Geometry(space_of(Real(0, 1), Real(0, 1))), length=0.3)


def test_a_prediction_solves_the_textbook_system(correlation):
    values, kriging = PLACES.prod(axis=1) + 7, Kriging(correlation, PLACES)
    system = np.pad(
        correlation.between(PLACES, PLACES) + correlation.nugget * np.eye(25), (0, 1), constant_values=1
    )
    system[-1, -1] = 0
    weights = np.linalg.solve(system, np.vstack([correlation.between(PLACES, ELSEWHERE), np.ones(25)]))
    assert kriging.predict(kriging.links(ELSEWHERE), values) == pytest.approx(values @ weights[:-1])


def test_tuning_learns_that_a_variable_has_no_effect(correlation):
    def error():
        kriging = Kriging(correlation, PLACES)
        predicted = kriging.predict(kriging.links(ELSEWHERE), np.sin(9 * PLACES[:, 0]))
        return np.abs(predicted - np.sin(9 * ELSEWHERE[:, 0])).mean()

    before = error()
    correlation.tune(PLACES, np.sin(9 * PLACES[:, 0]), steps=30)
    assert error() < before / 4


def test_a_pending_place_removes_doubt_as_a_known_one_does(correlation):
    some, every = Kriging(correlation, PLACES[:3]), Kriging(correlation, PLACES[:6])
    with_pending = some.doubt(ELSEWHERE, some.links(ELSEWHERE), PLACES[3:6])
    assert with_pending == pytest.approx(every.doubt(ELSEWHERE, every.links(ELSEWHERE), PLACES[:0]), abs=0.03)


@pytest.mark.parametrize("excess", [-3.0, 0.0, 1.5])
def test_the_expected_gain_is_the_integral(excess):
    gain = expected_gain(np.array([excess]), np.array([2.0]))
    assert gain[0] == pytest.approx(stats.norm(excess, 2).expect(lb=0))


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5)), max_size=12))
def test_the_rank_correlation_is_spearmans(pairs):
    sides = list(zip(*pairs, strict=True))
    varies = pairs and all(len(set(side)) > 1 for side in sides)
    expected = stats.spearmanr(*sides).statistic if varies else 0
    assert rank_correlation([(Score(a), Score(b)) for a, b in pairs]) == pytest.approx(expected)


def test_earlier_changes_to_a_group_show_which_way_gains():
    hunches = Hunches(Geometry(space_of(lattice(20, 20), Real(0, 1))))
    # A step toward larger x gained, and the other three lost. The other group has moved since.
    for point, gain in ((209, -2.0), (211, 2.0), (190, -1.0), (230, -1.0)):
        hunches.learn(0, (210.0, 0.1), (float(point), 0.1), gain)
    ranked = hunches.ranked(0, (211.0, 0.9), [(208.0, 0.9), (191.0, 0.9), (212.0, 0.9)])
    assert [vector[0] for vector in ranked] == [212, 191, 208]
