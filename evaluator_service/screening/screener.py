"""Builds each realization's screening model when it is first needed."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from evaluator_service.deck import Deck
from evaluator_service.grid import Grid
from evaluator_service.screening.scope import find_obstacle
from evaluator_service.screening.start import initialize
from evaluator_service.simulators import SimulationFailed, Simulator
from fieldplan.errors import InputError
from fieldplan.plan import Plan
from fieldplan.profile import Profile

if TYPE_CHECKING:
    from evaluator_service.screening.model import ScreeningModel


class Screener:
    """Any number of threads may use one."""

    def __init__(self, decks: Sequence[Deck], grid: Grid, simulator: Simulator, scratch: Path) -> None:
        self._decks, self._grid, self._simulator, self._scratch = decks, grid, simulator, scratch
        self._locks = [threading.Lock() for _ in decks]
        self._models: dict[int, ScreeningModel | str] = {}
        """A model, or why it could not be built."""

    @cached_property
    def refusal(self) -> str:
        """Why screening is not offered, or nothing if it is."""
        obstacle = next(filter(None, (find_obstacle(deck.facts) for deck in self._decks)), "")
        return (
            obstacle
            and f"The screening model does not cover {obstacle}, so every plan takes a simulator run."
        )

    def screen(self, plan: Plan, realization: int) -> Profile:
        """Raises SimulationFailed, or UnavailableError if the host fails while the model is built."""
        with self._locks[realization]:
            if realization not in self._models:
                self._models[realization] = self.refusal or self._build(self._decks[realization])
        model = self._models[realization]
        if isinstance(model, str):
            raise SimulationFailed(model)
        return model.screen(plan)

    def _build(self, deck: Deck) -> ScreeningModel | str:
        try:
            start = initialize(deck, self._simulator, self._scratch)
            # Importing numba takes longer than all else that describes a problem.
            from evaluator_service.screening.model import ScreeningModel

            return ScreeningModel(deck, self._grid, start)
        except (SimulationFailed, InputError, ValueError, ImportError) as error:
            return f"The screening model could not be built: {error}"
