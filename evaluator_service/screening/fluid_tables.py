"""The deck's fluid and compaction tables, in whichever keyword it gives them."""

from __future__ import annotations

import numpy as np

from evaluator_service.screening.arrays import Floats
from evaluator_service.screening.tables import Tables, extended, filled, numbers
from fieldplan.deck.includes import Reading
from fieldplan.units import ATMOSPHERE_BAR, UnitSystem

Branches = list[tuple[float, Floats]]
"""A table of tables: each leading number with its rows of three, of which the first is saturated."""

_DENSITY_KG_PER_M3 = {UnitSystem.FIELD: 16.018463, UnitSystem.METRIC: 1.0, UnitSystem.LAB: 1000.0}
_WATER_KG_PER_M3, _AIR_KG_PER_M3 = 999.014, 1.22
_STANDARD_KELVIN = 288.71


def sampled(rows: Floats, pressures: Floats) -> Floats:
    """Shrinkage and fluidity, from rows of pressure, volume factor and viscosity, as simulators do it."""
    shrinkage = extended(pressures, rows[:, 0], 1 / rows[:, 1]).clip(0.01 / rows[:, 1].max())
    fluidity = extended(pressures, rows[:, 0], 1 / (rows[:, 1] * rows[:, 2])) / shrinkage
    return np.column_stack([shrinkage, fluidity.clip(0.3 / rows[:, 2].max(), 3 / rows[:, 2].min())])


class FluidTables(Tables):
    """In the deck's units, unless a method says otherwise. A phase that the deck lacks gets ones."""

    def __init__(self, reading: Reading, units: UnitSystem, phases: frozenset[str]) -> None:
        super().__init__(reading)
        self._units, self._phases = units, phases

    def water(self, region: int, pressures: Floats) -> Floats:
        if "water" not in self._phases:
            return np.ones((len(pressures), 2))
        return self._liquid("PVTW", region, pressures)

    def dead_oil(self, region: int, pressures: Floats) -> Floats:
        if "oil" not in self._phases:
            return np.ones((len(pressures), 2))
        if self.has("PVCDO"):
            return self._liquid("PVCDO", region, pressures)
        return sampled(self.rows("PVDO", region, 3), pressures)

    def live_oil(self, region: int) -> Branches:
        """Each dissolved ratio with its rows of pressure, volume factor and viscosity. Empty for dead oil."""
        if not self.has("PVCO"):
            return self._branches("PVTO", region) if self.has("PVTO") else []
        branches = []
        for pressure, ratio, factor, viscosity, squeeze, thickening in self.rows("PVCO", region, 6):
            above = np.linspace(0, 400 / self._units.pressure.size, 5)
            columns = (
                pressure + above,
                factor * np.exp(-squeeze * above),
                viscosity * np.exp(thickening * above),
            )
            branches.append((ratio, np.column_stack(columns)))
        return branches

    def gas(self, region: int, pressures: Floats) -> Floats:
        """Shrinkage and fluidity at the dew point, the oil carried there, and the slopes of the two by that oil."""
        table = np.zeros((len(pressures), 5))
        if "gas" not in self._phases:
            table[:, :2] = 1
        elif self.has("PVTG"):
            branches = self._branches("PVTG", region)
            known = np.array([pressure for pressure, _ in branches])
            dew = np.array([rows[0] for _, rows in branches])
            table[:, :2] = sampled(np.column_stack([known, dew[:, 1:]]), pressures)
            table[:, 2] = extended(pressures, known, dew[:, 0]).clip(0, 2 * dew[:, 0].max())
            dried = [(pressure, rows) for pressure, rows in branches if rows[0, 0] > rows[-1, 0]]
            for column in (1, 2) if dried else ():
                slopes = [(1 / r[0, column] - 1 / r[-1, column]) / (r[0, 0] - r[-1, 0]) for _, r in dried]
                table[:, 2 + column] = np.interp(pressures, [pressure for pressure, _ in dried], slopes)
        else:
            table[:, :2] = sampled(self._dry_gas(region), pressures)
        return table

    def pore_growth(self, region: int, pressures: Floats) -> Floats:
        if self.has("ROCKTAB") and self.reading.find("ROCKCOMP"):
            # Compaction has regions of its own, for which the first stands.
            rows = self.rows("ROCKTAB", 0, 5 if self.reading.find("RKTRMDIR") else 3)
            return extended(pressures, rows[:, 0], rows[:, 1]).clip(0.05)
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

    def _liquid(self, name: str, region: int, pressures: Floats) -> Floats:
        record = self.record(name, region)
        above = pressures - (record.number(1) or 0.0)
        usual = 4e-5 * self._units.pressure.size
        compressibility = usual if record.number(3) is None else record.number(3)
        shrinkage = np.exp((compressibility or 0.0) * above) / (record.number(2) or 1.0)
        fluidity = np.exp(-(record.number(5) or 0.0) * above) / (record.number(4) or 0.5)
        return np.column_stack([shrinkage, fluidity])

    def _dry_gas(self, region: int) -> Floats:
        if not self.has("PVZG"):
            return self.rows("PVDG", region, 3)
        units, degrees = self._units, self.record("PVZG", 2 * region).number(1) or 0.0
        kelvin = (degrees + 459.67) / 1.8 if units is UnitSystem.FIELD else degrees + 273.15
        rows = self.rows("PVZG", 2 * region + 1, 3)
        rows[:, 1] *= kelvin / _STANDARD_KELVIN * ATMOSPHERE_BAR / (rows[:, 0] * units.pressure.size)
        rows[:, 1] *= units.gas.size / units.liquid.size
        return rows

    def _branches(self, name: str, region: int) -> Branches:
        tables: list[Branches] = [[]]
        for record in self.records(name):
            if record.tokens:
                values = numbers(record)
                tables[-1].append((values[0], filled(values[1:].reshape(-1, 3))))
            else:
                tables.append([])
        return next(table for table in tables[region::-1] if table)
