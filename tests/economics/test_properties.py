"""What must hold for any profile and plan, under terms that use every line item."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fieldplan.plan import Direction, Role, Well
from fieldplan.v1 import terms_pb2

M3 = {
    "oil_produced": 0.158987294928,
    "gas_produced": 28.316846592,
    "water_produced": 0.158987294928,
    "water_injected": 0.158987294928,
    "gas_injected": 28.316846592,
}


@st.composite
def profiles(draw):
    steps = draw(st.lists(st.integers(1, 3000).map(lambda quarters: quarters / 4), min_size=1, max_size=8))
    rates = st.lists(st.integers(0, 20_000), min_size=len(steps), max_size=len(steps))
    totals = {name: np.cumsum([0, *np.multiply(draw(rates), steps)]) for name in M3}
    return {"start_date": "2030-03-15", "days": np.cumsum([0, *steps])} | totals


@st.composite
def wells(draw):
    start = draw(st.integers(0, 1500))
    return Well(
        "W",
        draw(st.sampled_from(Role)),
        direction=draw(st.sampled_from(Direction)),
        drilling_start_day=start,
        open_day=start + draw(st.integers(0, 100)),
        rig=draw(st.integers(0, 2)),
        depth_m=draw(st.integers(500, 4000)),
        flowline_length_m=draw(st.integers(0, 4000)),
    )


plans = st.lists(wells(), max_size=4)
periods = st.sampled_from(terms_pb2.PeriodLength.values())
timings = st.sampled_from(terms_pb2.Timing.values())
few = settings(max_examples=30)


@pytest.fixture(scope="module")
def terms(terms_of, every_item):
    return terms_of(every_item)


def results(appraisal):
    indicators = [appraisal.npv, appraisal.irr, appraisal.payback_years, appraisal.greatest_exposure]
    cash = {(item.name, at): amount for item in appraisal.line_items for at, amount in enumerate(item.cash)}
    return dict(enumerate(indicators)) | {key: amount for key, amount in cash.items() if abs(amount) > 0.01}


@few
@given(st.lists(profiles(), min_size=1, max_size=2), plans, periods, timings)
def test_line_items_and_periods_sum_to_the_total(price, terms, realizations, plan, period, timing):
    varied = terms_pb2.Terms()
    varied.CopyFrom(terms)
    varied.period, varied.timing = period, timing
    appraisal = price(varied, *realizations, wells=plan)
    npv = pytest.approx(price(varied, *realizations, wells=plan, objective_only=True).objective, abs=0.01)
    assert appraisal.npv == npv
    assert sum(item.present_value for item in appraisal.line_items) == npv
    assert sum(each.present_value for each in appraisal.periods) == npv
    net_cash = np.sum([item.cash for item in appraisal.line_items], axis=0)
    assert [each.net_cash for each in appraisal.periods] == pytest.approx(net_cash, abs=0.01)


@few
@given(profiles(), plans, st.lists(st.integers(1, 999), min_size=1, max_size=4))
def test_splitting_a_step_changes_nothing(price, terms, profile, plan, cuts):
    days = np.union1d(profile["days"], np.round(np.array(cuts) / 1000 * profile["days"][-1], 4))
    finer = profile | {"days": days} | {name: np.interp(days, profile["days"], profile[name]) for name in M3}
    assert results(price(terms, finer, wells=plan)) == pytest.approx(
        results(price(terms, profile, wells=plan))
    )


@few
@given(profiles(), plans)
def test_field_and_metric_units_agree(price, terms, profile, plan):
    metric = profile | {"units": "UNIT_SYSTEM_METRIC"} | {name: profile[name] * m3 for name, m3 in M3.items()}
    assert results(price(terms, metric, wells=plan)) == pytest.approx(
        results(price(terms, profile, wells=plan))
    )
