"""What a cell's water, oil and gas are like at its pressure."""

from __future__ import annotations

from evaluator_service.screening import arrays
from evaluator_service.screening.arrays import GAS, OIL, WATER, Floats, Fluids, Records, Row
from evaluator_service.screening.kernels.compiling import inlined, kernel, unsigned

_LEAST_COMPRESSIBILITY_PER_BAR = 1e-7
_LEAST_MOBILITY = 1e-6
_LEAST_CONTRAST = 0.02
"""Of the two phases, which become one at the critical point, or where their tables are extended."""
_TINY = 1e-12


@inlined
def _place(position: float, rows: int) -> tuple[int, float]:
    """A row and the way to the next, which passes 1 beyond the table. NaN lands on the first row."""
    row = int(min(position, rows - 2.0)) if position > 0 else 0
    return unsigned(row), position - row


@inlined
def _line(table: Floats, region: int, row: int, way: float, column: int) -> tuple[float, float]:
    """The value, and its rise over one row."""
    low = table[region, row, column]
    rise = table[region, row + unsigned(1), column] - low
    return low + way * rise, rise


@inlined
def _oil(
    fluids: Fluids, region: int, row: int, way: float, ratio: float, column: int
) -> tuple[float, float, float]:
    """The value, and its rise over one row of pressure and over one of dissolved ratio."""
    table, one = fluids.oil, unsigned(1)
    lean, richness = _place(ratio * fluids.rows_per_ratio, table.shape[2])
    low, high = table[region, row, lean, column], table[region, row + one, lean, column]
    low_rise = table[region, row, lean + one, column] - low
    high_rise = table[region, row + one, lean + one, column] - high
    rise = high - low + richness * (high_rise - low_rise)
    return low + richness * low_rise + way * rise, rise, low_rise + way * (high_rise - low_rise)


@inlined
def flash(cell: Row, fluids: Fluids) -> tuple[float, float, float, float, float, float, float]:
    """Parts the cell's amounts into phases: their three volumes, the pore volume, and three fluidities."""
    table, region = fluids.by_pressure, cell.fluid_region
    row, way = _place(cell.pressure * fluids.rows_per_bar, table.shape[1])
    water_shrinkage, water_rise = _line(table, region, row, way, arrays.WATER_SHRINKAGE)
    gas_shrinkage, gas_rise = _line(table, region, row, way, arrays.GAS_SHRINKAGE)
    ratio, ratio_rise = _line(table, region, row, way, arrays.SATURATED_RATIO)
    growth, growth_rise = _line(table, region, row, way, arrays.PORE_GROWTH)
    if ratio > cell.most_ratio:
        ratio, ratio_rise = cell.most_ratio, 0.0
    gas_fluidity = _line(table, region, row, min(way, 1.0), arrays.GAS_FLUIDITY)[0]
    # The amounts in the two phases, and their rises over one row of pressure.
    liquid, liquid_rise = cell.oil, 0.0
    free_gas, free_rise = cell.gas - ratio * cell.oil, -cell.oil * ratio_rise
    vapour = 0.0
    if free_gas <= 0:
        ratio, ratio_rise, free_gas, free_rise = cell.gas / (cell.oil + _TINY), 0.0, 0.0, 0.0
    elif fluids.has_vapour:
        vapour, vapour_rise = _line(table, region, row, min(way, 1.0), arrays.SATURATED_VAPOUR)
        if cell.oil > vapour * cell.gas:
            inverse = 1 / max(1 - ratio * vapour, _LEAST_CONTRAST)
            liquid = (cell.oil - vapour * cell.gas) * inverse
            free_gas = cell.gas - ratio * liquid
            liquid_rise = (liquid * vapour * ratio_rise - free_gas * vapour_rise) * inverse
            free_rise = -liquid * ratio_rise - ratio * liquid_rise
        else:
            lack, vapour = vapour - cell.oil / cell.gas, cell.oil / cell.gas
            liquid, free_gas, free_rise = 0.0, cell.gas, 0.0
            slope, slope_rise = _line(table, region, row, min(way, 1.0), arrays.SHRINKAGE_BY_VAPOUR)
            gas_shrinkage -= lack * slope
            gas_rise -= vapour_rise * slope + lack * slope_rise
            gas_fluidity -= lack * _line(table, region, row, min(way, 1.0), arrays.FLUIDITY_BY_VAPOUR)[0]
    factor, factor_rise, swelling = _oil(fluids, region, row, way, ratio, arrays.OIL_VOLUME_FACTOR)
    factor = max(factor, 0.1)
    water, gas = cell.water / water_shrinkage, 0.0
    storage = cell.pore_volume * growth_rise + water * water_rise / water_shrinkage - liquid * factor_rise
    if free_gas > 0:
        gas = free_gas / gas_shrinkage
        storage += (gas * gas_rise - free_rise) / gas_shrinkage - liquid_rise * factor
        storage -= liquid * ratio_rise * swelling * fluids.rows_per_ratio
    cell.storage = max(storage * fluids.rows_per_bar, cell.pore_volume * _LEAST_COMPRESSIBILITY_PER_BAR)
    cell.water_shrinkage, cell.oil_shrinkage, cell.gas_shrinkage = water_shrinkage, 1 / factor, gas_shrinkage
    cell.dissolved_ratio, cell.vapour_ratio = ratio, vapour
    way = min(way, 1.0)
    return (
        water,
        liquid * factor,
        gas,
        cell.pore_volume * growth,
        _line(table, region, row, way, arrays.WATER_FLUIDITY)[0],
        _oil(fluids, region, row, way, ratio, arrays.OIL_FLUIDITY)[0],
        gas_fluidity,
    )


@inlined
def stream(cell: Row, water: float, oil: float, gas: float) -> tuple[float, float, float]:
    """The amounts of water, oil and gas in these volumes of a cell's phases."""
    liquid, free_gas = oil * cell.oil_shrinkage, gas * cell.gas_shrinkage
    return (
        water * cell.water_shrinkage,
        liquid + free_gas * cell.vapour_ratio,
        free_gas + liquid * cell.dissolved_ratio,
    )


@inlined
def permeability(fluids: Fluids, region: int, saturation: float, column: int) -> tuple[float, float]:
    """A relative permeability and its slope."""
    steps = fluids.permeability.shape[1] - 1
    row, way = _place(saturation * steps, steps + 1)
    value, rise = _line(fluids.permeability, region, row, way, column)
    return value, rise * steps


@inlined
def oil_permeability(fluids: Fluids, region: int, water: float, gas: float) -> tuple[float, float, float]:
    """ECLIPSE's default three-phase rule, with its slopes by water and by gas saturation."""
    oil = max(1 - water - gas, 0.0)
    in_water, water_slope = permeability(fluids, region, oil, arrays.KROW)
    if gas <= 0:
        return in_water, -water_slope, -water_slope
    in_gas, gas_slope = permeability(fluids, region, oil, arrays.KROG)
    invaded = gas + max(water - fluids.immobile[region, WATER], 0.0) + _TINY
    share = gas / invaded
    slope = water_slope + share * (gas_slope - water_slope)
    contrast = (in_gas - in_water) / invaded
    return in_water + share * (in_gas - in_water), -slope - contrast * share, -slope + contrast * (1 - share)


@inlined
def densities(cell: Row, fluids: Fluids) -> tuple[float, float, float]:
    surface, region = fluids.surface_density, cell.fluid_region
    return (
        surface[region, WATER] * cell.water_shrinkage,
        (surface[region, OIL] + surface[region, GAS] * cell.dissolved_ratio) * cell.oil_shrinkage,
        (surface[region, GAS] + surface[region, OIL] * cell.vapour_ratio) * cell.gas_shrinkage,
    )


@kernel
def limit_dissolving(nodes: Records, fluids: Fluids, days: float) -> None:
    for index in range(len(nodes)):
        nodes[index].most_ratio = nodes[index].dissolved_ratio + fluids.ratio_rise_per_day * days


@kernel
def describe_cells(nodes: Records, count: int, fluids: Fluids, starts_step: bool) -> None:
    """Works out all that the pressure equations need to know of each cell."""
    for index in range(count):
        cell = nodes[index]
        water, oil, gas, pores, water_fluidity, oil_fluidity, gas_fluidity = flash(cell, fluids)
        volume = water + oil + gas
        if starts_step:
            cell.surplus = volume - pores
            cell.old_water, cell.old_oil, cell.old_gas = cell.water, cell.oil, cell.gas
        water, gas, region = water / volume, gas / volume, cell.rock_region
        cell.water_saturation, cell.gas_saturation = water, gas
        cell.water_mobility = water_fluidity * permeability(fluids, region, water, arrays.KRW)[0]
        cell.oil_mobility = oil_fluidity * oil_permeability(fluids, region, water, gas)[0] + _TINY
        cell.gas_mobility = (
            gas_fluidity * permeability(fluids, region, gas, arrays.KRG)[0] if gas > 0 else 0.0
        )
        mobility = cell.water_mobility + cell.oil_mobility + cell.gas_mobility
        of_water, of_oil, of_gas = densities(cell, fluids)
        weight = cell.water_mobility * of_water + cell.oil_mobility * of_oil + cell.gas_mobility * of_gas
        cell.mobility, cell.density = max(mobility, _LEAST_MOBILITY), weight / mobility
