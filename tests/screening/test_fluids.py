"""Vaporized oil, missing phases, and the other keywords that give the same tables."""

import numpy as np
import pytest

from evaluator_service.deck import Deck
from evaluator_service.screening.curves import read_curves
from evaluator_service.screening.fluid_tables import FluidTables
from fieldplan.plan import Plan, Role
from tests.screening.gas_fields import RICHNESS, condensate, dry_gas, without_water
from tests.screening.small_field import column, compare, deck_text, injector, open_field, producer, table

GAS_WELL = "WELSPECS\n G G 9 9 1* GAS /\n/\nCOMPDAT\n G 2* 1 3 OPEN 2* 0.2 /\n/\nWCONPROD\n G OPEN GRAT 2* {} 2* {} /\n/\nTSTEP\n 40*50 /\n"
DEPLETED = GAS_WELL.format(35_000, 50)
CYCLING = Plan((injector(column(1, 1), 28_000, role=Role.GAS_INJECTOR),))


@pytest.mark.parametrize(
    ("text", "plan"),
    [
        (condensate(schedule=DEPLETED), Plan()),
        (condensate(schedule=GAS_WELL.format(1_200, 700), field=True), Plan()),
        (condensate(schedule=DEPLETED), CYCLING),
    ],
    ids=["depletion", "field units", "cycling"],
)
def test_a_condensate_agrees_with_the_simulator(tmp_path, text, plan):
    compare(open_field(tmp_path, text), plan, 0.05)


def test_a_condensate_drops_its_oil_below_the_dew_point_unless_gas_holds_the_pressure(tmp_path):
    field = open_field(tmp_path, condensate(schedule=DEPLETED))
    depleted, cycled = field.screen(Plan()), field.screen(CYCLING)
    yields = np.diff(depleted.oil_produced) / np.diff(depleted.gas_produced)
    assert yields[0] == pytest.approx(RICHNESS, rel=0.05)
    assert yields[-1] < RICHNESS / 4
    assert cycled.oil_produced[-1] > 1.3 * depleted.oil_produced[-1]


def test_gas_and_water_alone_agree_with_the_simulator(tmp_path):
    text = dry_gas().replace("TSTEP\n 40*50 /\n", DEPLETED)
    compare(open_field(tmp_path, text), Plan(), 0.02, water_produced=0.06)


def test_oil_and_gas_alone_agree_with_the_simulator(tmp_path):
    plan = Plan((producer(column(5, 5), oil_rate_m3_per_day=40, bhp_bar=130),))
    # The gas that breaks out at the end of depletion comes one of the model's long steps late.
    compare(open_field(tmp_path, without_water()), plan, 0.14, gas_produced=0.23)


def facts_with(folder, old, new, **options):
    """Of the live deck, with one keyword's tables in place of another's."""
    text = deck_text(live=True, props=new, **options).replace(f"\n{old}\n", "\nUNREAD\n")
    (folder / "CASE.DATA").write_text(text)
    return Deck.open(folder, "CASE.DATA").facts


def tables_with(folder, old, new, **options):
    facts = facts_with(folder, old, new, **options)
    return FluidTables(facts.reading, facts.runspec.units, facts.runspec.phases)


def test_a_table_of_liquid_saturation_is_turned_round(tmp_path):
    facts = facts_with(
        tmp_path, "SGOF", "SLGOF\n" + table([(0.4, 0.7, 0, 0), (0.9, 0, 0.6, 0), (1, 0, 1, 0)])
    )
    _, gas, _, oil_in_gas = read_curves(facts, 0)
    assert gas == pytest.approx(np.array([(0, 0), (0.1, 0), (0.6, 0.7)]))
    assert oil_in_gas == pytest.approx(np.array([(0.2, 0), (0.7, 0.6), (0.8, 1)]))


def test_let_curves_agree_with_the_simulator(tmp_path):
    pytest.importorskip("opm")
    water = " 0.2 0.2 2 2 1 0.5 0.2 0.2 2 1.5 1.2 1 1 1 1 0 0 /\n"
    gas = " 0 0.05 2 2 1 0.6 0.2 0.2 2 2 1 1 1 1 1 0 0 /\n"
    text = deck_text(live=True)
    text = (
        f"{text[: text.index('SGOF')]}SWOFLET\n{water * 2}SGOFLET\n{gas * 2}{text[text.index('REGIONS') :]}"
    )
    plan = Plan(
        (producer(column(9, 9), liquid_rate_m3_per_day=300, bhp_bar=200), injector(column(1, 1), 400, 230))
    )
    compare(open_field(tmp_path, text, "embedded"), plan, 0.03, water_produced=0.4)


def test_a_table_of_z_factors_follows_the_gas_law(tmp_path):
    tables = tables_with(tmp_path, "PVDG", "PVZG\n 200 /\n 1000 0.9 0.015\n 3000 0.8 0.02 /\n", field=True)
    # The handbook's form, in rb/Mscf: 5.035 z T / p.
    assert 1 / tables.gas(0, np.array([3000.0]))[0, 0] == pytest.approx(5.035 * 0.8 * 659.67 / 3000, rel=1e-3)


def test_oil_of_constant_compressibility_has_a_branch_for_each_bubble_point(tmp_path):
    tables = tables_with(tmp_path, "PVTO", "PVCO\n 50 20 1.1 2 1e-4 0\n 200 90 1.3 1 2e-4 1e-3 /\n")
    (_, _), (ratio, rows) = tables.live_oil(0)
    assert (ratio, *rows[0]) == (90, 200, 1.3, 1)
    assert rows[1] == pytest.approx([300, 1.3 * 0.98, 1.105], rel=1e-3)


def test_rock_that_compacts_agrees_with_the_simulator(tmp_path):
    compaction = "ROCKTAB\n 50 0.9 1\n 200 1 1\n 400 1.02 1 /\n"
    text = deck_text(runspec="ROCKCOMP\n REVERS 1 /", props=compaction)
    text = text[: text.index("ROCK\n")] + text[text.index("PVTW") :]
    compare(
        open_field(tmp_path, text), Plan((producer(column(5, 5), oil_rate_m3_per_day=40, bhp_bar=100),)), 0.03
    )
