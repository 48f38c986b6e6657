"""The model's whole job: to put plans in the order in which the simulator puts them."""

import numpy as np
import pytest
from scipy.stats import spearmanr

from evaluator_service.screening import resolution
from fieldplan.plan import Plan, Role
from tests.screening.gas_fields import condensate
from tests.screening.small_field import column, deck_text, injector, open_field, producer, table

SHAPE = (12, 12, 3)
STEPS = "TSTEP\n 20*100 /\n"


def patchy_rock(seed):
    """Patches of three columns by three, whose permeabilities span a factor of about 30."""
    patches = np.random.default_rng(seed).lognormal(np.log(150), 0.9, (3, 4, 4))
    values = table(np.kron(patches, np.ones((1, 3, 3))).reshape(-1, 6))
    return f"PERMX\n{values}PERMY\n{values}"


def value(profile):
    """Discounted at 10 % a year, with a barrel of oil worth ten of water handled."""
    gas = profile.gas_produced - profile.gas_injected
    worth = profile.oil_produced + gas / 4000 - (profile.water_produced + profile.water_injected) / 10
    return np.diff(worth) @ 1.1 ** (-(profile.days[1:] + profile.days[:-1]) / 2 / 365)


def check_ranking(field, plans):
    real, screened = (
        np.array([value(run(plan)) for plan in plans]) for run in (field.simulate, field.screen)
    )
    assert np.ptp(real) > 0.05 * real.max()
    assert spearmanr(real, screened).statistic > 0.85
    assert real[screened.argmax()] > real.max() - 0.1 * np.ptp(real)


def sites(seed):
    places = np.random.default_rng(seed).choice(144, (10, 2), replace=False)
    return [[column(int(place % 12) + 1, int(place // 12) + 1) for place in pair] for pair in places]


@pytest.mark.parametrize("most_blocks", [2500, 200], ids=["every cell", "coarsened"])
def test_floods_are_ranked(tmp_path, monkeypatch, most_blocks):
    monkeypatch.setattr(resolution, "BLOCK_LIMITS", (most_blocks,) * 3)
    field = open_field(tmp_path, deck_text(SHAPE, grid=patchy_rock(1), schedule=STEPS))
    wells = [
        (producer(a, liquid_rate_m3_per_day=300, bhp_bar=150), injector(b, 400, 230)) for a, b in sites(2)
    ]
    check_ranking(field, list(map(Plan, wells)))


def test_gas_cycling_in_a_condensate_is_ranked(tmp_path):
    # Flow 2022.10 gives up on one of these producers, so this takes the later Flow that is built in.
    pytest.importorskip("opm")
    field = open_field(tmp_path, condensate(shape=SHAPE, grid=patchy_rock(3), schedule=STEPS), "embedded")
    wells = [
        (producer(a, oil_rate_m3_per_day=40, bhp_bar=150), injector(b, 60_000, 260, role=Role.GAS_INJECTOR))
        for a, b in sites(4)
    ]
    check_ranking(field, list(map(Plan, wells)))
