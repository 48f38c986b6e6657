from functools import partial
from math import inf, nan

import grpc
import pytest
import structlog
from structlog.testing import capture_logs

from fieldplan.rpc.status import from_rpc_error
from fieldplan.v1 import economics_pb2

GOOD = {"units": "UNIT_SYSTEM_METRIC", "days": [0, 10, 20, 30], "oil_produced": [0, 1, 2, 3]}
TERMS = {"currency": "NOK", "prices": {"oil_per_m3": {"value": 5}}}


def refused_field(call, request):
    with pytest.raises(grpc.RpcError) as raised:
        call(request)
    assert raised.value.code() == grpc.StatusCode.INVALID_ARGUMENT
    return from_rpc_error(raised.value).mistakes[0].field


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"days": [0, 10, 20, 15]}, "days[3]"),
        ({"days": [0, 10, 10, 30]}, "days[2]"),
        ({"days": [0, nan, 20, 30]}, "days[1]"),
        ({"days": [0, 10, 20, 1e9]}, "days[3]"),
        ({"days": [0], "oil_produced": [0]}, "days"),
        ({"oil_produced": [0, 2, 1.999, 3]}, "oil_produced[2]"),
        ({"gas_injected": [0, 1, 2, inf]}, "gas_injected[3]"),
        ({"water_produced": [-1, 1, 2, 3]}, "water_produced[0]"),
        ({"water_injected": [0, 1]}, "water_injected"),
        ({"units": 0}, "units"),
        ({"start_date": "01/02/2020"}, "start_date"),
        ({"initial_oil_in_place": nan}, "initial_oil_in_place"),
    ],
)
def test_a_bad_profile_is_refused_by_field(economics_stub, change, field):
    request = economics_pb2.AppraiseRequest(case={"outcomes": [{"profile": GOOD | change}]})
    assert refused_field(economics_stub.Appraise, request) == f"case.outcomes[0].profile.{field}"


@pytest.mark.parametrize(
    ("case", "field"),
    [
        ({"outcomes": []}, "outcomes"),
        ({"outcomes": [{}]}, "outcomes[0]"),
        ({"outcomes": [{"profile": GOOD}, {"value": 1}]}, "outcomes[1]"),
        ({"outcomes": [{"value": nan}]}, "outcomes[0].value"),
        ({"outcomes": [{"value": 1, "weight": 0}]}, "outcomes[0].weight"),
        ({"outcomes": [{"value": 1}, {"value": 1, "weight": -1}]}, "outcomes[1].weight"),
        (
            {"outcomes": [{"profile": GOOD}, {"profile": GOOD | {"start_date": "2020-01-01"}}]},
            "outcomes[1].profile.start_date",
        ),
        ({"plan": {"wells": [{}, {"depth_m": nan}]}}, "plan.wells[1].depth_m"),
        ({"plan": {"wells": [{"drilling_start_day": 5}]}}, "plan.wells[0].open_day"),
        ({"plan": {"wells": [{"measured_depth_m": -1}]}}, "plan.wells[0].measured_depth_m"),
        ({"plan": {"wells": [{"conversion_day": inf}]}}, "plan.wells[0].conversion_day"),
        ({"plan": {"wells": [{"shut_ins": [{}, {"until_day": -1}]}]}}, "plan.wells[0].shut_ins[1]"),
        ({"plan": {"wells": [{"shut_ins": [{"from_day": nan}]}]}}, "plan.wells[0].shut_ins[0]"),
        ({"plan": {"platform": {"oil_capacity_m3_per_day": -1}}}, "plan.platform.oil_capacity_m3_per_day"),
    ],
)
def test_a_bad_case_is_refused_by_its_place_in_the_batch(economics_stub, case, field):
    good = {"outcomes": [{"profile": GOOD}]}
    request = economics_pb2.BatchAppraiseRequest(cases=[good, good | case])
    assert refused_field(economics_stub.BatchAppraise, request) == f"cases[1].{field}"


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"discount_rate_per_year": 10}, "discount_rate_per_year"),
        ({"discount_rate_per_year": nan}, "discount_rate_per_year"),
        ({"currency": ""}, "currency"),
        ({"currency": "=1+1"}, "currency"),
        ({"timing": 9}, "timing"),
        ({"valuation_date": "soon"}, "valuation_date"),
        ({"objective": "OBJECTIVE_NPV_PER_INVESTMENT"}, "objective"),
        ({"prices": {"gas_per_m3": {"value": -1}}}, "prices.gas_per_m3.value"),
        ({"prices": {"oil_per_m3": {"changes": [{"value": 1}]}}}, "prices.oil_per_m3.changes[0].date"),
        ({"abandonment_cost": {"points": [{}, {"size": 1}]}}, "abandonment_cost.beyond"),
        ({"abandonment_cost": {"points": [{}, {}], "beyond": 1}}, "abandonment_cost.points[1].size"),
        ({"facility_costs": {"factors": [1, 0]}}, "facility_costs.factors[1]"),
        ({"facility_costs": {"base_payment": {"months": 1}}}, "facility_costs.base_payment.months"),
        ({"facility_costs": {"oil_pipeline": {"cost_per_m": {}}}}, "facility_costs.oil_pipeline.length_m"),
        ({"income_tax": {"rate": 30}}, "income_tax.rate"),
        ({"risk": {"deviations": 1, "worst_share": 0.1}}, "risk.worst_share"),
    ],
)
def test_bad_terms_are_refused_with_no_outcomes(economics_stub, change, field):
    request = economics_pb2.AppraiseRequest(terms=TERMS | change)
    assert refused_field(economics_stub.Appraise, request) == f"terms.{field}"


def test_good_terms_alone_are_accepted(economics_stub):
    assert not economics_stub.Appraise(economics_pb2.AppraiseRequest(terms=TERMS)).HasField("npv")


def test_a_test_functions_value_is_its_own_objective(economics_stub):
    outcomes = [{"value": -2}, {"value": 6, "weight": 3}]
    appraisal = economics_stub.Appraise(economics_pb2.AppraiseRequest(case={"outcomes": outcomes}))
    assert appraisal.objective == 4
    assert not appraisal.HasField("npv")


def test_a_batch_answers_in_order_and_logs_once(economics_stub, request):
    request.addfinalizer(partial(structlog.configure, **structlog.get_config()))
    structlog.configure(wrapper_class=structlog.make_filtering_bound_logger("info"))
    cases = [{"outcomes": [{"profile": GOOD | {"oil_produced": [0, 0, 0, oil]}}]} for oil in (3, 1, 2)]
    batch = economics_pb2.BatchAppraiseRequest(terms=TERMS, cases=cases, objective_only=True)
    with capture_logs() as lines:
        appraisals = economics_stub.BatchAppraise(batch).appraisals
    assert [(each.objective, len(each.periods)) for each in appraisals] == [(15, 0), (5, 0), (10, 0)]
    assert [(line["event"], line["cases"]) for line in lines] == [("appraised", 3)]
