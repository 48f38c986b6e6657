"""Runs both sides of a relation, and compares their totals."""

from __future__ import annotations

import re
import shutil
import threading
import traceback
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from random import Random

import numpy as np
import yaml

from benchmarks.relations.generator import generate
from benchmarks.relations.relations import RELATIONS, Pair, Run
from benchmarks.relations.reservoir import Quantity
from benchmarks.relations.schedule import DAYS
from evaluator_service.plan.no_plan import NoValidPlanError
from evaluator_service.problems.deck import DeckProblem
from evaluator_service.problems.deck_model import DeckModel
from evaluator_service.simulators import Host, SimulationFailed, Simulator, kinds
from evaluator_service.simulators.config import Kind, SimulatorConfig
from fieldplan.errors import InputError
from fieldplan.profile import TOTALS, Profile, Series
from fieldplan.study.file import StudyFile

TOLERANCE = 0.001
SAME, CONVERGES, AS_TYPED, DIFFERS, CRASHES, RAISES, REFUSED, DECK_FAILS, NO_CASE = VERDICTS = (
    "same",
    "same once converged",
    "same as typed",
    "differs",
    "edited deck fails",
    "exception",
    "refused",
    "unedited deck fails",
    "no case",
)
FAILURES = (DIFFERS, CRASHES, RAISES)

_TIGHT = (
    "--tolerance-cnv=1e-6",
    "--tolerance-mb=1e-9",
    "--tolerance-wells=1e-8",
    "--full-time-step-initially=true",
)
"""Left to its own tolerances and steps, Flow can solve a deck and its mirror image some tenths of a percent apart."""
_SIDES = ("expected", "judged")
_ECONOMICS = {"discount_rate": "10 %", "prices": {"oil": "60 USD/bbl"}}
_LEAST_M3 = {"liquid": 50.0, "gas": 5000.0}
"""Less than this counts as this much, so that a trickle is not judged by its own size."""

Totals = dict[str, Series]
"""In cubic metres, at the end of each day."""


@dataclass(frozen=True)
class Result:
    simulator: str
    seed: int
    relation: str
    verdict: str
    detail: str = ""
    miss: float = 0.0
    """The greatest difference in a running total, as a share of what flows in all."""

    def __str__(self) -> str:
        return f"seed {self.seed} {self.relation}: {self.verdict}. {self.detail}"


class Judge:
    """Works in the folder `scratch`, and copies the cases that fail to `keep`."""

    def __init__(self, simulator: Kind, scratch: Path, keep: Path | None = None) -> None:
        self._host = Host.load()
        self._simulator = self._host.simulator(simulator)
        command = [*kinds.template(SimulatorConfig(kind=simulator)), *_TIGHT]
        config = SimulatorConfig(kind="flow", command=command)
        self._tight = Simulator(simulator, config, slots=1, min_free_bytes=0, work_folder=None)
        self._scratch, self._keep = scratch, keep
        self._grids: dict[str, dict[str, bytes]] = {}
        self._dry_run = self._simulator.dry_run
        self._simulator.dry_run = self._dry_run_once  # type: ignore[method-assign]

    def results(self, seed: int, relations: Iterable[str]) -> Iterator[Result]:
        schedule = generate(seed)
        unedited: dict[str, Totals | SimulationFailed] = {}
        for relation in relations:
            pair = RELATIONS[relation](schedule, Random(f"{seed} {relation}"))
            folder = self._scratch / "case"
            verdict = self._verdict(pair, folder, unedited) if pair else (NO_CASE, "", 0.0)
            result = Result(self._simulator.name, seed, relation, *verdict)
            if self._keep and result.verdict in FAILURES:
                kept = self._keep / f"{result.simulator}-{seed}-{relation}"
                shutil.rmtree(kept, ignore_errors=True)
                shutil.copytree(folder, kept)
            shutil.rmtree(folder, ignore_errors=True)
            yield result

    def _verdict(
        self, pair: Pair, folder: Path, unedited: dict[str, Totals | SimulationFailed]
    ) -> tuple[str, str, float]:
        found = []
        for run, side in zip(pair, _SIDES, strict=True):
            try:
                found.append(self._totals(run, folder / side, unedited))
            except SimulationFailed as failure:
                is_deck = not run.study or self._fails_unedited(run, folder, unedited)
                return DECK_FAILS if is_deck else CRASHES, " ".join(str(failure).split())[:300], 0.0
            except InputError as error:
                mistake = error.mistakes[0]
                return (REFUSED, _reason(mistake.message), 0.0) if mistake.file else (RAISES, str(error), 0.0)
            except NoValidPlanError as error:
                return REFUSED, _reason(str(error)), 0.0
            except (
                ArithmeticError,
                AssertionError,
                AttributeError,
                LookupError,
                StopIteration,
                TypeError,
                ValueError,
            ) as error:
                (folder / "traceback.txt").write_text(traceback.format_exc())
                return RAISES, repr(error), 0.0
        verdict, detail, miss = _compare(*found)
        if verdict == DIFFERS and self._converges(pair, folder):
            verdict = CONVERGES
        elif verdict == DIFFERS and (typed := pair[1].typed):
            with suppress(SimulationFailed):
                if _compare(self._totals(Run(typed), folder / "typed", unedited), found[1])[0] == SAME:
                    verdict = AS_TYPED
        return verdict, detail, miss

    def _converges(self, pair: Pair, folder: Path) -> bool:
        """Whether the two decks that were run agree when Flow solves them tightly."""
        decks = [
            folder / side / ("run" if run.study else "") / "CASE.DATA"
            for run, side in zip(pair, _SIDES, strict=True)
        ]
        try:
            found = [_daily(self._tight.simulate(deck, DAYS, threading.Event())) for deck in decks]
        except SimulationFailed:
            return False
        return _compare(*found)[0] == SAME

    def _fails_unedited(self, run: Run, folder: Path, unedited: dict[str, Totals | SimulationFailed]) -> bool:
        try:
            self._totals(Run(run.schedule), folder / "unedited", unedited)
        except SimulationFailed:
            return True
        return False

    def _totals(self, run: Run, folder: Path, unedited: dict[str, Totals | SimulationFailed]) -> Totals:
        """`unedited` holds what is known of decks that ran without a study, by their text."""
        deck, text = folder / "CASE.DATA", run.schedule.deck()
        folder.mkdir(parents=True)
        deck.write_text(text)
        if run.study:
            return _daily(self._evaluate(run, folder))
        if text not in unedited:
            try:
                unedited[text] = _daily(self._simulator.simulate(deck, DAYS, threading.Event()))
            except SimulationFailed as failure:
                unedited[text] = failure
        if isinstance(known := unedited[text], SimulationFailed):
            raise known
        return known

    def _evaluate(self, run: Run, folder: Path) -> Profile:
        """The study's one plan, as the evaluator would run it."""
        model = {"deck": "CASE.DATA", "simulator": self._simulator.name}
        path = folder / "study.yaml"
        study = {"model": model, **run.study, "economics": _ECONOMICS}
        path.write_text(yaml.safe_dump(study, sort_keys=False, default_flow_style=None))
        file = StudyFile.load(path)
        with file.locating():
            problem = DeckProblem(
                file.spec.problem, DeckModel.open(file.spec.problem, folder, self._host, self._scratch)
            )
            assert problem.description.baseline
            plan = problem.plan(problem.description.baseline[1])
            (folder / "run").mkdir()
            return problem.run(plan, 0, folder / "run", threading.Event())

    def _dry_run_once(self, deck: Path, cancelled: threading.Event) -> None:
        """The grid is the same in every case, so only the first in each system of units takes a dry run."""
        grid = deck.read_text().partition("PROPS")[0]
        if grid not in self._grids:
            self._dry_run(deck, cancelled)
            self._grids[grid] = {
                suffix: deck.with_suffix(suffix).read_bytes() for suffix in (".EGRID", ".INIT")
            }
        for suffix, data in self._grids[grid].items():
            deck.with_suffix(suffix).write_bytes(data)


def _fluid(vector: str) -> str:
    return "gas" if vector.startswith("FG") else "liquid"


def _daily(profile: Profile) -> Totals:
    return {
        vector: np.interp(range(1, DAYS + 1), profile.days, getattr(profile, name))
        / Quantity(1, _fluid(vector)).to(profile.units.name)
        for vector, name in TOTALS.items()
    }


def _compare(expected: Totals, found: Totals) -> tuple[str, str, float]:
    misses = {}
    for vector in TOTALS:
        scale = expected[vector][-1] + (expected["FOPT"][-1] if vector == "FWPT" else 0)
        misses[vector] = np.abs(found[vector] - expected[vector]) / max(scale, _LEAST_M3[_fluid(vector)])
    miss = float(max(map(np.max, misses.values())))
    if miss <= TOLERANCE:
        return SAME, "", miss
    wrong = [vector for vector in TOTALS if misses[vector].max() > TOLERANCE]
    day = min(int(np.argmax(misses[vector] > TOLERANCE)) for vector in wrong)
    totals = ", ".join(f"{vector} {found[vector][-1]:.6g} for {expected[vector][-1]:.6g}" for vector in wrong)
    return DIFFERS, f"By {miss:.2%}, from day {day}: {totals} m3", miss


def _reason(message: str) -> str:
    """A refusal without the names and numbers of its case."""
    return re.sub(r"\b[PI]\d\b", "WELL", re.sub(r"(?<![A-Z\d])\d+(\.\d+)?", "N", " ".join(message.split())))
