"""What each well and group did in a run's forecast, by its summary."""

from __future__ import annotations

from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from evaluator_service.deck.edits import Edit
from evaluator_service.deck.facts import Facts
from evaluator_service.deck.output import ask_for_vectors
from fieldplan.plan import Role
from fieldplan.profile import TOTALS, Series
from fieldplan.summary.files import find_summary
from fieldplan.summary.run import TIME_PRECISION, read_run
from fieldplan.v1 import outcome_pb2

Steps = NDArray[np.bool_]
"""Picks some of the forecast's time steps."""

_PHASES = {"O": "oil", "W": "water", "G": "gas"}
_RATES = {
    Role.PRODUCER: ("WOPR", "WWPR", "WGPR"),
    Role.WATER_INJECTOR: ("WWIR",),
    Role.GAS_INJECTOR: ("WGIR",),
}
_TRICKLE = 1e-3
"""A rate in the deck's units that counts as none. A stopped well's is not exactly zero."""
_MOST_ROWS, _MOST_WELL_ROWS = 121, 30_000
"""Of the wells' profiles, which are stored with every run."""


def _vectors(facts: Facts) -> list[str]:
    streams = [name[1:3] for name in TOTALS if _PHASES[name[1]] in facts.runspec.phases]
    kinds = ("W{}R", "W{}T", *(["G{}T"] if facts.schedule.group_entries else []))
    heads = ["WTHP"] * bool(facts.reading.find("VFPPROD") or facts.reading.find("VFPINJ"))
    return ["WBHP", *heads, *(kind.format(stream) for kind in kinds for stream in streams)]


def ask_for_flows(facts: Facts) -> Edit:
    return ask_for_vectors(facts, _vectors(facts))


class Flows:
    """Each series has a value for each time step of the forecast, in the deck's units."""

    def __init__(self, case: Path, facts: Facts) -> None:
        """From a run with `ask_for_flows`. Raises InputError."""
        self.units = facts.runspec.units
        self._run = run = read_run(find_summary(case, []), self.units, _vectors(facts))
        start = facts.forecast_day
        self._is_kept = np.diff(run.days, append=np.inf) > 0
        self._is_ahead = self._is_kept & (run.days > start * (1 + TIME_PRECISION))
        self.ends = run.days[self._is_ahead]
        self.lengths = np.diff(self.ends, prepend=start)
        self.starts = self.ends - self.lengths
        self._start = start

    @cached_property
    def wells(self) -> list[str]:
        return list(self._run.vectors.get("WBHP", {}))

    def within(self, first_day: float, last_day: float) -> Steps:
        middles = self.ends - self.lengths / 2
        return (first_day <= middles) & (middles < last_day)

    def has(self, vector: str, name: str) -> bool:
        return name in self._run.vectors.get(vector, {})

    def series(self, vector: str, name: str) -> Series:
        """Zeros for a vector that the run lacks, as it does those of an absent phase."""
        values = self._run.vectors.get(vector, {}).get(name)
        return np.zeros(len(self.ends)) if values is None else values[self._is_ahead]

    def flowing(self, well: str, *roles: Role) -> Steps:
        """In one of these roles, or in any."""
        rates = [self.series(vector, well) for role in roles or _RATES for vector in _RATES[role]]
        flowing: Steps = np.max(rates, axis=0) > _TRICKLE
        return flowing

    def group_rate(self, stream: str, group: str) -> Series:
        """The mean in each step, downtime included. `stream` is a vector's middle, such as OP."""
        vector, name = (f"F{stream}T", "") if group == "FIELD" else (f"G{stream}T", group)
        totals = self.series(vector, name)
        past = self._run.vectors.get(vector, {}).get(name, np.zeros(len(self._is_kept)))[
            self._is_kept & ~self._is_ahead
        ]
        # A restart's totals begin with the base case's, which its summary does not give.
        origin = past[-1:] if past.size else totals[:1] * bool(self._run.restart_step)
        volumes = np.diff(totals, prepend=origin)
        # Totals are float32, which a very short step must not turn into a rate.
        rates: Series = (volumes - TIME_PRECISION * totals).clip(min=0) / self.lengths * self.units.time.size
        return rates

    def profiles(self) -> outcome_pb2.WellProfiles:
        """Some of the summary's own rows, evenly spread, so that every total is the simulator's."""
        run, wells = self._run, [name for name in self.wells if self.flowing(name).any()]
        rows = np.flatnonzero(self._is_kept & (run.days >= self._start * (1 - TIME_PRECISION)))
        most = max(min(_MOST_ROWS, _MOST_WELL_ROWS // max(len(wells), 1)), 2)
        if len(rows) >= most:
            even = np.linspace(self._start, run.days[-1], most - 1)
            rows = rows[np.unique(np.searchsorted(run.days[rows], even).clip(max=len(rows) - 1))]
        origin = [0.0] if rows.size and not self._start and run.days[rows[0]] else []
        message = outcome_pb2.WellProfiles(days=[*origin, *run.days[rows]])
        fields = {f"W{vector[1:]}": field for vector, field in TOTALS.items()} | {"WBHP": "bhp"}
        for name in wells:
            well = message.wells.add(name=name)
            for vector, field in fields.items():
                values = run.vectors.get(vector, {}).get(name)
                if values is not None and values.any():
                    getattr(well, field).extend([*origin, *values[rows]])
        return message
