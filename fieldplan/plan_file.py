"""`plan.json`: a plan in the deck's units and dates, for an engineer to read and edit."""

from __future__ import annotations

import json
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, StrictFloat, StrictInt, StrictStr

from fieldplan import units
from fieldplan.errors import InputError
from fieldplan.plan import Control, Plan, Platform, Role, Well
from fieldplan.study.decisions import Index, Whole, Word
from fieldplan.study.document import Document, Section
from fieldplan.study.values import Fraction, GroupName, parse_date, quantity

FORMAT_VERSION = 2
"""Version 2 adds a well's `group` and `uptime`. A plan with neither is written as 1, for older programs to read."""


def _parse_moment(value: object) -> datetime:
    if re.fullmatch(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d+)?)?", str(value)):
        with suppress(ValueError):
            return datetime.fromisoformat(str(value))
    return datetime.combine(parse_date(value), time())


_Moment = Annotated[datetime, BeforeValidator(_parse_moment)]
_LiquidRate = Annotated[float, quantity(units.LIQUID_RATE, printed=True)]


class _Control(Section):
    from_: _Moment | None = Field(None, alias="from")
    oil_rate: _LiquidRate | None = None
    liquid_rate: _LiquidRate | None = None
    rate: str | None = None
    bhp: Annotated[float, quantity(units.PRESSURE, printed=True)] | None = None


class _Well(Section):
    name: str
    role: Word[Role]
    cells: list[tuple[Index, Index, Index]] = Field(default_factory=list)
    diameter: Annotated[float, quantity(units.DIAMETER, printed=True)] | None = None
    skin: float | None = None
    controls: list[_Control] = Field(default_factory=list)
    group: GroupName | None = None
    uptime: Fraction | None = None
    drilling_starts: _Moment | None = None
    opens: _Moment | None = None
    rig: Annotated[Whole, Field(ge=0, le=10_000)] = 0


class _Platform(Section):
    i: Index
    j: Index
    capacity: _LiquidRate | None = None
    liquid_capacity: _LiquidRate | None = None


class _PlanFile(Section):
    format_version: Whole = FORMAT_VERSION
    wells: list[_Well] = Field(default_factory=list)
    platform: _Platform | None = None
    parameters: dict[str, Annotated[StrictInt, Field(gt=-(2**53), lt=2**53)] | StrictFloat | StrictStr] = (
        Field(default_factory=dict)
    )


@dataclass(frozen=True)
class PlanFormat:
    """A model's units and start, which turn a plan into a file and back. Models without wells need neither."""

    system: units.UnitSystem = units.UnitSystem.METRIC
    start_date: date = date(2000, 1, 1)

    def text(self, plan: Plan) -> str:
        is_tied = any((well.group, well.uptime) != (None, None) for well in plan.drilled_wells)
        text = json.dumps(
            {"format_version": FORMAT_VERSION if is_tied else 1, **self.data(plan)},
            indent=2,
            ensure_ascii=False,
        )
        return re.sub(r"\[\n\s+(\d+),\n\s+(\d+),\n\s+(\d+)\n\s+\]", r"[\1, \2, \3]", text) + "\n"

    def data(self, plan: Plan) -> dict[str, Any]:
        if plan.parameters:
            return {"parameters": dict(plan.parameters)}
        data: dict[str, Any] = {"wells": [self._well_data(well) for well in plan.wells]}
        if platform := plan.platform:
            data["platform"] = _given(
                i=platform.i,
                j=platform.j,
                capacity=_spelled(platform.oil_capacity_m3_per_day, self.system.rate()),
                liquid_capacity=_spelled(platform.liquid_capacity_m3_per_day, self.system.rate()),
            )
        return data

    def read(self, document: Document) -> Plan:
        """Raises InputError. An evaluator checks the plan against the model."""
        version = document.data.get("format_version") if isinstance(document.data, dict) else None
        if isinstance(version, int) and version > FORMAT_VERSION:
            message = f"This has format {version}, and this Fieldplan reads up to {FORMAT_VERSION}. Upgrade Fieldplan."
            raise document.error(["format_version"], message)
        written = document.validate(_PlanFile)
        with document.locating():
            wells = tuple(self._well(well, f"wells[{index}]") for index, well in enumerate(written.wells))
        platform = written.platform
        return Plan(
            wells,
            Platform(platform.i, platform.j, platform.capacity, platform.liquid_capacity)
            if platform
            else None,
            written.parameters,
        )

    def moment(self, day: float) -> str:
        """A date, with the time of day unless that is midnight."""
        moment = datetime.combine(self.start_date, time()) + timedelta(days=day)
        return moment.isoformat().removesuffix("T00:00:00")

    def _day(self, moment: datetime | None) -> float:
        return (moment - datetime.combine(self.start_date, time())) / timedelta(days=1) if moment else 0.0

    def _well_data(self, well: Well) -> dict[str, Any]:
        data = {"name": well.name, "role": well.role.value, "cells": [list(cell) for cell in well.cells]}
        if well.role is Role.NONE:
            return data
        controls = [
            _given(
                **{"from": self.moment(control.from_day) if control.from_day > well.open_day else None},
                oil_rate=_spelled(control.oil_rate_m3_per_day, self.system.rate()),
                liquid_rate=_spelled(control.liquid_rate_m3_per_day, self.system.rate()),
                rate=_spelled(control.rate_m3_per_day, self.system.rate(gas=well.role is Role.GAS_INJECTOR)),
                bhp=_spelled(control.bhp_bar, self.system.pressure),
            )
            for control in well.controls
        ]
        return data | _given(
            diameter=_spelled(well.diameter_m, self.system.length),
            skin=well.skin,
            controls=controls or None,
            group=well.group,
            uptime=None if well.uptime is None else f"{100 * well.uptime:.12g} %",
            drilling_starts=self.moment(well.drilling_start_day)
            if well.drilling_start_day < well.open_day
            else None,
            opens=self.moment(well.open_day),
            rig=well.rig or None,
        )

    def _well(self, well: _Well, field: str) -> Well:
        dimension = units.GAS_RATE if well.role is Role.GAS_INJECTOR else units.LIQUID_RATE
        controls = []
        for index, control in enumerate(well.controls):
            try:
                rate = (
                    None
                    if control.rate is None
                    else units.parse_quantity(control.rate, dimension, printed=True)
                )
            except ValueError as error:
                raise InputError(str(error), field=f"{field}.controls[{index}].rate") from None
            controls.append(
                Control(self._day(control.from_), control.oil_rate, control.liquid_rate, rate, control.bhp)
            )
        if well.drilling_starts and not well.opens:
            raise InputError(
                "The well is drilled but never opens. Add `opens`.", field=f"{field}.drilling_starts"
            )
        return Well(
            well.name,
            well.role,
            tuple(well.cells),
            diameter_m=well.diameter,
            skin=well.skin,
            controls=tuple(controls),
            drilling_start_day=self._day(well.drilling_starts or well.opens),
            open_day=self._day(well.opens),
            rig=well.rig,
            group=well.group,
            uptime=well.uptime,
        )


def plan_file_key(field: str) -> str:
    """The file's key for a field of a Plan message."""
    field = re.sub(r"^plans?(\[0\])?\.?", "", field)
    field = field.replace("open_day", "opens").replace("drilling_start_day", "drilling_starts")
    return re.sub(r"_(m3_per_day|m|bar)$", "", field.replace(".roles", ".role"))


def _spelled(value: float | None, unit: units.Unit) -> str | None:
    return None if value is None else f"{value / unit.size:.12g} {unit.name}"


def _given(**values: object) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}
