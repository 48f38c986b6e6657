"""How far the screening model's profile of a plan lies from the simulator's."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from evaluator_service.screening.arrays import GAS_PER_OIL_EQUIVALENT, Floats
from fieldplan.profile import Profile

_SAMPLES = 50
_ROUNDING = 1e-6
_TINY = 1e-9


class Misfit(NamedTuple):
    """Each is the mean distance between two running totals over the forecast, as a share of the real one."""

    hydrocarbons: float
    """Oil and gas together, as oil equivalent."""
    water: float
    """As a share of all that is produced."""

    def describe(self) -> str:
        return (
            f"On the first plan that was simulated, the screening model missed the oil and gas by "
            f"{100 * self.hydrocarbons:.1f} %, and the water by {100 * self.water:.1f} % of all that was produced."
        )


def produces(profile: Profile, forecast_day: float) -> bool:
    totals = profile.oil_produced, profile.gas_produced
    return any(each[-1] > (1 + _ROUNDING) * np.interp(forecast_day, profile.days, each) for each in totals)


def measure_misfit(screened: Profile, real: Profile, forecast_day: float) -> Misfit:
    days = np.linspace(forecast_day, real.days[-1], _SAMPLES)
    gas_share = real.units.gas.size / real.units.liquid.size / GAS_PER_OIL_EQUIVALENT

    def curves(profile: Profile) -> Floats:
        totals = profile.oil_produced, profile.gas_produced * gas_share, profile.water_produced
        sampled = np.array([np.interp(days, profile.days, each) for each in totals])
        return np.asarray(sampled - sampled[:, :1])

    oil, gas, water = curves(real).sum(axis=1) + _TINY
    oil_miss, gas_miss, water_miss = np.abs(curves(screened) - curves(real)).sum(axis=1)
    return Misfit(min((oil_miss + gas_miss) / (oil + gas), 1.0), min(water_miss / (oil + gas + water), 1.0))
