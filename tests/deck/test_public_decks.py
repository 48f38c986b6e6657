"""The SPE decks. Expected totals are those that come with them, from untouched decks."""

import random
import re
import shutil

import pytest
from pytest import approx

from evaluator_service.deck import Deck
from fieldplan.plan import Control, Direction, Plan, Role, Well
from fieldplan.units import BARREL_M3, MSCF_M3, PSI_BAR
from tests.deck.cases import column, run_flow, upload

TOTALS = {
    "spe1/SPE1CASE1.DATA": {"FOPT": 45_879_104, "FGPT": 355_010_432, "FGIT": 365_000_000},
    "spe1/SPE1CASE2_2P.DATA": {"FOPT": 21_600_798, "FWIT": 1_713_294},
    "spe1/SPE1CASE2_ACTNUM.DATA": {"FOPT": 7_300_000, "FGPT": 9_173_225, "FGIT": 36_500_000},
    "spe9/SPE9_CP.DATA": {"FOPT": 19_825_164, "FGPT": 77_205_032, "FWPT": 2_255_136, "FWIT": 1_177_281},
}


def staying(deck):
    return Plan(tuple(Well(well.name, well.role, well.cells, well.direction) for well in deck.wells.values()))


@pytest.mark.parametrize("name", TOTALS)
def test_wells_moved_to_where_they_are_reproduce_the_totals(shared, flow, fresh, name):
    [deck] = upload(shared / "opm-data" / name, fresh())
    root = deck.write_case(staying(deck), None, fresh())
    without_totals = re.sub(rb"\n(F[OGW][PI]T\n)+FOIP\n", b"", root.read_bytes())
    assert without_totals == (shared / "opm-data" / name).read_bytes()
    vectors = run_flow(flow, root).vectors()
    assert {key: vectors[key][-1] for key in TOTALS[name]} == approx(TOTALS[name], rel=1e-5)


def test_the_restart_reproduces_its_untouched_run(shared, flow, fresh):
    folder = shutil.copytree(shared / "opm-data/spe1", fresh(), copy_function=shutil.copyfile)
    folder.chmod(0o700)
    run_flow(flow, folder / "SPE1CASE2_ACTNUM.DATA")
    untouched = run_flow(flow, folder / "SPE1CASE2_ACTNUM_RESTART.DATA")
    [deck] = upload(untouched.deck, fresh())
    assert (deck.forecast_day, deck.end_day) == (90, 365)
    output = run_flow(flow, deck.write_case(staying(deck), None, fresh()))
    assert output["WGPT:PROD"] == untouched["WGPT:PROD"]


def test_gas_limits_are_in_field_units(shared, flow, fresh):
    [deck] = upload(shared / "opm-data/spe1/SPE1CASE2_ACTNUM.DATA", fresh())
    wells = (
        Well("INJ", Role.GAS_INJECTOR, controls=(Control(31, rate_m3_per_day=5000 * MSCF_M3),)),
        Well("PROD", Role.PRODUCER, controls=(Control(31, bhp_bar=3000 * PSI_BAR),)),
        Well("G2", Role.GAS_INJECTOR, column(1, 5, [1]), controls=(Control(rate_m3_per_day=700 * MSCF_M3),)),
    )
    root = deck.write_case(Plan(wells), None, fresh())
    root.write_text(root.read_text().replace("\nFOPT\n", "\nFOPT\nFGIR\n"))
    output = run_flow(flow, root)
    assert (output["FGIR"][0], output["FGIR"][-1]) == approx((100_700, 5700), rel=1e-4)
    assert output["WBHP:PROD"][output["TIME"].index(59)] == approx(3000)


def test_a_new_spe9_well_opens_on_its_day_and_escapes_the_wildcard(shared, flow, fresh):
    [deck] = upload(shared / "opm-data/spe9/SPE9_CP.DATA", fresh())
    cells = tuple((i, 13, 3) for i in range(1, 7))
    control = Control(oil_rate_m3_per_day=300 * BARREL_M3, bhp_bar=1000 * PSI_BAR)
    well = Well("PRODU27", Role.PRODUCER, cells, Direction.HORIZONTAL, controls=(control,), open_day=45)
    output = run_flow(flow, deck.write_case(Plan((well,)), None, fresh()))
    vectors = output.vectors()
    new, old = (dict(zip(vectors["TIME"], vectors[f"WOPR:{n}"], strict=True)) for n in ("PRODU27", "PRODU2"))
    assert (new[45], new[50], new[330], old[330]) == approx((0, 300, 300, 100), rel=1e-3)
    assert vectors["TIME"][-1] == 900
    assert {cell: axis for cell, (axis, _) in output.connections("PRODU27").items()} == dict.fromkeys(
        cells, "X"
    )


def test_drogons_wells_open_in_any_order_and_any_may_be_left_out(drogon, fresh):
    [deck] = upload(drogon / "realization-0/iter-0/eclipse/model/GREENFIELD.DATA", fresh())
    draw, slots = random.Random(14), [well.open_day for well in deck.wells.values()]
    for _ in range(6):
        days = dict(zip(draw.sample(list(deck.wells), draw.randint(4, 6)), slots, strict=False))
        wells = [
            Well(name, well.role, open_day=days[name]) if name in days else Well(name, Role.NONE)
            for name, well in deck.wells.items()
        ]
        folder = fresh()
        path = deck.write_case(Plan(tuple(wells)), None, folder)
        edited = Deck.open(folder, str(path.relative_to(folder)))
        assert {n: well.open_day for n, well in edited.wells.items() if well.open_day < deck.end_day} == days
