"""Turns a limit on the pressure at the tubing head into one at the bottom of the hole."""

from __future__ import annotations

from evaluator_service.screening.arrays import (
    GAS,
    GRAVITY_BAR_M2_PER_KG,
    OIL,
    PRODUCER,
    WATER,
    Lifts,
    Records,
    Row,
    Schedule,
)
from evaluator_service.screening.kernels.compiling import inlined, kernel

_TINY = 1e-12


@inlined
def _amount(well: Row, lifts: Lifts, lift: int, axis: int, part: int) -> float:
    water: float = lifts.weights[lift, axis, part, WATER] * well.water_yield
    oil: float = lifts.weights[lift, axis, part, OIL] * well.oil_yield
    gas: float = lifts.weights[lift, axis, part, GAS] * well.gas_yield
    return water + oil + gas


@inlined
def _place(well: Row, lifts: Lifts, lift: int, axis: int) -> tuple[int, float]:
    """The row of the well's ratio on an axis, and the way to the next, which stops at the table's ends."""
    ratio = _amount(well, lifts, lift, axis, 0) / (_amount(well, lifts, lift, axis, 1) + _TINY)
    row = 0
    while row < lifts.lengths[lift, axis] - 2 and ratio > lifts.axes[lift, axis, row + 1]:
        row += 1
    low, high = lifts.axes[lift, axis, row], lifts.axes[lift, axis, row + 1]
    return row, min(max((ratio - low) / (high - low), 0.0), 1.0)


@kernel
def follow_lift_curve(nodes: Records, links: Records, well: Row, schedule: Schedule, density: float) -> None:
    """Holds the well where its inflow last meets its lift curve, at the cells' latest pressures."""
    period, lifts = schedule.periods[well.period], schedule.lifts
    lift, table = period.lift, lifts.pressures
    conductance = still_bar = 0.0
    for place in range(well.first_link, well.end_link):
        link = links[place]
        conductance += link.conductance
        still_bar += link.conductance * (nodes[link.first].pressure - link.head_bar)
    still_bar /= conductance
    sign = 1.0 if well.role == PRODUCER else -1.0
    # The drawdown for a unit of the table's rate, while the well is flowing.
    resistance = well.uptime / (conductance * _amount(well, lifts, lift, 0, 0) + _TINY)
    offset = density * GRAVITY_BAR_M2_PER_KG * (period.datum_m - lifts.datums_m[lift])
    (j, along_j), (k, along_k) = _place(well, lifts, lift, 1), _place(well, lifts, lift, 2)
    # If the two never meet, the well cannot flow.
    bhp = still_bar + sign * (still_bar + 1)
    last_needed = last_spare = 0.0
    for row in range(lifts.lengths[lift, 0]):
        low = table[lift, row, j, k] + along_k * (table[lift, row, j, k + 1] - table[lift, row, j, k])
        high = table[lift, row, j + 1, k]
        high += along_k * (table[lift, row, j + 1, k + 1] - high)
        needed = low + along_j * (high - low) + offset
        spare = sign * (still_bar - needed) - resistance * lifts.axes[lift, 0, row]
        if spare >= 0:
            bhp = needed
        elif last_spare > 0:
            bhp = last_needed + (needed - last_needed) * last_spare / (last_spare - spare)
        last_needed, last_spare = needed, spare
    well.bhp = max(well.own_bhp, bhp) if well.role == PRODUCER else min(well.own_bhp, bhp)
