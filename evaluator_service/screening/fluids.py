"""Samples the deck's fluid tables at even steps."""

from __future__ import annotations

import numpy as np

from evaluator_service.deck.facts import Facts
from evaluator_service.screening import arrays
from evaluator_service.screening.arrays import Floats, Fluids
from evaluator_service.screening.fluid_tables import Branches, FluidTables, sampled
from evaluator_service.screening.tables import extended
from fieldplan.errors import InputError

_PRESSURE_ROWS, _RATIO_ROWS = 160, 32
_GAS_COLUMNS = [
    arrays.GAS_SHRINKAGE,
    arrays.GAS_FLUIDITY,
    arrays.SATURATED_VAPOUR,
    arrays.SHRINKAGE_BY_VAPOUR,
    arrays.FLUIDITY_BY_VAPOUR,
]


def read_fluids(facts: Facts, regions: int, most_bar: float, permeability: Floats) -> Fluids:
    """For so many fluid regions. Raises InputError if a table is missing."""
    reading, units = facts.reading, facts.runspec.units
    tables = FluidTables(reading, units, facts.runspec.phases)
    bars = np.linspace(0, most_bar, _PRESSURE_ROWS)
    pressures = bars / units.pressure.size
    live = [branches for region in range(regions) if (branches := tables.live_oil(region))]
    saturated = [
        extended(pressures, *np.array([(rows[0, 0], ratio) for ratio, rows in oil]).T) for oil in live
    ]
    ratios = np.linspace(0, np.max(saturated), _RATIO_ROWS) if live else np.array([0.0, 1.0])
    by_pressure = np.zeros((regions, _PRESSURE_ROWS, 9))
    oil = np.zeros((regions, _PRESSURE_ROWS, len(ratios), 2))
    gas_unit = units.gas.size / units.liquid.size
    for region, table in enumerate(by_pressure):
        table[:, [arrays.WATER_SHRINKAGE, arrays.WATER_FLUIDITY]] = tables.water(region, pressures)
        table[:, _GAS_COLUMNS] = tables.gas(region, pressures) * (
            gas_unit,
            1,
            1 / gas_unit,
            gas_unit**2,
            gas_unit,
        )
        table[:, arrays.PORE_GROWTH] = tables.pore_growth(region, pressures)
        if live:
            table[:, arrays.SATURATED_RATIO] = saturated[region].clip(0) * gas_unit
            oil[region] = _live_oil(live[region], pressures, ratios)
        else:
            shrinkage, fluidity = tables.dead_oil(region, pressures).T
            oil[region] = np.column_stack([1 / shrinkage, fluidity])[:, None]
    immobile = (permeability[:, :, [arrays.KRW, arrays.KROW, arrays.KRG]] <= 0).sum(axis=1) - 1
    return Fluids(
        by_pressure=by_pressure,
        oil=oil,
        rows_per_bar=float(1 / bars[1]),
        rows_per_ratio=float(1 / (ratios[1] * gas_unit)),
        ratio_rise_per_day=_ratio_rise(facts) * gas_unit / units.time.size,
        has_vapour=bool(by_pressure[..., arrays.SATURATED_VAPOUR].any()),
        surface_density=np.array([tables.density(region) for region in range(regions)]),
        permeability=permeability,
        immobile=np.ascontiguousarray(immobile.clip(0) / (permeability.shape[1] - 1)),
    )


def _ratio_rise(facts: Facts) -> float:
    """The last limit stands for all, and that of the first region for every region."""
    found = facts.reading.find("DRSDT", "SCHEDULE") or facts.reading.find("DRSDTR", "SCHEDULE")
    rise = found[-1].records[0].number(1) if found else None
    return arrays.NO_LIMIT if rise is None else rise


def _live_oil(branches: Branches, pressures: Floats, ratios: Floats) -> Floats:
    """[pressure, ratio, column]. Branches are blended at equal heights above their bubble points."""
    known = np.array([ratio for ratio, _ in branches])
    heads = np.array([rows[0] for _, rows in branches])
    bubble_points = extended(ratios, known, heads[:, 0])
    table = np.zeros((len(pressures), len(ratios), 2))
    full = [index for index, (_, rows) in enumerate(branches) if len(rows) > 1]
    if not full:
        raise InputError("PVTO has no rows above the bubble point.")
    for place, (ratio, bubble_point) in enumerate(zip(ratios, bubble_points, strict=True)):
        at = np.array([ratio])
        shrinkage = max(extended(at, known, 1 / heads[:, 1])[0], 0.5 / heads[:, 1].max())
        head = 1 / shrinkage, np.interp(ratio, known, 1 / heads[:, 2])
        for index, weights in enumerate(np.eye(len(branches))):
            if weight := np.interp(ratio, known, weights):
                # A branch of one row takes its shape from the next that has more.
                rows = branches[next((each for each in full if each >= index), full[-1])][1]
                shrinkage, fluidity = sampled(rows, pressures - bubble_point + rows[0, 0]).T
                shape = np.column_stack([1 / (shrinkage * rows[0, 1]), fluidity * rows[0, 2]])
                table[:, place] += weight * shape * head
    return table
