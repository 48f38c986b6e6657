"""Makes the five field totals from whichever vectors a run has."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from fieldplan.errors import InputError
from fieldplan.profile import TOTALS, Series
from fieldplan.summary.run import Run
from fieldplan.wording import some

_AGREEMENT = 0.01
_NAMES_SHOWN = 6


def field_totals(
    run: Run, origin_day: float, before: Mapping[str, float], notes: list[str]
) -> dict[str, Series]:
    """By vector name, without those that the run says nothing about.

    `before` holds the totals at `origin_day`, from which rates are added up. Raises InputError.
    """
    found = {name: _total(run, name, origin_day, before.get(name, 0.0), notes) for name in TOTALS}
    return {name: series for name, series in found.items() if series is not None}


def _total(run: Run, name: str, origin_day: float, before: float, notes: list[str]) -> Series | None:
    if name in run.vectors:
        return run.vectors[name][""]
    well_total, field_rate, well_rate = f"W{name[1:]}", f"{name[:3]}R", f"W{name[1:3]}R"
    wells = run.vectors.get(well_total, {})
    rate_name = field_rate if field_rate in run.vectors else well_rate
    rates = run.vectors.get(rate_name, {})
    lacks = f"{run.path.name} has no {name}"
    # A row's rate is that of the time step which it ends.
    steps = np.diff(run.days, prepend=origin_day).clip(min=0) / run.units.time.size
    from_rates: Series | None = before + np.cumsum(_sum(rates) * steps) if rates else None
    if wells:
        summed = _sum(wells)
        left_out = (run.wells if rate_name == field_rate else set(rates)) - set(wells)
        if from_rates is None or not left_out or from_rates[-1] <= summed[-1] * (1 + _AGREEMENT):
            notes.append(f"{lacks}, so it is the sum of {well_total} over {_listed(wells)}.")
            return summed
    if from_rates is None:
        return None
    if not _sum(rates).any():
        return from_rates
    if not run.has_every_time_step:
        raise InputError(
            f"This summary has {rate_name} but no {name}, and lacks the time steps between reports, so the "
            f"volume is unknown. Add {name} to the SUMMARY section, and run the deck again.",
            file=run.path,
        )
    source = rate_name if rate_name == field_rate else f"{rate_name} of {_listed(rates)}, with no downtime,"
    notes.append(f"{lacks}, so it is {source} added up over the time steps.")
    return from_rates


def _sum(by_well: Mapping[str, Series]) -> Series:
    total: Series = np.sum(list(by_well.values()), axis=0)
    return total


def _listed(wells: Mapping[str, Series]) -> str:
    return some(list(wells), _NAMES_SHOWN)
