"""Shuts producers, or their worst connections, that end a step beyond their economic limits."""

from __future__ import annotations

from evaluator_service.screening.arrays import PRODUCER, SHUT_BELOW, SHUT_WELL, Records, Row, Schedule
from evaluator_service.screening.kernels.compiling import inlined, kernel
from evaluator_service.screening.kernels.controls import AT_MOST
from evaluator_service.screening.kernels.properties import stream

_TINY = 1e-30


@inlined
def _breach(cutoff: Row, water: float, oil: float, gas: float) -> float:
    """The greatest of a stream's ratios, as a multiple of its limit."""
    breach: float = max(
        water / (water + oil + _TINY) / cutoff.water_cut,
        gas / (oil + _TINY) / cutoff.gas_oil_ratio,
        water / (gas + _TINY) / cutoff.water_gas_ratio,
    )
    return breach


@kernel
def _work_over(
    nodes: Records, links: Records, well: Row, cutoff: Row, schedule: Schedule, day: float
) -> None:
    """Shuts the worst connection, and then the next for as long as the rest is still beyond a limit."""
    days = schedule.connection_days
    faces = len(links) - len(days)
    for attempt in range(well.end_link - well.first_link):
        water = oil = gas = worst = 0.0
        worst_place = 0
        for place in range(well.first_link, well.end_link):
            link, cell = links[place], nodes[links[place].first]
            if days[place - faces, 0] < day < days[place - faces, 1] and link.target == link.second:
                own_water, own_oil, own_gas = stream(
                    cell, cell.water_mobility, cell.oil_mobility, cell.gas_mobility
                )
                flow = link.flow / cell.mobility
                water, oil, gas = water + flow * own_water, oil + flow * own_oil, gas + flow * own_gas
                breach = _breach(cutoff, own_water, own_oil, own_gas)
                if breach > worst:
                    worst, worst_place = breach, place
        if worst == 0 or (attempt > 0 and _breach(cutoff, water, oil, gas) <= 1):
            break
        for place in range(well.first_link, well.end_link):
            if place == worst_place or (cutoff.workover == SHUT_BELOW and place > worst_place):
                days[place - faces, 1] = min(days[place - faces, 1], day)
    # Its stream is to be worked out afresh from the connections that are left.
    well.rate = 0.0


@inlined
def _shortfall(well: Row, rate: float) -> float:
    """A step may end a little short of the limit that holds a well, which must not make it uneconomic."""
    water, oil, gas = (
        rate * well.water_yield + _TINY,
        rate * well.oil_yield + _TINY,
        rate * well.gas_yield + _TINY,
    )
    shortfall: float = min(
        well.water / water,
        well.oil / oil,
        well.gas / gas,
        well.liquid / (water + oil),
        well.volume / (rate + _TINY),
    )
    return shortfall


@kernel
def apply_cutoffs(nodes: Records, links: Records, wells: Records, schedule: Schedule, step: int) -> None:
    day = schedule.days[step + 1]
    for index in range(len(wells)):
        well = wells[index]
        if well.uptime == 0 or well.role != PRODUCER or not schedule.periods[well.period].cutoff:
            continue
        cutoff, rate = schedule.cutoffs[schedule.periods[well.period].cutoff], well.rate / well.uptime
        if well.mode == AT_MOST and well.share == 1:
            rate *= _shortfall(well, rate)
        if rate * well.oil_yield < cutoff.least_oil or rate * well.gas_yield < cutoff.least_gas:
            well.shut_day = day
        elif _breach(cutoff, well.water_yield, well.oil_yield, well.gas_yield) > 1:
            if cutoff.workover == SHUT_WELL:
                well.shut_day = day
            else:
                _work_over(nodes, links, well, cutoff, schedule, day)
