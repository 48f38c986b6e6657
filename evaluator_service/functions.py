"""The thesis's three test functions (section 5.1.1): models to maximize that need no simulator."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

_AGNESI_RADIUS = 5.0
"""The `a` of equation 5.2. The thesis does not state it, but gives the peak, 4a², as 100."""


@dataclass(frozen=True)
class AnalyticFunction:
    """A function of x and y, each of which runs from low to high in steps of the resolution."""

    low: float
    high: float
    resolution: float
    value: Callable[[float, float], float]


def _agnesi(x: float, y: float) -> float:
    """One smooth peak (equation 5.2)."""
    a = _AGNESI_RADIUS
    return 64 * a**6 / ((x * x + 4 * a * a) * (y * y + 4 * a * a))


def _shubert(x: float, y: float) -> float:
    """Hundreds of narrow peaks, most of which fall between the grid's nodes (equation 5.3)."""

    def waves(position: float) -> float:
        return sum(i * math.cos((i + 1) * position + i) for i in range(1, 6))

    return -waves(x) * waves(y)


def _composed(x: float, y: float) -> float:
    """Peaks that grow toward the corners (equation 5.4)."""
    return (1 - x) * math.sin(x) * (1 - y) * math.sin(y)


FUNCTIONS: dict[str, AnalyticFunction] = {
    "agnesi": AnalyticFunction(-100.0, 100.0, 1.0, _agnesi),
    "shubert": AnalyticFunction(-10.0, 10.0, 0.5, _shubert),
    "composed": AnalyticFunction(-18.5, 18.5, 1.0, _composed),
}
