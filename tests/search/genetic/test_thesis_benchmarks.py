import csv
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks.thesis_runs import OPTIMA, Experiment, run_experiment, thesis_options
from benchmarks.thesis_sweep import combinations
from optimizer_service.search.contract import Task
from optimizer_service.search.genetic.options import read_options
from optimizer_service.search.space import Integer, Space, Variable


def benchmark(name, *arguments):
    command = [sys.executable, "-m", f"benchmarks.{name}", *arguments]
    return subprocess.run(command, cwd=Path(__file__).parents[3], capture_output=True, text=True, check=True)


@pytest.mark.parametrize("function", OPTIMA)
def test_the_defaults_find_the_optimum_within_700_evaluations(function):
    assert run_experiment(Experiment(function, {}, range(30), budget=700)).success_rate >= 0.9


def test_the_sweep_has_the_experiments_of_table_5_3_and_all_are_valid():
    task = Task(Space([Variable(name, Integer(0, 40)) for name in "xy"]), 5000)
    settings = {read_options(thesis_options("shubert", *each), task) for each in combinations()}
    assert len(settings) == 3740
    assert sum(each.polytope == "off" for each in settings) == 220


def test_a_sampled_sweep_is_the_same_on_one_process_and_on_two():
    arguments = ["--function", "agnesi", "--sample", "3", "--seeds", "2", "--processes"]
    one, two = (benchmark("thesis_sweep", *arguments, processes).stdout for processes in "12")
    assert one == two
    assert [row["function"] for row in csv.DictReader(one.splitlines())] == ["agnesi"] * 3


def test_the_tables_print_our_figures_under_those_of_the_thesis():
    lines = benchmark("thesis_tables", "--seeds", "1", "--processes", "1").stdout.splitlines()
    thesis, ours = (line for line in lines if line.startswith(("| Thesis", "| Fieldplan")))
    assert "638 at 0.86" in thesis
    assert ours.count(" at ") == 7
