import pytest

from tests.evaluator.planning import make_planner


@pytest.fixture(scope="module")
def planner(tmp_path_factory):
    return lambda body, **model: make_planner(tmp_path_factory.mktemp("planner"), body, **model)
