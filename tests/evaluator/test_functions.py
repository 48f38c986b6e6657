import numpy as np
import pytest

from evaluator_service.functions import FUNCTIONS


@pytest.mark.parametrize(
    ("name", "nodes", "optimum"),
    [("agnesi", 201, 100), ("shubert", 41, 173.5285), ("composed", 38, 325.7693)],
)
def test_optimum_on_the_grid_of_the_thesis(name, nodes, optimum):
    function = FUNCTIONS[name]
    axis = np.arange(function.low, function.high + function.resolution / 2, function.resolution)
    assert len(axis) == nodes
    assert max(function.value(x, y) for x in axis for y in axis) == pytest.approx(optimum, abs=5e-5)


@pytest.mark.parametrize(
    ("name", "x", "y", "value"),
    [
        ("agnesi", 0, 0, 100),
        ("agnesi", 10, -10, 25),
        ("shubert", -7.0835, 4.8580, 186.73),
        ("composed", -17.333, -17.333, 335.11),
        ("composed", -17.5, -17.5, 325.77),
    ],
)
def test_known_values(name, x, y, value):
    assert FUNCTIONS[name].value(x, y) == pytest.approx(value, abs=0.01)
