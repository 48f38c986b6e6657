"""Makes whole plans: from a vector, from the team's proposals, or from a plan written by hand."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property

from evaluator_service.deck import Deck
from evaluator_service.grid import Grid
from evaluator_service.passages import cells_of
from evaluator_service.plan.completions import cells_in_any, moved_cells, shape_of
from evaluator_service.plan.constraints import check_plateau
from evaluator_service.plan.controls import from_opening
from evaluator_service.plan.copying import replace
from evaluator_service.plan.defaults import with_defaults
from evaluator_service.plan.drilling import DrillingChoices
from evaluator_service.plan.kinship import mother_bores, sidetrack_fault, with_mothers_shut
from evaluator_service.plan.names import MAX_WELLS, check_name, expand_names
from evaluator_service.plan.no_plan import NoValidPlanError
from evaluator_service.plan.platform import PlatformChoices
from evaluator_service.plan.regions import check_column
from evaluator_service.plan.rows import jumps_fault
from evaluator_service.plan.selection import Selection
from evaluator_service.plan.sites import Sites
from evaluator_service.plan.spacing import Layout
from evaluator_service.plan.surface import Surface, above, bend_fault, measured
from evaluator_service.plan.swapping import Swapping
from evaluator_service.plan.timing import shut_for
from evaluator_service.plan.variables import Variables, Vector
from evaluator_service.plan.wells import WellChoices
from evaluator_service.plan.written import check_rig, check_written_well
from fieldplan.errors import InputError, within
from fieldplan.plan import Direction, Plan, Platform, Role, Well
from fieldplan.v1 import problem_pb2
from fieldplan.wording import UNLIKE

_DAY_ZERO = 1e-6
"""For a deck's well that is brought forward to the start, since an opening of 0 means the deck's own."""


class Planner:
    """Checks a problem's decisions when it is made, and raises InputError for any mistake in them."""

    def __init__(self, problem: problem_pb2.Problem, deck: Deck, grid: Grid) -> None:
        self._deck, self._grid = deck, grid
        self._min_spacing_m = problem.constraints.min_spacing_m
        self.variables = Variables()
        self._wells: dict[str, WellChoices] = {}
        self.wells_with_fields: list[tuple[str, WellChoices]] = []
        """Each well, after the study's entry that it comes from."""
        self._proposals: list[tuple[str, problem_pb2.Proposal]] = []
        for index, decisions in enumerate(problem.wells):
            with within(f"wells[{index}]"):
                self._add_wells(decisions, f"wells[{index}]")
        for decisions in mother_bores(problem.wells, set(self._wells)):
            with within("wells"):
                self._add_wells(decisions, "wells")
        self._drilling = self.platform = self._swapping = None
        if problem.HasField("drilling"):
            with within("drilling"):
                to_drill = [name for name, well in self._wells.items() if not well.is_existing]
                self._drilling = DrillingChoices(problem.drilling, to_drill, deck, self.variables)
        if problem.HasField("platform"):
            with within("platform"):
                self.platform = PlatformChoices(problem.platform, grid, deck.units, self.variables)
        for field, well in self.wells_with_fields:
            if well.surface.from_platform and not self.platform:
                message = "The study has no `platform`. Add one, or give the wellhead's [x, y]."
                raise InputError(message, field=f"{field}.from_platform")
            if well.surface.from_platform and self.platform and len(self.platform.columns) == 1:
                well.surface.wellhead = above(self.platform.columns[0], grid)
        self.selection = Selection(problem.constraints, self._wells.values())
        if problem.constraints.HasField("max_open"):
            with within("constraints.max_open"):
                self._swapping = Swapping(
                    problem.constraints.max_open, list(self._wells), deck, self.variables
                )
        check_plateau(problem, deck.end_day - deck.forecast_day)
        self._baseline_vector = self.variables.default_vector
        self._proposed: list[Well | None] = []
        for choices, (field, proposal) in zip(self._wells.values(), self._proposals, strict=True):
            with within(field):
                self._proposed.append(choices.propose(proposal, self._baseline_vector))

    @property
    def notes(self) -> list[str]:
        """Decisions that are allowed, but may not do what they seem to."""
        notes = [note for well in self._wells.values() for note in well.notes]
        return list(dict.fromkeys([*notes, *(self._drilling.notes if self._drilling else ())]))

    @property
    def sites_by_well(self) -> dict[str, Sites]:
        return {name: well.sites for name, well in self._wells.items()}

    @property
    def unproposed(self) -> list[str]:
        """The new wells whose lack of a proposal leaves the study without a baseline."""
        return [name for name, well in zip(self._wells, self._proposed, strict=True) if well is None]

    def row_notes(self, plan: Plan) -> Iterator[str]:
        """A note for each horizontal well that is shorter than the study asks, or that no bore could follow."""
        unit = self._deck.units.length
        for well in plan.drilled_wells:
            asked_m = self._wells[well.name].sites.shortest_m if well.name in self._wells else None
            is_row = well.direction is Direction.HORIZONTAL and not self._is_as_in_deck(well)
            if is_row and asked_m and well.completed_length_m < 0.99 * asked_m:
                lengths = [
                    f"{each / unit.size:,.0f} {unit.name}" for each in (well.completed_length_m, asked_m)
                ]
                yield "{} is completed over {}, short of its {}.".format(well.name, *lengths)
            if is_row and asked_m and well.length_m is None and jumps_fault(well.cells, self._grid):
                yield f"{well.name} keeps its layer across a fault's throw, which no horizontal bore can."

    def samples(self, plan: Plan) -> Iterator[tuple[Well, bool]]:
        """Each well in each of its roles, where a plan has it or else at its first site, and whether it has others."""
        planned, vector = {well.name: well for well in plan.drilled_wells}, self.variables.default_vector
        for choices in self._wells.values():
            for role in (each for each in choices.role.options if each is not Role.NONE):
                well, other = planned.get(choices.name), choices.read(vector, role)
                if well is None:
                    options = map(self._with_cells, choices.placement.options(other, vector))
                    well = next((each for each in options if each.cells), other)
                elif well.role is not role:
                    well = replace(other, cells=well.cells, open_day=well.open_day)
                if well.cells:
                    yield well, not choices.in_deck and len(choices.sites.columns) > 1

    def plan(self, vector: Vector) -> Plan:
        """Raises NoValidPlanError. A well that does not fit gives way to those listed before it."""
        wished = [choices.read(vector) for choices in self._wells.values()]
        wished = self.selection.within_limit(wished, self._drilling.queue(vector) if self._drilling else ())
        try:
            wells = self._placed(wished, vector, whole_cells=False)
        except NoValidPlanError as error:
            if not any(Direction.HORIZONTAL in each.sites.directions for each in self._wells.values()):
                raise
            try:
                wells = self._placed(wished, vector, whole_cells=True)
            except NoValidPlanError:
                raise error from None
        return self._scheduled(wells, vector)

    def baseline(self) -> tuple[Plan, list[float]] | None:
        """The proposals exactly as they are, never repaired, and the vector that comes nearest."""
        (wells, _), vector = self._proposed_wells, list(self._baseline_vector)
        if self.unproposed:
            return None
        try:
            return self._scheduled(list(wells), vector), vector
        except NoValidPlanError as error:
            raise InputError(str(error), field="drilling" if self._drilling else "wells") from None

    @property
    def baseline_warnings(self) -> list[str]:
        fault = self._proposed_wells[1]
        warning = (
            "The baseline's horizontal wells have the nearest whole cells of one layer, because with their true "
            f"lengths {fault} Until then, a gain over the baseline {UNLIKE}."
        )
        return [warning] if fault and not self.unproposed else []

    def complete(self, written: Plan) -> Plan:
        """Checks a plan written by hand, and works out what follows from its cells and paths."""
        layout = self._layout(well.name for well in written.wells)
        wells: list[Well] = []
        for index, well in enumerate(written.wells):
            with within(f"wells[{index}]"):
                if index >= MAX_WELLS or any(well.name == other.name for other in wells):
                    raise InputError(f"List each well once, and at most {MAX_WELLS:,}.", field="name")
                checked = check_written_well(
                    self._at_platform(well, written.platform), self._deck, self._grid
                )
                if checked.cells and (fault := self._take(checked, layout)[1]):
                    raise InputError(f"{well.name} {fault}. Move it.", field="path" if well.path else "cells")
                check_rig(checked, wells)
                if self._drilling and (fault := self._drilling.window_fault(checked)):
                    raise InputError(fault, field="rig")
                wells.append(measured(checked, self._grid) if checked.cells else checked)
        if fault := sidetrack_fault(wells):
            raise InputError(fault, field="wells")
        wells = with_mothers_shut(wells)
        if self._swapping and (day := self._swapping.first_breach(wells)) is not None:
            date = self._deck.facts.runspec.date_of(day)
            raise InputError(
                f"More wells are open on {date} than `max_open` allows. Shut one.", field="wells"
            )
        platform = written.platform
        if platform and not self.platform:
            raise InputError("The study has no `platform`. Add one there, or remove this.", field="platform")
        if platform:
            check_column((platform.i, platform.j), self._grid, "platform")
        elif self.platform:
            platform = self.platform.locate(wells, self.variables.default_vector)
        return self._finished(wells, platform)

    def _at_platform(self, well: Well, platform: Platform | None) -> Well:
        """A written well that the study drills from the platform goes with that."""
        choices = self._wells.get(well.name)
        if not (choices and choices.surface.from_platform and well.role is not Role.NONE):
            return well
        if not platform:
            raise InputError(f"The study drills {well.name} from the platform. Give the plan its `platform`.")
        check_column((platform.i, platform.j), self._grid, "")
        wellhead = above((platform.i, platform.j), self._grid)
        if well.wellhead and math.dist(well.wellhead, wellhead) > 1:
            message = f"The study drills {well.name} from the platform, which stands elsewhere. Remove this."
            raise InputError(message, field="wellhead")
        return replace(well, wellhead=wellhead)

    def _placed(self, wished: Sequence[Well], vector: Vector, *, whole_cells: bool) -> list[Well]:
        layout, wells = self._layout(self._wells), list(wished)
        for index, (choices, well) in enumerate(zip(self._wells.values(), wished, strict=True)):
            if well.role is Role.NONE:
                continue
            faults = []
            for option in choices.placement.options(well, vector, whole_cells=whole_cells):
                wells[index], fault = self._take(option, layout)
                if not fault:
                    break
                faults.append(fault)
            else:
                there = (
                    f" There it {faults[0]}."
                    if faults
                    else " Its heel's depth is outside its `layers` there."
                )
                raise NoValidPlanError(
                    f"There is no room for {well.name} near {choices.placement.heel(vector)}.{there}"
                )
        return wells

    @cached_property
    def _proposed_wells(self) -> tuple[tuple[Well, ...], str]:
        """With the fault of their true lengths, if the horizontal ones fit only as the first release laid them."""
        try:
            return self._as_proposed(whole_cells=False), ""
        except InputError as error:
            with suppress(InputError):
                return self._as_proposed(whole_cells=True), error.mistakes[0].message
            raise

    def _as_proposed(self, *, whole_cells: bool) -> tuple[Well, ...]:
        layout, wells = self._layout(self._wells), []
        for choices, proposed, (field, _) in zip(
            self._wells.values(), self._proposed, self._proposals, strict=True
        ):
            if proposed is None:
                continue
            well = choices.placement.in_whole_cells(proposed) if whole_cells else proposed
            taken, fault = (well, "") if well.role is Role.NONE else self._take(well, layout)
            if fault:
                heel = choices.placement.proposed_heel
                raise InputError(
                    f"{well.name} at {heel} {fault}. Propose another place or shape.", field=field
                )
            wells.append(taken)
        return tuple(wells)

    def _add_wells(self, written: problem_pb2.WellDecisions, field: str) -> None:
        names, deck, grid = expand_names(written), self._deck, self._grid
        if len(written.proposed) not in (0, len(names)):
            message = (
                f"There are {len(names)} wells and {len(written.proposed)} proposals. List one for each."
            )
            raise InputError(message, field="proposed")
        new_sites = None
        for number, name in enumerate(names):
            decisions, in_deck = with_defaults(written, name, deck, grid), deck.wells.get(name)
            check_name(name, [Role.from_proto(role) for role in decisions.roles], deck)
            if len(self._wells) >= MAX_WELLS or any(name.upper() == other.upper() for other in self._wells):
                raise InputError(
                    f"{name} stands twice, or is past the limit of {MAX_WELLS:,} wells. Remove it.",
                    field="name",
                )
            surface = Surface(decisions, deck, grid)
            if in_deck:
                sites = Sites(decisions, in_deck, surface, grid)
                is_kept = list(decisions.roles) != [Role.NONE.to_proto()]
                if in_deck.unmovable and sites.columns != [in_deck.cells[0][:2]] and is_kept:
                    reason = in_deck.unmovable.rstrip(".")
                    raise InputError(
                        f"{name} cannot be moved: {reason}. Keep it in place with `region: stay`."
                    )
            else:
                sites = new_sites = new_sites or Sites(decisions, None, surface, grid)
            self._wells[name] = WellChoices(name, decisions, sites, surface, deck, grid, self.variables)
            self.wells_with_fields.append((field, self._wells[name]))
            proposal = decisions.proposed[number] if decisions.proposed else problem_pb2.Proposal()
            self._proposals.append((f"{field}.proposed{f'[{number}]' * (len(names) > 1)}", proposal))

    def _layout(self, planned: Iterable[str]) -> Layout:
        names = set(planned)
        cells = {name: well.cells for name, well in self._deck.wells.items()} | dict(self._grid.well_cells)
        staying = (
            Well(name, Role.PRODUCER, tuple(filter(self._grid.is_active, cells[name])))
            for name in cells
            if name not in names
        )
        return Layout(self._grid, self._min_spacing_m, staying)

    def _with_cells(self, well: Well) -> Well:
        return replace(well, cells=cells_of(well.path, well.laterals, self._grid)) if well.path else well

    def _take(self, well: Well, layout: Layout) -> tuple[Well, str]:
        """Gives the well its place and its cells, or says why it cannot have them."""
        in_deck, grid = self._deck.wells.get(well.name), self._grid
        if well.path and (fault := layout.crowding(well, as_in_deck=False) or self._drilling_fault(well)):
            return well, fault
        well = held = self._with_cells(well)
        if not well.cells:
            return well, "does not fit in the active cells"
        as_in_deck = self._is_as_in_deck(well)
        if in_deck and well.name in grid.well_cells and not well.path:
            held = replace(well, cells=cells_in_any(in_deck, well.cells, grid))
        fault = layout.sharing(held, as_in_deck=as_in_deck)
        if not (fault or well.path):
            fault = layout.crowding(held, as_in_deck=as_in_deck) or self._drilling_fault(well)
        if not fault:
            layout.add(held, as_in_deck=as_in_deck)
        return well, fault

    def _is_as_in_deck(self, well: Well) -> bool:
        in_deck = self._deck.wells.get(well.name)
        return bool(
            in_deck and not well.path and well.cells == moved_cells(in_deck, in_deck.cells[0][:2], self._grid)
        )

    def _drilling_fault(self, well: Well) -> str:
        """The deck's own completion is taken to be drillable."""
        choices = self._wells.get(well.name)
        fault = choices.surface.fault(well) if choices else bend_fault(well, self._grid)
        return "" if fault and self._is_as_in_deck(well) else fault

    def _scheduled(self, wells: list[Well], vector: Vector) -> Plan:
        platform = self.platform.locate(wells, vector) if self.platform else None
        for index, (choices, well) in enumerate(zip(self._wells.values(), wells, strict=True)):
            if platform and well.cells and choices.surface.from_platform and not well.wellhead:
                wells[index] = replace(well, wellhead=above((platform.i, platform.j), self._grid))
                if fault := self._drilling_fault(wells[index]):
                    raise NoValidPlanError(
                        f"{well.name} {fault}, from the platform at {platform.i, platform.j}."
                    )
        wells = [measured(well, self._grid) if well.cells else well for well in wells]
        if self._drilling:
            earliest = {well.name: self._wells[well.name].timing.earliest_start(well) for well in wells}
            wells = self._drilling.schedule(wells, earliest, vector)
        for index, (choices, well) in enumerate(zip(self._wells.values(), wells, strict=True)):
            if well.cells and not well.open_day and choices.in_deck and choices.in_deck.open_day:
                wells[index] = replace(well, open_day=_DAY_ZERO)
        if fault := sidetrack_fault(wells):
            raise NoValidPlanError(fault)
        wells = with_mothers_shut(wells)
        return self._finished(self._swapping.apply(wells, vector) if self._swapping else wells, platform)

    def _finished(self, wells: Sequence[Well], platform: Platform | None) -> Plan:
        wells = [_settled(well) if well.cells else well for well in wells]
        return Plan(
            tuple(self.platform.connect(wells, platform) if self.platform and platform else wells), platform
        )


def _settled(well: Well) -> Well:
    """With what follows from its cells and dates. One that is converted before it opens never had the old role."""
    direction, orientation = (Direction.DEVIATED, None) if well.path else shape_of(well.cells)
    converted = well.conversion_day
    if converted is not None and converted <= well.open_day:
        converted = well.open_day if well.is_existing else None
    return replace(
        well,
        direction=direction,
        orientation=orientation,
        controls=from_opening(well.controls, max(well.open_day, converted or 0.0)),
        shut_ins=shut_for(well, ()) if well.shut_ins else (),
        conversion_day=converted,
    )
