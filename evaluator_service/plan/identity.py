"""Names a plan by what it does, so that no plan is simulated twice."""

from __future__ import annotations

import hashlib
from collections.abc import Container

from fieldplan.plan import Plan, Role, Well


def plan_key(plan: Plan, deck_wells: Container[str] = ()) -> str:
    """Equal for plans that differ only in which new well has which name or rig, or in a well not drilled.

    Stored studies hold these keys: changing them makes a resumed study simulate known plans again.
    """
    wells = sorted(
        repr((well.name if well.name in deck_wells else "", _effect(well)))
        for well in plan.wells
        if well.role is not Role.NONE or well.name in deck_wells
    )
    platform = _rounded(*vars(plan.platform).values()) if plan.platform else None
    parameters = [(name, _rounded(value)) for name, value in sorted(plan.parameters.items())]
    return hashlib.sha256(repr((wells, platform, parameters)).encode()).hexdigest()[:32]


def _effect(well: Well) -> object:
    numbers = _rounded(well.diameter_m, well.skin, well.drilling_start_day, well.open_day)
    controls = [
        _rounded(*list(vars(control).values())[: 5 + (control.thp_bar is not None)])
        for control in well.controls
    ]
    ties = _rounded(well.group, well.uptime)
    return (well.role.value, well.cells, numbers, controls, *(ties if any(ties) else ()))


def _rounded(*values: float | str | None) -> list[str | None]:
    return [f"{value:.10g}" if isinstance(value, float | int) else value for value in values]
