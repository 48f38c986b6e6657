"""Starts a simulator on a deck without simulating: to learn its grid, and whether that simulator takes it."""

from __future__ import annotations

import re
import tempfile
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from evaluator_service.deck import Deck
from evaluator_service.grid import Grid
from evaluator_service.simulators import Crashed, SimulationFailed, Simulator, TimedOut, read_grid
from fieldplan.errors import FieldplanError, InputError, UnavailableError, within

_EACH_REASON = 580
"""Characters, so that two fit in one error of an RPC."""
_MEND = "Mend what it names; its line numbers count a few lines that Fieldplan adds"


def probe(deck: Deck, simulator: Simulator, scratch: Path) -> Grid:
    """Only the simulator knows which cells it keeps. Raises what `Simulator.dry_run` does."""
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        path = deck.write_probe(
            Path(folder), inert_gas=simulator.needs_inert_gas, nosim=simulator.needs_nosim
        )
        try:
            simulator.dry_run(path, threading.Event())
        except SimulationFailed as failure:
            raise type(failure)(_with_own_names(str(failure), deck, path.name)) from None
        return read_grid(path)


def _with_own_names(text: str, deck: Deck, root: str) -> str:
    """A simulator names the working copy's files."""
    reading = deck.facts.reading
    names = {file.path: file.name for reference in reading.references for file in reference.files}
    names[root] = reading.root.source.name
    paths = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    return re.sub(rf"(?<![\w./-])({paths})(?![\w/-]|\.\w)", lambda path: names[path[1]], text)


@dataclass(frozen=True)
class _Failure:
    simulator: Simulator
    field: str
    subject: str
    error: FieldplanError

    def __str__(self) -> str:
        verb = "refuses" if isinstance(self.error, SimulationFailed) else "could not be tried on"
        return f"{_called(self.simulator)} {'crashes on' if isinstance(self.error, Crashed) else verb} {self.subject}"

    def explained(self) -> str:
        if isinstance(self.error, Crashed):
            remedy = (
                "The deck may be sound: try another simulator or version, or mend what its last words name"
            )
            return f"The simulator crashed while it read {self.subject}. {remedy}:\n{self.error}"
        if isinstance(self.error, TimedOut):
            remedy = "Raise the host's `timeout`"
            return f"The simulator did not finish reading {self.subject}. {remedy}:\n{self.error}"
        return f"The simulator refuses {self.subject}. {_MEND}:\n{self.error}"


def choose_simulator(
    candidates: Sequence[Simulator], decks: Sequence[tuple[str, str, Deck]], scratch: Path
) -> tuple[Simulator, list[Grid], list[str]]:
    """The first candidate that takes all the decks, their grids, and a note on each candidate before it.

    Each deck comes after its field and its realization's name. Raises InputError with every reason.
    """
    failures: list[_Failure] = []
    for simulator in candidates:
        grids = []
        for field, name, deck in decks:
            try:
                with within(field):
                    grids.append(probe(deck, simulator, scratch))
            except (SimulationFailed, InputError, UnavailableError) as error:
                # Only the simulator's own verdict changes a study's simulator, and nothing hides that verdict.
                if not failures and not isinstance(error, SimulationFailed):
                    raise
                failures.append(
                    _Failure(simulator, field, f"the deck of {name}" if name else "this deck", error)
                )
                break
        else:
            return simulator, grids, [_note(failure, simulator) for failure in failures]
    if len(failures) == 1:
        raise InputError(failures[0].explained(), field=failures[0].field)
    headline = "No installed simulator takes this deck. Line numbers count a few lines that Fieldplan adds."
    reasons = [f"{failure}:\n{str(failure.error)[:_EACH_REASON]}" for failure in failures]
    raise InputError("\n".join([headline, *reasons]), field=failures[0].field)


def _note(failure: _Failure, chosen: Simulator) -> str:
    return (
        f"{failure}, so the study runs on {_called(chosen)} throughout, and best/ needs that version of Flow "
        f"too. The reason: {' '.join(str(failure.error).split())}"
    )


def _called(simulator: Simulator) -> str:
    return f"{simulator.version} (`{simulator.name}`)"
