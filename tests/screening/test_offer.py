"""When screening is offered, and how its model is built and shared."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from evaluator_service.deck import Deck
from evaluator_service.problems.deck import DeckProblem
from evaluator_service.problems.deck_model import DeckModel
from evaluator_service.screening import Screener
from evaluator_service.screening.scope import find_obstacles, find_omissions, find_replayed_wells
from evaluator_service.screening.steps import step_days
from evaluator_service.simulators import Host, SimulationFailed
from fieldplan.errors import UnavailableError
from fieldplan.plan import Plan
from fieldplan.v1 import problem_pb2
from tests.screening.small_field import column, deck_text, injector, open_field, producer

ROOT = Path(__file__).parents[2]
WELL = "WELSPECS\n W G 1 1 1* OIL /\n/\nCOMPDAT\n W 2* 1 1 /\n/\n{}\n/\nTSTEP\n 10 /\n"


def python(code, **environment):
    command = [sys.executable, "-c", code]
    done = subprocess.run(command, cwd=ROOT, env=os.environ | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def count_runs(monkeypatch, field, failures=()):
    runs, failures, run = [], list(failures), field.model.simulator.run

    def counted(*arguments):
        runs.append(arguments)
        if failures:
            raise failures.pop()
        run(*arguments)

    monkeypatch.setattr(field.model.simulator, "run", counted)
    return runs


def facts_of(folder, **options):
    (folder / "CASE.DATA").write_text(deck_text(**options))
    return Deck.open(folder, "CASE.DATA").facts


@pytest.mark.parametrize(
    "record",
    [
        "WCONPROD\n W OPEN THP 6* 20 1 /",
        "WCONPROD\n W OPEN ORAT WUOPR /",
        "GEFAC\n G GUEFF /",
        "WECON\n W 10 5* YES /",
        "WECON\n W 2* 0.9 2* PLUG /",
        "WECON\n W 10 6* NEXT /",
        "GCONINJE\n G WATER VREP 3* 1 4* H /",
        "GCONPROD\n G ORAT 10 3* WELL /",
        "GECON\n FIELD 10 /",
        "WGRUPCON\n W NO /",
        "GRUPTARG\n G ORAT 10 /",
        "GRUPNET\n G 20 /",
        "WNEWIDEA\n W 1 /",
    ],
)
def test_a_control_that_the_model_lacks_is_taken_from_a_run(tmp_path, record):
    facts = facts_of(tmp_path, schedule=WELL.format(record))
    assert not find_obstacles(facts)
    assert find_replayed_wells(facts)["W"].startswith(f"{record.split()[0]} at CASE.DATA:")


@pytest.mark.parametrize(
    "record",
    [
        "WELSEGS\n W 2000 0 1* INC /",
        "WSEGVALV\n W 2 1 0.01 /",
        "GECON\n OTHER 10 /",
        "WELOPEN\n W SHUT 3* 1 1 /",
    ],
)
def test_segments_and_the_limits_of_other_groups_need_no_run(tmp_path, record):
    assert not find_replayed_wells(facts_of(tmp_path, schedule=WELL.format(record)))


def test_every_reason_is_named_with_its_line(tmp_path):
    facts = facts_of(tmp_path, runspec="THERMAL\nDUALPORO\nCOMPS\n 3 /\nPOLYMER\nVAPOIL")
    assert find_obstacles(facts) == {
        "heat": "THERMAL at CASE.DATA:17",
        "dual porosity": "DUALPORO at CASE.DATA:18",
        "compositional fluids": "COMPS at CASE.DATA:19",
    }
    assert find_omissions(facts) == {"chemical or miscible flooding": "POLYMER at CASE.DATA:21"}
    offer = Screener([Deck.open(tmp_path, "CASE.DATA")], None, None, tmp_path).offer
    assert not offer.is_made
    assert all(place in offer.notes[0] for place in find_obstacles(facts).values())


def test_describing_a_problem_does_not_import_numba(tmp_path):
    code = f"""
import sys, pathlib
from tests.screening.small_field import *
problem = open_field(pathlib.Path({str(tmp_path)!r}), deck_text()).problem
print(problem.description.has_screening, "numba" in sys.modules)"""
    assert python(code).endswith("True False")


def test_kernels_compile_where_no_cache_can_be_written(tmp_path):
    (tmp_path / "file").touch()
    (tmp_path / "doubling.py").write_text("def double(x):\n    return 2 * x\n")
    (tmp_path / "__pycache__").touch()
    code = f"""
import sys
sys.path.append({str(tmp_path)!r})
from doubling import double
from evaluator_service.screening.kernels.compiling import entry_point
kernel = entry_point(double)
print(kernel(21), kernel.stats.cache_path)"""
    blocked = str(tmp_path / "file" / "cache")
    assert python(code, NUMBA_CACHE_DIR=blocked, XDG_CACHE_HOME=blocked, HOME=blocked) == "42 None"


def test_threads_share_one_model_and_do_not_disturb_each_other(tmp_path, monkeypatch):
    field = open_field(tmp_path, deck_text())
    runs = count_runs(monkeypatch, field)
    plans = [
        Plan(
            (producer(column(i, 9), open_day=10 * i, bhp_bar=150), injector(column(1, 1), 300, open_day=200))
        )
        for i in range(1, 10)
    ]
    with ThreadPoolExecutor(6) as pool:
        together = [profile.totals for profile in pool.map(field.screen, plans * 3)]
    assert together == [field.screen(plan).totals for plan in plans] * 3
    assert len({totals["FOPT"] for totals in together}) == 9
    assert len(runs) == 1


def test_each_realization_has_its_own_model(tmp_path):
    (tmp_path / "CASE.DATA").write_text(deck_text(grid="INCLUDE\n pores.inc /"))
    for name, porosity in (("pores.inc", 0.2), ("tight.inc", 0.1)):
        (tmp_path / name).write_text(f"PORO\n 243*{porosity} /\n")
    realizations = [{"name": "base"}, {"name": "tight", "files": {"pores.inc": "tight.inc"}}]
    message = problem_pb2.Problem(model={"deck": "CASE.DATA", "realizations": realizations})
    problem = DeckProblem(message, DeckModel.open(message, tmp_path, Host.load(), tmp_path))
    in_place = [problem.screen(Plan(), index).initial_oil_in_place for index in (1, 0)]
    assert in_place == pytest.approx([243 * 12_500 * pores * 0.8 / 1.25 for pores in (0.1, 0.2)], rel=1e-3)


def test_a_failed_build_is_reported_and_not_tried_again(tmp_path, monkeypatch):
    field = open_field(tmp_path, deck_text())
    runs = count_runs(monkeypatch, field, [SimulationFailed("It did not converge.")])
    for _ in range(2):
        with pytest.raises(SimulationFailed, match="could not be built: It did not converge"):
            field.screen(Plan())
    assert len(runs) == 1


def test_a_build_is_tried_again_after_the_host_fails(tmp_path, monkeypatch):
    field = open_field(tmp_path, deck_text())
    count_runs(monkeypatch, field, [UnavailableError("No licence.")])
    with pytest.raises(UnavailableError):
        field.screen(Plan())
    assert field.screen(Plan()).days[-1] == 2000


days = st.lists(st.floats(0, 12_000), max_size=200)


@given(st.floats(0, 9_000), days, days)
def test_steps_run_forwards_to_the_end_and_are_few(start, openings, changes):
    found = step_days(start, 10_000, 10_000 - start, openings, changes)
    assert (found[0], found[-1]) == (start, 10_000)
    assert found == sorted(set(found))
    assert len(found) < 250
