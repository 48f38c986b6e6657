"""A field's production over time. outcome.proto describes each field."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from fieldplan.errors import InputError
from fieldplan.units import UnitSystem
from fieldplan.v1 import outcome_pb2

Series = NDArray[np.float64]

TOTALS = {
    "FOPT": "oil_produced",
    "FGPT": "gas_produced",
    "FWPT": "water_produced",
    "FWIT": "water_injected",
    "FGIT": "gas_injected",
}
"""From a summary vector's name to the profile's."""


def units_to_proto(units: UnitSystem) -> outcome_pb2.UnitSystem.ValueType:
    return outcome_pb2.UnitSystem.Value(f"UNIT_SYSTEM_{units.name}")


def units_from_proto(units: int) -> UnitSystem:
    for system in UnitSystem:
        if units_to_proto(system) == units:
            return system
    raise InputError("The units are not given. Set them to FIELD, METRIC or LAB.", field="units")


@dataclass(frozen=True, eq=False)
class Profile:
    """Running totals in the volumes of `units`, all as long as `days`. The first row is the origin."""

    units: UnitSystem
    start_date: date | None
    days: Series
    oil_produced: Series
    gas_produced: Series
    water_produced: Series
    water_injected: Series
    gas_injected: Series
    initial_oil_in_place: float | None = None

    @property
    def totals(self) -> dict[str, float]:
        """The last row, by summary vector name."""
        return {vector: float(getattr(self, name)[-1]) for vector, name in TOTALS.items()}

    def to_proto(self) -> outcome_pb2.Profile:
        return outcome_pb2.Profile(
            units=units_to_proto(self.units),
            start_date=self.start_date.isoformat() if self.start_date else "",
            days=self.days.tolist(),
            initial_oil_in_place=self.initial_oil_in_place,
            **{name: getattr(self, name).tolist() for name in TOTALS.values()},
        )

    @classmethod
    def from_proto(cls, profile: outcome_pb2.Profile) -> Profile:
        days = np.array(profile.days, dtype=np.float64)
        totals = {name: np.array(getattr(profile, name), dtype=np.float64) for name in TOTALS.values()}
        return cls(
            units=units_from_proto(profile.units),
            start_date=date.fromisoformat(profile.start_date) if profile.start_date else None,
            days=days,
            initial_oil_in_place=profile.initial_oil_in_place
            if profile.HasField("initial_oil_in_place")
            else None,
            **{name: values if len(values) else np.zeros_like(days) for name, values in totals.items()},
        )
