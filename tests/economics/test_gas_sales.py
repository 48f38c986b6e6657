"""Which gas is sold, and what is said of gas that is injected."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.economics.profiles import cash, noted, yearly

GAS = "prices: {gas: 2 USD/Mscf}\n"
NET = GAS + "gas_sales: net\n"


def cycling(produced, injected):
    totals = {"gas_produced": [0, *np.cumsum(produced)], "gas_injected": [0, *np.cumsum(injected)]}
    return yearly(*[0] * len(produced), **totals)


def test_royalty_and_the_pipeline_follow_the_gas_sold_but_handling_follows_all(price):
    costs = """costs:
      royalty: 10 %
      gas_handling: 0.5 USD/Mscf
      pipelines: {gas: {cost: 100 USD/(Mscf/d)}}
      facilities: {gas: 10 USD/(Mscf/d)}
    """
    # 1,000 and then 800 Mscf a day are produced, of which 100 and 300 are left to sell.
    appraisal = price(NET + costs, cycling([365_250, 292_200], [328_725, 182_625]))
    assert cash(appraisal) == pytest.approx(
        {
            "gas_revenue": 292_200,
            "royalty": -29_220,
            "gas_handling": -328_725,
            "gas_pipeline": -30_000,
            "gas_facilities": -10_000,
        }
    )


@pytest.mark.parametrize(
    ("terms", "warning", "note"),
    [
        (GAS, "worth 1,200 USD", None),
        (GAS + "costs: {gas_injection: 0.5 USD/Mscf}", None, "below the gas price"),
        (GAS + "costs: {gas_injection: 2 USD/Mscf}", None, None),
        (NET, None, "16.7 % of the injected gas"),
        ("prices: {oil: 60 USD/bbl}", None, None),
    ],
)
def test_injected_gas_that_is_not_paid_for_is_named(price, terms, warning, note):
    appraisal = price(terms, cycling([100, 900], [200, 400]))
    assert [warning in each for each in appraisal.warnings] == ([True] if warning else [])
    assert noted(appraisal, note or "gas") == bool(note)


@settings(max_examples=25)
@given(st.lists(st.tuples(st.integers(1, 50), st.integers(0, 50)), min_size=1, max_size=6))
def test_net_sales_are_each_steps_surplus_and_free_injection_is_always_a_warning(price, steps):
    produced, injected = zip(*steps, strict=True)
    whole, net = (price(terms, cycling(produced, injected)) for terms in (GAS, NET))
    assert whole.npv == pytest.approx(2 * sum(produced))
    assert net.npv == pytest.approx(2 * sum(max(out - back, 0) for out, back in steps), abs=1e-9)
    assert (len(whole.warnings), len(net.warnings)) == (any(injected), 0)
