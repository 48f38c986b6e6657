"""Tells a limit that was broken from one that the simulator met within its tolerances."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from evaluator_service.audit.flows import Flows, Steps
from fieldplan.profile import Series
from fieldplan.units import Unit

_TOLERANCE = 0.01
"""Of a limit. Simulators meet a group's only roughly, as they share it out from the iteration before."""
_ALLOWED = 0.002
"""The share of all that flowed which may lie beyond that, since a change of control can lag by a time step."""


@dataclass(frozen=True)
class Breach:
    share: float
    """Of what flowed, or for a pressure of its mean."""
    first_day: float
    worst: str
    limit: str


def rate_noise(*, gas: bool) -> float:
    """In a deck's units, what a well at a limit of zero may show as fluid crosses between its layers."""
    return 10.0 if gas else 0.1


def find_breach(
    flows: Flows,
    values: Series,
    limits: Series,
    steps: Steps,
    unit: Unit,
    noise: float,
    *,
    is_floor: bool = False,
) -> Breach | None:
    """`values` and `noise` are in `unit`, and `limits` in Fieldplan's own, with NaN or infinity for none."""
    steps = steps & np.isfinite(limits)
    values, limits, lengths = values[steps], limits[steps] / unit.size, flows.lengths[steps]
    beyond = ((limits - values if is_floor else values - limits) - _TOLERANCE * limits - noise).clip(min=0)
    whole = float(np.maximum(values, limits if is_floor else 0) @ lengths)
    if (excess := float(beyond @ lengths)) <= _ALLOWED * whole:
        return None
    # The very shortest steps say little.
    worst = int(np.argmax(beyond * (beyond * lengths >= 0.01 * excess / len(lengths))))
    first_day = float(flows.starts[steps][np.flatnonzero(beyond)[0]])
    return Breach(excess / whole, first_day, amount(values[worst], unit), amount(limits[worst], unit))


def amount(value: float, unit: Unit) -> str:
    return f"{value:,.0f} {unit.name}" if value >= 100 else f"{value:.3g} {unit.name}"
