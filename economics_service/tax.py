"""Income tax, with straight-line depreciation and losses carried forward."""

from __future__ import annotations

import numpy as np

from economics_service.development import Production
from economics_service.ledger import IS_INVESTMENT, Item, Ledger
from economics_service.terms import IncomeTax


def income_tax(tax: IncomeTax, before_tax: Ledger, production: Production, last_day: float) -> Ledger:
    """Each year's tax, paid evenly over the part of that year in which the field is on stream."""
    boundaries = production.timeline.boundaries(min(production.first_oil_day, last_day), last_day)
    years = len(boundaries) - 1
    entries = before_tax.split(boundaries)
    # All that is spent before the year of first oil falls into that year, and so is deducted from then on.
    column = entries.periods(boundaries) + years * IS_INVESTMENT[entries.items]
    earnings, investment = np.bincount(column, entries.cash, minlength=2 * years).reshape(2, years)

    depreciation = np.convolve(investment, np.full(tax.depreciation_years, 1 / tax.depreciation_years))
    profit = earnings + depreciation[:years]
    profit[-1] += depreciation[years:].sum()

    # With losses carried forward, profit is taxed only as its running total reaches a new height.
    taxed_so_far = np.maximum.accumulate(np.concatenate(([0.0], profit.cumsum())))
    days = np.minimum(np.maximum(boundaries, production.first_oil_day), last_day)
    due = tax.rate * (taxed_so_far[1:] - taxed_so_far[:-1])
    return Ledger.of({Item.INCOME_TAX: -due}, days[:-1], days[1:])
