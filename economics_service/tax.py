"""Income tax, with straight-line depreciation and relief for losses."""

from __future__ import annotations

import numpy as np

from economics_service.development import Production
from economics_service.ledger import IS_INVESTMENT, Item, Ledger
from economics_service.terms import IncomeTax, LossRelief
from fieldplan.profile import Series


def income_tax(
    tax: IncomeTax, before_tax: Ledger, production: Production, last_day: float
) -> tuple[Ledger, float]:
    """Each year's tax or refund, and the losses that are still unused when the field stops.

    A year's amount is spread over the part of that year in which the field is on stream.
    """
    boundaries = production.timeline.boundaries(min(production.first_oil_day, last_day), last_day)
    years = len(boundaries) - 1
    entries = before_tax.split(boundaries)
    # All that is spent before the year of first oil falls into that year, and so is deducted from then on.
    column = entries.periods(boundaries) + years * IS_INVESTMENT[entries.items]
    earnings, investment = np.bincount(column, entries.cash, minlength=2 * years).reshape(2, years)

    depreciation = np.convolve(investment, np.full(tax.depreciation_years, 1 / tax.depreciation_years))
    profit = earnings + depreciation[:years]
    profit[-1] += depreciation[years:].sum()

    if tax.losses is LossRelief.OTHER_INCOME:
        taxable, expired = profit, 0.0
    elif tax.losses is LossRelief.CARRY_BACK:
        taxable, expired = _carried_back(profit, tax.carry_back_years or years)
    else:
        taxable, expired = _carried_forward(profit)
    days = np.minimum(np.maximum(boundaries, production.first_oil_day), last_day)
    return Ledger.of({Item.INCOME_TAX: -tax.rate * taxable}, days[:-1], days[1:]), expired


def _carried_forward(profit: Series) -> tuple[Series, float]:
    """Profit is taxed only as its running total reaches a new height."""
    running_total = np.concatenate(([0.0], profit.cumsum()))
    taxed_so_far = np.maximum.accumulate(running_total)
    return taxed_so_far[1:] - taxed_so_far[:-1], float(taxed_so_far[-1] - running_total[-1])


def _carried_back(profit: Series, most_years: int) -> tuple[Series, float]:
    """A loss undoes the taxed profit of earlier years, the oldest first. The rest is carried forward."""
    taxable: list[float] = []
    still_taxed: list[float] = []
    unused = 0.0
    for year, amount in enumerate(profit.tolist()):
        if amount >= 0:
            taxable.append(max(amount - unused, 0.0))
            unused = max(unused - amount, 0.0)
        else:
            loss = -amount
            for earlier in range(max(year - most_years, 0), year):
                undone = min(loss, still_taxed[earlier])
                still_taxed[earlier] -= undone
                loss -= undone
            taxable.append(amount + loss)
            unused += loss
        still_taxed.append(max(taxable[-1], 0.0))
    return np.array(taxable), unused
