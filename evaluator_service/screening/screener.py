"""Builds each realization's screening model when it is first needed."""

from __future__ import annotations

import tempfile
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from evaluator_service.deck import Deck
from evaluator_service.deck.history import has_history
from evaluator_service.histories import Histories, waiting_for
from evaluator_service.screening.scope import find_obstacles, find_omissions, find_replayed_wells
from evaluator_service.screening.start import initialize, read_start
from evaluator_service.simulators import SimulationFailed, Simulator
from fieldplan.errors import InputError
from fieldplan.plan import Plan
from fieldplan.profile import Profile
from fieldplan.v1.reference_pb2 import Reference

if TYPE_CHECKING:
    from evaluator_service.screening.model import ScreeningModel

_NAMED_WELLS = 8


@dataclass(frozen=True)
class Offer:
    """What screening can do for a model, by the text of all its decks."""

    is_made: bool
    needs_reference: bool
    notes: tuple[str, ...]


class Screener:
    """Any number of threads may use one."""

    def __init__(
        self, decks: Sequence[Deck], simulator: Simulator, histories: Histories, scratch: Path
    ) -> None:
        self._decks, self._simulator, self._histories, self._scratch = decks, simulator, histories, scratch
        self._locks = [threading.Lock() for _ in range(len(decks))]
        self._models: dict[int, ScreeningModel | str] = {}
        """A model, or why it could not be built."""

    @cached_property
    def offer(self) -> Offer:
        obstacles: dict[str, str] = {}
        omissions: dict[str, str] = {}
        replayed: dict[str, str] = {}
        for deck in self._decks:
            obstacles = find_obstacles(deck.facts) | obstacles
            omissions = find_omissions(deck.facts) | omissions
            replayed = find_replayed_wells(deck.facts) | replayed
        if obstacles:
            note = (
                f"The screening model does not cover {_listed(obstacles)}, so every plan takes a simulator run. "
                "Sites are drawn by the mobile oil and kh that the first run shows."
            )
            return Offer(False, False, (note,))
        notes = [f"The screening model leaves out {_listed(omissions)}."] * bool(omissions)
        if replayed:
            more = f" and {len(replayed) - _NAMED_WELLS:,} more" * (len(replayed) > _NAMED_WELLS)
            named = _listed(dict(list(replayed.items())[:_NAMED_WELLS]))
            notes.append(
                f"Screening waits for the first run, and takes from it the controls of {named}{more}."
            )
        return Offer(True, bool(replayed), tuple(notes))

    def prepare(self, realization: int, folder: Path, cancelled: threading.Event) -> None:
        """Builds the model, unless that was tried. It may run the simulator, in the empty `folder`.

        Raises Cancelled, or UnavailableError if the host fails.
        """
        with waiting_for(self._locks[realization], cancelled):
            if realization not in self._models:
                self._models[realization] = self._build(realization, folder, cancelled)

    def screen(self, plan: Plan, realization: int, reference: Reference | None = None) -> Profile:
        """Raises SimulationFailed, or as `prepare` does."""
        if realization not in self._models:
            self._scratch.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=self._scratch) as folder:
                self.prepare(realization, Path(folder), threading.Event())
        model = self._models[realization]
        if isinstance(model, str):
            raise SimulationFailed(model)
        return model.screen(plan, reference.wells if reference else ())

    def _build(self, realization: int, folder: Path, cancelled: threading.Event) -> ScreeningModel | str:
        if not self.offer.is_made:
            return self.offer.notes[0]
        deck = self._decks[realization]
        try:
            if has_history(deck.facts):
                past = self._histories.of(realization, folder, cancelled)
                start = read_start(past.case, deck.facts, past.profile)
            else:
                start = initialize(deck, self._simulator, folder, cancelled)
            # Importing numba takes longer than all else that describes a problem.
            from evaluator_service.screening.model import ScreeningModel

            return ScreeningModel(deck, start)
        except (SimulationFailed, InputError, ValueError, LookupError, ImportError) as error:
            return f"The screening model could not be built: {error}"


def _listed(places: dict[str, str]) -> str:
    return ", ".join(f"{thing} ({place})" for thing, place in places.items())
