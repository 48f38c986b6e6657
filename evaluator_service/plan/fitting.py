"""Gives each well of a plan a place where it fits, can be drilled and is clear of the others."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress

from evaluator_service.deck import Deck
from evaluator_service.grid import Grid
from evaluator_service.passages import cells_of
from evaluator_service.plan.completions import cells_in_any, moved_cells
from evaluator_service.plan.copying import replace
from evaluator_service.plan.no_plan import NoValidPlanError
from evaluator_service.plan.rows import jumps_fault
from evaluator_service.plan.spacing import Layout
from evaluator_service.plan.surface import bend_fault
from evaluator_service.plan.variables import Vector
from evaluator_service.plan.wells import WellChoices
from fieldplan.plan import Direction, Plan, Role, Well


class Fitter:
    def __init__(
        self, wells: Mapping[str, WellChoices], min_spacing_m: float, deck: Deck, grid: Grid
    ) -> None:
        self._wells, self._min_spacing_m, self._deck, self._grid = wells, min_spacing_m, deck, grid

    def fit(self, wished: Sequence[Well], vector: Vector) -> list[Well]:
        """Raises NoValidPlanError. Where true lengths leave no room, horizontal wells get whole cells."""
        try:
            return self._placed(wished, vector, whole_cells=False)
        except NoValidPlanError:
            if any(Direction.HORIZONTAL in each.sites.directions for each in self._wells.values()):
                with suppress(NoValidPlanError):
                    return self._placed(wished, vector, whole_cells=True)
            raise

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
            if self._jumps(well):
                yield f"{well.name} keeps its layer across a fault's throw, which no horizontal bore can."

    def _placed(self, wished: Sequence[Well], vector: Vector, *, whole_cells: bool) -> list[Well]:
        layout, wells = self.layout(self._wells), list(wished)
        for index, (choices, well) in enumerate(zip(self._wells.values(), wished, strict=True)):
            if well.role is Role.NONE:
                continue
            faults = []
            for option in choices.placement.options(well, vector, whole_cells=whole_cells):
                if whole_cells and self._jumps(option):
                    faults.append("crosses a fault's throw")
                    continue
                wells[index], fault = self.take(option, layout)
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

    def layout(self, planned: Iterable[str]) -> Layout:
        names = set(planned)
        cells = {name: well.cells for name, well in self._deck.wells.items()} | dict(self._grid.well_cells)
        staying = (
            Well(name, Role.PRODUCER, tuple(filter(self._grid.is_active, cells[name])))
            for name in cells
            if name not in names
        )
        return Layout(self._grid, self._min_spacing_m, staying)

    def with_cells(self, well: Well) -> Well:
        return replace(well, cells=cells_of(well.path, well.laterals, self._grid)) if well.path else well

    def take(self, well: Well, layout: Layout) -> tuple[Well, str]:
        """Gives the well its place and its cells, or says why it cannot have them."""
        in_deck, grid = self._deck.wells.get(well.name), self._grid
        if well.path and (fault := layout.crowding(well, as_in_deck=False) or self.drilling_fault(well)):
            return well, fault
        well = held = self.with_cells(well)
        if not well.cells:
            return well, "does not fit in the active cells"
        as_in_deck = self._is_as_in_deck(well)
        if in_deck and well.name in grid.well_cells and not well.path:
            held = replace(well, cells=cells_in_any(in_deck, well.cells, grid))
        fault = layout.sharing(held, as_in_deck=as_in_deck)
        if not (fault or well.path):
            fault = layout.crowding(held, as_in_deck=as_in_deck) or self.drilling_fault(well)
        if not fault:
            layout.add(held, as_in_deck=as_in_deck)
        return well, fault

    def _jumps(self, well: Well) -> bool:
        """Whether it is a row of whole cells that the study makes, and that keeps its layer across a throw."""
        choices = self._wells.get(well.name)
        is_made = (
            choices and Direction.HORIZONTAL in choices.sites.directions and not self._is_as_in_deck(well)
        )
        is_row = len({cell[:2] for cell in well.cells}) > 1 and not well.path and well.length_m is None
        return bool(is_made and is_row and jumps_fault(well.cells, self._grid))

    def _is_as_in_deck(self, well: Well) -> bool:
        in_deck = self._deck.wells.get(well.name)
        return bool(
            in_deck and not well.path and well.cells == moved_cells(in_deck, in_deck.cells[0][:2], self._grid)
        )

    def drilling_fault(self, well: Well) -> str:
        """The deck's own completion is taken to be drillable."""
        choices = self._wells.get(well.name)
        fault = choices.surface.fault(well) if choices else bend_fault(well, self._grid)
        return "" if fault and self._is_as_in_deck(well) else fault
