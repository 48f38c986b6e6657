"""Measures how fast the screening model is beside the simulator, and how alike they rank plans.

    python benchmarks/screening.py STUDY --store FOLDER [--plans 20] [--steps 3000] [--sets random good]

Three sets of plans are priced on both: random ones; good ones, from the later part of local searches on the
screening model; and neighbours of the best of those, each one small move away. The plans and the simulator's
results are kept in the store, so a second call runs the screening model only.
"""

from __future__ import annotations

import argparse
import hashlib
import json
import resource
import tempfile
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import structlog
from scipy.stats import spearmanr

from economics_service.appraisal import value
from economics_service.messages_in import case_from_proto, terms_from_proto
from evaluator_service.model_cache import ModelCache
from evaluator_service.plan.no_plan import NoValidPlanError
from evaluator_service.problems.deck import DeckProblem
from evaluator_service.problems.deck_model import DeckModel
from evaluator_service.simulators import Host
from fieldplan.model_files import read_pieces
from fieldplan.plan import Plan
from fieldplan.profile import Profile
from fieldplan.study.file import StudyFile
from fieldplan.v1 import economics_pb2, model_pb2, outcome_pb2

Vector = list[float]
SETS = ("random", "good", "neighbours")
SEARCHES = 4
NEAREST_SITES = 12


class Field:
    """A study, with its problem prepared as the evaluator would."""

    def __init__(self, study: Path, store: Path, simulators: Path | None = None) -> None:
        file = StudyFile.load(study)
        cache = ModelCache(store / "models")
        pieces = (
            model_pb2.UploadModelRequest(path=path, data=data) for path, data in read_pieces(file.files)
        )
        self.store = store / cache.add(pieces)
        self.store.mkdir(exist_ok=True)
        model = DeckModel.open(file.spec.problem, cache.folder(self.store.name), Host.load(simulators), store)
        self.name = file.spec.name
        self.problem = DeckProblem(file.spec.problem, model)
        self.space = self.problem.description.variables.space
        self._terms = terms_from_proto(file.spec.terms)

    def npv(self, plan: Plan, profile: Profile) -> float:
        case = economics_pb2.Case(
            plan=plan.to_proto(), outcomes=[outcome_pb2.Outcome(profile=profile.to_proto())]
        )
        return value(self._terms, case_from_proto(case).development, profile).npv

    def screened_npv(self, vector: Vector) -> float:
        try:
            plan = self.problem.plan(vector)
        except NoValidPlanError:
            return -np.inf
        return self.npv(plan, self.problem.screen(plan, 0))

    def kept(self, name: str, make: Callable[[], Any]) -> Any:
        path = self.store / f"{hashlib.sha256(name.encode()).hexdigest()[:16]}.json"
        if not path.exists():
            path.write_text(json.dumps(make()))
        return json.loads(path.read_text())

    def simulated(self, plan: Plan) -> tuple[Profile, float]:
        """The simulator's profile, and its processor time in seconds."""

        def simulate() -> tuple[str, float]:
            before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
            with tempfile.TemporaryDirectory() as folder:
                profile = self.problem.run(plan, 0, Path(folder), threading.Event())
            seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
            return profile.to_proto().SerializeToString().hex(), seconds

        message, seconds = self.kept(self.problem.key(plan), simulate)
        return Profile.from_proto(outcome_pb2.Profile.FromString(bytes.fromhex(message))), seconds

    def moved(
        self, vector: Vector, random: np.random.Generator, *, jump: float, index: int | None = None
    ) -> Vector:
        """The vector with one variable changed. A site goes anywhere with the chance `jump`, or else close by."""
        variables = self.space.variables
        index = int(random.integers(len(variables))) if index is None else index
        entry = sum(variable.permutation.size or 1 for variable in variables[:index])
        variable, vector = variables[index], list(vector)
        match variable.WhichOneof("domain"):
            case "site":
                points = self.space.point_sets[variable.site.point_set]
                x, y, here = np.array(points.x), np.array(points.y), int(vector[entry])
                nearest = np.argsort(np.hypot(x - x[here], y - y[here]))
                vector[entry] = int(
                    random.choice(nearest if random.random() < jump else nearest[1 : NEAREST_SITES + 1])
                )
            case "choice":
                vector[entry] = int(random.integers(len(variable.choice.labels)))
            case "integer":
                vector[entry] = int(random.integers(variable.integer.min, variable.integer.max + 1))
            case "real":
                vector[entry] = random.uniform(variable.real.min, variable.real.max)
            case "permutation":
                for _ in range(variable.permutation.size if jump == 1 else 1):
                    a, b = entry + random.choice(variable.permutation.size, 2, replace=False)
                    vector[a], vector[b] = vector[b], vector[a]
        return vector


def random_plans(field: Field, random: np.random.Generator, count: int) -> list[Vector]:
    found: list[Vector] = []
    while len(found) < count:
        vector = field.problem.description.variables.default_vector
        for index in range(len(field.space.variables)):
            vector = field.moved(vector, random, jump=1, index=index)
        found += [vector] if field.screened_npv(vector) > -np.inf else []
    return found


def good_plans(
    field: Field, random: np.random.Generator, count: int, steps: int, from_baseline: bool
) -> list[Vector]:
    """Plans at even intervals of the last three quarters of each search. The best comes last."""
    found: list[tuple[float, Vector]] = []
    marks = set(np.linspace(steps, steps / 4, -(-count // SEARCHES)).astype(int))
    baseline = field.problem.description.baseline
    for vector in [baseline[1]] * SEARCHES if from_baseline else random_plans(field, random, SEARCHES):
        npv = field.screened_npv(vector)
        for step in range(1, steps + 1):
            trial = field.moved(vector, random, jump=0.3)
            if (trial_npv := field.screened_npv(trial)) >= npv:
                vector, npv = trial, trial_npv
            found += [(npv, vector)] if step in marks else []
    return [vector for _, vector in sorted(found)[-count:]]


def neighbours(field: Field, random: np.random.Generator, count: int, centre: Vector) -> list[Vector]:
    found = {field.problem.key(field.problem.plan(centre)): centre}
    for _ in range(100 * count):
        vector = field.moved(centre, random, jump=0)
        if len(found) < count and field.screened_npv(vector) > -np.inf:
            found.setdefault(field.problem.key(field.problem.plan(vector)), vector)
    return list(found.values())


def report(field: Field, label: str, vectors: list[Vector]) -> None:
    rows = []
    for plan in {field.problem.key(each): each for each in map(field.problem.plan, vectors)}.values():
        profile, simulator_seconds = field.simulated(plan)
        before = time.process_time()
        screened = field.problem.screen(plan, 0)
        seconds = time.process_time() - before
        rows.append((field.npv(plan, profile), field.npv(plan, screened), simulator_seconds, seconds))
    real, cheap, simulator_seconds, seconds = np.array(rows).T
    slow, fast = np.median(simulator_seconds), np.median(seconds)
    error = (cheap - real) / 1e6
    cells = [
        field.name,
        f"{len(rows)} {label}",
        f"{real.min() / 1e6:,.0f} to {real.max() / 1e6:,.0f}",
        f"{spearmanr(real, cheap).statistic:.2f}",
        f"{error.mean():+.1f} ± {error.std():.1f}",
        f"{slow:.1f} s",
        f"{fast * 1e3:.1f} ms",
        f"{slow / fast:.0f}",
    ]
    print("|", " | ".join(cells), "|", flush=True)


def report_threads(field: Field, vectors: list[Vector], most: int) -> None:
    plans = [field.problem.plan(vector) for vector in vectors] * 20
    for threads in sorted({1, most}):
        with ThreadPoolExecutor(threads) as pool:
            before = time.monotonic()
            list(pool.map(lambda plan: field.problem.screen(plan, 0), plans))
        print(f"Threads: {threads}. Plans a second: {len(plans) / (time.monotonic() - before):.0f}.")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("study", type=Path)
    parser.add_argument("--store", type=Path, required=True)
    parser.add_argument("--simulators", type=Path, help="the host's simulators file")
    parser.add_argument("--plans", type=int, default=20, help="in each set")
    parser.add_argument("--steps", type=int, default=3000, help=f"of each of the {SEARCHES} local searches")
    parser.add_argument(
        "--from-baseline", action="store_true", help="start the searches there, not at random"
    )
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--sets", nargs="+", choices=SETS, default=SETS)
    parser.add_argument("--threads", type=int, help="also screen the random plans on so many at once")
    options = parser.parse_args()
    structlog.configure(wrapper_class=structlog.make_filtering_bound_logger("info"))
    field = Field(options.study, options.store, options.simulators)
    if not field.problem.description.has_screening:
        raise SystemExit(field.problem.model.screener.offer.notes[0])

    def plans(label: str, make: Callable[..., list[Vector]], *more: object) -> list[Vector]:
        random = np.random.default_rng([options.seed, *label.encode()])
        name = f"{field.name} {label} {options.seed} {options.plans} {options.steps}"
        vectors: list[Vector] = field.kept(name, lambda: make(field, random, options.plans, *more))
        if label in options.sets:
            # The first call builds the model, and is not timed.
            field.screened_npv(vectors[0])
            report(field, label, vectors)
        return vectors

    print(
        "| Field | Plans | NPV, millions | Rank correlation | Error, millions | Simulator | Screening | Times faster |"
    )
    print("|---" * 8 + "|")
    if "random" in options.sets or options.threads:
        drawn = plans("random", random_plans)
    if set(options.sets) != {"random"}:
        good = plans("good", good_plans, options.steps, options.from_baseline)
    if "neighbours" in options.sets:
        plans("neighbours", neighbours, good[-1])
    if options.threads:
        report_threads(field, drawn, options.threads)


if __name__ == "__main__":
    main()
