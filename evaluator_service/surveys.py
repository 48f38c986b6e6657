"""The survey of each well that a plan drills, as ResInsight's ASCII well paths."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

from evaluator_service.grid import Grid
from evaluator_service.trajectory import Trajectory, distances_along, trajectory_of
from fieldplan.plan import Plan, Point, Well
from fieldplan.survey_folder import HEADING, new_survey_folder, survey_file_name
from fieldplan.units import Unit

Station = tuple[Point, float]
"""A point and its measured depth."""


def write_surveys(plan: Plan, grid: Grid, unit: Unit, export: Path) -> None:
    """`unit` is the grid's, in which ResInsight takes all four columns, whatever MAPUNITS says."""
    folder = new_survey_folder(export)
    for well in plan.drilled_wells:
        if not well.is_existing:
            folder.mkdir(exist_ok=True)
            # Names that differ only in case share a file on some systems, and a file may hold several wells.
            with (folder / survey_file_name(well.name)).open("a", encoding="utf-8", errors="replace") as file:
                file.writelines(f"{line}\n" for line in _lines(well, trajectory_of(well, grid), unit))


def _lines(well: Well, trajectory: Trajectory, unit: Unit) -> Iterator[str]:
    def length(metres: float) -> str:
        return f"{metres / unit.size:z.3f}"

    yield HEADING
    yield f"# Map coordinates, with all lengths in {unit.name}. Depths count from the grid's depth 0."
    yield f"# The completed section starts at MD {length(trajectory.heel_m)}."
    if well.sidetrack:
        mother_m = trajectory.heel_m + trajectory.completed_length_m - trajectory.drilled_length_m
        yield f"# Down to MD {length(mother_m)} this is the mother bore, taken to be vertical."
    elif well.wellhead is None:
        yield "# The plan gives no wellhead, so this one is placed to suit the heel."
    for number, bore in enumerate(_bores(trajectory), 1):
        name = well.name if number == 1 else f"{well.name} Y{number}"
        # ResInsight looks for quotes byte by byte, and takes what lies between the first and the last.
        yield "WELLNAME: " + (
            name if re.fullmatch(r"[\w ./-]+", name, re.ASCII) else f"'{' '.join(name.split())}'"
        )
        yield f"#{'X':>13} {'Y':>14} {'TVD':>14} {'MD':>14}"
        last = ""
        for point, measured_m in bore:
            if length(measured_m) != last:
                yield " ".join(f"{length(each):>14}" for each in (*point, measured_m))
            last = length(measured_m)
        yield "-999"


def _bores(trajectory: Trajectory) -> Iterator[list[Station]]:
    """The main bore, then each lateral. All start at the wellhead."""
    main = [
        *zip(trajectory.approach, trajectory.approach_m, strict=True),
        *zip(trajectory.section, distances_along(trajectory.section, trajectory.heel_m), strict=True),
    ]
    yield main
    for lateral, junction_m in zip(trajectory.laterals, trajectory.junctions_m, strict=True):
        shared = [station for station in main if station[1] < junction_m]
        yield [*shared, *zip(lateral, distances_along(lateral, junction_m), strict=True)]
