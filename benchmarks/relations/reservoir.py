"""A tiny box that is its own mirror image about its middle row, in any system of units.

It dips and grows more permeable along i. Its fourth layer is tight, and its fifth is inactive.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta

Column = tuple[int, int]

SIDE = 5
AXIS = 3
PAY_LAYERS = 3
TIGHT_LAYER = 4
INACTIVE_LAYER = 5
WIDTH_M = 100.0
THICKNESS_M = 5.0
START = date(2030, 1, 27)
UNIT_SYSTEMS = ("METRIC", "FIELD", "LAB")

_PERMEABILITY_MD = (120.0, 40.0, 80.0, 1e-5, 50.0)
_FOOT, _BARREL, _PSI, _POUND = 0.3048, 0.158987294928, 0.0689475729317, 0.45359237
# Not the product's table, which is under test.
_SIZES = {
    "FIELD": {"m": _FOOT, "bar": _PSI, "liquid": _BARREL, "gas": 1000 * _FOOT**3, "day": 1, "kg/m3": _POUND / _FOOT**3},
    "LAB": {"m": 0.01, "bar": 1.01325, "liquid": 1e-6, "gas": 1e-6, "day": 1 / 24, "kg/m3": 1000},
}  # fmt: skip


@dataclass(frozen=True)
class Quantity:
    """A value in METRIC units. `unit` is like `liquid day^-1`."""

    value: float
    unit: str

    def to(self, units: str) -> float:
        value = self.value
        for factor in self.unit.split():
            name, _, power = factor.partition("^")
            value /= _SIZES[units][name] ** int(power or 1) if units in _SIZES else 1
        return value


Item = Quantity | str | float | None


def metres(value: float) -> Quantity:
    return Quantity(value, "m")


def bar(value: float) -> Quantity:
    return Quantity(value, "bar")


def rate(value: float, fluid: str = "liquid") -> Quantity:
    return Quantity(value, f"{fluid} day^-1")


def productivity(value: float) -> Quantity:
    """A productivity index, or a connection factor."""
    return Quantity(value, "liquid day^-1 bar^-1")


def date_of(day: int) -> date:
    return START + timedelta(days=day)


def top_m(i: int) -> float:
    """Shallow, so that a well with a datum of zero still flows."""
    return 200.0 + 4 * i


def rock_quality(i: int) -> float:
    return 0.7 + 0.15 * i


def mirrored(column: Column) -> Column:
    return column[0], 2 * AXIS - column[1]


def item_text(item: Item, units: str) -> str:
    value = item.to(units) if isinstance(item, Quantity) else item
    return "1*" if value is None else value if isinstance(value, str) else f"{value:.10g}"


def sections(units: str) -> str:
    """The deck from RUNSPEC to the totals in SUMMARY."""

    def keyword(name: str, *rows: Iterable[Item]) -> str:
        lines = (" ".join(item_text(item, units) for item in row) for row in rows)
        return f"{name}\n  " + "\n  ".join(lines) + " /\n"

    def everywhere(name: str, size_m: float) -> str:
        return keyword(name, [f"{area * INACTIVE_LAYER}*{item_text(metres(size_m), units)}"])

    def gas(pressure: float, volume: float, viscosity: float) -> list[Item]:
        return [bar(pressure), Quantity(volume, "liquid gas^-1"), viscosity]

    area, along = SIDE * SIDE, range(1, SIDE + 1)
    permeability = [[md * rock_quality(i) for i in along] for md in _PERMEABILITY_MD for _ in along]
    return "".join(
        [
            f"RUNSPEC\nOIL\nWATER\nGAS\n{units}\nUNIFOUT\n",
            keyword("DIMENS", [SIDE, SIDE, INACTIVE_LAYER]),
            keyword("START", [f"{START:%d %b %Y}".upper()]),
            keyword("TABDIMS", [1, 1]),
            keyword("EQLDIMS", [1]),
            keyword("WELLDIMS", [8, 5, 6, 8, "6*", 2, 2]),
            keyword("ACTDIMS", [10]),
            "GRID\n",
            everywhere("DX", WIDTH_M),
            everywhere("DY", WIDTH_M),
            everywhere("DZ", THICKNESS_M),
            keyword("TOPS", *[[metres(top_m(i)) for i in along]] * SIDE),
            keyword("PORO", [f"{area * INACTIVE_LAYER}*0.2"]),
            keyword("PERMX", *permeability),
            keyword("PERMY", *permeability),
            keyword("PERMZ", [f"{area}*{md / 10:g}" for md in _PERMEABILITY_MD]),
            keyword("ACTNUM", [f"{area * TIGHT_LAYER}*1", f"{area}*0"]),
            "PROPS\n",
            keyword("DENSITY", [Quantity(density, "kg/m3") for density in (850, 1020, 0.9)]),
            keyword("ROCK", [bar(100), Quantity(6e-5, "bar^-1")]),
            keyword("PVTW", [bar(100), 1.01, Quantity(4e-5, "bar^-1"), 0.6, 0]),
            keyword("PVDO", [bar(1), 1.22, 1.5], [bar(600), 1.12, 1.7]),
            keyword("PVDG", gas(1, 1, 0.012), gas(100, 0.01, 0.016), gas(600, 0.002, 0.03)),
            keyword("SWOF", [0.2, 0, 0.9, 0], [0.5, 0.2, 0.3, 0], [0.85, 0.6, 0, 0], [1, 1, 0, 0]),
            keyword("SGOF", [0, 0, 0.9, 0], [0.3, 0.2, 0.3, 0], [0.79, 0.9, 0, 0]),
            "SOLUTION\n",
            # Water flows from the start, and more of it from the lower layers, so workovers have a worst one.
            keyword("PRESSURE", *[[bar(100 + 0.075 * (top_m(i) - 210 + k * THICKNESS_M)) for i in along]
                                  for k in range(INACTIVE_LAYER) for _ in along]),
            keyword("SWAT", [f"{area}*{saturation}" for saturation in (0.22, 0.3, 0.45, 0.3, 0.3)]),
            keyword("SGAS", [f"{area * INACTIVE_LAYER}*0"]),
            "SUMMARY\nFOPT\nFGPT\nFWPT\nFWIT\nFGIT\n",
        ]
    )  # fmt: skip
