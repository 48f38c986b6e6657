"""The keys of an `economics` block. docs/economics.md describes each."""

from __future__ import annotations

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from fieldplan.study.document import Section
from fieldplan.study.economics.money import MoneyForm, parse_currency
from fieldplan.study.economics.presets import PRESETS, overlay
from fieldplan.study.economics.tables import WELLS, Dated, Sized, by_date, by_size
from fieldplan.study.values import Date, Fraction, Length
from fieldplan.units import (
    GAS_RATE,
    GAS_VOLUME,
    LENGTH,
    LIQUID_RATE,
    LIQUID_VOLUME,
    MONTH_DAYS,
    TIME,
    YEAR_DAYS,
    parse_quantity,
)


def _keyword(value: object) -> object:
    return re.sub(r"[\s-]+", "_", value.strip().lower()) if isinstance(value, str) else value


def _between(least: float, most: float) -> AfterValidator:
    def check(share: float) -> float:
        if not least <= share <= most:
            raise ValueError(
                f"{share * 100:g} % is out of range. Give {least * 100:g} % to {most * 100:g} %."
            )
        return share

    return AfterValidator(check)


def _whole(unit: str, unit_days: float, least: int, most: int) -> BeforeValidator:
    def read(value: object) -> int:
        count = parse_quantity(value, TIME) / unit_days
        if not least <= count <= most or abs(count - round(count)) > 1e-6:
            raise ValueError(f"{value} does not fit. Give a whole number of {unit}, from {least} to {most}.")
        return round(count)

    return BeforeValidator(read, json_schema_input_type=str)


_KEYWORD = BeforeValidator(_keyword)
_SUM = MoneyForm("50 MM USD")
_WELL = MoneyForm("5 MM USD", each_well=True)
_PER_LENGTH = MoneyForm("1 MM USD/km", (LENGTH,))

Share = Annotated[Fraction, _between(0, 1)]
Rate = Annotated[Fraction, _between(0, 0.99)]
Growth = Annotated[Fraction, _between(-0.5, 0.99)]
Factor = Annotated[float, Field(gt=0, le=100)]
Months = Annotated[int, _whole("months", MONTH_DAYS, 0, 240)]

PerLiquid = Annotated[Dated, by_date(MoneyForm("60 USD/bbl", (LIQUID_VOLUME,)))]
PerGas = Annotated[Dated, by_date(MoneyForm("2.5 USD/Mscf", (GAS_VOLUME,)))]
PerTime = Annotated[Dated, by_date(MoneyForm("12,500 USD/month", (TIME,)))]
PerWellTime = Annotated[Dated, by_date(MoneyForm("5,000 USD/month", (TIME,), each_well=True))]
DayRate = Annotated[Dated, by_date(MoneyForm("70,000 USD/day", (TIME,), each_well=True))]
ByDepth = Annotated[Sized, by_size(LENGTH, MoneyForm("5 MM USD", (None, LENGTH), each_well=True), _WELL)]
ByLiquidRate = Annotated[Sized, by_size(LIQUID_RATE, MoneyForm("50 MM USD", (None, LIQUID_RATE)), _SUM)]
ByGasRate = Annotated[Sized, by_size(GAS_RATE, MoneyForm("50 MM USD", (None, GAS_RATE)), _SUM)]


class Prices(Section):
    oil: PerLiquid | None = None
    gas: PerGas | None = None


class Factors(Section):
    """The first three are for offshore facilities, and the last four for onshore ones."""

    equipment_specification: Factor | None = None
    construction_premium: Factor | None = None
    project_management: Factor | None = None
    remoteness: Factor | None = None
    construction_difficulty: Factor | None = None
    equipment_complexity: Factor | None = None
    enclosure: Factor | None = None


class Facilities(Section):
    oil: ByLiquidRate | None = None
    gas: ByGasRate | None = None
    water: ByLiquidRate | None = None
    liquid: ByLiquidRate | None = None
    factors: Factors = Factors()
    water_injection: ByLiquidRate | None = None
    gas_injection: ByGasRate | None = None
    other: ByLiquidRate | None = None


class OilPipeline(Section):
    cost: ByLiquidRate | None = None
    cost_per_length: Annotated[Sized, by_size(LIQUID_RATE, _PER_LENGTH)] | None = None
    length: Annotated[Length, Field(gt=0, lt=1e8)] | None = None

    @model_validator(mode="after")
    def _length_goes_with_its_cost(self) -> Self:
        if (self.cost_per_length is None) != (self.length is None):
            raise ValueError("`cost_per_length` and `length` go together. Give both, or neither.")
        return self


class GasPipeline(OilPipeline):
    cost: ByGasRate | None = None
    cost_per_length: Annotated[Sized, by_size(GAS_RATE, _PER_LENGTH)] | None = None


class Pipelines(Section):
    oil: OilPipeline = OilPipeline()
    gas: GasPipeline = GasPipeline()


class Costs(Section):
    oil_handling: PerLiquid | None = None
    gas_handling: PerGas | None = None
    water_handling: PerLiquid | None = None
    water_injection: PerLiquid | None = None
    gas_injection: PerGas | None = None
    producer: PerWellTime | None = None
    injector: PerWellTime | None = None
    overhead: Share | None = None
    insurance: PerTime | None = None
    fixed: PerTime | None = None
    royalty: Share | None = None
    transport_factor: Share | None = None

    well: ByDepth | None = None
    drilling_days: Annotated[Sized, by_size(LENGTH, None)] | None = None
    rig_day_rate: DayRate | None = None
    support_and_supervision: DayRate | None = None
    tubulars: ByDepth | None = None
    well_site: ByDepth | None = None
    horizontal_factor: Factor | None = None
    helicopter_support: Share | None = None
    well_contingency: Share | None = None
    rig_mobilization: Annotated[Dated, by_date(MoneyForm("1 MM USD"))] | None = None
    rig_standby_rate: DayRate | None = None

    platform: ByLiquidRate | None = None
    wells_per_platform: Annotated[int, Field(ge=1, le=10_000)] | None = None
    floating_system: ByLiquidRate | None = None
    satellite_system: ByLiquidRate | None = None
    camp: ByLiquidRate | None = None
    pipelines: Pipelines = Pipelines()
    flowlines: Annotated[Sized, by_size(LENGTH, MoneyForm("800 USD/m", (None, LENGTH)), _SUM)] | None = None
    facilities: Facilities = Facilities()
    abandonment: Annotated[Sized, by_size(WELLS, MoneyForm("20 MM USD", (None, WELLS)), _SUM)] | None = None


class BasePayment(Section):
    down: Share = 0.3
    over: Months = 24
    interest: Rate | None = None

    @model_validator(mode="after")
    def _leaves_time_for_an_instalment(self) -> Self:
        if self.down < 1 and self.over < 2:
            raise ValueError(
                "This leaves no month for an instalment. Give 2 months or more, or `down: 100 %`."
            )
        return self


class FacilitiesPayment(BasePayment):
    over: Months = 12


class PaymentPlans(Section):
    base: BasePayment = BasePayment()
    facilities: FacilitiesPayment = FacilitiesPayment()

    @model_validator(mode="before")
    @classmethod
    def _standard(cls, value: object) -> object:
        return {} if _keyword(value) == "standard" else value


class Escalation(Section):
    prices: Growth = 0.0
    costs: Growth = 0.0


class IncomeTax(Section):
    rate: Share
    depreciation: Annotated[int, _whole("years", YEAR_DAYS, 1, 100)] = 1


class Risk(Section):
    deviations: Annotated[float, Field(ge=0, le=100)] | None = None
    cvar: Annotated[Fraction, _between(0.0001, 1)] | None = None

    @model_validator(mode="after")
    def _one_measure(self) -> Self:
        if self.deviations is not None and self.cvar is not None:
            raise ValueError("`deviations` and `cvar` are two measures of risk. Keep one.")
        return self


_SECTIONS = ("prices", "costs", "escalation", "risk")


class Economics(Section):
    preset: Annotated[Literal["typical", "offshore"], _KEYWORD] | None = None
    currency: Annotated[str, BeforeValidator(parse_currency)] | None = None
    discount_rate: Rate = 0.0
    timing: Annotated[Literal["continuous", "end_of_period"], _KEYWORD] = "continuous"
    valuation_date: Date | None = None
    prices: Prices = Prices()
    costs: Costs = Costs()
    payment_plans: PaymentPlans | None = None
    escalation: Escalation = Escalation()
    income_tax: IncomeTax | None = None
    economic_limit: bool = False
    objective: Annotated[Literal["npv", "recovery", "npv_per_investment"], _KEYWORD] = "npv"
    risk: Risk = Risk()
    period: Annotated[Literal["year", "month"], _KEYWORD] = "year"

    @model_validator(mode="before")
    @classmethod
    def _over_preset(cls, given: object) -> object:
        if not isinstance(given, dict):
            return given
        # A section whose keys are all commented out reads as null, and changes nothing.
        given = {key: value for key, value in given.items() if value is not None or key not in _SECTIONS}
        return overlay(PRESETS.get(str(_keyword(given.get("preset"))), {}), given)
