"""The experiment of the thesis's section 5.1.1, which thesis_tables and thesis_sweep share."""

from __future__ import annotations

import argparse
import multiprocessing
import os
import statistics
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from evaluator_service.functions import FUNCTIONS
from optimizer_service.search.contract import Score, Task
from optimizer_service.search.genetic import hybrid_ga
from optimizer_service.search.space import Real, Space, Variable

OPTIMA = {"agnesi": 100.0, "shubert": 173.5285, "composed": 325.7693}
"""The highest values on the thesis's grids."""
TOLERANCE = 1.0

_CHROMOSOME_BITS = {"agnesi": 16, "shubert": 12, "composed": 12}


@dataclass(frozen=True)
class Experiment:
    """One combination of options on one function, run once for each seed."""

    function: str
    options: Mapping[str, object]
    seeds: range
    budget: int = 5000


@dataclass(frozen=True)
class Outcome:
    success_rate: float
    mean_evaluations: float | None
    """Distinct points, over the successful runs, to the end of the batch that held the optimum."""

    def __str__(self) -> str:
        evaluations = "none" if self.mean_evaluations is None else f"{self.mean_evaluations:.0f}"
        return f"{evaluations} at {self.success_rate:.2f}"


class Breeding(NamedTuple):
    """The columns of Table 5.9."""

    first_population: str
    crossover: str
    elitism: bool
    crossover_probability: float | None
    mutation_probability: float


class Polytope(NamedTuple):
    """The further columns of Table 5.10."""

    polytope: str
    polytope_method: int
    polytope_acceptance: str
    polytope_mutation: bool


def thesis_options(function: str, breeding: Breeding, polytope: Polytope | None) -> dict[str, object]:
    """The given switches, with what section 5.1.1 and Table 5.1 fix for every experiment."""
    return {
        "population": _CHROMOSOME_BITS[function],
        "selection": "roulette",
        "mate_with_best": False,
        "niche_radius": 0,
        "max_generations": 200,
        **{name: value for name, value in breeding._asdict().items() if value is not None},
        **(polytope._asdict() if polytope else {"polytope": "off"}),
    }


def evaluations_to_optimum(name: str, options: Mapping[str, object], seed: int, budget: int) -> int | None:
    """None if the run ends without the optimum."""
    function = FUNCTIONS[name]
    axis = Real(function.low, function.high, function.resolution)
    task = Task(Space([Variable("x", axis), Variable("y", axis)]), budget)
    goal = {"target": OPTIMA[name], "tolerance": TOLERANCE}
    search = hybrid_ga(task, {**options, **goal}, np.random.default_rng(seed))
    evaluations = 0
    while evaluations < budget and (vector := search.ask()) is not None:
        search.tell(vector, Score(function.value(*vector)))
        evaluations += 1
    return evaluations if search.stop_reason == "target" else None


def run_experiment(experiment: Experiment) -> Outcome:
    runs = [
        evaluations_to_optimum(experiment.function, experiment.options, seed, experiment.budget)
        for seed in experiment.seeds
    ]
    successes = [evaluations for evaluations in runs if evaluations is not None]
    return Outcome(len(successes) / len(runs), statistics.fmean(successes) if successes else None)


def run_experiments(experiments: Sequence[Experiment], processes: int) -> Iterator[Outcome]:
    """The outcomes in the order of the experiments, whatever the number of processes."""
    if processes == 1:
        yield from map(run_experiment, experiments)
        return
    with multiprocessing.get_context("spawn").Pool(processes) as pool:
        yield from pool.imap(run_experiment, experiments)


def count(text: str) -> int:
    """An argument that is a whole number above zero."""
    if int(text) < 1:
        raise argparse.ArgumentTypeError("give 1 or more")
    return int(text)


def argument_parser(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--seeds", type=count, default=50, help="runs of each experiment (default: 50)")
    parser.add_argument("--processes", type=count, default=os.cpu_count() or 1, help="default: all cores")
    return parser
