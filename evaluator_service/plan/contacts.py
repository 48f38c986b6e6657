"""The depths of the fluid contacts that a deck's EQUIL gives."""

from __future__ import annotations

from evaluator_service.deck import Deck
from evaluator_service.grid import Grid
from fieldplan.errors import InputError
from fieldplan.plan import Cell

_CONTACTS = {"above_owc_m": (3, {"oil", "water"}, "oil-water"), "below_goc_m": (5, {"oil", "gas"}, "gas-oil")}


class Contact:
    def __init__(self, field: str, deck: Deck, grid: Grid) -> None:
        item, phases, name = _CONTACTS[field]
        found = deck.facts.reading.find("EQUIL", "SOLUTION")
        if not (found and found[-1].records and phases <= deck.phases):
            raise InputError(
                f"The deck's EQUIL gives no {name} contact. Give a `depth` instead.", field=field
            )
        self._depths_m = [(each.number(item) or 0.0) * deck.units.length.size for each in found[-1].records]
        self._rock = grid.rock

    def depth_m(self, cell: Cell) -> float:
        """In the equilibration region of this cell."""
        region = (self._rock and self._rock.region("EQLNUM", cell)) or 1
        return self._depths_m[min(region, len(self._depths_m)) - 1]
