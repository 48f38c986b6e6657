"""Puts rock, faults, regions and plans into one FieldMap."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from evaluator_service.deck import Deck
from evaluator_service.deck.wells import Column
from evaluator_service.field_map.mesh import Mesh
from evaluator_service.field_map.survey import Survey
from evaluator_service.map_axes import MapAxes
from evaluator_service.plan.flowlines import Points
from evaluator_service.problems.deck import DeckProblem
from fieldplan.deck.records import Record
from fieldplan.errors import InputError
from fieldplan.plan import Cell, Plan, Role
from fieldplan.profile import units_to_proto
from fieldplan.v1 import field_map_pb2 as pb

MAX_BYTES = 3_000_000
_MAX_REGION_BYTES = 500_000
_MAX_PATH_POINTS = 8


def draw(problem: DeckProblem, plans: Sequence[Plan], scratch: Path) -> pb.FieldMap:
    """Makes one dry run of the simulator. Raises InputError if the plans are too many for one message."""
    deck = problem.model.decks[0]
    survey = Survey.of(deck, problem.model.simulator, scratch)
    mesh, axes = Mesh(*survey.pore_volumes.shape), problem.model.grid.map_axes
    volumes = mesh.sums(survey.pore_volumes)
    permeabilities = mesh.sums(survey.weighted_permeabilities) / np.where(volumes > 0, volumes, np.nan)
    field = pb.FieldMap(
        blocks_along_i=mesh.shape[0],
        blocks_along_j=mesh.shape[1],
        corners=_points(mesh.corners(survey.pillars, survey.pore_volumes > 0).T.ravel(), axes),
        permeability_md=permeabilities.T.ravel().tolist(),
        faults=mesh.traces(_faults(deck)),
        plans=[_plan(plan, problem, axes) for plan in plans],
        has_map_axes=axes.is_given,
        units=units_to_proto(axes.units),
    )
    if mesh.steps != (1, 1):
        field.notes.append(f"Each block of the map is {mesh.steps[0]} × {mesh.steps[1]} columns of the grid.")
    if len(problem.model.decks) > 1:
        field.notes.append("The rock and the faults are those of the first realization.")
    size = 0
    for region in _regions(problem, mesh):
        if (size := size + region.ByteSize()) > _MAX_REGION_BYTES:
            field.notes.append(f"There is room for only the first {len(field.regions):,} regions.")
            break
        field.regions.append(region)
    if field.ByteSize() > MAX_BYTES:
        raise InputError("These plans have too many wells for one map. Ask for fewer plans.", field="plans")
    return field


def _faults(deck: Deck) -> Iterator[Record]:
    for statement in deck.facts.reading.find("FAULTS"):
        yield from (record for record in statement.records if record.tokens)


def _regions(problem: DeckProblem, mesh: Mesh) -> Iterator[pb.MapRegion]:
    names_by_columns: dict[tuple[Column, ...], list[str]] = {}
    for name, sites in problem.planner.sites_by_well.items():
        names_by_columns.setdefault(tuple(sites.columns), []).append(name)
    whole_field = problem.model.grid.active.any(axis=2)
    for columns, names in names_by_columns.items():
        inside = np.zeros_like(whole_field)
        inside[tuple(np.array(columns).T - 1)] = True
        if (inside != whole_field).any():
            yield pb.MapRegion(well_names=names, outline=mesh.outline(inside))


def _plan(plan: Plan, problem: DeckProblem, axes: MapAxes) -> pb.MapPlan:
    def path(cells: Sequence[Cell]) -> pb.MapPoints:
        count = min(len({cell[:2] for cell in cells}), _MAX_PATH_POINTS)
        chosen = np.linspace(0, len(cells) - 1, count).round().astype(int)
        return _points(
            np.array([complex(*problem.model.grid.centre_m(cells[at])[:2]) for at in chosen]), axes
        )

    drawn = pb.MapPlan()
    for well in plan.drilled_wells:
        drawn.wells.add(name=well.name, role=well.role.to_proto(), path=path(well.cells))
    if plan.platform and (choices := problem.planner.platform):
        site, anchors, routes = choices.lay_out(plan.drilled_wells, plan.platform)
        drawn.platform.CopyFrom(_points(site, axes))
        drawn.anchors.CopyFrom(_points(anchors, axes))
        for on_map, route in zip(drawn.wells, routes, strict=True):
            on_map.flowline.CopyFrom(_points(route, axes))
    planned = {well.name for well in plan.wells}
    for name, other in problem.model.decks[0].wells.items():
        if name not in planned and other.cells and other.role is not Role.NONE:
            drawn.wells.add(name=name, role=other.role.to_proto(), path=path(other.cells), is_existing=True)
    return drawn


def _points(points: Points, axes: MapAxes) -> pb.MapPoints:
    placed = axes.to_map(points)
    return pb.MapPoints(x_m=placed.real.tolist(), y_m=placed.imag.tolist())
