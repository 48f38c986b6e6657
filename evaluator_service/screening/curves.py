"""The deck's relative permeability curves, in whichever keywords it gives them."""

from __future__ import annotations

import numpy as np

from evaluator_service.deck.facts import Facts
from evaluator_service.screening.arrays import Floats
from evaluator_service.screening.tables import Tables, numbers

_STRAIGHT = np.array([[0.0, 0.0], [1.0, 1.0]])
"""For a phase that is never there."""
_LET_ROWS = 60


def read_curves(facts: Facts, region: int) -> list[Floats]:
    """Rows of a phase's own saturation and its permeability, for each column of Fluids.permeability.

    Raises InputError if a table is missing.
    """
    tables, phases = Tables(facts.reading), facts.runspec.phases
    water = gas = oil_in_water = oil_in_gas = _STRAIGHT
    if "water" in phases:
        if tables.has("SWOF") or tables.has("SWOFLET"):
            water = (
                tables.rows("SWOF", region, 4) if tables.has("SWOF") else _let(tables, "SWOFLET", region, 0.0)
            )
            oil_in_water = np.column_stack([1 - water[:, 0], water[:, 2]])[::-1]
        else:
            water = tables.rows("WSF", region, 2) if tables.has("WSF") else tables.rows("SWFN", region, 3)
    if "gas" in phases:
        connate = water[0, 0]
        if tables.has("SGFN") or tables.has("GSF"):
            gas = tables.rows("SGFN" if tables.has("SGFN") else "GSF", region, 3)
        else:
            gas = _gas_and_oil(tables, region, connate)
            oil_in_gas = np.column_stack([1 - connate - gas[:, 0], gas[:, 2]])[::-1]
    if tables.has("SOF3"):
        oil_in_water = tables.rows("SOF3", region, 3)
        oil_in_gas = oil_in_water[:, ::2]
    elif tables.has("SOF2"):
        oil_in_water = oil_in_gas = tables.rows("SOF2", region, 2)
    if "water" not in phases:
        oil_in_water = oil_in_gas
    return [rows[:, :2] for rows in (water, gas, oil_in_water, oil_in_gas)]


def _gas_and_oil(tables: Tables, region: int, connate: float) -> Floats:
    """Rows as SGOF has them."""
    if tables.has("SLGOF"):
        rows = tables.rows("SLGOF", region, 4)[::-1]
        return np.column_stack([1 - rows[:, 0], rows[:, 1:]])
    return (
        _let(tables, "SGOFLET", region, connate) if tables.has("SGOFLET") else tables.rows("SGOF", region, 4)
    )


def _let(tables: Tables, name: str, region: int, connate: float) -> Floats:
    """Rows of the saturation of water or gas, its permeability and oil's, by Lomeland, Ebeltoft and Thomas."""
    items = np.zeros(12)
    given = numbers(tables.record(name, region))[:12]
    items[: len(given)] = np.nan_to_num(given)
    lowest, critical, residual = items[0], items[1], items[7]
    highest = 1 - connate - residual
    saturations = np.union1d([lowest, 1 - connate], np.linspace(critical, highest, _LET_ROWS))
    share = ((saturations - critical) / (highest - critical)).clip(0, 1)

    def curve(own: Floats, low: float, elevation: float, top: float, end: float) -> Floats:
        return np.asarray(end * own**low / (own**low + elevation * (1 - own) ** top))

    return np.column_stack([saturations, curve(share, *items[2:6]), curve(1 - share, *items[8:12])])
