"""Each realization has a path in its own cells, in its deck and in its screening model."""

import threading

import pytest

from evaluator_service.problems.deck import DeckProblem
from evaluator_service.problems.deck_model import DeckModel
from evaluator_service.simulators import Host
from fieldplan.plan import Control, Plan
from fieldplan.v1 import problem_pb2
from tests.deck.cases import PLAIN, Output, swap, write_files
from tests.paths.fields import TURNED, deviated, on_turned_map

TOPS = PLAIN[PLAIN.index("TOPS\n") : PLAIN.index("PORO\n")]


@pytest.mark.usefixtures("flow")
def test_a_path_is_traced_through_the_geometry_of_each_realization(tmp_path):
    text = swap(
        PLAIN, TOPS, f"{TURNED}INCLUDE\n high.inc /\n", "SOLUTION\n", "REGIONS\nEQLNUM\n 144*1 /\nSOLUTION\n"
    )
    write_files(
        tmp_path, {"CASE.DATA": text, "high.inc": "TOPS\n 48*2000 /\n", "low.inc": "TOPS\n 48*2010 /\n"}
    )
    realizations = [{"name": "high"}, {"name": "low", "files": {"high.inc": "low.inc"}}]
    message = problem_pb2.Problem(model={"deck": "CASE.DATA", "realizations": realizations})
    model = DeckModel.open(message, tmp_path, Host.load(), tmp_path)
    assert model.grid.map_axes.to_map(100 + 50j) == pytest.approx(456050 + 5930100j, abs=1e-6)
    assert "EQLNUM" in model.grid.rock.regions

    path = [on_turned_map(x, 380, 2015) for x in (330, 450)]
    well = deviated(path, cells=((4, 3, 2), (5, 3, 2)), controls=(Control(bhp_bar=240),))
    factors = []
    for realization, layer in enumerate((2, 1)):
        deck, plan, grid = model.case(Plan((well,)), realization)
        assert plan.wells[0].cells == ((4, 3, layer), (5, 3, layer))
        case = deck.write_case(plan, grid, tmp_path / f"case {layer}")
        real = model.simulator.simulate(case, deck.end_day, threading.Event())
        found = Output(case).connections("NEW")
        assert tuple(found) == plan.wells[0].cells
        factors.append([factor for _, factor in found.values()])
        screened = DeckProblem(message, model).screen(Plan((well,)), realization)
        assert screened.totals["FOPT"] == pytest.approx(real.totals["FOPT"], rel=0.15)
    assert [first / second for first, second in factors] == pytest.approx([70 / 50] * 2, rel=1e-4)
    assert factors[1][0] > 1.3 * factors[0][0]
