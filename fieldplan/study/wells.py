"""The `wells` of a study file."""

from __future__ import annotations

from typing import Annotated, Self

from pydantic import (
    BeforeValidator,
    Field,
    model_validator,
)

from fieldplan.plan import Direction, Role
from fieldplan.study.controls import Control
from fieldplan.study.decisions import (
    Decision,
    Index,
    Options,
    Plain,
    Span,
    Whole,
    Word,
    expand_range,
    number_proto,
    parse_span,
    span_proto,
)
from fieldplan.study.document import Section
from fieldplan.study.region import Region
from fieldplan.study.values import Diameter, Fraction, GroupName, Length
from fieldplan.v1 import plan_pb2, problem_pb2

Orientation = Annotated[Whole, Field(ge=0, le=7)]


def _expand_span(value: object) -> object:
    if isinstance(value, str) and not value.strip().isdigit():
        value = dict(zip(("min", "max"), parse_span(value, least=0), strict=True))
    return expand_range(value)


def _one_count(value: object) -> object:
    if isinstance(value, list | dict):
        raise ValueError(
            "To search for the number of wells, give the most here, and `role: [producer, none]`."
        )
    return value


class Proposal(Section):
    i: Index | None = None
    j: Index | None = None
    role: Word[Role] | None = None
    layers: Span | None = None
    direction: Word[Direction] | None = None
    orientation: Orientation | None = None
    length: Length | None = None
    diameter: Diameter | None = None
    skin: Plain | None = None
    control: Control | None = None

    @model_validator(mode="after")
    def _both_indices(self) -> Self:
        if (self.i is None) != (self.j is None):
            raise ValueError("Only one of `i` and `j` is given. Give both, like `{i: 5, j: 7}`.")
        return self

    def to_proto(self) -> problem_pb2.Proposal:
        return problem_pb2.Proposal(
            heel=problem_pb2.Column(i=self.i, j=self.j) if self.i and self.j else None,
            role=self.role.to_proto() if self.role else plan_pb2.ROLE_UNSPECIFIED,
            layers=span_proto(self.layers),
            direction=self.direction.to_proto() if self.direction else plan_pb2.DIRECTION_UNSPECIFIED,
            orientation=self.orientation,
            length_m=self.length,
            diameter_m=self.diameter,
            skin=self.skin,
            controls=self.control.to_protos() if self.control else (),
        )


class Well(Section):
    name: str
    count: Annotated[Index, BeforeValidator(_one_count)] = 1
    role: Options[Word[Role]] | None = None
    region: Region | None = None
    layers: Annotated[Options[Span], BeforeValidator(expand_range)] | None = None
    direction: Options[Word[Direction]] | None = None
    orientation: Annotated[Options[Orientation], BeforeValidator(_expand_span)] | None = None
    length: Decision[Length] | None = None
    diameter: Decision[Diameter] | None = None
    skin: Decision[Plain] | None = None
    control: Control | None = None
    group: Options[GroupName] | None = None
    uptime: Fraction | None = None
    proposed: Options[Proposal] | None = None

    def to_proto(self) -> problem_pb2.WellDecisions:
        return problem_pb2.WellDecisions(
            name=self.name.strip(),
            count=self.count,
            roles=[role.to_proto() for role in self.role or ()],
            region=self.region.to_proto() if self.region else None,
            layers=[problem_pb2.Span(first=first, last=last) for first, last in self.layers or ()],
            directions=[direction.to_proto() for direction in self.direction or ()],
            orientations=self.orientation,
            length_m=number_proto(self.length),
            diameter_m=number_proto(self.diameter),
            skin=number_proto(self.skin),
            controls=self.control.to_protos() if self.control else (),
            groups=self.group,
            uptime=self.uptime,
            lift_table=self.control.lift_table if self.control else None,
            proposed=[proposal.to_proto() for proposal in self.proposed or ()],
        )
