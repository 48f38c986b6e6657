"""The screening model against closed-form results."""

import numpy as np
import pytest

from fieldplan.plan import Control, Plan, Platform
from tests.screening.small_field import (
    SOR,
    SWC,
    column,
    deck_text,
    injector,
    oil_permeability,
    open_field,
    producer,
    water_permeability,
)

CELL_PORES_M3 = 50 * 50 * 5 * 0.2


@pytest.fixture(scope="module")
def box(tmp_path_factory):
    return open_field(tmp_path_factory.mktemp("box"), deck_text())


def rates(profile, totals):
    return np.diff(totals) / np.diff(profile.days)


def test_a_linear_flood_follows_buckley_and_leverett(tmp_path):
    pores = 100 * CELL_PORES_M3
    field = open_field(tmp_path, deck_text((100, 1, 1), compressibility=1e-6, schedule="TSTEP\n 50000 /"))
    profile = field.screen(Plan((injector(((1, 1, 1),), 10, 900), producer(((100, 1, 1),), bhp_bar=190))))

    # Welge: after breakthrough, the outlet's saturation gives the mean behind it.
    saturation = np.linspace(SWC + 1e-6, 1 - SOR - 1e-3, 5000)
    water, oil = water_permeability(saturation) / 0.5, oil_permeability(saturation) / 2
    flow = water / (water + oil)
    behind = slice(np.argmax(flow / (saturation - SWC)), None)
    injected = 1 / np.gradient(flow, saturation)[behind]
    recovered = saturation[behind] + (1 - flow[behind]) * injected - SWC
    passed = profile.days * 10 / pores
    expected = np.where(passed < injected[0], passed, np.interp(passed, injected, recovered)) * pores / 1.25

    assert profile.water_injected == pytest.approx(10 * profile.days)
    assert profile.oil_produced[passed < 0.2] == pytest.approx(expected[passed < 0.2], rel=0.01)
    assert profile.oil_produced == pytest.approx(expected, rel=0.11)
    assert profile.oil_produced[-1] == pytest.approx(expected[-1], rel=0.025)


def test_depletion_yields_what_the_material_balance_says(tmp_path):
    field = open_field(tmp_path, deck_text((9, 9, 1)))
    profile = field.screen(Plan((producer(((5, 5, 1),), oil_rate_m3_per_day=5, bhp_bar=100),)))

    pores, fall = 81 * CELL_PORES_M3, 100
    in_place = pores * (1 - SWC) / 1.25
    room = pores * np.exp(-0.5e-4 * fall) - pores * SWC * np.exp(0.25e-4 * fall)
    assert profile.initial_oil_in_place == pytest.approx(in_place, rel=1e-4)
    assert profile.oil_produced[-1] == pytest.approx(
        in_place - room / (1.25 * np.exp(1e-4 * fall)), rel=0.002
    )
    assert rates(profile, profile.oil_produced)[:5] == pytest.approx(5, rel=0.01)


def test_without_wells_nothing_is_produced(box):
    profile = box.screen(Plan())
    assert (profile.days[0], profile.days[-1]) == (0, 2000)
    assert not any(profile.totals.values())


def test_a_well_opens_on_its_day_and_follows_its_changes(box):
    later = (Control(from_day=1000, liquid_rate_m3_per_day=40),)
    well = producer(column(9, 9), open_day=333, later=later, liquid_rate_m3_per_day=100, bhp_bar=50)
    profile = box.screen(Plan((well, injector(column(1, 1), 500, 220))))
    expected = 100 * np.clip(profile.days - 333, 0, 667) + 40 * np.clip(profile.days - 1000, 0, None)
    liquid = profile.oil_produced + profile.water_produced
    assert liquid == pytest.approx(expected, rel=0.02)
    assert (liquid <= expected + 1e-6).all()


def test_a_producer_does_not_flow_against_its_pressure_limit(box):
    profile = box.screen(Plan((producer(column(5, 5), bhp_bar=250), injector(column(1, 1), 100, 150))))
    assert not any(profile.totals.values())


@pytest.mark.parametrize("kind", ["oil", "liquid"])
def test_the_platform_caps_the_field(box, kind):
    wells = (producer(column(9, 9), bhp_bar=150), producer(column(9, 1), "Q", bhp_bar=150))
    platform = Platform(1, 1, **{f"{kind}_capacity_m3_per_day": 80.0})
    profile = box.screen(Plan((*wells, injector(column(1, 5), 900, 250)), platform))
    capped = rates(profile, profile.oil_produced + (kind == "liquid") * profile.water_produced)
    assert capped.max() <= 80 + 1e-6
    assert capped.min() > 77


def test_a_mirrored_plan_gives_the_same_profile(box):
    def flood(i, j):
        return box.screen(Plan((producer(column(i, j), bhp_bar=150), injector(column(5, 5), 300))))

    assert flood(2, 8).oil_produced == pytest.approx(flood(8, 2).oil_produced, rel=1e-3)
