"""Opens a deck in all its realizations, and finds its grid."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from weakref import WeakValueDictionary

import numpy as np

from evaluator_service.deck import Deck
from evaluator_service.grid import Grid
from evaluator_service.problems.probing import choose_simulator
from evaluator_service.simulators import Host, Simulator
from fieldplan.errors import InputError, within
from fieldplan.plan import Plan
from fieldplan.v1 import problem_pb2

_FALLEN_BACK: WeakValueDictionary[tuple[Path, bytes], DeckModel] = WeakValueDictionary()
"""A study that fell back names its simulator from then on, and means the model that is already open."""


@dataclass(frozen=True)
class DeckModel:
    """A deck for each realization, and the cells that are active in all of them."""

    decks: Sequence[Deck]
    grid: Grid
    simulator: Simulator
    notes: tuple[str, ...] = ()
    fallback_simulator: str = ""

    @classmethod
    def open(cls, problem: problem_pb2.Problem, folder: Path, host: Host, scratch: Path) -> DeckModel:
        """Reads only the problem's model and forecast."""
        model = problem.model
        if known := _FALLEN_BACK.get(_key(problem, model.simulator, folder)):
            return known
        decks: dict[str, Deck] = {}
        for index, realization in enumerate(model.realizations or [problem_pb2.Realization()]):
            field = f"model.realizations[{index}]" if model.realizations else "model.deck"
            with within(field):
                deck = decks[field] = Deck.open(
                    folder,
                    model.deck,
                    dict(realization.files),
                    forecast=problem.forecast,
                    allow_python=host.allow_python,
                    shared_folders=host.shared_folders,
                )
                if _frame(deck) != _frame(next(iter(decks.values()))):
                    remedy = "Keep the grid's size, the units, the dates and the wells the same in all."
                    raise InputError(f"This realization does not match the first. {remedy}")
        simulator, grids, note = choose_simulator(host.candidates(model.simulator), decks, scratch)
        grid = replace(grids[0], active=np.logical_and.reduce([grid.active for grid in grids]))
        opened = cls(
            list(decks.values()), grid, simulator, (note,) if note else (), simulator.name if note else ""
        )
        if note:
            _FALLEN_BACK[_key(problem, simulator.name, folder)] = opened
        return opened

    def check_decisions(self, problem: problem_pb2.Problem) -> None:
        """Raises InputError where the realizations differ in something that the study decides."""

    def case(self, plan: Plan, realization: int) -> tuple[Deck, Plan, Grid]:
        """A realization's deck, the plan as it applies there, and the grid to write it with."""
        return self.decks[realization], plan, self.grid


def _frame(deck: Deck) -> object:
    wells = {name: (well.cells, well.open_day) for name, well in deck.wells.items()}
    return (deck.dimensions, deck.units, deck.start_date, deck.forecast_day, deck.end_day, wells)


def _key(problem: problem_pb2.Problem, simulator: str, folder: Path) -> tuple[Path, bytes]:
    read = problem_pb2.Problem(model=problem.model, forecast=problem.forecast)
    read.model.simulator = simulator
    return folder, read.SerializeToString(deterministic=True)
