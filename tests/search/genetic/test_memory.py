"""The memory and its tabu counters."""

from optimizer_service.search.contract import Score
from optimizer_service.search.genetic.grid import Grid
from optimizer_service.search.genetic.memory import Memory
from optimizer_service.search.genetic.tabu import Tabu
from optimizer_service.search.space import Integer, Space, Variable


def memory_of(radius):
    return Memory(Grid(Space([Variable("x", Integer(0, 100))]), 10), radius, capacity=3, shrink=0.5)


def visit(memory, *levels, objective=float):
    """The levels that had to be scored."""
    for level in levels:
        memory.visit((level,))
    asked = []
    while waiting := memory.waiting():
        memory.record(waiting, [Score(objective(level)) for (level,) in waiting])
        asked += [level for (level,) in waiting]
    return asked


def test_with_no_radius_only_the_same_node_is_remembered():
    memory = memory_of(0)
    assert visit(memory, 50, 51, 50) == [50, 51]
    assert visit(memory, 51, 52) == [52]


def test_the_nearest_cell_lends_its_score_and_the_loan_is_not_stored():
    memory = memory_of(0.105)
    assert visit(memory, 50, 62, 54, 58) == [50, 62]
    assert [memory.score((54,)), memory.score((58,))] == [Score(50), Score(62)]
    assert set(memory.scores) == {(50,), (62,)}


def test_a_full_cell_shrinks_and_those_left_outside_are_scored():
    memory = memory_of(0.105)
    assert visit(memory, 50, 58, 52) == [50]
    assert visit(memory, 41) == [58, 41]
    assert [memory.score((level,)).objective for level in (58, 52, 41)] == [58, 50, 41]


def test_a_borrower_that_keeps_coming_back_is_scored_at_last():
    assert visit(memory_of(0.105), 50, *[51] * 12) == [50, 51]


def test_a_failure_is_not_lent():
    memory = memory_of(0.105)
    assert visit(memory, 50, 51, objective=lambda level: None if level == 50 else 1.0) == [50, 51]
    assert memory.score((51,)) == Score(1.0)


def test_a_cell_closes_after_its_visits_and_opens_after_its_tenure():
    tabu = Tabu(visits=2, tenure=3, aspiration=5)
    admitted = [tabu.admits((1,), generation, 0) for generation in range(1, 9)]
    assert admitted == [True, True, False, False, False, True, True, False]
    assert tabu.admits((2,), 8, 0)


def test_aspiration_lifts_the_tabu_when_nothing_improves():
    tabu = Tabu(visits=1, tenure=100, aspiration=3)
    assert tabu.admits((1,), 1, 0)
    assert [stalled for stalled in range(8) if tabu.admits((1,), 2 + stalled, stalled)] == [3, 6]
