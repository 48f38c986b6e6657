"""Where a well leaves the surface, and whether it can be drilled from there."""

from __future__ import annotations

import numpy as np

from evaluator_service.deck import Deck
from evaluator_service.deck.wells import Column
from evaluator_service.grid import Grid
from evaluator_service.plan.copying import replace
from evaluator_service.plan.given_paths import on_map
from evaluator_service.trajectory import trajectory_of
from fieldplan.errors import InputError
from fieldplan.plan import Well
from fieldplan.v1 import problem_pb2


def above(column: Column, grid: Grid, layer: int = 1) -> tuple[float, float]:
    """The map's point over a cell's centre."""
    x, y, _ = grid.centre_m((*column, layer))
    point = grid.map_axes.to_map(complex(x, y))
    return round(point.real, 3), round(point.imag, 3)


def mother_wellhead(name: str, deck: Deck, grid: Grid) -> tuple[float, float]:
    """A deck does not say how its wells come down, so a mother bore is taken to be vertical to its heel."""
    i, j, k = deck.wells[name].cells[0]
    return above((i, j), grid, k)


class Surface:
    def __init__(self, decisions: problem_pb2.WellDecisions, deck: Deck, grid: Grid) -> None:
        self._grid, self._unit = grid, deck.units.length
        self.from_platform = decisions.from_platform
        self.wellhead = None
        if decisions.HasField("wellhead"):
            given = [(decisions.wellhead.x_m, decisions.wellhead.y_m, 0.0)]
            self.wellhead = on_map(given, decisions, grid, "wellhead")[0][:2]
        elif decisions.sidetrack and not self.from_platform:
            self.wellhead = mother_wellhead(decisions.sidetrack, deck, grid)
        self.reach_m = decisions.reach_m if decisions.HasField("reach_m") else np.inf
        if not self.reach_m > 0:
            raise InputError("A reach must be more than 0. Raise it.", field="reach_m")

    def fault(self, well: Well) -> str:
        """Why the well cannot be drilled, to follow its name. Nothing if it can, or the platform has no place yet."""
        if self.from_platform and not well.wellhead:
            return ""
        if (
            self.reach_m < np.inf
            and (reach_m := trajectory_of(well, self._grid).reach_m) > self.reach_m + 1e-3
        ):
            return f"lies {reach_m / self._unit.size:,.0f} {self._unit.name} from its wellhead, beyond its `reach`"
        return bend_fault(well, self._grid)


def bend_fault(well: Well, grid: Grid) -> str:
    """Why its own kick-off and dogleg limit leave no way to drill it, or nothing."""
    is_limited = well.dogleg_degrees_per_30m or well.kick_off_m
    return trajectory_of(well, grid).fault.rstrip(".") if is_limited else ""


def measured(well: Well, grid: Grid) -> Well:
    """With the depths and lengths that its cost and its drilling time go by."""
    trajectory = trajectory_of(well, grid)
    return replace(
        well,
        depth_m=round(max(float(grid.centre_m(cell)[2]) for cell in well.cells), 3),
        measured_depth_m=round(trajectory.drilled_length_m, 3),
        completed_length_m=round(trajectory.completed_length_m, 3),
    )
