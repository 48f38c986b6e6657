"""Where a planned well's completed bore runs, cell by cell. Edits, screening and surveys all start from here."""

from __future__ import annotations

from typing import NamedTuple

from evaluator_service.grid import Grid
from fieldplan.plan import Cell, Path, Point, Well


class Passage(NamedTuple):
    """One stretch of bore in one active cell. A cell may be entered more than once."""

    cell: Cell
    branch: int
    """0 for the main section, and then each lateral's number."""
    entry_m: float
    """Along its branch, from the heel or the junction."""
    exit_m: float
    entry: Point
    exit: Point
    lengths_m: tuple[float, float, float]
    """Its projections on the cell's three axes."""


def passages_of(well: Well, grid: Grid) -> tuple[Passage, ...]:
    """Branch by branch, from heel to toe."""
    raise NotImplementedError


def section_of(well: Well, grid: Grid) -> Path:
    """The main completed section: the well's path, or else the line through its cells from face to face."""
    raise NotImplementedError
