"""Each well's limits in a step, and the rates and pressures that keep to them."""

from __future__ import annotations

from evaluator_service.screening.arrays import (
    GAS,
    GRAVITY_BAR_M2_PER_KG,
    NO_LIMIT,
    OIL,
    PRODUCER,
    WATER,
    WATER_INJECTOR,
    Fluids,
    Records,
    Row,
    Schedule,
    Scratch,
)
from evaluator_service.screening.kernels.cholesky import solve_dense
from evaluator_service.screening.kernels.compiling import inlined, kernel
from evaluator_service.screening.kernels.properties import stream
from evaluator_service.screening.kernels.tubing import follow_lift_curve

AT_BHP, AT_MOST, AT_LEAST = 0, 1, 2
_MOST_SWITCHES = 30


@inlined
def _blend(mean: float, limit: float, share: float) -> float:
    """A running mean, in which the absence of a limit counts only where it has the greater share."""
    if mean == NO_LIMIT or limit == NO_LIMIT:
        return limit if share > 0.5 else mean
    return mean + share * (limit - mean)


@kernel
def set_limits(wells: Records, schedule: Schedule, step: int) -> None:
    """Averages each well's limits over the part of the step in which it is open."""
    start, end = schedule.days[step], schedule.days[step + 1]
    for index in range(len(wells)):
        wells[index].uptime = 0.0
    for index in range(len(schedule.periods)):
        period = schedule.periods[index]
        uptime = (min(period.to_day, end) - max(period.from_day, start)) / (end - start) * period.efficiency
        well = wells[period.well]
        if uptime <= 0 or period.opened_day < well.shut_day:
            continue
        if period.role != well.role:
            if uptime < well.uptime:
                continue
            well.role, well.uptime, well.rate = period.role, 0.0, 0.0
        well.uptime, well.period = well.uptime + uptime, index
        share = uptime / well.uptime
        well.water, well.oil = _blend(well.water, period.water, share), _blend(well.oil, period.oil, share)
        well.gas, well.liquid = _blend(well.gas, period.gas, share), _blend(well.liquid, period.liquid, share)
        well.volume = _blend(well.volume, period.volume, share)
        well.bhp = well.own_bhp = _blend(well.own_bhp, period.bhp, share)


@inlined
def _tighten(well: Row, limit: float, water: float, oil: float, gas: float) -> None:
    amount = water * well.water_yield + oil * well.oil_yield + gas * well.gas_yield
    if limit * well.uptime < well.most * amount:
        well.most = limit * well.uptime / amount
        well.water_weight, well.oil_weight, well.gas_weight = water, oil, gas


@kernel
def connect_wells(
    nodes: Records, links: Records, wells: Records, fluids: Fluids, schedule: Schedule, step: int
) -> None:
    """Sets each connection's conductance and head, and turns limits at the surface into reservoir rates."""
    faces, end = len(links) - len(schedule.connection_days), schedule.days[step + 1]
    for index in range(len(wells)):
        well = wells[index]
        total = water = oil = gas = 0.0
        region = 0
        for place in range(well.first_link, well.end_link):
            link, days = links[place], schedule.connection_days
            cell = nodes[link.first]
            is_open = days[place - faces, 0] < end <= days[place - faces, 1]
            factor = link.transmissibility * well.uptime if is_open else 0.0
            link.conductance, region = factor * cell.mobility, cell.fluid_region
            total += link.conductance
            if well.role == PRODUCER:
                own = stream(cell, cell.water_mobility, cell.oil_mobility, cell.gas_mobility)
                water, oil, gas = water + factor * own[0], oil + factor * own[1], gas + factor * own[2]
            elif well.role == WATER_INJECTOR:
                water += link.conductance * cell.water_shrinkage
            else:
                gas += link.conductance * cell.gas_shrinkage
        if total == 0:
            well.uptime = well.rate = 0.0
            continue
        # A producer that has flowed knows its stream better: its layers draw unevenly.
        if well.rate <= 0:
            well.water_yield, well.oil_yield, well.gas_yield = water / total, oil / total, gas / total
        surface = fluids.surface_density
        density = well.water_yield * surface[region, WATER] + well.oil_yield * surface[region, OIL]
        density += well.gas_yield * surface[region, GAS]
        for place in range(well.first_link, well.end_link):
            links[place].head_bar = density * GRAVITY_BAR_M2_PER_KG * links[place].drop
        if schedule.periods[well.period].lift:
            follow_lift_curve(nodes, links, well, schedule, density)
        well.least, well.most = 0.0, well.volume * well.uptime
        well.water_weight, well.oil_weight, well.gas_weight = 1.0, 1.0, 0.0
        _tighten(well, well.water, 1.0, 0.0, 0.0)
        _tighten(well, well.oil, 0.0, 1.0, 0.0)
        _tighten(well, well.gas, 0.0, 0.0, 1.0)
        _tighten(well, well.liquid, 1.0, 1.0, 0.0)
        well.own_limit = well.most
        if well.role != PRODUCER:
            well.least, well.most = -well.most, 0.0


@kernel
def settle_wells(wells: Records, scratch: Scratch) -> None:
    """Finds which wells are held by their pressure, by a rate, or at rest, and so each rate and pressure.

    A well's rate is its `free_rate` less the coupling times all pressures. Above its `bhp` it flows at
    `most`, below it at `least`, and at it anywhere between.
    """
    coupling, system, unknown = scratch.coupling, scratch.system, scratch.unknown
    for _ in range(_MOST_SWITCHES):
        size = 0
        for index in range(len(wells)):
            well = wells[index]
            if abs(well.most if well.mode == AT_MOST else well.least) == NO_LIMIT:
                well.mode = AT_BHP
            well.pressure = well.bhp if well.uptime > 0 and well.mode == AT_BHP else 0.0
            if well.uptime > 0 and well.mode != AT_BHP:
                unknown[size] = index
                size += 1
        for row in range(size):
            well = wells[unknown[row]]
            rest = well.free_rate - (well.most if well.mode == AT_MOST else well.least)
            for other in range(len(wells)):
                rest -= coupling[unknown[row], other] * wells[other].pressure
            system[size, row] = rest
            for column in range(row + 1):
                system[row, column] = coupling[unknown[row], unknown[column]]
        solve_dense(system, size)
        for row in range(size):
            wells[unknown[row]].pressure = system[size, row]
        is_settled = True
        for index in range(len(wells)):
            well = wells[index]
            if well.uptime == 0:
                continue
            mode = well.mode
            if mode == AT_BHP:
                rate = well.free_rate
                for other in range(len(wells)):
                    rate -= coupling[index, other] * wells[other].pressure
                well.rate = min(max(rate, well.least), well.most)
                if rate != well.rate:
                    well.mode = AT_MOST if rate > well.most else AT_LEAST
            else:
                well.rate = well.most if mode == AT_MOST else well.least
                if (well.pressure - well.bhp) * (1 if mode == AT_MOST else -1) < -1e-6:
                    well.mode = AT_BHP
            is_settled = is_settled and well.mode == mode
        if is_settled:
            return
