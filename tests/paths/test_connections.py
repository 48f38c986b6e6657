"""The factors of a path's connections, against OPM's own WELTRAJ and COMPTRAJ and against the textbook."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from evaluator_service.deck.lives import life_of
from evaluator_service.deck.move_notes import move_notes
from evaluator_service.passages import passages_of
from evaluator_service.screening.wells import new_life, revised_life
from evaluator_service.simulators import Host
from fieldplan.errors import InputError
from fieldplan.plan import Plan
from tests.deck.cases import GRID, PLAIN, STEP
from tests.deck.relocating import bench, lone_well, p1, peaceman, real  # noqa: F401
from tests.paths.fields import (
    TURNED,
    corner_points,
    deck_text,
    deviated,
    faulted,
    length_of,
    on_turned_map,
    opened,
    random_path,
)

# ruff: noqa: F811

GRIDS = {
    "boxes": (corner_points(lambda x, y, i: 2000 + 0 * x), "METRIC", ""),
    "faulted": (corner_points(faulted, lean=0.3, skew=20), "METRIC", ""),
    "faulted, in feet": (corner_points(faulted, lean=0.3, skew=20), "FIELD", ""),
    "faulted, on a map": (corner_points(faulted), "METRIC", TURNED),
}


def by_opm(text, names):
    """For each well, from its cells in order to their factor and Kh."""
    from opm.io.ecl_state import EclipseState
    from opm.io.parser import Parser
    from opm.io.schedule import Schedule

    deck = Parser().parse_string(text)
    schedule = Schedule(deck, EclipseState(deck))
    return [
        {(c.i + 1, c.j + 1, c.k + 1): (c.cf, c.kh) for c in schedule.get_well(name, 0).connections()}
        for name in names
    ]


def trajectory_text(well, unit_m):
    name, path = well.name, np.array(well.path) / unit_m
    rows = [
        f" {name} 1 {x!r} {y!r} {z!r} {length_of(path[: n + 1])!r} /\n"
        for n, (x, y, z) in enumerate(path.tolist())
    ]
    return (
        f"WELSPECS\n {name} G 1 1 1* OIL /\n/\nWELTRAJ\n{''.join(rows)}/\nCOMPTRAJ\n"
        f" {name} 1 0 {length_of(path)!r} 2* OPEN 2* {well.diameter_m / unit_m!r} 1* {well.skin} /\n/\n"
    )


@pytest.mark.parametrize("shape", GRIDS)
def test_random_paths_have_the_cells_and_the_factors_of_comptraj(shape, tmp_path):
    pytest.importorskip("opm")
    geometry, units, more = GRIDS[shape]
    text, unit_m = deck_text(*geometry, units, more), 0.3048 if units == "FIELD" else 1.0
    deck, grid = opened(text, Host.load().simulator("embedded"), tmp_path)
    random, wells = np.random.default_rng(14), []
    for n in range(60):
        centre = grid.centres_m[random.integers(1, 7), random.integers(1, 5), random.integers(6)] / unit_m
        heel = centre + np.append(random.uniform(-40, 40, 2), random.uniform(-12, 2))
        heel = on_turned_map(*heel) if more else heel * unit_m
        path = random_path(random, heel, random.uniform(150, 600) * unit_m, (0, 80) if n % 3 else (80, 92))
        wells.append(deviated(path, f"W{n}", diameter_m=0.2 * unit_m, skin=n % 4 - 1.0))
    wells = [well for well in wells if passages_of(well, grid)]
    names = [well.name for well in wells]

    written = by_opm(deck.write_case(Plan(tuple(wells)), grid, tmp_path / "case").read_text(), names)
    expected = by_opm(text + "".join(trajectory_text(well, unit_m) for well in wells) + STEP, names)
    compared = 0
    for well, ours, theirs in zip(wells, written, expected, strict=True):
        assert ours.keys() == theirs.keys(), well.name
        # Of a cell that is entered twice, OPM keeps only the last stretch.
        for cell, count in Counter(passage.cell for passage in passages_of(well, grid)).items():
            if count == 1:
                assert ours[cell] == approx(theirs[cell], rel=0.02, abs=0), (well.name, cell)
                compared += 1
    assert compared > 200


SLANT = ((410, 200, 2008), (490, 260, 2018))
"""From the top of cell (5, 2, 1) to its base. That has 400, 100 and 20 mD, and is half net."""


def slant_factor(skin=0.0):
    def along(length, k1, d1, k2, d2):
        radius = 0.28 * math.sqrt(math.sqrt(k2 / k1) * d1**2 + math.sqrt(k1 / k2) * d2**2)
        radius /= (k2 / k1) ** 0.25 + (k1 / k2) ** 0.25
        return 0.00852702 * 2 * math.pi * math.sqrt(k1 * k2) * length / (math.log(radius / 0.1) + skin)

    return math.hypot(along(80, 100, 150, 20, 5), along(60, 400, 100, 20, 5), along(5, 400, 100, 100, 150))


def test_a_slanted_bore_gets_the_textbooks_factor_in_the_simulator_and_in_screening(bench):
    well = deviated(SLANT, diameter_m=0.2, skin=2.0)
    found = bench.run(lone_well("P1 2 2 1 3"), well).connections("NEW")
    assert found == {(5, 2, 1): ("X", approx(slant_factor(skin=2), rel=1e-4))}
    [(_, _, screened)] = new_life(well, bench.grid).connections
    assert screened.factor == approx(found[5, 2, 1][1], rel=1e-6)
    assert screened.kh_md_m == approx(math.hypot(80 * 2000**0.5, 60 * 8000**0.5, 5 * 200), rel=1e-4)


def test_a_rising_path_and_its_laterals_keep_their_order_and_share_their_cells(bench):
    path = ((150, 200, 2032), (150, 200, 2002))
    laterals = (((150, 200, 2017), (250, 200, 2017)), ((150, 200, 2017), (50, 200, 2017)))
    found = bench.run(lone_well("P1 3 5 1 3"), deviated(path, laterals=laterals, diameter_m=0.2)).connections(
        "NEW"
    )
    expected = {
        (2, 2, 3): peaceman((2, 2, 3)),
        (2, 2, 2): math.hypot(peaceman((2, 2, 2)), peaceman((2, 2, 2), "X")),
        (2, 2, 1): peaceman((2, 2, 1)),
        (3, 2, 2): peaceman((3, 2, 2), "X") / 2,
        (1, 2, 2): peaceman((1, 2, 2), "X") / 2,
    }
    assert list(found) == list(expected)
    assert {cell: factor for cell, (_, factor) in found.items()} == approx(expected, rel=1e-4)


@pytest.mark.parametrize("ratio", [None, 3.0], ids=["computed", "given"])
def test_a_deck_well_keeps_its_ratio_and_its_multiplier_on_a_path(bench, ratio):
    records = [f"P1 2 2 {k} {k} OPEN 1* {ratio * peaceman((2, 2, k)) if ratio else '1*'} 0.2" for k in (1, 2)]
    text = lone_well(" /\n".join(records), later="WPIMULT\n P1 2 /\n/\nTSTEP\n 1 /\n")
    well = deviated(SLANT, "P1", controls=())
    assert bench.factors(text, well) == approx({(5, 2, 1): 2 * (ratio or 1) * slant_factor()}, rel=1e-4)

    facts = bench.write(text)[0].facts
    well = replace(well, cells=((5, 2, 1),))
    [(_, _, screened)] = revised_life(life_of(facts.states("P1"), (), 0), well, facts, bench.grid).connections
    assert (screened.factor, screened.multiplier) == approx(((ratio or 1) * slant_factor(), 2), rel=1e-4)


@pytest.mark.parametrize(("kh_share", "ratio"), [(0.4, 1.0), (2.0, 2.0)])
def test_a_path_does_not_inherit_that_the_decks_bore_crossed_only_a_part_of_its_cells(bench, kh_share, ratio):
    text = lone_well(f"P1 2 2 1 1 OPEN 1* {kh_share * peaceman((2, 2, 1))} 0.2 {kh_share * 200 * 10}")
    found = bench.factors(text, deviated(SLANT, "P1", controls=()))
    assert found == approx({(5, 2, 1): ratio * slant_factor()}, rel=1e-4)
    [note] = move_notes(bench.write(text)[0].facts, ["P1"], bench.grid, "")
    assert note.endswith("is spared that, and has: P1 1." if kh_share < 1 else "has a ratio of 1.")


def test_a_path_through_the_decks_own_cells_is_no_mere_shift(bench):
    well = deviated(((150, 200, 2017), (150, 200, 2002)), "P1", controls=())
    found = bench.factors(lone_well("P1 2 2 1 2 OPEN 2* 0.2"), well)
    assert list(found) == [(2, 2, 2), (2, 2, 1)]
    assert list(found.values()) == approx([peaceman((2, 2, 2)) / 2, peaceman((2, 2, 1))], rel=1e-4)


def test_a_row_with_a_length_completes_a_part_of_its_toe(bench):
    cells = ((1, 3, 1), (2, 3, 1), (3, 3, 1))
    found = bench.factors(lone_well("P1 2 2 1 3 OPEN 2* 0.2"), p1(cells, length_m=230))
    assert list(found.values()) == approx(peaceman(cells[0], "X") * np.array([1, 1, 0.3]), rel=2e-3)


def test_a_path_that_cannot_be_connected_is_refused(open_deck):
    deck = open_deck(PLAIN)
    with pytest.raises(InputError, match="NEW's path meets no active cell"):
        deck.check_plan(Plan((deviated(((550, 700, 1900), (550, 700, 2100))),)), GRID)
    with pytest.raises(InputError, match="need PERMX"):
        deck.check_plan(Plan((deviated(SLANT),)), GRID)
