"""The tiny deck with rock that differs from place to place, and its grid as a real simulator reports it."""

import math
import threading

import pytest

from evaluator_service.deck import Deck
from evaluator_service.problems.probing import probe
from fieldplan.plan import Direction, Plan, Role, Well
from tests.deck.cases import HEAD, Output, swap, write_files
from tests.simulators.conftest import real  # noqa: F401

EAST = """NTG
  144*1 /
MULTIPLY
  PERMX 2 5 8 1 6 1 3 /
  PERMY 0.5 5 8 1 6 1 3 /
  NTG 0.5 5 8 1 6 1 3 /
  PERMX 0.001 1 1 1 1 1 1 /
  PERMY 0.001 1 1 1 1 1 1 /
/
PROPS
"""
REGIONS = """  1.0 1 0 0 /
  0.2 0 0.3 0
  0.8 0.5 0 0
  1.0 1 0 0 /
REGIONS
SATNUM
  144*1 /
FIPNUM
  144*1 /
EQUALS
  SATNUM 2 5 8 4 6 1 3 /
  FIPNUM 2 5 8 4 6 1 3 /
/
"""
PATCHY = swap(
    HEAD,
    *("PROPS\n", EAST, "  1.0 1 0 0 /\n", REGIONS),
    *("TABDIMS\n  1 1 /", "TABDIMS\n  2 1 2* 2 /", "3 3 2 2 /", "3 6 2 2 /"),
    *("FOPR\n", "FOPR\nFOPT\nFWIT\n"),
)
"""From i = 5 on, the rock is half net and anisotropic, and from j = 4 on it has table 2 too. Cell (1, 1, 1) is tight."""


def peaceman(cell, axis="Z", diameter=0.2, skin=0.0):
    """The factor of a connection in PATCHY, from the textbook's formula."""
    i, _, k = cell
    md = (200, 100, 300)[k - 1] * (0.001 if cell == (1, 1, 1) else 1)
    kx, ky, dz = (2 * md, md / 2, 5) if i >= 5 else (md, md, 10)
    (k1, d1), (k2, d2), length = ((kx, 100), (ky, 150), dz) if axis == "Z" else ((ky, 150), (20, dz), 100)
    radius = 0.28 * math.hypot((k2 / k1) ** 0.25 * d1, (k1 / k2) ** 0.25 * d2)
    radius /= (k2 / k1) ** 0.25 + (k1 / k2) ** 0.25
    return 0.00852702 * 2 * math.pi * math.sqrt(k1 * k2) * length / (math.log(2 * radius / diameter) + skin)


def lone_well(completions, later="TSTEP\n 1 /\n", head="2 2 1* OIL"):
    """A deck whose one producer, P1, is held by its pressure, so that its rate shows its productivity."""
    wells = f"WELSPECS\n P1 G {head} /\n/\nCOMPDAT\n {completions} /\n/\n"
    return f"{PATCHY}{wells}WCONPROD\n P1 OPEN BHP 5* 240 /\n/\n{later}"


def p1(cells, **fields):
    direction = Direction.VERTICAL if cells[0][:2] == cells[-1][:2] else Direction.HORIZONTAL
    return Well("P1", Role.PRODUCER, cells, direction, **fields)


class Bench:
    _grids = {}  # noqa: RUF012

    def __init__(self, simulator, fresh):
        self._simulator, self._fresh = simulator, fresh
        if simulator.name not in self._grids:
            deck = self._open(lone_well("P1 2 2 1 3"))
            self._grids[simulator.name] = probe(deck, simulator, write_files(fresh(), {"empty": ""}))
        self.grid = self._grids[simulator.name]

    def _open(self, text):
        return Deck.open(write_files(self._fresh(), {"CASE.DATA": text}), "CASE.DATA")

    def write(self, text, *wells):
        deck, inert_gas = self._open(text), self._simulator.needs_inert_gas
        return deck, deck.write_case(Plan(wells), self.grid, self._fresh(), inert_gas=inert_gas)

    def run(self, text, *wells):
        deck, path = self.write(text, *wells)
        self._simulator.simulate(path, deck.end_day, threading.Event())
        return Output(path)

    def factors(self, text, *wells):
        """Those that the simulator gave P1 at the end."""
        return {cell: factor for cell, (_, factor) in self.run(text, *wells).connections("P1").items()}

    def assert_as_typed(self, text, well, typed):
        """Returns the vectors."""
        found, expected = self.run(text, well).vectors(), self.run(typed).vectors()
        for key, values in expected.items():
            assert found[key] == pytest.approx(values, rel=1e-4), key
        return found


@pytest.fixture
def bench(real, fresh):  # noqa: F811
    return Bench(real, fresh)
