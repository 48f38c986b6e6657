"""Wells to place in an ECLIPSE-format deck."""

from __future__ import annotations

import tempfile
import threading
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from evaluator_service.deck import Deck
from evaluator_service.grid import Grid
from evaluator_service.plan.identity import plan_key
from evaluator_service.plan.planner import NoValidPlanError, Planner
from evaluator_service.plan.variables import Vector
from evaluator_service.problems.contract import Description
from evaluator_service.screening import Screener
from evaluator_service.simulators import Host, SimulationFailed, Simulator, read_grid
from fieldplan.errors import InputError, within
from fieldplan.plan import Plan, Well
from fieldplan.profile import Profile
from fieldplan.v1 import problem_pb2


@dataclass(frozen=True)
class DeckModel:
    """A deck for each realization, and the cells that are active in all of them."""

    decks: list[Deck]
    grid: Grid
    simulator: Simulator
    screener: Screener

    @classmethod
    def open(cls, model: problem_pb2.Model, folder: Path, host: Host, scratch: Path) -> DeckModel:
        simulator = host.simulator(model.simulator)
        decks: list[Deck] = []
        grids: list[Grid] = []
        for index, realization in enumerate(model.realizations or [problem_pb2.Realization()]):
            with within(f"model.realizations[{index}]" if model.realizations else "model.deck"):
                deck = Deck.open(
                    folder,
                    model.deck,
                    dict(realization.files),
                    allow_python=host.allow_python,
                    shared_folders=host.shared_folders,
                )
                if decks and _frame(deck) != _frame(decks[0]):
                    remedy = "Keep the grid's size, the units, the dates and the wells the same in all."
                    raise InputError(f"This realization does not match the first. {remedy}")
                decks.append(deck)
                grid = _probe(deck, simulator, scratch)
                grids = [
                    replace(grids[0], active=np.logical_and(grids[0].active, grid.active)) if grids else grid
                ]
        return cls(decks, grids[0], simulator, Screener(decks, grids[0], simulator, scratch))


def _frame(deck: Deck) -> object:
    wells = {name: (well.cells, well.open_day) for name, well in deck.wells.items()}
    return (deck.dimensions, deck.units, deck.start_date, deck.forecast_day, deck.end_day, wells)


def _probe(deck: Deck, simulator: Simulator, scratch: Path) -> Grid:
    """Only the simulator knows which cells it keeps, so it is started without simulating."""
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        path = deck.write_probe(
            Path(folder), inert_gas=simulator.needs_inert_gas, nosim=simulator.needs_nosim
        )
        try:
            simulator.dry_run(path, threading.Event())
            return read_grid(path)
        except SimulationFailed as failure:
            remedy = "Mend what it names; its line numbers count a few lines that Fieldplan adds"
            raise InputError(f"The simulator refuses this deck. {remedy}:\n{failure}") from None


class DeckProblem:
    def __init__(self, problem: problem_pb2.Problem, model: DeckModel) -> None:
        self.model = model
        self._deck = deck = model.decks[0]
        self.planner = Planner(problem, deck, model.grid)
        # A search changes few wells at a time, and the deck's verdict on one does not depend on the others.
        self._check_well_once = lru_cache(4096)(self._check_well)
        baseline = self.planner.baseline()
        notes = [*deck.notes, *self.planner.notes]
        if baseline:
            self._check_as_study(baseline[0], problem)
        else:
            names = self.planner.unproposed
            notes.append(f"There is no baseline, because {', '.join(names[:5])} lack a `proposed` place.")
        if model.screener.refusal:
            notes.append(model.screener.refusal)
        self.description = Description(
            self.planner.variables,
            baseline,
            tuple(notes),
            deck.units,
            deck.start_date,
            has_screening=not model.screener.refusal,
            forecast_days=(deck.forecast_day, deck.end_day),
        )

    @property
    def simulator_version(self) -> str:
        return self.model.simulator.version

    def plan(self, vector: Vector) -> Plan:
        plan = self.planner.plan(vector)
        try:
            for well in plan.wells:
                self._check_well_once(well)
            self._deck.check_plan(Plan(platform=plan.platform), self.model.grid)
        except InputError as error:
            raise NoValidPlanError(str(replace(error.mistakes[0], field=""))) from None
        return plan

    def complete(self, written: Plan) -> Plan:
        if written.parameters:
            raise InputError("A deck has no parameters. Remove them.", field="parameters")
        plan = self.planner.complete(written)
        self._deck.check_plan(plan, self.model.grid)
        return plan

    def key(self, plan: Plan) -> str:
        return plan_key(plan, self._deck.wells)

    def run(self, plan: Plan, realization: int, folder: Path, cancelled: threading.Event) -> Profile:
        deck, simulator = self.model.decks[realization], self.model.simulator
        path = deck.write_case(plan, self.model.grid, folder, inert_gas=simulator.needs_inert_gas)
        return simulator.simulate(path, deck.end_day, cancelled)

    def screen(self, plan: Plan, realization: int) -> Profile:
        return self.model.screener.screen(plan, realization)

    def export(self, plan: Plan, realization: int, folder: Path) -> None:
        self.model.decks[realization].write_case(plan, self.model.grid, folder, link=False)

    def _check_well(self, well: Well) -> None:
        self._deck.check_plan(Plan((well,)), self.model.grid)

    def _check_as_study(self, baseline: Plan, problem: problem_pb2.Problem) -> None:
        """The deck names a well by its place in the plan, and the user by its entry in the study."""
        entries = [index for index, wells in enumerate(problem.wells) for _ in range(wells.count or 1)]
        renamed = {f"wells[{place}]": f"wells[{entry}]" for place, entry in enumerate(entries)}
        try:
            self._deck.check_plan(baseline, self.model.grid)
        except InputError as error:
            mistakes = [replace(each, field=renamed.get(each.field, each.field)) for each in error.mistakes]
            raise InputError.of(mistakes) from None
