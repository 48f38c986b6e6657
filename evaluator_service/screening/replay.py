"""Takes from a real run what actions, formulas, networks and unknown keywords did to a well."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise
from math import inf
from pathlib import Path

import numpy as np

from evaluator_service.deck.facts import Facts
from evaluator_service.deck.limits import Cutoff, Limits
from evaluator_service.deck.lives import WellLife
from evaluator_service.deck.timing import timing_of
from evaluator_service.screening.arrays import GAS_PER_OIL_EQUIVALENT, Floats
from fieldplan.plan import Plan, Role, ShutIn
from fieldplan.summary.files import find_summary
from fieldplan.summary.run import Run, read_run
from fieldplan.v1.reference_pb2 import WellRecord

WELL_VECTORS = ("WOPR", "WWPR", "WGPR", "WWIR", "WGIR", "WBHP", "WMCTL")
_EVEN_PERIODS, _MOST_PERIODS = 24, 80
_HELD_RATES = {1: "oil", 2: "water", 3: "gas", 4: "liquid"}
_HELD_BY_PRESSURE = (6, 7)
"""WMCTL's codes for a producer's rates, and for the pressure at the tubing head and at the bottom."""


def record_wells(case: Path, names: Iterable[str], plan: Plan, facts: Facts) -> list[WellRecord]:
    """From a run of `plan` that was asked for WELL_VECTORS. Raises InputError.

    They serve other plans too, so they leave out the plan's own timing and the wells that it takes out.
    """
    run = read_run(find_summary(case, []), facts.runspec.units, WELL_VECTORS)
    closed = {well.name: timing_of(well, facts).closed for well in plan.drilled_wells}
    out = {well.name for well in plan.wells if well.role is Role.NONE}
    return [_record(run, name, facts.forecast_day, closed.get(name, ())) for name in names if name not in out]


def _record(run: Run, name: str, start: float, closed: Iterable[ShutIn]) -> WellRecord:
    # A row holds the rates of the time step that it ends.
    rows = (run.days > start + 1e-3) & (np.diff(run.days, prepend=-1) > 0)
    days, units = np.array([start, *run.days[rows]]), run.units
    shown = np.flatnonzero(rows)
    for span in closed:
        # The next step stands in for those in which the plan kept the well shut, or else the last before.
        first, end = np.searchsorted((days[:-1] + days[1:]) / 2, span)
        shown[first:end] = shown[end if end < len(shown) else max(first - 1, 0)]

    def series(vector: str) -> Floats:
        return run.vectors.get(vector, {}).get(name, np.zeros(len(rows)))[shown]

    oil, water = series("WOPR") * units.rate().size, (series("WWPR") - series("WWIR")) * units.rate().size
    gas = (series("WGPR") - series("WGIR")) * units.rate(gas=True).size
    flow = np.sign(oil + water + gas)
    modes = series("WMCTL") * np.abs(flow)
    changes = np.flatnonzero(np.diff(modes + 100 * flow)) + 1
    even = np.searchsorted(days, np.linspace(start, days[-1], _EVEN_PERIODS + 1)).clip(0, len(days) - 1)
    edges = np.union1d(even, changes[:: len(changes) // (_MOST_PERIODS - _EVEN_PERIODS) + 1])
    record = WellRecord(name=name, days=days[edges].tolist())
    bhp, lengths = series("WBHP") * units.pressure.size, np.diff(days)
    for first, end in pairwise(edges):
        longest = first + int(lengths[first:end].argmax())
        weights = lengths[first:end] * (flow[first:end] == flow[longest])
        means = [float(np.average(each[first:end], weights=weights)) for each in (oil, water, gas, bhp)]
        record.oil_m3_per_day.append(means[0])
        record.water_m3_per_day.append(means[1])
        record.gas_m3_per_day.append(means[2])
        record.bhp_bar.append(means[3])
        record.control_modes.append(int(modes[longest]))
    return record


def replayed_life(life: WellLife, record: WellRecord) -> WellLife:
    """The well flows when it did in the run, under the limit that held it there and the deck's others."""
    columns = record.oil_m3_per_day, record.water_m3_per_day, record.gas_m3_per_day
    periods = []
    # The summary's days are float32, and a plan's timing goes by the deck's.
    days = [next((day for day, *_ in life.periods if abs(day - each) < 0.01), each) for each in record.days]
    for (start, end), oil, water, gas, bhp, mode in zip(
        pairwise(days), *columns, record.bhp_bar, record.control_modes, strict=False
    ):
        if not (oil or water or gas):
            continue
        role = Role.WATER_INJECTOR if water < 0 else Role.GAS_INJECTOR if gas < 0 else Role.PRODUCER
        stated = [each for day, _, each in life.periods if each.role is role and day < (start + end) / 2]
        limits = stated[-1] if stated else Limits.none(role)
        rates = {"oil": oil, "water": abs(water), "gas": abs(gas), "liquid": oil + abs(water)}
        periods.append((start, end, _held(limits, rates, bhp, mode)))
    return replace(life, periods=tuple(periods))


def _held(limits: Limits, rates: dict[str, float], bhp: float, mode: int) -> Limits:
    """Any limit that the well passed in the run must have been lifted."""
    lifted = {name: max(getattr(limits, name), rate) for name, rate in rates.items()}
    limits = limits.changed(lifted)._replace(volume=inf, cutoff=Cutoff())
    if mode in _HELD_BY_PRESSURE:
        return limits._replace(bhp=bhp, thp=0.0)
    if limits.role is not Role.PRODUCER:
        held, bhp = "gas" if limits.role is Role.GAS_INJECTOR else "water", max(limits.bhp, bhp)
    else:
        main = "gas" if rates["gas"] > GAS_PER_OIL_EQUIVALENT * rates["liquid"] else "liquid"
        held, bhp = _HELD_RATES.get(mode, main), min(limits.bhp, bhp)
    return limits.changed({held: rates[held], "bhp": bhp})
