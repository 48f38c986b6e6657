"""Builds profiles and wells, and reads appraisals."""

import numpy as np

from fieldplan.plan import Role, Well

BARREL = 0.158987294928
YEAR = 365.25


def yearly(*barrels, **more):
    days = [YEAR * year for year in range(len(barrels) + 1)]
    return {"days": days, "oil_produced": [0, *np.cumsum(barrels)]} | more


def well(start=0, end=0, role=Role.PRODUCER, **more):
    return Well("W", role, drilling_start_day=start, open_day=end, **more)


def cash(appraisal):
    return {item.name: sum(item.cash) for item in appraisal.line_items}


def by_period(appraisal, name):
    return next(list(item.cash) for item in appraisal.line_items if item.name == name)


def noted(appraisal, words):
    return any(words in note for note in appraisal.notes)
