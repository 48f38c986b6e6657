"""The rock in a vertical section that follows a well."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from evaluator_service.deck import Deck
from evaluator_service.grid import Grid
from evaluator_service.passages import passages_of
from evaluator_service.plan.contacts import Contact
from evaluator_service.trajectory import trajectory_of
from fieldplan.errors import InputError
from fieldplan.plan import Direction, Role, Well
from fieldplan.v1 import field_map_pb2 as pb

_COLUMNS, _ROWS = 140, 100
_LEAST_MARGIN_M, _LEAST_DEPTH_MARGIN_M = 100, 50
_MOST_POINTS = 64

Values = NDArray[np.float64]


def spread(count: int, most: int) -> NDArray[np.intp]:
    """At most so many indices below `count`, from the first to the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.intp)


def well_section(well: Well, deck: Deck, grid: Grid) -> pb.WellSection:
    trajectory = trajectory_of(well, grid)
    heel = len(trajectory.approach) - 1
    bore = np.array([*trajectory.approach, *trajectory.section[1:]])
    distances_m = _distances_m(bore)
    distances_m -= distances_m[heel]
    measured_m = trajectory.heel_m + _distances_m(bore[heel:], axes=3)
    section = pb.WellSection(
        well_name=well.name,
        approach=_line(distances_m[: heel + 1], bore[: heel + 1]),
        completed=_line(distances_m[heel:], bore[heel:]),
        columns=_COLUMNS,
    )
    for lateral, junction_m in zip(map(np.array, trajectory.laterals), trajectory.junctions_m, strict=True):
        start_m = np.interp(junction_m, measured_m, distances_m[heel:])
        section.laterals.append(_line(start_m + _distances_m(lateral), lateral))
    lines = [section.completed, *section.laterals]
    length_m = max(line.distance_m[-1] for line in lines)
    section.from_m = -max(_LEAST_MARGIN_M, length_m / 5)
    section.to_m = length_m - section.from_m
    places = _places(bore, distances_m, _middles(section.from_m, section.to_m, _COLUMNS))
    _fill(section, places, [depth for line in lines for depth in line.depth_m], grid)
    with suppress(InputError):
        section.oil_water_contact_m = Contact("above_owc_m", deck, grid).depth_m(well.cells[0])
    with suppress(InputError):
        section.gas_oil_contact_m = Contact("below_goc_m", deck, grid).depth_m(well.cells[0])
    return section


def _fill(section: pb.WellSection, places: Values, well_depths_m: Sequence[float], grid: Grid) -> None:
    """Finds the cells under each place as for a vertical well, and frames them with the well."""
    least_m, most_m = min(well_depths_m), max(well_depths_m)
    margin_m = max(_LEAST_DEPTH_MARGIN_M, (most_m - least_m) / 2)
    probes = (((x, y, least_m - margin_m), (x, y, most_m + margin_m)) for x, y in places.tolist())
    columns = [
        passages_of(Well("", Role.PRODUCER, direction=Direction.DEVIATED, path=path), grid) for path in probes
    ]
    shown_m = [
        least_m,
        most_m,
        *(end[2] for column in columns for each in column for end in (each.entry, each.exit)),
    ]
    spare_m = max((max(shown_m) - min(shown_m)) / 12, 1)
    section.top_m = max(min(shown_m) - spare_m, least_m - margin_m)
    section.bottom_m = min(max(shown_m) + spare_m, most_m + margin_m)
    depths_m = _middles(section.top_m, section.bottom_m, _ROWS)
    picture = np.full((_ROWS, _COLUMNS), np.nan)
    for index, column in enumerate(columns):
        for passage in column:
            if grid.rock and (rock := grid.rock.of(passage.cell)):
                rows = slice(*depths_m.searchsorted([passage.entry[2], passage.exit[2]]))
                picture[rows, index] = rock.permeability_md[0]
    section.permeability_md.extend(picture.ravel().tolist())


def _places(bore: Values, distances_m: Values, wanted_m: Values) -> Values:
    """The x and y at those distances. Past either end the trace runs straight on, and a vertical well's east."""
    moves = np.diff(distances_m, prepend=-math.inf) > 1e-3
    trace, along_m = bore[moves, :2], distances_m[moves]
    if len(trace) == 1:
        trace, along_m = trace + np.array([(0, 0), (1, 0)]), along_m + np.array([0, 1])
    leg = np.clip(along_m.searchsorted(wanted_m) - 1, 0, len(trace) - 2)
    share = (wanted_m - along_m[leg]) / np.diff(along_m)[leg]
    return np.asarray(trace[leg] + share[:, None] * np.diff(trace, axis=0)[leg])


def _distances_m(points: Values, axes: int = 2) -> Values:
    return np.append(0, np.linalg.norm(np.diff(points[:, :axes], axis=0), axis=1).cumsum())


def _middles(start: float, end: float, count: int) -> Values:
    return start + (end - start) * (np.arange(count, dtype=np.float64) + 0.5) / count


def _line(distances_m: Values, points: Values) -> pb.SectionLine:
    # The second point is the kick-off, without which the hole would seem to lean from the surface.
    chosen = np.union1d(spread(len(points), _MOST_POINTS), range(len(points))[:2])
    return pb.SectionLine(distance_m=distances_m[chosen].tolist(), depth_m=points[chosen, 2].tolist())
