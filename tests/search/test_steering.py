"""`auto` in several slots, and steered by a misfit or by weights on a site's points."""

from collections import Counter

import numpy as np
import pytest

from benchmarks.auto_functions import Coverage
from benchmarks.auto_slots import best_with_weights, in_slots
from optimizer_service.search.auto import auto
from optimizer_service.search.auto.trust import Trust
from optimizer_service.search.contract import Score, Task
from optimizer_service.search.moves import random_vector
from optimizer_service.search.odds import Odds
from optimizer_service.search.space import Real
from tests.search.driving import Homing, drive, lattice, space_of

PROBLEM = Homing(4)


def build(budget, *, waits=False, **options):
    task = Task(PROBLEM.space, budget, (PROBLEM.start,), has_cheap_level=True, cheap_level_waits=waits)
    return auto(task, options, np.random.default_rng(0))


@pytest.mark.parametrize(("budget", "blind"), [(8, 1), (40, 4)])
def test_while_the_cheap_level_waits_a_tenth_of_the_budget_is_spent_without_it(budget, blind):
    search = build(budget, waits=True)
    assert sum(search.ask() is not None for _ in range(20)) == blind
    assert search.ask_cheap() == []
    search.tell_misfit(0.1)
    assert (search.ask(), search.ask_cheap()) == (None, [PROBLEM.start])


def test_without_the_cheap_level_that_it_waited_for_it_fills_every_slot():
    search = build(8, waits=True)
    search.ask()
    search.drop_cheap_level()
    assert (None in [search.ask() for _ in range(7)], search.cheap_due) == (False, 0)


@pytest.mark.parametrize(("misfit", "losses"), [(None, 1), (0.05, 4), (0.15, 4), (0.4, 2), (0.6, 0)])
def test_the_misfit_sets_how_many_picks_may_lose(misfit, losses):
    trust, lost = Trust(8), 0
    if misfit:
        trust.weigh_misfit(misfit)
    while trust.allows(0):
        trust.settle(has_won=False)
        lost += 1
    assert lost == losses


@pytest.mark.parametrize(("misfit", "sign", "is_allowed"), [(0.9, 1, True), (0.01, -1, False)])
def test_the_measured_ranking_overrules_the_misfit(misfit, sign, is_allowed):
    trust = Trust(8)
    trust.weigh_misfit(misfit)
    trust.weigh_levels([(Score(sign * value), Score(value)) for value in range(5)])
    assert (trust.allows(0), trust.effort_share) == (is_allowed, 1)


def test_a_poor_fit_gets_less_effort_and_one_far_off_only_the_probe():
    def before_the_first_pick(misfit):
        search = build(8)
        search.tell_misfit(misfit)
        return drive(search, PROBLEM, 2, cheap=PROBLEM, cost_ratio=60).cheap_before[1]

    assert [before_the_first_pick(misfit) for misfit in (0.1, 0.5, 0.9)] == [180, 90, 33]


@pytest.mark.parametrize(("misfit", "picks_again"), [(0.05, True), (0.3, False)])
def test_after_a_lost_pick_only_a_close_fit_picks_again(misfit, picks_again):
    search, screened = build(8, screening_effort=60), set()
    search.tell_misfit(misfit)

    def cheap(vector):
        screened.add(vector)
        return PROBLEM(vector)

    record = drive(search, lambda each: -float(each != PROBLEM.start), 3, cheap=cheap)
    assert [each in screened for each in record.vectors[1:]] == [True, picks_again]


@pytest.mark.parametrize("slots", [2, 8])
def test_clearly_better_vectors_are_picked_early_and_the_last_two_are_mature(slots):
    problem = Homing(6)
    task = Task(problem.space, 8, (problem.start,), has_cheap_level=True)
    search, screened, screened_before = (
        auto(task, {"screening_effort": 220}, np.random.default_rng(0)),
        [],
        [],
    )

    def cheap(vector):
        screened.append(vector)
        return problem(vector)

    def ask(ask=search.ask):
        if (vector := ask()) is not None:
            screened_before.append(len(screened))
        return vector

    search.ask = ask
    course = in_slots(search, problem, cheap, 8, slots, misfit=0.05)
    assert screened_before[1] < 220
    assert (screened_before[6] >= 6 * 220, screened_before[7] >= 7 * 220) == (True, True)
    assert course.objectives[1] > course.objectives[0]


def test_nothing_is_picked_early_where_nothing_beats_the_start():
    best = tuple(
        float(each)
        for home, kind in zip(PROBLEM.homes, PROBLEM.options, strict=True)
        for each in (home[0] + 15 * home[1], kind)
    )
    task = Task(PROBLEM.space, 8, (best,), has_cheap_level=True)
    search = auto(task, {"screening_effort": 100}, np.random.default_rng(0))
    assert PROBLEM(best) == 0
    assert drive(search, PROBLEM, 2, cheap=PROBLEM, slots=3).cheap_before[1] >= 100


def test_the_cheap_scores_that_it_expects_are_those_that_it_asks_for():
    search = build(5)
    search.tell_misfit(0.05)
    search.tell_cost_ratio(40)
    search.tell(search.ask(), Score(PROBLEM(PROBLEM.start)))
    due = search.cheap_due
    assert due == 3 * 40 * 2
    assert drive(search, PROBLEM, 4, cheap=PROBLEM, cost_ratio=40).cheap_count == pytest.approx(due, abs=5)


def test_points_are_drawn_by_their_weights_and_all_stay_in_reach():
    space, rng = space_of(lattice(4, 1)), np.random.default_rng(0)
    odds = Odds(space)
    odds.weigh(0, [3e300, 1e300, 0, 0])
    counts = Counter(random_vector(space, rng, odds)[0] for _ in range(4_000))
    assert [counts[point] / 4_000 for point in range(4)] == pytest.approx([0.65, 0.25, 0.05, 0.05], abs=0.02)


@pytest.mark.parametrize(("sign", "share"), [(1, 0.8), (-1, 0)])
def test_weights_count_as_far_as_the_results_bear_them_out(sign, share):
    space = space_of(lattice(50, 40), Real(0, 1))
    search = auto(Task(space, 4_000), {}, np.random.default_rng(0))
    search.tell_weights(0, [1e-9 * (point + 1) for point in range(1_999)] + [1e3])
    for point in (0, 500, 1_000, 1_500, 1_999):
        search.recall((float(point), 0.0), Score(sign * point))
    geometry, rng = search._geometry, np.random.default_rng(1)
    drawn = [geometry.random_vector(rng)[0] for _ in range(1_000)]
    assert drawn.count(1_999) / 1_000 == pytest.approx(share, abs=0.04)


def test_good_weights_help_a_small_budget():
    leads = [
        best_with_weights(1, 5, seed, Coverage(1, seed).weights.tolist())
        - best_with_weights(1, 5, seed, None)
        for seed in range(6)
    ]
    assert np.mean(leads) > 1
