"""Lets the phases trade places by weight, which changes no cell's volume of fluid."""

from __future__ import annotations

from evaluator_service.screening.arrays import GAS, OIL, Fluids, Records, Row
from evaluator_service.screening.kernels.compiling import inlined, kernel
from evaluator_service.screening.kernels.properties import densities

_TINY = 1e-30


@inlined
def _traded(drive: float, sinking: float, rising: float, room: float) -> float:
    """The volume that two phases of these mobilities trade, which nears `room` as the step grows."""
    volume = drive * sinking * rising / (sinking + rising + _TINY)
    return volume * room / (volume + room) if volume > 0 and room > 0 else 0.0


@inlined
def _move_oil(source: Row, target: Row, volume: float) -> None:
    amount = min(volume * source.oil_shrinkage, source.oil)
    gas = min(amount * source.dissolved_ratio, source.gas)
    source.oil, target.oil = source.oil - amount, target.oil + amount
    source.gas, target.gas = source.gas - gas, target.gas + gas


@inlined
def _move_water(source: Row, target: Row, volume: float) -> None:
    amount = min(volume * source.water_shrinkage, source.water)
    source.water, target.water = source.water - amount, target.water + amount
    source.water_saturation -= volume / source.pore_volume
    target.water_saturation += volume / target.pore_volume


@inlined
def _mobile_oil(cell: Row, fluids: Fluids) -> float:
    saturation = 1 - cell.water_saturation - cell.gas_saturation - fluids.immobile[cell.rock_region, OIL]
    volume: float = saturation * cell.pore_volume
    return volume


@kernel
def segregate(nodes: Records, slopes: Records, fluids: Fluids, days: float) -> None:
    """Lets water sink and gas rise, face by face. Capillarity is taken to hold up the initial water."""
    for index in range(len(slopes)):
        upper, lower = nodes[slopes[index].upper], nodes[slopes[index].lower]
        loose_water = (upper.water_saturation - upper.initial_water_saturation) * upper.pore_volume
        if upper.water_mobility < 1e-4 * upper.oil_mobility and lower.gas_mobility <= 0:
            continue
        pull = slopes[index].pull * days
        of_water, of_oil, _ = densities(upper, fluids)
        room = min(loose_water, _mobile_oil(lower, fluids))
        volume = _traded(pull * (of_water - of_oil), upper.water_mobility, lower.oil_mobility, room)
        _move_water(upper, lower, volume)
        _move_oil(lower, upper, volume)
        if lower.gas_mobility > 0:
            of_gas = densities(lower, fluids)[2]
            loose_gas = (lower.gas_saturation - fluids.immobile[lower.rock_region, GAS]) * lower.pore_volume
            room = min(loose_gas, _mobile_oil(upper, fluids))
            oil = _traded(pull * (of_oil - of_gas), upper.oil_mobility, lower.gas_mobility, room)
            room = min(loose_gas - oil, loose_water - volume)
            water = _traded(pull * (of_water - of_gas), upper.water_mobility, lower.gas_mobility, room)
            _move_oil(upper, lower, oil)
            _move_water(upper, lower, water)
            amount = min((oil + water) * lower.gas_shrinkage, lower.gas)
            carried = min(amount * lower.vapour_ratio, lower.oil)
            lower.gas, upper.gas = lower.gas - amount, upper.gas + amount
            lower.oil, upper.oil = lower.oil - carried, upper.oil + carried
            lower.gas_saturation -= (oil + water) / lower.pore_volume
            upper.gas_saturation += (oil + water) / upper.pore_volume
