import math

import numpy as np
import pytest

from optimizer_service.search.contract import Score
from optimizer_service.search.genetic.polytope import choose_vertices, has_content, keep_schema, reflect, walk


def bits(text):
    return np.array([digit == "1" for digit in text])


def test_method_1_keeps_the_best_vertices():
    assert choose_vertices(5, 3, 1) == [[0, 1, 2], [0, 1, 3], [0, 1, 4]]


def test_method_2_goes_round_the_list_until_it_repeats():
    assert choose_vertices(5, 3, 2) == [[0, 1, 2], [0, 3, 4], [1, 2, 3], [0, 1, 4], [2, 3, 4]]
    assert choose_vertices(6, 3, 2) == [[0, 1, 2], [3, 4, 5]]


@pytest.mark.parametrize("method", [1, 2])
def test_too_few_individuals_make_no_polytope(method):
    assert choose_vertices(2, 3, method) == []
    assert choose_vertices(3, 3, method) == [[0, 1, 2]]


def test_content():
    assert has_content(np.array([[0, 0], [10**9, 0], [0, 1]]))
    assert not has_content(np.array([[0, 0], [1, 2], [3, 6]]))
    assert not has_content(np.array([[0, 5], [1, 5], [3, 5]]))


def test_content_in_99_dimensions_where_the_determinant_overflows():
    vertices = np.random.default_rng(0).integers(10**6, size=(100, 99))
    assert has_content(vertices)
    vertices[99] = vertices[0] + vertices[1] - vertices[2]
    assert not has_content(vertices)


def test_the_worked_example_of_section_4_1_1():
    # H, NH and L are 0110|1011, 1011|1010 and 0000|1001, and R is 10001|1100.
    point = reflect(np.array([[6, 11], [11, 10], [0, 9]]), np.array([32, 16]), "reject")
    assert point.tolist() == [0b10001, 0b1100]
    parents = np.array([bits("001101011"), bits("010111010")])
    assert (keep_schema(bits("000011100"), parents) == bits("000111010")).all()


def test_a_reflection_lands_on_the_nearest_node():
    vertices = np.array([[4, 4, 4], [5, 4, 4], [4, 5, 5], [3, 1, 2]])
    assert reflect(vertices, np.full(3, 20), "reject").tolist() == [6, 8, 7]


@pytest.mark.parametrize(
    ("rule", "expected"), [("clip", [9, 0]), ("mirror", [6, 3]), ("wrap", [2, 7]), ("reject", None)]
)
def test_out_of_bounds(rule, expected):
    point = reflect(np.array([[8, 1], [6, 2], [2, 6]]), np.array([10, 10]), rule)
    assert (point if point is None else point.tolist()) == expected


def walked(objective, vertices, moves):
    """The points tried and the one returned."""
    scores = [Score(objective(*vertex)) for vertex in vertices]
    steps = walk(np.array(vertices), scores, np.full(len(vertices[0]), 200), "reject", moves)
    tried = [next(steps).tolist()]
    try:
        while True:
            tried.append(steps.send(Score(objective(*tried[-1]))).tolist())
    except StopIteration as stop:
        return tried, stop.value[0].tolist()


def test_one_move_neither_expands_nor_contracts():
    assert walked(lambda x: x, [[20], [12]], 1) == ([[28]], [28])
    assert walked(lambda x: -abs(x - 19), [[20], [12]], 1) == ([[28]], [28])


def test_a_new_best_point_is_expanded():
    assert walked(lambda x: x, [[20], [12]], 2) == ([[28], [36], [52], [68]], [68])


def test_a_failed_expansion_falls_back_on_the_reflection():
    tried, end = walked(lambda x: -abs(x - 28), [[20], [12]], 2)
    assert (tried[:2], end) == ([[28], [36]], [28])


def test_a_new_worst_point_is_contracted_until_it_succeeds():
    tried, end = walked(lambda x: -abs(x - 22), [[20], [12]], 2)
    assert (tried[:3], end) == ([[28], [24], [22]], [22])


def test_a_long_walk_climbs_a_hill():
    _, end = walked(lambda x, y: -((x - 120) ** 2) - (y - 90) ** 2, [[30, 20], [20, 30], [20, 20]], 40)
    assert math.dist(end, (120, 90)) < math.dist((30, 20), (120, 90)) / 4
