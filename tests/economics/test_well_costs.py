"""Costs by length, and wells that exist already, are shut, converted or sidetracked."""

from dataclasses import replace
from math import inf

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fieldplan.errors import InputError
from fieldplan.plan import Direction, Role, ShutIn, Well
from fieldplan.study.economics.free_length import leaves_length_free
from fieldplan.v1 import problem_pb2
from tests.commands import NEW_PRODUCER, fieldplan, tiny_study
from tests.economics.profiles import YEAR, cash, noted, well, yearly

DEVIATED = well(direction=Direction.DEVIATED, depth_m=2000, measured_depth_m=3000, completed_length_m=500)
DAYS = 60


@st.composite
def wells(draw):
    day = st.integers(0, DAYS)
    start, depth = draw(day), draw(st.integers(500, 4000))
    spans = draw(st.lists(st.tuples(day, day | st.just(inf)), max_size=3))
    return Well(
        "W",
        draw(st.sampled_from(Role)),
        direction=draw(st.sampled_from(Direction)),
        drilling_start_day=start,
        open_day=start,
        depth_m=depth,
        measured_depth_m=depth + draw(st.integers(0, 3000)),
        completed_length_m=draw(st.integers(1, 2000)),
        wellhead=draw(st.sampled_from([None, (0, 0)])),
        is_existing=draw(st.integers(0, 3)) == 3,
        shut_ins=tuple(ShutIn(first, first + days) for first, days in spans),
        conversion_day=draw(st.none() | day),
    )


def cost_by_hand(each):
    if each.role is Role.NONE:
        return 0
    total = 0 if each.conversion_day is None else 70_000
    if each.is_existing:
        return total
    if each.direction is Direction.DEVIATED or each.wellhead:
        by_depth = (100 + 1000 / 50) * each.measured_depth_m
    else:
        by_depth = (100 + 1000 / 50) * each.depth_m * (1.5 if each.direction is Direction.HORIZONTAL else 1)
    total += 1.1 * (by_depth + 300 * each.measured_depth_m + 200 * each.completed_length_m / 0.3048) + 9000
    for day in range(each.open_day, DAYS):
        if not any(first <= day < last for first, last in each.shut_ins):
            has_own_role = each.conversion_day is None or day >= each.conversion_day
            total += 500 if (each.role is Role.PRODUCER) == has_own_role else 70
    return total


@settings(max_examples=60, derandomize=True)
@given(st.lists(wells(), max_size=5))
def test_any_plan_costs_what_its_wells_do_day_by_day(price, plan):
    terms = """costs:
      well: 100 USD/m
      drilling_days: {table: {0 m: 0 days, 5000 m: 100 days}, beyond: extend}
      rig_day_rate: 1000 USD/day
      horizontal_factor: 1.5
      drilled_length: 300 USD/m
      completed_length: 200 USD/ft
      well_contingency: 10 %
      conversion: 70,000 USD
      producer: 500 USD/day
      injector: 70 USD/day
      abandonment: 9000 USD/well"""
    npv = price(terms, {"days": [0, DAYS], "oil_produced": [0, 1]}, wells=plan, objective_only=True).npv
    assert npv == pytest.approx(-sum(map(cost_by_hand, plan)))


def test_an_existing_well_changes_no_line_item(price, every_item):
    terms = every_item.replace("  camp:", "  wells_per_platform: 1\n  camp:")
    profile = yearly(9e6, 9e6, start_date="2030-01-01")
    old = replace(DEVIATED, is_existing=True, rig=2, open_day=30, flowline_length_m=900)
    with_it, without = (price(terms, profile, wells=[DEVIATED, *more]) for more in ([old], []))
    assert with_it.line_items == without.line_items
    assert noted(with_it, "exist already") and not noted(without, "exist already")
    assert not noted(price(terms, profile, wells=[old]), "no wells in the plan")


def test_a_sidetrack_takes_over_its_mothers_site_slot_and_running_cost(price):
    terms = "costs: {producer: 1 USD/day, well_site: 1000 USD, platform: 5000 USD, wells_per_platform: 1}"
    plan = [well(), replace(well(100, 130), name="S", sidetrack="W")]
    assert cash(price(terms, yearly(1), wells=plan)) == pytest.approx(
        {"producers": 30 - YEAR, "well_sites": -1000, "platform": -5000}
    )


def test_a_conversion_is_charged_from_the_valuation_date_to_the_economic_limit(price):
    terms = "prices: {oil: 50 USD/bbl}\nvaluation_date: 2030-06-01\neconomic_limit: true\n"
    plan = [well(is_existing=True, conversion_day=day) for day in (100, 300, 400)]
    profile = yearly(1000, 0, start_date="2030-01-01")
    appraisal = price(terms + "costs: {conversion: 2000 USD}", profile, wells=plan)
    assert cash(appraisal)["conversions"] == -2000
    assert noted(appraisal, "sunk, and not charged: 1") and noted(appraisal, "limit are not charged: 1")
    assert noted(price(terms, profile, wells=plan), "Converting a well costs nothing")


@pytest.mark.parametrize(
    ("key", "cost", "words"),
    [
        ("drilled_length", 200_000, "no measured depth for 1 of"),
        ("well", 200_000, "no measured depth for 1 of"),
        ("completed_length", 0, "no completed length for 1 of"),
    ],
)
def test_a_plan_without_its_lengths_gets_a_warning(price, key, cost, words):
    terms, bare = f"costs: {{{key}: 100 USD/m}}", replace(DEVIATED, measured_depth_m=0, completed_length_m=0)
    appraisal = price(terms, yearly(0), wells=[bare, replace(bare, is_existing=True)])
    (warning,) = appraisal.warnings
    assert words in warning
    assert appraisal.npv == -cost
    assert not price(terms, yearly(0), wells=[DEVIATED]).warnings
    assert noted(price(terms, yearly(0)), "no wells in the plan")


def test_a_cost_by_length_needs_its_unit_of_length(terms_of):
    with pytest.raises(InputError, match=r"economics\.yaml:2: .*like `3000 USD/m`"):
        terms_of("costs:\n  drilled_length: 3000 USD")


def test_a_note_says_where_the_horizontal_factor_is_left_off(price):
    level = replace(DEVIATED, direction=Direction.HORIZONTAL)
    plans = [DEVIATED], [replace(level, wellhead=(0, 0))], [level]
    notes = [noted(price("preset: offshore", yearly(1), wells=plan), "is left off") for plan in plans]
    assert notes == [True, True, False]


@pytest.mark.parametrize(
    ("costs", "is_free_if_deviated", "is_free_if_horizontal"),
    [
        ("well: 5 MM USD, horizontal_factor: 2", True, True),
        ("rig_day_rate: 1e5 USD/day, drilling_days: 30 days", True, True),
        ("tubulars: 500 USD/m", False, True),
        (
            "rig_day_rate: 1e5 USD/day, drilling_days: {table: {1 km: 9 d, 2 km: 20 d}, beyond: extend}",
            False,
            True,
        ),
        ("drilled_length: 500 USD/m", False, False),
        ("completed_length: 500 USD/m", False, False),
    ],
)
def test_length_is_free_unless_a_cost_goes_by_it(
    price, terms_of, costs, is_free_if_deviated, is_free_if_horizontal
):
    terms = terms_of(f"costs: {{{costs}}}")

    def is_free(direction, options=(300, 600), **more):
        decisions = {"directions": [direction.to_proto()], "length_m": {"options": options}, **more}
        return leaves_length_free(problem_pb2.Problem(wells=[decisions]), terms)

    assert noted(price(terms, yearly(1), wells=[DEVIATED]), "Length is free") == is_free_if_deviated
    assert (
        is_free(Direction.DEVIATED)
        == is_free(Direction.HORIZONTAL, from_platform=True)
        == is_free_if_deviated
    )
    assert is_free(Direction.HORIZONTAL) == is_free_if_horizontal
    assert not is_free(Direction.HORIZONTAL, options=[300])


def test_length_is_not_free_where_it_takes_a_rigs_paid_days(terms_of):
    decisions = {"laterals": [{"length_m": {"range": {"min": 100, "max": 300}}}]}
    problem = problem_pb2.Problem(wells=[decisions], drilling={"drilling_rate_m_per_day": 100})
    assert not leaves_length_free(problem, terms_of("costs: {rig_day_rate: 1e5 USD/day}"))
    assert leaves_length_free(problem, terms_of("costs: {well: 5 MM USD}"))


def test_check_says_that_length_is_free(tmp_path):
    keys = "direction: horizontal, length: [200 m, 300 m]"
    done = fieldplan("check", tiny_study(tmp_path, f"wells: [{NEW_PRODUCER % keys}]"))
    assert done.status == 0
    assert "Note: Length is free" in done.err
