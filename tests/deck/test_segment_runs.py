"""Moved, redrawn and new segmented wells give in OPM Flow what the same wells do when they are typed out."""

import math
import shutil
import threading
from dataclasses import replace

import numpy as np
import pytest

from evaluator_service.deck import Deck
from evaluator_service.passages import cells_of, section_of
from evaluator_service.problems.probing import probe
from evaluator_service.simulators import Host
from fieldplan.plan import Control, Direction, Plan
from tests.deck.cases import GRID, Output, column, swap
from tests.deck.segmented import (
    DAYS,
    ROCKY,
    ROOMY,
    along_y,
    assert_same,
    deck_with,
    plain,
    planned,
    row,
    rows_of,
)
from tests.evaluator import test_histories as histories
from tests.screening.mature_field import keyword
from tests.screening.small_field import deck_text, open_field
from tests.simulators.conftest import real  # noqa: F401

VALVE = "WSEGVALV {{n}} 0.8 {}"
NEW = {"controls": (Control(bhp_bar=230),), "diameter_m": 0.2}
UNSIZED = swap(ROOMY, "WSEGDIMS\n  1 9 5 /", "")
WIDE = swap(ROOMY, "1 9 5 /", "4 20 9 /")


@pytest.fixture
def run(real, open_deck, fresh):  # noqa: F811
    def run(text, *wells):
        deck = open_deck(text)
        path = deck.write_case(Plan(wells), ROCKY, fresh(), inert_gas=real.needs_inert_gas)
        real.simulate(path, deck.end_day, threading.Event())
        return Output(path).vectors()

    return run


def upright(i, j, top, name="P1"):
    """Three layers under a choke, in absolute terms, with one connection's depth given."""
    segments = (
        f"2 2 1 1 12 {top + 2} 0.04 1E-3",
        f"3 3 1 2 24 {top + 14} 0.03 1E-3",
        f"4 4 1 3 37 {top + 27} 0.03 1E-3",
    )
    inlets = f"{i} {j} 1 1 12 22 2* {top + 7}", f"{i} {j} 2 1 22 32", f"{i} {j} 3 1 32 42"
    text = plain(column(i, j), name, top) + keyword("WELSEGS", f"{name} {top} 0 1* ABS HFA", *segments)
    return text + keyword("COMPSEGS", name, *inlets) + keyword("WSEGVALV", f"{name} 2 0.8 3E-4")


def test_a_move_to_the_mirror_cells_changes_nothing(run):
    text = swap(deck_with(upright(2, 1, 2000)), "37*1 0 10*1  13*1 0 23*1 0 10*1  37*1 0 10*1", "144*1")
    assert_same(run(text, planned(column(2, 6))), run(text))


def test_moved_wells_sink_with_their_cells_and_lose_the_inactive_ones(run):
    valves = [VALVE.format(area) for area in (5e-5, 1e-4, 2e-4)]
    spirals = ["WSEGSICD {n} {n} 0.002 12 5* 2"] * 3
    text = deck_with(
        along_y(row(1), 2005, valves),
        along_y(row(2, k=2), 2017, spirals, "P2"),
        upright(3, 5, 2002, "P3"),
        head=WIDE,
    )
    moves = planned(row(4)), planned(row(6, k=2)[::2], "P2"), planned(column(8, 5), "P3")
    gapped = swap(
        along_y(row(6, k=2), 2025, spirals, "P2"),
        *(" P2 6 2 2 2 OPEN 2* 0.2 3* Y /\n", "", " 6 2 2 3 171 321 /\n", ""),
        *("WSEGSICD\n P2 6 6 0.002 12 5* 2 /\n/\n", ""),
    )
    typed = deck_with(along_y(row(4), 2011, valves), gapped, upright(8, 5, 2012, "P3"), head=WIDE)
    assert_same(run(text, *moves), run(typed))


def test_a_later_connection_that_falls_in_an_inactive_cell_is_left_out(run):
    workover = keyword("COMPDAT", "P1 1 2 2 2 OPEN 2* 0.2 3* Y") + keyword(
        "COMPSEGS", "P1", "1 2 2 1 171 321"
    )
    text = deck_with(along_y(row(1, k=2, count=1), 2015), later=DAYS + workover + DAYS)
    typed = deck_with(along_y(row(6, k=2, count=1), 2025), later=DAYS + DAYS)
    assert_same(run(text, replace(planned(row(6, k=2, count=1)), direction=Direction.HORIZONTAL)), run(typed))


def test_redrawn_wells_keep_their_devices_strength_for_each_metre(run):
    """Each old device serves 150 m. The new wells are upright, so each new one serves 10 m."""
    valves = [VALVE.format(area) for area in (6e-4, 1.2e-3)]
    by_outlet = ["WSEGSICD {n} {n} 2E-5 9.5", "WSEGSICD {n} {n} 2E-5 5"]
    by_factor = ["WSEGAICD {n} {n} 2E-6 -0.1 7* 2 0.5"] * 2
    later = DAYS + keyword("WSEGVALV", "P1 4 0.8 3E-4", "P1 5 0.4 6E-4") + DAYS
    old = (
        along_y(row(1, count=2), 2005, valves),
        along_y(row(3, count=2), 2009, by_outlet, "P2"),
        along_y(row(5, count=2), 2013, by_factor, "P3"),
    )
    head = swap(ROOMY, "1 9 5 /", "3 5 3 /", "FOPT\n", "FOPT\nSOFR\n  P1 1 /\n/\n")

    def typed(i, name, device):
        depth, text = 2003 + 2 * i, plain(column(i, 6), name, 2000 + 2 * i)
        stubs = [f"{n + 3} {n + 3} {n} {n} 0.1 0 0.1 1E-4" for n in (2, 3, 4)]
        stem = "2 2 1 1 25 3 0.05 0.001", "3 4 1 2 10 10 0.05 0.001"
        text += keyword("WELSEGS", f"{name} {depth - 3} 1 1* INC HF-", *stem, *stubs)
        text += keyword(
            "COMPSEGS", name, *(f"{i} 6 {k} {k + 1} {11 + 10 * k} {21 + 10 * k}" for k in (1, 2, 3))
        )
        return text + keyword(*device)

    new = (
        typed(2, "P1", ("WSEGVALV", *(f"P1 {n} 0.8 6E-5" for n in (5, 6, 7)))),
        # 95 / 9.5 + 150 / 5 devices in 300 m are one in 7.5 m, and 20 in 300 m are one in 15 m.
        typed(4, "P2", ("WSEGSICD", "P2 5 7 2E-5 -0.75")),
        typed(8, "P3", ("WSEGAICD", "P3 5 7 2E-6 -1.5 7* 2 0.5")),
    )
    throttled = DAYS + keyword("WSEGVALV", *(f"P1 {n} 0.8 2E-5" for n in (5, 6, 7))) + DAYS
    plan = planned(column(2, 6)), planned(column(4, 6), "P2"), planned(column(8, 6), "P3")
    found = run(deck_with(*old, head=head, later=later), *plan)
    assert_same(found, run(deck_with(*new, head=swap(head, "3 5 3 /", "3 7 4 /"), later=throttled)))


def test_new_segments_are_those_that_one_would_type(run):
    """On a plain well of the deck that gains a cell later, on a new well, and on one that is like a segmented well."""
    valves, workover = [VALVE.format(1e-4)] * 2, keyword("COMPDAT", "P1 1 3 1 1 OPEN 2* 0.2 3* Y")
    model = along_y(row(8, count=2), 2019, valves, "P2")
    text = deck_with(plain(row(1, count=2)), model, later=DAYS + workover + DAYS)
    plan = (
        planned(has_segments=True, tubing_diameter_m=0.05, roughness_m=0.001),
        planned(row(3, j=4), "P3", has_segments=True, **NEW | {"diameter_m": 0.06}),
        planned(row(5), "P4", like="P2", **NEW),
    )

    def tubing(name, cells, depth, pipe):
        text = keyword(
            "WELSEGS", f"{name} {depth} 0 1* INC HF-", f"2 2 1 1 75 0 {pipe}", f"3 4 1 2 150 0 {pipe}"
        )
        return text + keyword(
            "COMPSEGS",
            name,
            *(f"{i} {j} {k} 1 {150 * n} {150 * n + 150}" for n, (i, j, k) in enumerate(cells)),
        )

    typed = (
        plain(row(1, count=2)) + tubing("P1", row(1, count=2), 2005, "0.05 0.001"),
        model,
        plain(row(3, j=4), "P3").replace(" 0.2 ", " 0.06 ") + tubing("P3", row(3, j=4), 2009, "0.06 4.5E-5"),
        along_y(row(5), 2013, valves + valves[:1], "P4"),
    )
    later = DAYS + workover + keyword("COMPSEGS", "P1", "1 3 1 1 300 450") + DAYS
    assert_same(run(text, *plan), run(deck_with(*typed, head=swap(WIDE, "4 9 2 3", "4 9 2 4"), later=later)))


def test_segments_come_along_to_an_earlier_opening(run):
    valves = [VALVE.format(1e-4)] * 3
    wells = along_y(row(1), 2005, valves) + along_y(row(3), 2009, valves, "P2") + plain(row(8), "P3")
    plan = (
        planned(row(2), open_day=2),
        planned(column(5, 6), "P2", open_day=2),
        planned((), "P3", has_segments=True, tubing_diameter_m=0.05, open_day=2),
    )
    late = deck_with(DAYS, wells, head=WIDE)
    on_time = deck_with("TSTEP\n  2 /\n", wells, head=WIDE, later="TSTEP\n  2 /\n" + DAYS)
    assert_same(run(late, *plan), run(on_time, *plan))


def test_wide_tubing_gives_the_plain_well_and_narrow_tubing_less(run):
    text = deck_with(plain(column(8, 1)), head=UNSIZED)
    path, lateral = ((150, 60, 2005), (150, 840, 2029)), ((150, 320, 2013), (420, 320, 2013))
    branched = planned(cells_of(path, (lateral,), GRID), "P2", path=path, laterals=(lateral,), **NEW)

    def oil(**tubing):
        found = run(text, planned(**tubing), replace(branched, **tubing))
        return np.array([found[key][0] for key in ("FOPT", "WOPR:P1", "WOPR:P2")])

    without = oil()
    assert oil(has_segments=True, tubing_diameter_m=0.25, roughness_m=0) == pytest.approx(without, rel=0.01)
    assert oil(has_segments=True, tubing_diameter_m=0.05)[0] < 0.7 * without[0]


def test_field_units_give_what_metric_ones_do(tmp_path):
    """On the built-in Flow, since 2022.10 gives a valve another strength in these units."""
    pytest.importorskip("opm")

    def oil(is_field):
        length, bar = (1 / 0.3048, 14.503774) if is_field else (1, 1)
        segments = [
            f"{n} {n} {b} {o} {m * length} 0 {0.05 * length} {1e-3 * length}"
            for n, b, o, m in ((2, 1, 1, 25), (3, 2, 2, 0.1))
        ]
        schedule = plain(((1, 1, 1),)).replace(" 0.2 ", f" {0.2 * length} ")
        schedule += keyword("WELSEGS", f"P1 {2002.5 * length} 0 1* INC HF-", *segments)
        schedule += keyword("COMPSEGS", "P1", f"1 1 1 2 0 {50 * length}")
        schedule += keyword("WSEGVALV", f"P1 3 1 {2e-5 * length**2}") + keyword(
            "WCONPROD", f"P1 OPEN BHP 5* {150 * bar}"
        )
        (folder := tmp_path / str(is_field)).mkdir()
        field = open_field(
            folder,
            deck_text(
                (5, 5, 2),
                field=is_field,
                runspec="WSEGDIMS\n 1 3 2 /",
                schedule=schedule + "TSTEP\n 3*0.01 /\n",
            ),
            "embedded",
        )
        new = planned(
            row(5), "P2", has_segments=True, tubing_diameter_m=0.03, controls=(Control(bhp_bar=150),)
        )
        profile = field.simulate(Plan((planned(row(2, k=2)), new)))
        return profile.oil_produced[-1] / profile.initial_oil_in_place

    assert oil(True) == pytest.approx(oil(False), rel=2e-3)


@pytest.mark.parametrize("simulator", ["flow", "embedded"])
def test_a_new_segmented_well_restarts_from_the_history(tmp_path, monkeypatch, flow, simulator):
    pytest.importorskip("opm")
    text = histories.mature(histories.SEGMENTS, runspec="WSEGDIMS\n 1 4 1 /").replace("20*50", "4*50")
    field = open_field(tmp_path, text, simulator)
    plan = Plan((replace(histories.INFILL.wells[0], like="N", cells=(*column(5, 9), (5, 8, 3))),))
    whole, spans = field.simulate(plan), histories.watch(monkeypatch, field)
    histories.assert_same(histories.run(field, plan), whole)
    assert spans[-1][0] >= 350


def test_screening_takes_moved_and_redrawn_wells_for_plain_ones(tmp_path, flow):
    wells = plain(column(1, 1), datum=2002.5) + keyword(
        "WELSEGS", "P1 2002.5 0 1* INC HF-", "2 4 1 1 5 5 0.2 1e-4"
    )
    wells += keyword("COMPSEGS", "P1", *(f"1 1 {k} 1 {5 * k - 5} {5 * k}" for k in (1, 2, 3)))
    wells += keyword("WCONPROD", "P1 OPEN BHP 5* 150") + "TSTEP\n 10*5 /\n"
    field = open_field(tmp_path, deck_text((5, 5, 3), runspec="WSEGDIMS\n 1 4 1 /", schedule=wells))
    for cells in (column(3, 3), row(3, k=2)):
        plan = Plan((planned(cells),))
        assert field.screen(plan).oil_produced[-1] == pytest.approx(
            field.simulate(plan).oil_produced[-1], rel=0.02
        )


def test_drogons_a4_flows_when_it_is_moved_copied_and_redrawn(drogon, tmp_path):
    pytest.importorskip("opm")
    folder = tmp_path / "eclipse"
    shutil.copytree(drogon / "realization-0/iter-0/eclipse", folder, copy_function=shutil.copyfile)
    schedule = folder / "model/GREENFIELD.SCH"
    opening = keyword("WELOPEN", "A4 OPEN") + "TSTEP\n 1 /\n"
    schedule.write_text(schedule.read_text().partition("DATES")[0] + opening)
    deck, simulator = Deck.open(folder, "model/GREENFIELD.DATA"), Host.load().simulator("embedded")
    assert (deck.wells["A4"].has_segments, deck.wells["A4"].unmovable) == (True, "")
    grid = probe(deck, simulator, tmp_path)
    cells = tuple(filter(grid.is_active, deck.wells["A4"].shifted_cells(-2, -3)))
    heel, toe, side = (
        section_of(planned((cell,)), grid)[-1] for cell in ((30, 52, 2), (34, 50, 4), (33, 53, 4))
    )
    path, lateral = (heel, toe), (tuple(np.mean([heel, toe], axis=0)), side)
    shaped = planned(cells_of(path, (lateral,), grid), "A4", path=path, laterals=(lateral,))
    limits = (Control(liquid_rate_m3_per_day=2000, bhp_bar=150),)
    for number, plan in enumerate(
        [(planned(cells, "A4"), replace(shaped, name="B4", like="A4", controls=limits)), (shaped,)]
    ):
        case = deck.write_case(Plan(plan), grid, tmp_path / str(number))
        simulator.simulate(case, deck.end_day, threading.Event())
        found = Output(case).vectors()
        for well, rate in zip(plan, (4000, 2000), strict=False):
            assert found[f"WOPR:{well.name}"][-1] + found[f"WWPR:{well.name}"][-1] == pytest.approx(
                rate, rel=1e-3
            )
    areas = [
        record[3] for record in rows_of((case.parent / "../include/schedule/A4.sch").read_text(), "WSEGVALV")
    ]
    # The deck's 21 valves come to 4,478.8 mm² on 1,328.67 m.
    assert sum(areas) == pytest.approx(
        4478.8e-6 / 1328.67 * (math.dist(*path) + math.dist(*lateral)), rel=0.02
    )
