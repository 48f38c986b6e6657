"""The state from which screening starts: the simulator's own, at the start of the forecast."""

from __future__ import annotations

import threading
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from evaluator_service.deck import Deck
from evaluator_service.deck.facts import Facts
from evaluator_service.grid import Grid
from evaluator_service.screening.aquifers import Aquifer, read_aquifers
from evaluator_service.screening.arrays import Indices
from evaluator_service.screening.cells import END_POINTS, Cells, read_cells
from evaluator_service.simulators import SimulationFailed, Simulator, read_grid_and_arrays
from fieldplan.deck.keywords import names
from fieldplan.profile import Profile
from fieldplan.summary import RESTART_EXTENSIONS, case_files, read_arrays

_GRID = names(
    "PORV DEPTH DX DY DZ PERMX PERMY PERMZ NTG TRANX TRANY TRANZ TRANNNC PVTNUM SATNUM EQLNUM NNC1 NNC2"
) | set(END_POINTS)
_STATE = names("SEQNUM INTEHEAD PRESSURE SWAT SGAS SOIL RS RV THRESHPR IAAQ SAAQ XAAQ ICAQNUM ICAQ SCAQ")

Report = dict[str, list[Indices]]
"""An array comes again for each aquifer or local grid. The main grid's comes first."""


@dataclass(frozen=True)
class Start:
    grid: Grid
    cells: Cells
    at_rest: Cells | None
    """The cells in their initial equilibrium, where that is known."""
    aquifers: list[Aquifer]
    history: Profile | None
    """What was produced before, as a real run has it."""


def initialize(deck: Deck, simulator: Simulator, folder: Path, cancelled: threading.Event) -> Start:
    """For a deck with no history to simulate. A dry run writes no state, so the simulator takes one tiny step."""
    path = deck.write_initialization(folder, inert_gas=simulator.needs_inert_gas)
    if deck.facts.restart:
        return read_start(path, deck.facts, simulator.simulate(path, deck.facts.restart.day, cancelled))
    simulator.run(path, cancelled)
    return read_start(path, deck.facts, None)


def read_start(case: Path, facts: Facts, history: Profile | None) -> Start:
    """From a case whose last report is the state to start from. Raises SimulationFailed."""
    (grid, static), reports = read_grid_and_arrays(case, _GRID), read_reports(case)

    def cells_of(report: Report) -> Cells:
        return read_cells(grid.active, static | {name: found[0] for name, found in report.items()}, facts)

    try:
        cells, at_rest = cells_of(reports[-1]), None
        if facts.reading.find("EQUIL", "SOLUTION") and not facts.restart:
            at_rest = cells if history is None else cells_of(reports[0]) if len(reports) > 1 else None
        return Start(grid, cells, at_rest, read_aquifers(reports[-1], cells, facts), history)
    except KeyError as error:
        raise SimulationFailed(f"The simulator's output for the initial state lacks {error}.") from None


def read_reports(case: Path) -> list[Report]:
    """The restart file's reports in order of time, or one that is empty."""
    reports: list[Report] = []
    for file in case_files(case, RESTART_EXTENSIONS):
        for place, (name, values) in enumerate(read_arrays(file, _STATE)):
            if name == "SEQNUM" or place == 0:
                reports.append(defaultdict(list))
            reports[-1][name].append(values)
    return [dict(report) for report in reports] or [{}]
