"""Measures `auto` with no simulator: in several slots on a made-up clock, and with weights on a site's points."""

from __future__ import annotations

import argparse
import heapq
import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from benchmarks import thesis_runs
from benchmarks.auto_functions import Coverage, Objective, objectives
from optimizer_service.search.auto import auto
from optimizer_service.search.contract import Score, Task, TwoLevelSearch
from optimizer_service.search.moves import random_vector
from optimizer_service.search.space import Vector

COST_RATIO = 100


@dataclass
class Course:
    """The real evaluations in the order in which they ended. The unit of time is one real evaluation."""

    objectives: list[float] = field(default_factory=list)
    times: list[float] = field(default_factory=list)


def in_slots(
    search: TwoLevelSearch, real: Objective, cheap: Objective, budget: int, slots: int, misfit: float | None
) -> Course:
    """The misfit and the cost ratio become known when the first real evaluation ends."""
    course, now, begun, numbers = Course(), 0.0, 0, itertools.count()
    out: list[tuple[float, int, Vector | list[Vector]]] = []
    while len(course.times) < budget:
        while len(out) < slots and begun < budget:
            if (vector := search.ask()) is not None:
                begun += 1
                heapq.heappush(out, (now + 1, next(numbers), vector))
            elif batch := search.ask_cheap():
                heapq.heappush(out, (now + len(batch) / COST_RATIO, next(numbers), batch))
            else:
                break
        now, _, work = heapq.heappop(out)
        if isinstance(work, list):
            search.tell_cheap(work, [Score(cheap(each)) for each in work])
            continue
        if not course.times:
            search.tell_cost_ratio(COST_RATIO)
            search.tell_misfit(misfit)
        course.objectives.append(real(work))
        course.times.append(now)
        search.tell(work, Score(course.objectives[-1]))
    return course


def _mean(values: Sequence[float]) -> str:
    return f"{np.mean(values):+.1f} ± {np.std(values) / len(values) ** 0.5:.1f}"


def _course(discs: int, budget: int, slots: int, seed: int, *, has_start: bool) -> Course:
    real = Coverage(discs, seed)
    starts = (random_vector(real.space, np.random.default_rng([seed, 1])),) if has_start else ()
    search = auto(Task(real.space, budget, starts, has_cheap_level=True), {}, np.random.default_rng(seed))
    return in_slots(search, real, Coverage(discs, seed, blur=0.5), budget, slots, misfit=0.1)


def report_slots(seeds: range) -> None:
    print(
        "| Case | Slots | Best at half the budget | Time | Best at the end | Time |\n|---|---|---|---|---|---|"
    )
    for discs, budget, has_start in ((5, 8, True), (1, 3, False), (20, 30, True)):
        case = f"{discs} disc{'s' * (discs > 1)}, budget {budget}{'' if has_start else ', no start'}"
        for slots in (1, 2, 8):
            courses = [_course(discs, budget, slots, seed, has_start=has_start) for seed in seeds]
            cells = [
                f"{np.mean([max(each.objectives[:count]) for each in courses]):.1f} | "
                f"{np.mean([each.times[count - 1] for each in courses]):.1f}"
                for count in (budget // 2, budget)
            ]
            print(f"| {case} | {slots} | {' | '.join(cells)} |", flush=True)


def best_with_weights(discs: int, budget: int, seed: int, weights: Sequence[float] | None) -> float:
    """The weights come with the first result."""
    real = Coverage(discs, seed)
    start = random_vector(real.space, np.random.default_rng([seed, 1]))
    search = auto(Task(real.space, budget, (start,)), {}, np.random.default_rng(seed))
    found = objectives(search, real, 1, real)
    for disc in range(discs if weights else 0):
        search.tell_weights(2 * disc, weights or ())
    return max(found + objectives(search, real, budget - 1, real))


def report_weights(seeds: range) -> None:
    print("| Case | Without weights | A blurred map | Another map | Backwards |\n|---|---|---|---|---|")
    for discs, budget in ((1, 6), (3, 8), (3, 20)):
        rows = []
        for seed in seeds:
            blurred, other = Coverage(1, seed, blur=0.5).weights, Coverage(1, seed + 1_000).weights
            kinds = (None, blurred.tolist(), other.tolist(), (1 / blurred).tolist())
            rows.append([best_with_weights(discs, budget, seed, weights) for weights in kinds])
        plain, *weighted = np.array(rows).T
        leads = " | ".join(_mean(each - plain) for each in weighted)
        print(
            f"| {discs} disc{'s' * (discs > 1)}, budget {budget} | {plain.mean():.1f} | {leads} |", flush=True
        )


def main() -> None:
    reports = {"slots": report_slots, "weights": report_weights}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("report", choices=reports, nargs="?", default="slots")
    parser.add_argument("--seeds", type=thesis_runs.count, default=20, help="runs of each case (default: 20)")
    arguments = parser.parse_args()
    reports[arguments.report](range(arguments.seeds))


if __name__ == "__main__":
    main()
