"""A well's whole course, from its wellhead to its toe."""

from __future__ import annotations

from dataclasses import dataclass

from evaluator_service.grid import Grid
from fieldplan.plan import Path, Well


@dataclass(frozen=True)
class Trajectory:
    approach: Path
    """From the wellhead, at depth 0, to the heel."""
    section: Path
    laterals: tuple[Path, ...]
    heel_m: float
    """The measured depth of the heel."""
    completed_length_m: float
    drilled_length_m: float
    """All the new hole: for a sidetrack, only that below the kick-off."""
    reach_m: float
    dogleg_degrees_per_30m: float
    """The sharpest bend."""
    fault: str
    """Why it cannot be drilled within the well's kick-off and dogleg, to follow the well's name. Empty if it can."""


def trajectory_of(well: Well, grid: Grid) -> Trajectory:
    """There is one even for a well that cannot be drilled within its limits: it bends as sharply as it must."""
    raise NotImplementedError
