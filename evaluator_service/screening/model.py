"""Runs plans on one realization's screening model."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from math import inf
from typing import NamedTuple

import numpy as np

from evaluator_service.deck import Deck
from evaluator_service.grid import Grid
from evaluator_service.screening import arrays
from evaluator_service.screening.arrays import Floats, Records, Schedule
from evaluator_service.screening.cells import Cells
from evaluator_service.screening.coarsening import coarsen
from evaluator_service.screening.fluids import read_fluids
from evaluator_service.screening.reservoir import Reservoir
from evaluator_service.screening.scope import field_limits
from evaluator_service.screening.steps import step_days
from evaluator_service.screening.wells import WellLife, new_life, read_life, revised_life
from evaluator_service.simulators import SimulationFailed
from fieldplan.plan import Plan, Platform, Role, Well
from fieldplan.profile import Profile

_ROLES = {
    Role.PRODUCER: arrays.PRODUCER,
    Role.WATER_INJECTOR: arrays.WATER_INJECTOR,
    Role.GAS_INJECTOR: arrays.GAS_INJECTOR,
}
_PRESSURE_RANGE = 2.5
"""The tables reach this many times the highest initial pressure, and are extended beyond."""


class _PlacedWell(NamedTuple):
    periods: list[tuple[float, ...]]
    """The fields of arrays.PERIOD, less the well."""
    connections: list[tuple[float, ...]]
    """From day, to day, block, factor, and depth below the datum."""


class _Run(NamedTuple):
    state: Records
    days: Floats
    amounts: Floats


class ScreeningModel:
    """Any number of threads may use one."""

    def __init__(self, deck: Deck, grid: Grid, cells: Cells) -> None:
        self._deck, self._grid = deck, grid
        facts = deck.facts
        regions = int(cells.fluid_region.max()) + 1, int(cells.rock_region.max()) + 1
        fluids = read_fluids(facts.reading, deck.units, regions, _PRESSURE_RANGE * cells.pressure.max())
        is_at_rest = bool(facts.reading.find("EQUIL", "SOLUTION"))
        self._reservoir = Reservoir(cells, coarsen(cells), fluids, is_at_rest=is_at_rest)
        self._oil_in_place = float(self._reservoir.initial_state["oil"].sum()) / deck.units.liquid.size
        self._lives = {
            well.name: read_life(facts.schedule.by_well[name], deck.units)
            for name, well in facts.wells.items()
        }
        self._deck_wells = {name: self._place(life) for name, life in self._lives.items()}
        self._field_limits = field_limits(facts)
        # A search changes a well or two at a time, and never what comes before the first of them.
        self._planned = lru_cache(4096)(self._plan_well)
        self._until = lru_cache(8)(self._run_until)

    def screen(self, plan: Plan) -> Profile:
        deck, platform = self._deck, plan.platform
        wells = dict(self._deck_wells)
        has_capacity = platform and (platform.oil_capacity_m3_per_day or platform.liquid_capacity_m3_per_day)
        first_day = deck.forecast_day if has_capacity else deck.end_day
        for well in plan.wells:
            if well.name in self._lives:
                first_day = deck.forecast_day
                del wells[well.name]
            if well.role is not Role.NONE:
                first_day = min(first_day, max(well.open_day, deck.forecast_day))
                wells[well.name] = self._planned(well)
        past = self._until(first_day)
        future = self._run(past.state, list(wells.values()), first_day, deck.end_day, platform)
        totals = np.cumsum(np.vstack([np.zeros(5), past.amounts, future.amounts]), axis=0).T
        if not np.isfinite(totals).all():
            raise SimulationFailed("The screening model found no solution for this plan.")
        liquid, gas = deck.units.liquid.size, deck.units.gas.size
        return Profile(
            units=deck.units,
            start_date=deck.start_date,
            days=np.concatenate([past.days, future.days[1:]]),
            oil_produced=totals[0] / liquid,
            gas_produced=totals[1] / gas,
            water_produced=totals[2] / liquid,
            water_injected=totals[3] / liquid,
            gas_injected=totals[4] / gas,
            initial_oil_in_place=self._oil_in_place,
        )

    def _plan_well(self, well: Well) -> _PlacedWell:
        if well.name not in self._lives:
            return self._place(new_life(well, self._grid))
        life, old = self._lives[well.name], self._deck.wells[well.name]
        return self._place(revised_life(life, old, well, self._grid, self._deck.forecast_day))

    def _place(self, life: WellLife) -> _PlacedWell:
        found = [
            (start, end, each.multiplier, place)
            for start, end, each in life.connections
            if (place := self._reservoir.place(each))
        ]
        datum = (
            min((row[3].cell_depth for row in found), default=0.0) if life.datum_m is None else life.datum_m
        )
        return _PlacedWell(
            [(start, end, *limits[1:], _ROLES[limits.role]) for start, end, limits in life.periods],
            [
                (start, end, place.block, place.factor * multiplier, place.block_depth - datum)
                for start, end, multiplier, place in found
            ],
        )

    def _run_until(self, day: float) -> _Run:
        return self._run(self._reservoir.initial_state, list(self._deck_wells.values()), 0.0, day, None)

    def _run(
        self,
        state: Records,
        wells: Sequence[_PlacedWell],
        start: float,
        end: float,
        platform: Platform | None,
    ) -> _Run:
        wells = [well for well in wells if well.periods and well.connections]
        rows = [
            (*row[:-1], index, row[-1])
            for index, well in enumerate(wells)
            for row in well.periods
            if row[1] > start
        ]
        changes = [day for row in rows for day in row[:2]] + [day for day, _ in self._field_limits]
        openings = [well.periods[0][0] for well in wells]
        days = np.array(step_days(start, end, self._deck.end_day - start, openings, changes))
        table = np.array([row for well in wells for row in well.connections]).reshape(-1, 5)
        counts = np.array([len(well.connections) for well in wells], np.int64)
        connections = np.zeros(len(table), arrays.LINK)
        connections["first"], connections["transmissibility"], connections["drop"] = table[:, 2:].T
        connections["second"] = len(state) + np.repeat(np.arange(len(wells)), counts)
        records = np.zeros(len(wells), arrays.WELL)
        records["end_link"] = np.cumsum(counts)
        records["first_link"] = records["end_link"] - counts
        schedule = Schedule(
            days, np.array(rows, arrays.PERIOD), table[:, :2].copy(), self._capacities(days, platform)
        )
        state, amounts = self._reservoir.run(state, records, connections, schedule)
        return _Run(state, days, amounts)

    def _capacities(self, days: Floats, platform: Platform | None) -> Floats:
        capacities = np.full((len(days) - 1, 4), inf)
        for day, limits in self._field_limits:
            capacities[(days[:-1] + days[1:]) / 2 > day] = limits
        if platform:
            oil, liquid = platform.oil_capacity_m3_per_day, platform.liquid_capacity_m3_per_day
            capacities = np.minimum(capacities, [inf, oil or inf, inf, liquid or inf])
        return capacities
