"""Runs the thesis's Table 5.3: 3,740 experiments on each function, or a sample of them.

Standard output is CSV, a row as each experiment ends. A summary follows on standard error.
"""

from __future__ import annotations

import csv
import itertools
import random
import sys

from benchmarks.thesis_runs import (
    OPTIMA,
    Breeding,
    Experiment,
    Outcome,
    Polytope,
    argument_parser,
    count,
    run_experiments,
    thesis_options,
)

_CROSSOVER_PROBABILITIES = (0.0, 0.15, 0.35, 0.60, 1.0)
_MUTATION_PROBABILITIES = (0.0, 0.02, 0.10, 0.25, 0.5)


def combinations() -> list[tuple[Breeding, Polytope | None]]:
    """The 220 of the pure GA, then the 3,520 of the hybrid."""
    crossovers = [
        ("fixed-rate", None),
        *itertools.product(("uniform", "single-point"), _CROSSOVER_PROBABILITIES),
    ]
    breedings = [
        Breeding(first_population, crossover, elitism, crossover_probability, mutation_probability)
        for first_population in ("random", "fang")
        for crossover, crossover_probability in crossovers
        for elitism in (False, True)
        for mutation_probability in _MUTATION_PROBABILITIES
    ]
    switches = itertools.product(("always", "alternate"), (1, 2), ("improvement", "always"), (False, True))
    polytopes = [None, *itertools.starmap(Polytope, switches)]
    return [(breeding, polytope) for polytope in polytopes for breeding in breedings]


def summary(outcomes: list[Outcome]) -> str:
    always = sum(outcome.success_rate == 1 for outcome in outcomes)
    never = sum(outcome.success_rate == 0 for outcome in outcomes)
    best = min(outcomes, key=lambda outcome: (-outcome.success_rate, outcome.mean_evaluations or 0))
    return f"{len(outcomes)} experiments, {always} always succeed, {never} never; best {best}"


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--function", choices=list(OPTIMA), help="default: all three")
    parser.add_argument("--sample", type=count, help="run only so many combinations, the same each time")
    arguments = parser.parse_args()

    chosen = combinations()
    if arguments.sample:
        chosen = random.Random(0).sample(chosen, min(arguments.sample, len(chosen)))
    experiments = [
        Experiment(function, thesis_options(function, *combination), range(arguments.seeds))
        for function in ([arguments.function] if arguments.function else OPTIMA)
        for combination in chosen
    ]
    switches = [*Breeding._fields, *Polytope._fields]
    table = csv.writer(sys.stdout, lineterminator="\n")
    table.writerow(["function", *switches, "success_rate", "mean_evaluations"])
    groups: dict[str, list[Outcome]] = {}
    for experiment, outcome in zip(
        experiments, run_experiments(experiments, arguments.processes), strict=True
    ):
        values = [experiment.options.get(name) for name in switches]
        table.writerow([experiment.function, *values, outcome.success_rate, outcome.mean_evaluations])
        sys.stdout.flush()
        algorithm = "GA" if experiment.options["polytope"] == "off" else "hybrid"
        groups.setdefault(f"{experiment.function}, {algorithm}", []).append(outcome)
    for label, outcomes in sorted(groups.items()):
        print(f"{label}: {summary(outcomes)}", file=sys.stderr)


if __name__ == "__main__":
    main()
