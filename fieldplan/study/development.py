"""The `drilling`, `platform` and `constraints` of a study file."""

from __future__ import annotations

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from fieldplan import units
from fieldplan.study.decisions import Decision, Index, Range, Word, number_proto
from fieldplan.study.document import Section
from fieldplan.study.region import Region
from fieldplan.study.values import Date, Duration, Fraction, Length, LiquidRate, Part, number_or
from fieldplan.v1 import problem_pb2

Degrees = Annotated[float, number_or(units.ANGLE)]


class Drilling(Section):
    start: Decision[Date] | None = None
    rigs: Decision[Index] | None = None
    days_per_well: Decision[Annotated[float, number_or(units.TIME)]]
    order: Word[Literal["listed", "optimize"]] = "listed"

    def to_proto(self) -> problem_pb2.Drilling:
        starts = [self.start.min, self.start.max] if isinstance(self.start, Range) else self.start or []
        return problem_pb2.Drilling(
            start_dates=[date.isoformat() for date in starts],
            start_is_range=isinstance(self.start, Range),
            rigs=number_proto(self.rigs),
            days_per_well=number_proto(self.days_per_well),
            optimize_order=self.order == "optimize",
        )


class AnchorLines(Section):
    count: Annotated[Index, Field(le=360)] | None = None
    bearings: list[Degrees] | None = None
    length: Length
    clearance: Degrees

    @model_validator(mode="after")
    def _count_or_bearings(self) -> Self:
        if (self.count is None) == (self.bearings is None):
            raise ValueError("Give either `count`, for evenly spread lines, or `bearings`.")
        return self


class Platform(Section):
    region: Region | None = None
    anchor_lines: AnchorLines | None = None
    capacity: Decision[LiquidRate] | None = None
    liquid_capacity: Decision[LiquidRate] | None = None

    def to_proto(self) -> problem_pb2.PlatformDecisions:
        platform = problem_pb2.PlatformDecisions(
            region=self.region.to_proto() if self.region else None,
            oil_capacity_m3_per_day=number_proto(self.capacity),
            liquid_capacity_m3_per_day=number_proto(self.liquid_capacity),
        )
        if lines := self.anchor_lines:
            count = lines.count or 0
            platform.anchor_bearings_degrees.extend(lines.bearings or [360 * n / count for n in range(count)])
            platform.anchor_length_m = lines.length
            platform.anchor_clearance_degrees = lines.clearance
        return platform


class Plateau(Section):
    rate: LiquidRate | None = None
    duration: Duration


class Recovery(Section):
    min: Part | None = None
    max: Fraction | None = None


class Constraints(Section):
    spacing: Length = 0.0
    plateau: Plateau | None = None
    recovery: Recovery = Recovery()

    def to_proto(self) -> problem_pb2.Constraints:
        return problem_pb2.Constraints(
            min_spacing_m=self.spacing,
            plateau_oil_rate_m3_per_day=self.plateau.rate if self.plateau else None,
            min_plateau_days=self.plateau.duration if self.plateau else 0,
            min_recovery=self.recovery.min,
            max_recovery=self.recovery.max,
        )
