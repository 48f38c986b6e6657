"""What is open about one well, and the well that a vector or a proposal means."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from evaluator_service.deck import Deck
from evaluator_service.deck.joining import check_uptime
from evaluator_service.deck.wells import Column
from evaluator_service.grid import Grid
from evaluator_service.plan.completions import Cells
from evaluator_service.plan.controls import ControlChoices, Key
from evaluator_service.plan.regions import check_column, check_span
from evaluator_service.plan.sites import Shape, Sites
from evaluator_service.plan.variables import (
    PLAIN,
    Choice,
    Interval,
    Number,
    Variables,
    Vector,
    When,
    check_number,
)
from evaluator_service.plan.written import check_diameter
from fieldplan.deck.records import readable
from fieldplan.errors import InputError
from fieldplan.plan import Direction, Role
from fieldplan.v1 import problem_pb2

T = TypeVar("T")

LEAST_USUAL_SKIN = -6
REPAIR_SITES = 60
"""How many of the nearest sites a well that does not fit is tried in."""


@dataclass(frozen=True)
class Wish:
    """A value for each of a well's decisions, before any repair. None keeps what the deck has."""

    role: Role
    heel: Column
    shape: Shape
    diameter_m: float | None
    skin: float | None
    limits: dict[Key, float]
    group: str | None


class WellChoices:
    def __init__(
        self, name: str, decisions: problem_pb2.WellDecisions, sites: Sites, deck: Deck, variables: Variables
    ) -> None:
        self.name = name
        self.sites = sites
        self.in_deck = deck.wells.get(name)
        roles = [Role.from_proto(role) for role in decisions.roles]
        self.role = variables.choice(f"{name}.role", roles or [deck.wells[name].role])
        drilled = self.role.when(lambda role: role is not Role.NONE)

        def number(field: str, when: When, above: float | None) -> Number | None:
            if not decisions.HasField(field):  # type: ignore[arg-type]
                return None
            check_number(getattr(decisions, field), field, above=above)
            unit = deck.units.length if field.endswith("_m") else PLAIN
            return variables.number(
                f"{name}.{field.removesuffix('_m')}", getattr(decisions, field), unit, when
            )

        self._heel = variables.site(f"{name}.site", sites.columns, sites.points, drilled)
        self._layers = variables.choice(f"{name}.layers", sites.layers, drilled, _layers_label)
        self._direction = variables.choice(f"{name}.direction", sites.directions, drilled)
        horizontal = self._direction.when(lambda direction: direction is Direction.HORIZONTAL)
        self._orientation = variables.choice(f"{name}.orientation", sites.orientations, horizontal)
        self._length = number("length_m", horizontal, above=0)
        self._diameter = number("diameter_m", drilled, above=0)
        self._skin = number("skin", drilled, above=None)
        self.controls = ControlChoices(name, decisions.controls, self.role, deck, variables)
        groups = [readable(deck.facts.groups.find(group)) for group in decisions.groups]
        self._group: Choice[str | None] = variables.choice(f"{name}.group", groups or [None], drilled)
        self.uptime = decisions.uptime if decisions.HasField("uptime") else None
        check_uptime(self.uptime)
        for role in self.role.options:
            keeps_controls = self.in_deck and self.in_deck.role is role
            if role is not Role.NONE and not keeps_controls and not self.controls.opens_under_control(role):
                example = "oil_rate: 1500 stb/d, bhp: 1000 psi" if role is Role.PRODUCER else "bhp: 4500 psi"
                message = f"{name} has no limit as a {role}. Add one, like `control: {{{example}}}`."
                raise InputError(message, field="controls")
        if self._diameter:
            check_diameter(max(decisions.diameter_m.options, default=decisions.diameter_m.range.max))
        heels = {*sites.columns, *((p.heel.i, p.heel.j) for p in decisions.proposed if p.HasField("heel"))}
        self.moves = self.in_deck is not None and heels != {self.in_deck.cells[0][:2]}
        """Whether a deck well may get another place."""
        self.recompletes = bool(decisions.layers or decisions.directions or self._diameter or self._skin)
        self.notes = [f"{decisions.name}: {caution}" for caution in self._cautions(decisions)]

    def read(self, vector: Vector) -> Wish:
        def value(number: Number | None) -> float | None:
            return number.read(vector) if number else None

        shape = Shape(
            self._layers.read(vector),
            self._direction.read(vector),
            self._orientation.read(vector),
            value(self._length),
        )
        role, heel = self.role.read(vector), self._heel.read(vector)
        limits, group = self.controls.read(vector), self._group.read(vector)
        return Wish(role, heel, shape, value(self._diameter), value(self._skin), limits, group)

    def write(self, vector: list[float], wish: Wish) -> None:
        """Sets this well's entries to those that come nearest to the wish."""
        self.role.write(vector, wish.role)
        self._heel.write(vector, self.sites.nearest(wish.heel, 1)[0])
        self._layers.write(vector, wish.shape.layers or self.sites.usual_layers)
        self._direction.write(
            vector, wish.shape.direction or (self.in_deck.direction if self.in_deck else None)
        )
        self._orientation.write(vector, wish.shape.orientation)
        self._group.write(vector, wish.group)
        self.controls.write(vector, wish.limits)
        numbers = (
            (self._length, wish.shape.length_m),
            (self._diameter, wish.diameter_m),
            (self._skin, wish.skin),
        )
        for number, value in numbers:
            if number:
                number.write(vector, value)

    def proposed(self, proposal: problem_pb2.Proposal, grid: Grid) -> Wish | None:
        """The team's choice, or None for a new well that could go in several places and is proposed in none."""
        role = Role.from_proto(proposal.role) if proposal.role else self._default_role(proposal)
        if proposal.role and role not in self.role.options:
            raise InputError(f"{role} is not among the well's roles. Add it to `role`.", field="role")
        heel = self.in_deck.cells[0][:2] if self.in_deck else self._heel.default
        if proposal.HasField("heel"):
            heel = (proposal.heel.i, proposal.heel.j)
            check_column(heel, grid, "")
        elif not self.in_deck and self._heel.is_open and role is not Role.NONE:
            return None
        keeps_controls = self.in_deck is not None and self.in_deck.role is role
        limits = self.controls.proposed(
            proposal.controls, role, self._default if keeps_controls else lambda number: number.default
        )
        diameter_m = proposal.diameter_m if proposal.HasField("diameter_m") else self._default(self._diameter)
        skin = proposal.skin if proposal.HasField("skin") else self._default(self._skin)
        shape = self._proposed_shape(proposal, grid)
        return Wish(role, heel, shape, diameter_m, skin, limits, self._default(self._group))

    def completions(self, wish: Wish) -> Iterator[Cells]:
        """The wish's cells, then repairs from least to greatest: turned, made vertical, moved."""
        yield self.sites.cells(wish.heel, wish.shape)
        shapes = [wish.shape]
        if wish.shape.direction is Direction.HORIZONTAL:
            turns = sorted(
                self.sites.orientations, key=lambda each: abs((each - wish.shape.orientation + 4) % 8 - 4)
            )
            shapes = [replace(wish.shape, orientation=orientation) for orientation in turns]
            if Direction.VERTICAL in self.sites.directions:
                shapes.append(replace(wish.shape, direction=Direction.VERTICAL))
        for heel in self.sites.nearest(wish.heel, REPAIR_SITES):
            for shape in shapes:
                yield self.sites.cells(heel, shape)

    def _cautions(self, decisions: problem_pb2.WellDecisions) -> Iterator[str]:
        injects = {Role.WATER_INJECTOR, Role.GAS_INJECTOR} & set(self.role.options)
        limits_pressure = any(
            each.HasField("bhp_bar") or each.HasField("injection_bhp_bar") for each in decisions.controls
        )
        if injects and not limits_pressure and not (self.in_deck and self.in_deck.role in injects):
            yield "with no `bhp`, it injects at whatever pressure its rate takes, up to the simulator's 6,895 bar."
        if min(decisions.skin.options, default=decisions.skin.range.min) < LEAST_USUAL_SKIN:
            yield f"a skin below {LEAST_USUAL_SKIN} can give connection factors with no meaning."
        if self.sites.lengthens_wells:
            yield "it is far shorter than two cells, the least that a horizontal well is simulated with."

    def _proposed_shape(self, proposal: problem_pb2.Proposal, grid: Grid) -> Shape:
        layers = self._default(self._layers)
        if proposal.HasField("layers"):
            check_span(proposal.layers, grid.shape[2], "layers", "layers")
            layers = tuple(range(proposal.layers.first, proposal.layers.last + 1))
        direction = self._default(self._direction)
        turned = proposal.HasField("orientation")
        if proposal.direction or turned:
            direction = (
                Direction.from_proto(proposal.direction) if proposal.direction else Direction.HORIZONTAL
            )
        if direction is not Direction.HORIZONTAL and (turned or proposal.HasField("length_m")):
            raise InputError("Only a horizontal well has an orientation and a length. Remove them.")
        if not 0 <= proposal.orientation <= 7:
            raise InputError("An orientation is 0 to 7. Choose one of those.", field="orientation")
        length_m = proposal.length_m or (self._length.default if self._length else None)
        if direction is Direction.HORIZONTAL and not (length_m and np.isfinite(length_m) and length_m > 0):
            raise InputError("A horizontal well needs a length. Add one, like `length: 900 ft`.")
        return Shape(
            layers, direction, proposal.orientation if turned else self._orientation.default, length_m
        )

    def _default_role(self, proposal: problem_pb2.Proposal) -> Role:
        if self.in_deck and self.in_deck.role in self.role.options:
            return self.in_deck.role
        drilled = [role for role in self.role.options if role is not Role.NONE]
        return drilled[0] if drilled and proposal.HasField("heel") else self.role.default

    def _default(self, decision: Choice[T] | Interval | None) -> T | None:
        """A moved well's open decisions stay as the deck has them, so that the baseline is the team's own."""
        if decision is None or (self.in_deck and decision.is_open):
            return None
        return decision.default  # type: ignore[return-value]


def _layers_label(layers: Sequence[int] | None) -> str:
    return "" if not layers else str(layers[0]) if len(layers) == 1 else f"{layers[0]}-{layers[-1]}"
