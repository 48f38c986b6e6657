"""Cuts wells back to keep their groups within caps. The wells under one cap lose alike."""

from __future__ import annotations

from evaluator_service.screening.arrays import PRODUCER, Records, Schedule, Scratch
from evaluator_service.screening.kernels.compiling import inlined, kernel
from evaluator_service.screening.kernels.controls import AT_LEAST, AT_MOST, settle_wells

_MOST_SWEEPS, _MOST_TRIES = 4, 8
_OVER, _UNDER = 1e-9, 0.002
"""The shares by which a group may pass its cap, and fall short of one that cuts its wells."""


@inlined
def _is_cut_by(wells: Records, schedule: Schedule, cap: int, well: int) -> bool:
    is_cut: bool = schedule.members[cap, well] and wells[well].role == schedule.caps[cap].role
    return is_cut and wells[well].uptime > 0


@kernel
def _balance(wells: Records, schedule: Schedule, index: int) -> tuple[float, float, float]:
    """By how much a group passes its cap, what that allows, and the greatest share that its wells keep."""
    cap = schedule.caps[index]
    used = produced = kept = 0.0
    for place in range(len(wells)):
        well = wells[place]
        if schedule.members[index, place]:
            amount = cap.water_weight * well.water_yield + cap.oil_weight * well.oil_yield
            amount = abs(well.rate) * (amount + cap.gas_weight * well.gas_yield + cap.volume_weight)
            used += amount if (well.role == PRODUCER) == (cap.role == PRODUCER) else 0.0
            produced += amount if well.role == PRODUCER else 0.0
        if _is_cut_by(wells, schedule, index, place):
            kept = max(kept, well.share)
    allowed = cap.limit + cap.fraction * produced
    return used - allowed, allowed, kept


@kernel
def _cut(wells: Records, schedule: Schedule, scratch: Scratch) -> None:
    """Gives each well the least of its caps' shares of its potential, and settles all rates again."""
    for place in range(len(wells)):
        well = wells[place]
        well.share = 1.0
        for index in range(len(schedule.caps)):
            if _is_cut_by(wells, schedule, index, place):
                well.share = min(well.share, schedule.caps[index].share)
        limit = well.potential * well.share if well.share < 1 else well.own_limit
        if well.role == PRODUCER:
            well.most, well.mode = limit, AT_MOST if well.share < 1 else well.mode
        else:
            well.least, well.mode = -limit, AT_LEAST if well.share < 1 else well.mode
    settle_wells(wells, scratch)


@kernel
def _meet(wells: Records, schedule: Schedule, scratch: Scratch, index: int) -> bool:
    """Finds one cap's share by the secant method, and says whether it changed."""
    cap = schedule.caps[index]
    last_share = last_excess = 0.0
    for attempt in range(_MOST_TRIES):
        excess, allowed, share = _balance(wells, schedule, index)
        is_within = excess <= _OVER * allowed
        if (is_within and (cap.share == 1 or excess >= -_UNDER * allowed)) or (share == 0 and not is_within):
            return attempt > 0
        if attempt == 0:
            last_excess = -allowed
        slope = (excess - last_excess) / (share - last_share) if share != last_share else 0.0
        if is_within and (share < cap.share or not slope > 0):
            cap.share = 1.0
        else:
            cap.share = min(max(share - excess / slope, 0.0), 1.0) if slope > 0 else share / 2
        last_share, last_excess = share, excess
        _cut(wells, schedule, scratch)
    return True


@kernel
def keep_to_caps(wells: Records, schedule: Schedule, step: int, scratch: Scratch) -> None:
    """Starts from wells that are settled under their own limits."""
    caps, day = schedule.caps, (schedule.days[step] + schedule.days[step + 1]) / 2
    for index in range(len(caps)):
        caps[index].share = 1.0
    for place in range(len(wells)):
        wells[place].potential, wells[place].share = abs(wells[place].rate), 1.0
    for _ in range(_MOST_SWEEPS):
        has_changed = False
        for index in range(len(caps)):
            if caps[index].from_day < day <= caps[index].to_day and _meet(wells, schedule, scratch, index):
                has_changed = True
        if not has_changed:
            break
    for index in range(len(caps)):
        cap = caps[index]
        for place in range(len(wells)):
            well = wells[place]
            if well.share == cap.share < 1 and _is_cut_by(wells, schedule, index, place):
                well.water_weight = cap.water_weight + cap.volume_weight
                well.oil_weight, well.gas_weight = cap.oil_weight + cap.volume_weight, cap.gas_weight
