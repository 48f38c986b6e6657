"""Repeats the thesis's Tables 5.9 and 5.10, and measures the defaults on the same three functions."""

from __future__ import annotations

from typing import NamedTuple

from benchmarks.thesis_runs import (
    OPTIMA,
    Breeding,
    Experiment,
    Outcome,
    Polytope,
    argument_parser,
    run_experiments,
    thesis_options,
)


class Row(NamedTuple):
    function: str
    thesis: Outcome
    breeding: Breeding
    polytope: Polytope | None = None

    @property
    def label(self) -> str:
        return f"{self.function}, {'hybrid' if self.polytope else 'GA'}"


ROWS = [
    # Table 5.9 prints this crossover probability as 0.3, but Table 5.2 has only 0.35.
    Row("agnesi", Outcome(1.0, 78), Breeding("fang", "single-point", True, 0.35, 0.02)),
    Row("shubert", Outcome(1.0, 330), Breeding("random", "single-point", True, 1.0, 0.25)),
    Row("composed", Outcome(0.86, 638), Breeding("random", "uniform", False, 0.15, 0.25)),
    Row(
        "agnesi",
        Outcome(1.0, 74),
        Breeding("fang", "fixed-rate", True, None, 0.02),
        Polytope("always", 1, "always", False),
    ),
    Row(
        "shubert",
        Outcome(1.0, 290),
        Breeding("fang", "fixed-rate", True, None, 0.10),
        Polytope("alternate", 1, "improvement", True),
    ),
    Row(
        "composed",
        Outcome(0.98, 83),
        Breeding("fang", "single-point", False, 0.60, 0.02),
        Polytope("alternate", 1, "always", False),
    ),
    Row(
        "composed",
        Outcome(1.0, 107),
        Breeding("fang", "single-point", False, 0.35, 0.02),
        Polytope("always", 1, "improvement", True),
    ),
]

OTHER_READINGS: list[tuple[str, object]] = [
    ("spare_codes", "wrap"),
    ("spare_codes", "clip"),
    ("polytope_out_of_bounds", "clip"),
    ("polytope_out_of_bounds", "mirror"),
    ("polytope_out_of_bounds", "reject"),
    ("polytope_share", 1),
]
DEFAULTS_BUDGET = 700


def print_line(*cells: object) -> None:
    print("| " + " | ".join(str(cell) for cell in cells) + " |", flush=True)


def measure(seeds: range, processes: int, reading: dict[str, object]) -> list[str]:
    """A cell for each row. A reading of the polytope leaves those of the pure GA empty."""
    rows = [row for row in ROWS if row.polytope or not any(name.startswith("polytope") for name in reading)]
    experiments = [
        Experiment(row.function, thesis_options(row.function, row.breeding, row.polytope) | reading, seeds)
        for row in rows
    ]
    outcomes = dict(zip(rows, run_experiments(experiments, processes), strict=True))
    return [str(outcomes.get(row, "")) for row in ROWS]


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--readings", action="store_true", help="also try the other readings of the text")
    arguments = parser.parse_args()
    seeds = range(arguments.seeds)

    print(f"Mean distinct evaluations of the successful runs, at the success rate; {len(seeds)} seeds.\n")
    print_line("", *(row.label for row in ROWS))
    print_line(*["---"] * (len(ROWS) + 1))
    print_line("Thesis", *(row.thesis for row in ROWS))
    print_line("Fieldplan", *measure(seeds, arguments.processes, {}))
    for name, value in OTHER_READINGS if arguments.readings else ():
        print_line(f"`{name}: {value}`", *measure(seeds, arguments.processes, {name: value}))

    print(f"\nWith no options, within {DEFAULTS_BUDGET} evaluations.\n")
    print_line("", *OPTIMA)
    print_line(*["---"] * (len(OPTIMA) + 1))
    defaults = [Experiment(function, {}, seeds, DEFAULTS_BUDGET) for function in OPTIMA]
    print_line("Defaults", *run_experiments(defaults, arguments.processes))


if __name__ == "__main__":
    main()
