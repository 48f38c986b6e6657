"""Relief for tax losses."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fieldplan.errors import InputError
from tests.economics.profiles import by_period, cash, yearly

LATE_LOSS = """
prices: {oil: 70 USD/bbl}
costs: {platform: 300 MM USD, abandonment: 100 MM USD}
income_tax: {rate: 40 %%, depreciation: 6 years, %s}
"""
RUNNING = "prices: {oil: 1 USD/bbl}\ncosts: {fixed: 1000 USD/year}\nincome_tax: {rate: 50 %%, %s}"


def tax_by_year(appraisal):
    if "income_tax" not in cash(appraisal):
        return np.zeros(len(appraisal.periods))
    return -np.array(by_period(appraisal, "income_tax"))


def test_losses_are_carried_forward(price):
    terms = "prices: {oil: 1 USD/bbl}\ncosts: {platform: 1200 USD}\n"
    terms += "income_tax: {rate: 50 %, depreciation: 2 years}"
    # Profits are −400, 200, 600 and 100.
    appraisal = price(terms, yearly(200, 800, 600, 100))
    assert tax_by_year(appraisal) == pytest.approx([0, 0, 200, 50])
    assert not appraisal.warnings


@pytest.mark.parametrize(
    ("relief", "refund", "expired"),
    [
        (
            "",
            0,
            "230,000,000 USD expire unused, so the tax is 100,000,000 on a lifetime profit of 20,000,000",
        ),
        ("losses: carry_back", 92, None),
        ("losses: Other_Income", 92, None),
        ("losses: carry_back, carry_back_limit: 1 year", 36, "140,000,000 USD expire"),
    ],
)
def test_a_last_years_loss_is_relieved_or_warned_of(price, relief, refund, expired):
    # Profits are 160, 90 and −230 million.
    appraisal = price(LATE_LOSS % relief, yearly(3e6, 2e6, 1e6))
    assert tax_by_year(appraisal) / 1e6 == pytest.approx([64, 36, -refund])
    assert [expired in each for each in appraisal.warnings] == ([True] if expired else [])


def test_a_limit_without_carrying_back_is_refused_in_a_file_and_in_a_request(price, terms_of):
    with pytest.raises(InputError, match=r"economics\.yaml:4: .*needs `losses: carry_back`"):
        terms_of(LATE_LOSS % "carry_back_limit: 3 years")
    terms = terms_of(LATE_LOSS % "")
    terms.income_tax.carry_back_years = 3
    with pytest.raises(InputError) as raised:
        price(terms, yearly(1))
    assert raised.value.mistakes[0].field == "terms.income_tax.carry_back_years"


@settings(max_examples=25)
@given(st.lists(st.integers(1, 20).map(lambda hundreds: 100 * hundreds), min_size=1, max_size=7))
def test_each_relief_taxes_the_profit_so_far_as_its_rule_says(price, barrels):
    profit_so_far = np.cumsum(np.array(barrels) - 1000)

    def taxed_so_far(relief):
        appraisal = price(RUNNING % relief, yearly(*barrels))
        taxed = 2 * tax_by_year(appraisal).cumsum()
        assert len(appraisal.warnings) == (taxed[-1] > profit_so_far[-1] + 1)
        return taxed.round(6)

    forward, back = taxed_so_far(""), taxed_so_far("losses: carry_back")
    assert taxed_so_far("losses: other_income") == pytest.approx(profit_so_far)
    assert back == pytest.approx(profit_so_far.clip(min=0))
    assert forward == pytest.approx(np.maximum.accumulate(profit_so_far.clip(min=0)))
    limited = taxed_so_far("losses: carry_back, carry_back_limit: 1 year")
    assert (back <= limited).all() and (limited <= forward).all()
