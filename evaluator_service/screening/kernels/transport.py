"""Moves water, oil and gas along the flows, implicitly and one node at a time. Amounts are conserved."""

from __future__ import annotations

from evaluator_service.screening import arrays
from evaluator_service.screening.arrays import WATER, Floats, Fluids, Records, Row, Scratch
from evaluator_service.screening.kernels.compiling import inlined, kernel
from evaluator_service.screening.kernels.ordering import FIRST_LINK, NO_LINK, ORDER
from evaluator_service.screening.kernels.properties import flash, oil_permeability, permeability, stream

_MOST_ITERATIONS = 40
_SATURATION_TOLERANCE = 5e-3
"""Of Newton's last step, which is still taken."""
_LONGEST_STEP = 0.2
_TINY = 1e-30


@inlined
def _saturations(
    cell: Row,
    fluids: Fluids,
    water: float,
    gas: float,
    passing: float,
    fluidities: tuple[float, float, float],
) -> None:
    """Solves saturation + passing × fractional flow = what is at hand, all in units of the volume that stays."""
    region = cell.rock_region
    sw = min(cell.water_saturation, water)
    sg = min(cell.gas_saturation if cell.gas_saturation > 0 else 0.02, gas)
    longest, last_w, last_g = _LONGEST_STEP, 0.0, 0.0
    mw = mo = mg = mg_g = 0.0
    for _ in range(_MOST_ITERATIONS):
        mw, mw_w = permeability(fluids, region, sw, arrays.KRW)
        mo, mo_w, mo_g = oil_permeability(fluids, region, sw, sg)
        mw, mw_w = mw * fluidities[0], mw_w * fluidities[0]
        mo, mo_w, mo_g = mo * fluidities[1] + 1e-12, mo_w * fluidities[1], mo_g * fluidities[1]
        if gas > 0:
            mg, mg_g = permeability(fluids, region, sg, arrays.KRG)
            mg, mg_g = mg * fluidities[2], mg_g * fluidities[2]
        inverse = 1 / (mw + mo + mg)
        fw, fg, scale = mw * inverse, mg * inverse, passing * inverse
        lack_w, w_w = water - sw - passing * fw, 1 + scale * max(mw_w - fw * (mw_w + mo_w), 0.0)
        step_w, step_g = lack_w / w_w, 0.0
        if gas > 0:
            lack_g, g_g = gas - sg - passing * fg, 1 + scale * max(mg_g - fg * (mg_g + mo_g), 0.0)
            w_g, g_w = -scale * fw * (mg_g + mo_g), -scale * fg * (mw_w + mo_w)
            determinant = max(w_w * g_g - w_g * g_w, 1.0)
            step_w = (lack_w * g_g - lack_g * w_g) / determinant
            step_g = (lack_g * w_w - lack_w * g_w) / determinant
        length = max(abs(step_w), abs(step_g))
        # Newton's method can swing for ever about the bend of a fractional flow curve.
        if step_w * last_w + step_g * last_g < 0:
            longest /= 2
        if length > longest:
            step_w, step_g = step_w * longest / length, step_g * longest / length
        last_w, last_g = step_w, step_g
        sw = min(max(sw + step_w, 0.0), 1.0)
        sg = min(max(sg + step_g, 0.0), 1 - sw)
        if min(length, 10 * longest) < _SATURATION_TOLERANCE:
            break
    cell.water_saturation, cell.gas_saturation = sw, sg
    cell.water_mobility, cell.oil_mobility, cell.gas_mobility = mw, mo, mg


@inlined
def _drain_cell(cell: Row, fluids: Fluids) -> tuple[float, float, float, float, float]:
    """The three amounts that leave a cell, their volume, and the volume by which it then misses its pores."""
    water, oil, gas, pores, water_fluidity, oil_fluidity, gas_fluidity = flash(cell, fluids)
    volume = water + oil + gas
    cell.surplus = volume - cell.inflow - pores
    # Fluids swell and shrink on their way, so what leaves is what does not fit, within reason.
    leaving = min(max(volume - pores, 0.0), 2 * cell.outflow)
    staying = volume - leaving
    inverse = 1 / staying
    if gas == 0 and water * inverse <= fluids.immobile[cell.rock_region, WATER] + _SATURATION_TOLERANCE:
        # Ahead of the flood only oil moves, and there is nothing to solve.
        cell.water_saturation, cell.gas_saturation = water * inverse, 0.0
        cell.water_mobility, cell.oil_mobility, cell.gas_mobility = 0.0, oil_fluidity, 0.0
    else:
        fluidities = water_fluidity, oil_fluidity, gas_fluidity
        _saturations(cell, fluids, water * inverse, gas * inverse, leaving * inverse, fluidities)
    water_out = min(max(water - cell.water_saturation * staying, 0.0), leaving)
    gas_out = min(max(gas - cell.gas_saturation * staying, 0.0), leaving - water_out)
    water_out, oil_out, gas_out = stream(cell, water_out, min(leaving - water_out - gas_out, oil), gas_out)
    return water_out, oil_out, gas_out, leaving, abs(staying - pores)


@kernel
def _produce(nodes: Records, links: Records, well: Row, bore: Row, days: float, totals: Floats) -> float:
    """Adds a producer's stream to the totals, and returns the volume by which it misses its planned rate."""
    planned = well.rate * days
    share = planned / (planned + bore.outflow)
    expected = well.water_weight * well.water_yield + well.oil_weight * well.oil_yield
    expected += well.gas_weight * well.gas_yield + _TINY
    found = well.water_weight * bore.water + well.oil_weight * bore.oil + well.gas_weight * bore.gas
    found *= share / expected
    if found > well.most * days:
        # No plan may gain by passing a limit, so the excess goes back where it came from.
        excess, drawn = share * (1 - well.most * days / found), _TINY
        share -= excess
        for place in range(well.first_link, well.end_link):
            drawn += links[place].flow if links[place].target == links[place].second else 0.0
        for place in range(well.first_link, well.end_link):
            if links[place].target == links[place].second:
                cell, part = nodes[links[place].first], excess * links[place].flow / drawn
                cell.water += part * bore.water
                cell.oil += part * bore.oil
                cell.gas += part * bore.gas
    totals[0] += share * bore.oil
    totals[1] += share * bore.gas
    totals[2] += share * bore.water
    well.water_yield, well.oil_yield = bore.water / bore.inflow, bore.oil / bore.inflow
    well.gas_yield = bore.gas / bore.inflow
    miss: float = min(abs(found - planned), planned)
    return miss


@kernel
def transport(
    nodes: Records,
    links: Records,
    wells: Records,
    fluids: Fluids,
    scratch: Scratch,
    days: float,
    totals: Floats,
) -> float:
    """Carries the old amounts through the step, and sets `totals` to the step's, in a profile's order.

    Returns how far the outcome is from what the pressure equations expected, as a share of the wells' flow.
    """
    graph, next_link = scratch.graph, scratch.next_link
    count = len(nodes) - len(wells)
    for index in range(len(nodes)):
        node = nodes[index]
        node.water, node.oil, node.gas = node.old_water, node.old_oil, node.old_gas
        node.inflow = node.outflow = 0.0
    for index in range(len(links)):
        link = links[index]
        nodes[link.first + link.second - link.target].outflow += link.flow
    for column in range(len(totals)):
        totals[column] = 0.0
    missed, moved, rate_missed, produced = 0.0, _TINY, 0.0, _TINY
    for place in range(len(nodes)):
        index = graph[ORDER, place]
        node = nodes[index]
        if index < count:
            water, oil, gas, volume, misfit = _drain_cell(node, fluids)
            missed += misfit
        else:
            well = wells[index - count]
            planned = abs(well.rate) * days
            moved += planned
            if well.rate < 0:
                totals[3] += planned * well.water_yield
                totals[4] += planned * well.gas_yield
                node.water += planned * well.water_yield
                node.gas += planned * well.gas_yield
                node.inflow += planned
            water, oil, gas, volume = node.water, node.oil, node.gas, node.inflow
            if well.rate > 0 and volume > 0:
                rate_missed += _produce(nodes, links, well, node, days, totals)
                produced += planned
                node.outflow += planned
        node.water, node.oil, node.gas = (
            node.water - water,
            max(node.oil - oil, 0.0),
            max(node.gas - gas, 0.0),
        )
        inverse = 1 / (node.outflow + _TINY)
        leaving = graph[FIRST_LINK, index]
        while leaving != NO_LINK:
            target, share = nodes[links[leaving].target], links[leaving].flow * inverse
            target.water += share * water
            target.oil += share * oil
            target.gas += share * gas
            target.inflow += share * volume
            leaving = next_link[leaving]
    # While no well flows, there is nothing to miss.
    return max(missed / moved, rate_missed / produced) if moved > _TINY else 0.0
