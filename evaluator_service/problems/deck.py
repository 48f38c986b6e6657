"""Wells to place in an ECLIPSE-format deck."""

from __future__ import annotations

import threading
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from evaluator_service.plan.identity import plan_key
from evaluator_service.plan.planner import NoValidPlanError, Planner
from evaluator_service.plan.variables import Vector
from evaluator_service.problems.contract import Description
from evaluator_service.problems.deck_model import DeckModel
from evaluator_service.screening import Screener
from fieldplan.errors import InputError
from fieldplan.plan import Plan, Well
from fieldplan.profile import Profile
from fieldplan.v1 import problem_pb2, reference_pb2


class DeckProblem:
    def __init__(self, problem: problem_pb2.Problem, model: DeckModel, scratch: Path) -> None:
        self.model = model
        model.check_decisions(problem)
        self.screener = Screener(model.decks, model.grid, model.simulator, scratch)
        self._deck = deck = model.decks[0]
        self.planner = Planner(problem, deck, model.grid)
        # A search changes few wells at a time, and the deck's verdict on one does not depend on the others.
        self._check_well_once = lru_cache(4096)(self._check_well)
        baseline = self.planner.baseline()
        notes = [*model.notes, *deck.notes, *self.planner.notes]
        if baseline:
            self._check_as_study(baseline[0], problem)
        else:
            names = self.planner.unproposed
            notes.append(f"There is no baseline, because {', '.join(names[:5])} lack a `proposed` place.")
        if self.screener.refusal:
            notes.append(self.screener.refusal)
        self.description = Description(
            self.planner.variables,
            baseline,
            tuple(notes),
            deck.units,
            deck.start_date,
            has_screening=not self.screener.refusal,
            forecast_days=(deck.forecast_day, deck.end_day),
            fallback_simulator=model.fallback_simulator,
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
        (deck, plan, grid), simulator = self.model.case(plan, realization), self.model.simulator
        path = deck.write_case(plan, grid, folder, inert_gas=simulator.needs_inert_gas)
        return simulator.simulate(path, deck.end_day, cancelled)

    def run_for_reference(
        self, plan: Plan, realization: int, folder: Path, cancelled: threading.Event
    ) -> tuple[Profile, reference_pb2.Reference]:
        return self.run(plan, realization, folder, cancelled), reference_pb2.Reference()

    def screen(
        self, plan: Plan, realization: int, reference: reference_pb2.Reference | None = None
    ) -> Profile:
        return self.screener.screen(self.model.case(plan, realization)[1], realization)

    def export(self, plan: Plan, realization: int, folder: Path) -> None:
        deck, plan, grid = self.model.case(plan, realization)
        deck.write_case(plan, grid, folder, link=False)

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
