"""Reads the deck's fluid tables, and samples them at even steps."""

from __future__ import annotations

import numpy as np

from evaluator_service.screening import arrays
from evaluator_service.screening.arrays import Floats, Fluids
from evaluator_service.screening.tables import Tables, filled, numbers
from fieldplan.deck.includes import Reading
from fieldplan.errors import InputError
from fieldplan.units import ATMOSPHERE_BAR, UnitSystem

_PRESSURE_ROWS, _RATIO_ROWS = 160, 32
_DENSITY_KG_PER_M3 = {UnitSystem.FIELD: 16.018463, UnitSystem.METRIC: 1.0, UnitSystem.LAB: 1000.0}
_WATER_KG_PER_M3, _AIR_KG_PER_M3 = 999.014, 1.22


def read_fluids(
    reading: Reading, units: UnitSystem, regions: int, most_bar: float, permeability: Floats
) -> Fluids:
    """For so many fluid regions. Raises InputError if a table is missing."""
    tables = _FluidTables(reading, units)
    bars = np.linspace(0, most_bar, _PRESSURE_ROWS)
    pressures = bars / units.pressure.size
    live = [tables.live_oil(region) for region in range(regions)] if tables.has("PVTO") else []
    saturated = [
        _extended(pressures, *np.array([(rows[0, 0], ratio) for ratio, rows in oil]).T) for oil in live
    ]
    ratios = np.linspace(0, np.max(saturated), _RATIO_ROWS) if live else np.array([0.0, 1.0])
    by_pressure = np.zeros((regions, _PRESSURE_ROWS, 6))
    oil = np.zeros((regions, _PRESSURE_ROWS, len(ratios), 2))
    gas_unit = units.gas.size / units.liquid.size
    for region, table in enumerate(by_pressure):
        table[:, [arrays.WATER_SHRINKAGE, arrays.WATER_FLUIDITY]] = tables.liquid("PVTW", region, pressures)
        table[:, [arrays.GAS_SHRINKAGE, arrays.GAS_FLUIDITY]] = tables.gas(region, pressures) * (gas_unit, 1)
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
        ratio_rise_per_day=_ratio_rise(reading) * gas_unit / units.time.size,
        surface_density=np.array([tables.density(region) for region in range(regions)]),
        permeability=permeability,
        immobile=np.ascontiguousarray(immobile.clip(0) / (permeability.shape[1] - 1)),
    )


def _ratio_rise(reading: Reading) -> float:
    found = reading.find("DRSDT", "SCHEDULE")
    rise = found[0].records[0].number(1) if found else None
    return arrays.NO_LIMIT if rise is None else rise


def _extended(at: Floats, x: Floats, y: Floats) -> Floats:
    """Linear interpolation that carries on beyond both ends."""
    if len(x) < 2:
        return np.full(len(at), y[0])
    row = np.clip(np.searchsorted(x, at) - 1, 0, len(x) - 2)
    return np.asarray(y[row] + (at - x[row]) * (y[row + 1] - y[row]) / (x[row + 1] - x[row]))


def _sampled(rows: Floats, pressures: Floats) -> Floats:
    """Shrinkage and fluidity, from rows of pressure, volume factor and viscosity, as simulators do it."""
    shrinkage = _extended(pressures, rows[:, 0], 1 / rows[:, 1]).clip(0.01 / rows[:, 1].max())
    fluidity = _extended(pressures, rows[:, 0], 1 / (rows[:, 1] * rows[:, 2])) / shrinkage
    return np.column_stack([shrinkage, fluidity.clip(0.3 / rows[:, 2].max(), 3 / rows[:, 2].min())])


def _live_oil(branches: list[tuple[float, Floats]], pressures: Floats, ratios: Floats) -> Floats:
    """[pressure, ratio, column]. Branches are blended at equal heights above their bubble points."""
    known = np.array([ratio for ratio, _ in branches])
    heads = np.array([rows[0] for _, rows in branches])
    bubble_points = _extended(ratios, known, heads[:, 0])
    table = np.zeros((len(pressures), len(ratios), 2))
    full = [index for index, (_, rows) in enumerate(branches) if len(rows) > 1]
    if not full:
        raise InputError("PVTO has no rows above the bubble point.")
    for place, (ratio, bubble_point) in enumerate(zip(ratios, bubble_points, strict=True)):
        at = np.array([ratio])
        shrinkage = max(_extended(at, known, 1 / heads[:, 1])[0], 0.5 / heads[:, 1].max())
        head = 1 / shrinkage, np.interp(ratio, known, 1 / heads[:, 2])
        for index, weights in enumerate(np.eye(len(branches))):
            if weight := np.interp(ratio, known, weights):
                # A branch of one row takes its shape from the next that has more.
                rows = branches[next((each for each in full if each >= index), full[-1])][1]
                shrinkage, fluidity = _sampled(rows, pressures - bubble_point + rows[0, 0]).T
                shape = np.column_stack([1 / (shrinkage * rows[0, 1]), fluidity * rows[0, 2]])
                table[:, place] += weight * shape * head
    return table


class _FluidTables(Tables):
    """In the deck's units, unless a method says otherwise."""

    def __init__(self, reading: Reading, units: UnitSystem) -> None:
        super().__init__(reading)
        self._units = units

    def liquid(self, name: str, region: int, pressures: Floats) -> Floats:
        record = self.record(name, region)
        above = pressures - (record.number(1) or 0.0)
        usual = 4e-5 * self._units.pressure.size
        compressibility = usual if record.number(3) is None else record.number(3)
        shrinkage = np.exp((compressibility or 0.0) * above) / (record.number(2) or 1.0)
        fluidity = np.exp(-(record.number(5) or 0.0) * above) / (record.number(4) or 0.5)
        return np.column_stack([shrinkage, fluidity])

    def dead_oil(self, region: int, pressures: Floats) -> Floats:
        if self.has("PVCDO"):
            return self.liquid("PVCDO", region, pressures)
        return _sampled(self.rows("PVDO", region, 3), pressures)

    def live_oil(self, region: int) -> list[tuple[float, Floats]]:
        """Each dissolved ratio with its rows, of which the first is at the bubble point."""
        tables: list[list[tuple[float, Floats]]] = [[]]
        for record in self.records("PVTO"):
            if record.tokens:
                values = numbers(record)
                tables[-1].append((values[0], filled(values[1:].reshape(-1, 3))))
            else:
                tables.append([])
        return next(table for table in tables[region::-1] if table)

    def gas(self, region: int, pressures: Floats) -> Floats:
        if not self.reading.find("GAS", "RUNSPEC"):
            return np.ones((len(pressures), 2))
        return _sampled(self.rows("PVDG", region, 3), pressures)

    def pore_growth(self, region: int, pressures: Floats) -> Floats:
        if not self.has("ROCK"):
            return np.ones(len(pressures))
        record = self.record("ROCK", region)
        reference = record.number(1) or ATMOSPHERE_BAR / self._units.pressure.size
        strain = (record.number(2) or 0.0) * (pressures - reference)
        return 1 + strain + strain**2 / 2

    def density(self, region: int) -> list[float]:
        """Of water, oil and gas, in kg/m3."""
        if self.has("GRAVITY"):
            api, water, gas = map(self.record("GRAVITY", region).number, (1, 2, 3))
            oil = 141.5 / (131.5 + (api or 45.5))
            return [(water or 1) * _WATER_KG_PER_M3, oil * _WATER_KG_PER_M3, (gas or 0.7773) * _AIR_KG_PER_M3]
        record, unit = self.record("DENSITY", region), _DENSITY_KG_PER_M3[self._units]
        usual = {2: _WATER_KG_PER_M3, 1: 600.0, 3: 1.0}
        return [(record.number(item) or 0.0) * unit or default for item, default in usual.items()]
