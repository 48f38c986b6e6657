"""Starts a simulator on a deck without simulating: to learn its grid, and whether that simulator takes it."""

from __future__ import annotations

import tempfile
import threading
from collections.abc import Mapping, Sequence
from pathlib import Path

from evaluator_service.deck import Deck
from evaluator_service.grid import Grid
from evaluator_service.simulators import Crashed, SimulationFailed, Simulator, TimedOut, read_grid
from fieldplan.errors import FieldplanError, InputError, UnavailableError

_EACH_REASON = 580
"""Characters, so that two fit in one error of an RPC."""
_MEND = "Mend what it names; its line numbers count a few lines that Fieldplan adds"


def probe(deck: Deck, simulator: Simulator, scratch: Path) -> Grid:
    """Only the simulator knows which cells it keeps. Raises what `Simulator.dry_run` does."""
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        path = deck.write_probe(
            Path(folder), inert_gas=simulator.needs_inert_gas, nosim=simulator.needs_nosim
        )
        simulator.dry_run(path, threading.Event())
        return read_grid(path)


def choose_simulator(
    candidates: Sequence[Simulator], decks: Mapping[str, Deck], scratch: Path
) -> tuple[Simulator, list[Grid], str]:
    """The first candidate that takes all the decks, their grids, and a note if it is not the default.

    `decks` go by the field that names them. Raises InputError with each candidate's reason.
    """
    failures: list[tuple[Simulator, str, FieldplanError]] = []
    for simulator in candidates:
        grids = []
        for field, deck in decks.items():
            try:
                grids.append(probe(deck, simulator, scratch))
            except (SimulationFailed, InputError, UnavailableError) as failure:
                # A fault of the host's is no reason to change a study's simulator, nor to hide the default's reason.
                if not failures and isinstance(failure, UnavailableError):
                    raise
                failures.append((simulator, field, failure))
                break
        else:
            return simulator, grids, _note(failures[0][0], failures[0][2], simulator) if failures else ""
    (_, field, first), *others = failures
    if not others:
        raise InputError(_explained(first), field=field)
    reasons = [
        f"{_called(simulator)} {_verb(failure)} {'it' if place == field else place}:\n{str(failure)[:_EACH_REASON]}"
        for simulator, place, failure in failures
    ]
    headline = "No installed simulator takes this deck. Line numbers count a few lines that Fieldplan adds."
    raise InputError("\n".join([headline, *reasons]), field=field)


def _explained(failure: FieldplanError) -> str:
    if isinstance(failure, Crashed):
        remedy = "The deck may be sound: try another simulator or version, or mend what its last words name"
        return f"The simulator crashed while it read this deck. {remedy}:\n{failure}"
    if isinstance(failure, TimedOut):
        return f"The simulator did not finish reading this deck. Raise the host's `timeout`:\n{failure}"
    if isinstance(failure, SimulationFailed):
        return f"The simulator refuses this deck. {_MEND}:\n{failure}"
    return str(failure)


def _note(default: Simulator, failure: FieldplanError, chosen: Simulator) -> str:
    reason = " ".join(str(failure).split())
    return (
        f"{_called(default)} {_verb(failure)} this deck, so the study runs on {_called(chosen)} throughout, "
        f"and best/ needs that version of Flow too. What {default.version} gave: {reason}"
    )


def _called(simulator: Simulator) -> str:
    return f"{simulator.version} (`{simulator.name}`)"


def _verb(failure: FieldplanError) -> str:
    if isinstance(failure, Crashed):
        return "crashes on"
    return "refuses" if isinstance(failure, SimulationFailed) else "could not be tried on"
