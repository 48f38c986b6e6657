"""Joining cells into blocks."""

import threading

import numpy as np
import pytest

from evaluator_service.deck import Deck
from evaluator_service.screening import resolution
from evaluator_service.screening.coarsening import coarsen
from evaluator_service.screening.start import initialize
from fieldplan.plan import Plan
from tests.screening.mature_field import AQUIFERS, keyword
from tests.screening.small_field import column, deck_text, injector, open_field, producer

WALL = "EQUALS\n MULTX {} 5 5 1 {} 1 4 /\n/\n"


def cells_of(folder, text):
    field = open_field(folder, text)
    return initialize(
        field.model.decks[0], field.model.simulator, field.empty_folder(), threading.Event()
    ).cells


@pytest.fixture
def coarse(monkeypatch):
    monkeypatch.setattr(resolution, "BLOCK_LIMITS", (100, 100, 100))


def test_a_small_grid_is_left_as_it_is(tmp_path):
    assert coarsen(cells_of(tmp_path, deck_text(contact_m=2005)), 2500).count == 243


@pytest.mark.parametrize(("multiplier", "last_j"), [(0, 12), (1e-4, 12), (0, 7)])
def test_no_block_spans_a_fault(tmp_path, multiplier, last_j):
    cells = cells_of(tmp_path, deck_text((12, 12, 4), grid=WALL.format(multiplier, last_j)))
    blocks = coarsen(cells, 100)
    of_cell = blocks.of_cell[cells.number]
    assert blocks.count <= 100
    assert (of_cell[4, :last_j] != of_cell[5, :last_j]).all()


def test_no_block_holds_both_the_oil_zone_and_the_water_zone(tmp_path):
    cells = cells_of(tmp_path, deck_text((12, 12, 4), contact_m=2005))
    of_cell = coarsen(cells, 100).of_cell[cells.number]
    assert not np.intersect1d(of_cell[:, :, 0], of_cell[:, :, 1:]).size


def test_water_far_from_the_oil_is_joined_first(tmp_path):
    sunk = "TOPS\n" + " 6*2000 34*2100\n" * 12 + "/\nNNC\n 6 6 2 7 6 1 10 /\n/\n"
    cells = cells_of(tmp_path, deck_text((40, 12, 2), contact_m=2050, grid=sunk))
    of_cell = coarsen(cells, 300).of_cell
    sizes = np.bincount(of_cell)[of_cell[cells.number]]
    assert (sizes[:6] == 1).all()
    assert sizes[16:, :8].min() == 8 * 8 * 2


def test_a_dearer_run_affords_more_blocks(tmp_path):
    def blocks(cells, steps):
        (tmp_path / "CASE.DATA").write_text(deck_text(live=True, schedule=f"TSTEP\n {steps}*10 /"))
        return resolution.affordable_blocks(cells, Deck.open(tmp_path, "CASE.DATA").facts)

    assert blocks(9_000, 90) == 2_500
    assert (
        8_000 == blocks(40_000, 30) < blocks(70_000, 34) < blocks(70_000, 240) < blocks(10**6, 240) == 25_000
    )


def test_the_cells_of_a_numerical_aquifer_stay_apart(tmp_path):
    chain = keyword("AQUNUM", *(f"1 {i} 12 4 1e4 5000 0.3 300 2030" for i in (11, 12)))
    grid = chain + keyword("AQUCON", "1 1 1 1 12 1 4 I-")
    cells = cells_of(tmp_path, deck_text((12, 12, 4), runspec=AQUIFERS, grid=grid))
    of_cell = coarsen(cells, 100).of_cell
    assert np.bincount(of_cell)[of_cell[cells.number[10:, 11, 3]]].tolist() == [1, 1]


def test_blocks_in_a_row_conduct_as_darcy_says(tmp_path):
    blocks = coarsen(cells_of(tmp_path, deck_text((300, 1, 1))), 100)
    assert blocks.count == 100
    darcy = 200 * 9.869233e-16 * 1e5 / 1e-3 * 86_400 * (50 * 5) / 150
    assert blocks.transmissibility == pytest.approx(darcy, rel=1e-4)


def test_water_does_not_cross_a_sealing_fault(tmp_path, coarse):
    field = open_field(tmp_path, deck_text((12, 12, 4), grid=WALL.format(0, 12)))
    alone = producer(column(6, 5), bhp_bar=150)
    beside = field.screen(Plan((alone, injector(column(5, 5), 300))))
    assert beside.totals["FWIT"] > 0
    assert beside.totals["FOPT"] == pytest.approx(field.screen(Plan((alone,))).totals["FOPT"], rel=1e-3)


def test_a_coarse_flood_held_by_pressure_agrees_with_the_simulator(tmp_path, coarse):
    field = open_field(tmp_path, deck_text((12, 12, 4)))
    layers = (1, 2, 3, 4)
    plan = Plan((producer(column(10, 10, layers), bhp_bar=190), injector(column(3, 3, layers), 5000, 215)))
    screened, real = field.screen(plan).totals, field.simulate(plan).totals
    assert screened["FOPT"] == pytest.approx(real["FOPT"], rel=0.08)
    assert screened["FWIT"] == pytest.approx(real["FWIT"], rel=0.1)
