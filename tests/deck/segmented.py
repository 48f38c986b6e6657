"""Segmented wells in the tiny deck, typed out, and a reader of the segments that a working copy has."""

import re
from dataclasses import replace

import numpy as np

from evaluator_service.grid import Rock
from fieldplan.plan import Direction, Role, Well
from tests.deck.cases import GRID, HEAD, swap
from tests.screening.mature_field import keyword

ROOMY = swap(HEAD, "3 3 2 2 /", "4 9 2 3 /\nWSEGDIMS\n  1 9 5 /", "FOPR\n", "FOPR\nFOPT\n")
DAYS = "TSTEP\n  2*2 /\n"
_PERMEABILITIES = np.array([(200, 200, 20), (100, 100, 20), (300, 300, 20)], np.float32)
_SIZES = np.array([(100, 150, 10)] * 3, np.float32)
ROCKY = replace(
    GRID, rock=Rock(np.where(GRID.active, np.arange(3), -1), _PERMEABILITIES, _SIZES, np.ones(3), {})
)
"""With the rock that a path's connection factors need."""


def deck_with(*wells, head=ROOMY, later=DAYS):
    """Each is held by its pressure, so that its rate shows what the tubing and the devices cost it."""
    return head + "".join(wells) + keyword("WCONPROD", "'P*' OPEN BHP 5* 230") + later


def plain(cells, name="P1", datum="1*"):
    axis = "Z" if cells[0][:2] == cells[-1][:2] else "X" if cells[0][1] == cells[-1][1] else "Y"
    text = keyword("WELSPECS", f"{name} G {cells[0][0]} {cells[0][1]} {datum} OIL")
    return text + keyword("COMPDAT", *(f"{name} {i} {j} {k} {k} OPEN 2* 0.2 3* {axis}" for i, j, k in cells))


def row(i, k=1, count=3, j=1):
    """Along y, where the tiny deck is level and its cells are 150 m long."""
    return tuple((i, j + n, k) for n in range(count))


def along_y(cells, depth, devices=(), name="P1", pipe="0.05 0.001", first=1):
    """A node in the middle of each cell, and a branch for each device, whose record has `{n}` for its segment.

    The heel lies 20 m from the top segment, which is 3 m higher. `first` is the length at the top.
    """
    count = len(cells)
    segments = [f"2 2 1 1 95 3 {pipe}", *[f"3 {count + 1} 1 2 150 0 {pipe}"] * (count > 1)]
    segments += [
        f"{count + 2 + n} {count + 2 + n} {n + 2} {n + 2} 0.1 0 0.1 1E-4" for n in range(len(devices))
    ]
    inlets = [
        f"{i} {j} {k} {n + 2 if devices else 1} {first + 20 + 150 * n} {first + 170 + 150 * n}"
        for n, (i, j, k) in enumerate(cells)
    ]
    text = plain(cells, name, depth - 3) + keyword(
        "WELSEGS", f"{name} {depth - 3} {first} 1* INC HF-", *segments
    )
    text += keyword("COMPSEGS", name, *inlets)
    for n, device in enumerate(devices):
        kind, _, items = device.format(n=count + 2 + n).partition(" ")
        text += keyword(kind, f"{name} {items}")
    return text


def planned(cells=(), name="P1", **fields):
    is_vertical = not cells or cells[0][:2] == cells[-1][:2]
    direction = (
        Direction.DEVIATED if "path" in fields else Direction("vertical" if is_vertical else "horizontal")
    )
    return Well(name, Role.PRODUCER, cells, direction, **fields)


def rows_of(text, name):
    """The numbers in each record of all keywords of this name, with None for any other item."""
    rows = []
    for body in re.findall(rf"^{name}\n(.*?)^/", text, re.MULTILINE | re.DOTALL):
        for record in re.sub("--.*", "", body).split("/")[:-1]:
            words = re.sub(r"(\d+)\*", lambda count: " x" * int(count[1]), record).split()
            rows.append([float(word) if re.fullmatch(r"[-\d.][-\d.eE]*", word) else None for word in words])
    return rows


def assert_same(found, expected, rel=2e-4):
    assert expected["FOPT"][-1] > 100
    for key, values in expected.items():
        assert all(abs(a - b) <= rel * abs(b) for a, b in zip(found[key], values, strict=True)), (
            key,
            found[key],
            values,
        )
