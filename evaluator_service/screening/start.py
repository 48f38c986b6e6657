"""The state from which screening starts, read from a run of the simulator for one tiny step."""

from __future__ import annotations

import tempfile
import threading
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from evaluator_service.deck import Deck
from evaluator_service.screening.aquifers import Aquifer, read_aquifers
from evaluator_service.screening.arrays import Indices
from evaluator_service.screening.cells import END_POINTS, Cells, read_cells
from evaluator_service.simulators import SimulationFailed, Simulator, read_grid
from fieldplan.deck.keywords import names
from fieldplan.profile import Profile
from fieldplan.summary import case_files, read_arrays

_GRID = names(
    "PORV DEPTH DX DY DZ PERMX PERMY PERMZ NTG TRANX TRANY TRANZ TRANNNC PVTNUM SATNUM EQLNUM NNC1 NNC2"
)
_STATE = names("INTEHEAD PRESSURE SWAT SGAS RS RV THRESHPR IAAQ SAAQ XAAQ ICAQNUM ICAQ SCAQ")


@dataclass(frozen=True)
class Start:
    cells: Cells
    aquifers: list[Aquifer]
    history: Profile | None
    """For a restart, the base case's profile as a real run has it, and the tiny step after it."""


def initialize(deck: Deck, simulator: Simulator, scratch: Path) -> Start:
    """A dry run writes no state, so the simulator takes one tiny step from the start or the restart."""
    scratch.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        path = deck.write_initialization(Path(folder), inert_gas=simulator.needs_inert_gas)
        history = None
        if restart := deck.facts.restart:
            history = simulator.simulate(path, restart.day, threading.Event())
        else:
            simulator.run(path, threading.Event())
        wanted = _GRID | set(END_POINTS)
        grid = dict(each for file in case_files(path, "F?INIT|F?EGRID") for each in read_arrays(file, wanted))
        state = _last_state(path)
        try:
            cells = read_cells(
                read_grid(path).active, grid | {name: found[0] for name, found in state.items()}, deck.facts
            )
            return Start(cells, read_aquifers(state, cells, deck.facts), history)
        except KeyError as error:
            raise SimulationFailed(f"The simulator's output for the initial state lacks {error}.") from None


def _last_state(deck_path: Path) -> dict[str, list[Indices]]:
    """The arrays of the last report. Those of an aquifer's connections come once for each aquifer."""
    state: dict[str, list[Indices]] = defaultdict(list)
    for file in case_files(deck_path, r"F?UNRST|[XF]\d{4}"):
        for name, values in read_arrays(file, _STATE):
            if name == "INTEHEAD":
                state.clear()
            state[name].append(values)
    return dict(state)
