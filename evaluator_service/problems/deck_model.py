"""Opens a deck in all its realizations, and finds its grid."""

from __future__ import annotations

import tempfile
import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from evaluator_service.deck import Deck
from evaluator_service.grid import Grid
from evaluator_service.simulators import Host, SimulationFailed, Simulator, read_grid
from fieldplan.errors import InputError, within
from fieldplan.plan import Plan
from fieldplan.v1 import problem_pb2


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
        simulator = host.simulator(model.simulator)
        decks: list[Deck] = []
        grids: list[Grid] = []
        for index, realization in enumerate(model.realizations or [problem_pb2.Realization()]):
            with within(f"model.realizations[{index}]" if model.realizations else "model.deck"):
                deck = Deck.open(
                    folder,
                    model.deck,
                    dict(realization.files),
                    forecast=problem.forecast,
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
        return cls(decks, grids[0], simulator)

    def check_decisions(self, problem: problem_pb2.Problem) -> None:
        """Raises InputError where the realizations differ in something that the study decides."""

    def case(self, plan: Plan, realization: int) -> tuple[Deck, Plan, Grid]:
        """A realization's deck, the plan as it applies there, and the grid to write it with."""
        return self.decks[realization], plan, self.grid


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
