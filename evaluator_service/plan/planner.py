"""Makes whole plans: from a vector, from the team's proposals, or from a plan written by hand."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from evaluator_service.deck import Deck, DeckWell
from evaluator_service.grid import Grid
from evaluator_service.plan.completions import Cells, cells_in_any, moved_cells, shape_of
from evaluator_service.plan.constraints import check_plateau
from evaluator_service.plan.controls import forecast_span, from_opening
from evaluator_service.plan.drilling import DrillingChoices
from evaluator_service.plan.names import MAX_WELLS, check_name, expand_names
from evaluator_service.plan.platform import PlatformChoices
from evaluator_service.plan.regions import check_column
from evaluator_service.plan.sites import Sites
from evaluator_service.plan.spacing import Layout
from evaluator_service.plan.variables import Variables, Vector
from evaluator_service.plan.wells import WellChoices, Wish
from evaluator_service.plan.written import check_rig, check_written_well
from fieldplan.errors import InputError, within
from fieldplan.plan import Plan, Platform, Role, Well
from fieldplan.v1 import problem_pb2


class NoValidPlanError(Exception):
    """A vector that no repair makes a plan of."""


class Planner:
    """Checks a problem's decisions when it is made, and raises InputError for any mistake in them."""

    def __init__(self, problem: problem_pb2.Problem, deck: Deck, grid: Grid) -> None:
        self._deck, self._grid = deck, grid
        self._min_spacing_m = problem.constraints.min_spacing_m
        self.variables = Variables()
        self._wells: list[WellChoices] = []
        self.wells_with_fields: list[tuple[str, WellChoices]] = []
        """Each well, after the study's entry that it comes from."""
        self._proposals: list[tuple[str, Wish | None]] = []
        for index, decisions in enumerate(problem.wells):
            with within(f"wells[{index}]"):
                self._add_wells(decisions, f"wells[{index}]")
        self._drilling = self.platform = None
        new_well_count = sum(not well.in_deck for well in self._wells)
        if problem.HasField("drilling"):
            if not new_well_count:
                raise InputError(
                    "Only new wells are scheduled, and there are none. Remove it.", field="drilling"
                )
            with within("drilling"):
                self._drilling = DrillingChoices(problem.drilling, new_well_count, deck, self.variables)
        if problem.HasField("platform"):
            with within("platform"):
                self.platform = PlatformChoices(problem.platform, grid, deck.units, self.variables)
        check_plateau(problem, deck.end_day - deck.forecast_day)

    @property
    def notes(self) -> list[str]:
        """Decisions that are allowed, but may not do what they seem to."""
        return list(dict.fromkeys(note for well in self._wells for note in well.notes))

    @property
    def sites_by_well(self) -> dict[str, Sites]:
        return {well.name: well.sites for well in self._wells}

    @property
    def unproposed(self) -> list[str]:
        """The new wells whose lack of a proposal leaves the study without a baseline."""
        return [
            well.name for well, (_, wish) in zip(self._wells, self._proposals, strict=True) if wish is None
        ]

    def samples(self, plan: Plan) -> Iterator[tuple[Well, bool]]:
        """Each well in each of its roles, where a plan has it or else at its first site, and whether it has others."""
        planned = {well.name: well for well in plan.drilled_wells}
        for choices in self._wells:
            wish = choices.read(self.variables.default_vector)
            for role in (each for each in choices.role.options if each is not Role.NONE):
                well = planned.get(choices.name)
                if well is None or well.role is not role:
                    cells = well.cells if well else next(filter(None, choices.completions(wish)), ())
                    other = self._well(choices, replace(wish, role=role), cells)
                    well = replace(other, open_day=well.open_day) if well else other
                yield well, not choices.in_deck and len(choices.sites.columns) > 1

    def plan(self, vector: Vector) -> Plan:
        """Raises NoValidPlanError. A well that does not fit gives way to those listed before it."""
        layout = self._layout(well.name for well in self._wells)
        wells = []
        for choices in self._wells:
            wish = choices.read(vector)
            cells: Cells = ()
            if wish.role is not Role.NONE:
                fitting = (
                    each for each in choices.completions(wish) if not self._take(choices.name, each, layout)
                )
                if not (cells := next(fitting, ())):
                    raise NoValidPlanError(f"There is no room for {choices.name} near {wish.heel}.")
            wells.append(self._well(choices, wish, cells))
        return self._scheduled(wells, vector)

    def baseline(self) -> tuple[Plan, list[float]] | None:
        """The proposals exactly as they are, never repaired, and the vector that comes nearest."""
        layout = self._layout(well.name for well in self._wells)
        vector = self.variables.default_vector
        wells = []
        for choices, (field, wish) in zip(self._wells, self._proposals, strict=True):
            if wish is None:
                continue
            cells = () if wish.role is Role.NONE else choices.sites.cells(wish.heel, wish.shape)
            if wish.role is not Role.NONE and (fault := self._take(choices.name, cells, layout)):
                raise InputError(
                    f"{choices.name} at {wish.heel} {fault}. Propose another place or shape.", field=field
                )
            choices.write(vector, wish)
            wells.append(self._well(choices, wish, cells))
        if self.unproposed:
            return None
        try:
            return self._scheduled(wells, vector), vector
        except NoValidPlanError as error:
            raise InputError(str(error), field="drilling") from None

    def complete(self, written: Plan) -> Plan:
        """Checks a plan written by hand, and works out what follows from its cells."""
        layout = self._layout(well.name for well in written.wells)
        wells: list[Well] = []
        for index, well in enumerate(written.wells):
            with within(f"wells[{index}]"):
                if index >= MAX_WELLS or any(well.name == other.name for other in wells):
                    raise InputError(f"List each well once, and at most {MAX_WELLS:,}.", field="name")
                checked = check_written_well(well, self._deck, self._grid)
                if checked.cells and (fault := self._take(well.name, checked.cells, layout)):
                    raise InputError(f"{well.name} {fault}. Move it.", field="cells")
                check_rig(checked, wells)
                wells.append(checked)
        platform = written.platform
        if platform and not self.platform:
            raise InputError("The study has no `platform`. Add one there, or remove this.", field="platform")
        if platform:
            check_column((platform.i, platform.j), self._grid, "platform")
        return self._finished(wells, self.variables.default_vector, platform)

    def _add_wells(self, decisions: problem_pb2.WellDecisions, field: str) -> None:
        names = expand_names(decisions)
        if len(decisions.proposed) not in (0, len(names)):
            message = (
                f"There are {len(names)} wells and {len(decisions.proposed)} proposals. List one for each."
            )
            raise InputError(message, field="proposed")
        new_sites = None
        for number, name in enumerate(names):
            check_name(name, [Role.from_proto(role) for role in decisions.roles], self._deck)
            if len(self._wells) >= MAX_WELLS or any(
                name.upper() == well.name.upper() for well in self._wells
            ):
                raise InputError(
                    f"{name} stands twice, or is past the limit of {MAX_WELLS:,} wells. Remove it.",
                    field="name",
                )
            if in_deck := self._deck.wells.get(name):
                sites = Sites(_in_place_for_limits(decisions, in_deck), in_deck, self._grid)
                if in_deck.unmovable and sites.columns != [in_deck.cells[0][:2]] and _is_kept(decisions):
                    here = f"`region: {{cells: [{list(in_deck.cells[0][:2])}]}}`"
                    raise InputError(
                        f"{name} cannot be moved: {in_deck.unmovable.rstrip('.')}. Keep it in place with {here}."
                    )
            else:
                sites = new_sites = new_sites or Sites(decisions, None, self._grid)
            choices = WellChoices(name, decisions, sites, self._deck, self.variables)
            proposal = decisions.proposed[number] if decisions.proposed else problem_pb2.Proposal()
            place = f"proposed[{number}]" if len(names) > 1 else "proposed"
            with within(place):
                wish = choices.proposed(proposal, self._grid)
            self._wells.append(choices)
            self.wells_with_fields.append((field, choices))
            self._proposals.append((f"{field}.{place}", wish))

    def _layout(self, planned: Iterable[str]) -> Layout:
        names = set(planned)
        cells = {name: well.cells for name, well in self._deck.wells.items()} | dict(self._grid.well_cells)
        staying = {
            name: tuple(filter(self._grid.is_active, cells[name])) for name in cells if name not in names
        }
        return Layout(self._grid, self._min_spacing_m, staying)

    def _take(self, name: str, cells: Cells, layout: Layout) -> str:
        """Gives the cells to the well, or says why it cannot have them."""
        if not cells:
            return "does not fit in the active cells"
        in_deck = self._deck.wells.get(name)
        as_in_deck = in_deck is not None and cells == moved_cells(in_deck, in_deck.cells[0][:2], self._grid)
        if in_deck and name in self._grid.well_cells:
            cells = cells_in_any(in_deck, cells, self._grid)
        fault = layout.clash(cells, as_in_deck=as_in_deck)
        if not fault:
            layout.add(name, cells, as_in_deck=as_in_deck)
        return fault

    def _well(self, choices: WellChoices, wish: Wish, cells: Cells) -> Well:
        if wish.role is Role.NONE:
            return Well(choices.name, Role.NONE)
        day = choices.in_deck.open_day if choices.in_deck else self._deck.forecast_day
        return Well(
            choices.name,
            wish.role,
            cells,
            diameter_m=wish.diameter_m,
            skin=wish.skin,
            controls=choices.controls.controls(wish.limits, wish.role),
            drilling_start_day=day,
            open_day=day,
            group=wish.group,
            uptime=choices.uptime,
        )

    def _scheduled(self, wells: list[Well], vector: Vector) -> Plan:
        if self._drilling:
            new = self._drilling.schedule(
                [well for well in wells if well.name not in self._deck.wells], vector
            )
            if late := [well.name for well in new if well.open_day >= self._deck.end_day]:
                remedy = f"Drill faster, so that every well opens {forecast_span(self._deck)}."
                raise NoValidPlanError(f"{late[0]} would open after the simulation ends. {remedy}")
            by_name = {well.name: well for well in new}
            wells = [by_name.get(well.name, well) for well in wells]
        return self._finished(wells, vector, None)

    def _finished(self, wells: Sequence[Well], vector: Vector, platform: Platform | None) -> Plan:
        wells = [self._with_geometry(well) if well.cells else well for well in wells]
        if self.platform:
            platform = platform or self.platform.locate(wells, vector)
            wells = self.platform.connect(wells, platform)
        return Plan(tuple(wells), platform)

    def _with_geometry(self, well: Well) -> Well:
        direction, orientation = shape_of(well.cells)
        return replace(
            well,
            direction=direction,
            orientation=orientation,
            controls=from_opening(well.controls, well.open_day),
            depth_m=round(max(float(self._grid.centre_m(cell)[2]) for cell in well.cells), 3),
        )


def _in_place_for_limits(decisions: problem_pb2.WellDecisions, well: DeckWell) -> problem_pb2.WellDecisions:
    """A well that cannot move or has segments, and is listed for something else, stays with no region."""
    is_decided = decisions.controls or decisions.roles or decisions.groups or decisions.HasField("uptime")
    is_fixed = well.unmovable or well.has_segments
    if not (is_fixed and well.cells and is_decided) or decisions.HasField("region"):
        return decisions
    staying = problem_pb2.WellDecisions()
    staying.CopyFrom(decisions)
    staying.region.cells.add(i=well.cells[0][0], j=well.cells[0][1])
    return staying


def _is_kept(decisions: problem_pb2.WellDecisions) -> bool:
    return [Role.from_proto(role) for role in decisions.roles] != [Role.NONE]
