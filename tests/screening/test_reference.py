"""What screening and the search take from the first real run."""

import numpy as np
import pytest

from evaluator_service.screening.misfit import measure_misfit
from evaluator_service.simulators import SimulationFailed
from fieldplan.plan import Plan
from fieldplan.profile import Profile
from fieldplan.units import UnitSystem
from fieldplan.v1 import plan_pb2
from tests.screening.mature_field import FLOOD, LIFTS, keyword, lift_table, schedule
from tests.screening.small_field import column, compare, deck_text, open_field, producer, table

DIMENSIONS = "ACTDIMS\n 4 50 80 3 /\nUDQDIMS\n 50 25 0 50 50 0 0 50 0 20 /\nUDADIMS\n 10 1* 10 /\n"
WET = "ACTIONX\n WET 2 /\n WWCT '*' > 0.5 /\n/\n{}ENDACTIO\n"
NETWORK = keyword("BRANPROP", "SITE FIELD 9999", "NORTH SITE 9999", "SOUTH SITE 9999") + keyword(
    "NODEPROP", "FIELD 28", "SITE", "NORTH", "SOUTH"
)
CASES = {
    "an action that shuts": schedule(WET.format(keyword("WELOPEN", "'?' SHUT")), runspec=DIMENSIONS),
    "an action that chokes": schedule(WET.format(keyword("WELTARG", "'?' LRAT 40")), runspec=DIMENSIONS),
    "a formula": schedule(
        "UDQ\n ASSIGN WULIMIT 30 /\n/\n" + keyword("WCONPROD", "N OPEN LRAT 3* WULIMIT 1* 150"),
        runspec=DIMENSIONS,
    ),
    "a network": schedule(
        lift_table() + NETWORK + keyword("WCONPROD", "N OPEN THP 5* 100 5 1 0", "S OPEN THP 5* 100 5 1 0"),
        runspec=f"{LIFTS}\nNETWORK\n 5 4 /",
    ),
}
INFILL = Plan((producer(column(5, 9), open_day=300, liquid_rate_m3_per_day=30, bhp_bar=150),))


@pytest.mark.parametrize("case", CASES)
def test_what_the_model_cannot_work_out_is_taken_from_the_run(tmp_path, case):
    pytest.importorskip("opm")
    field = open_field(
        tmp_path, deck_text(**CASES[case][0]).replace("SUMMARY", "SUMMARY\nWWCT\n/"), "embedded"
    )
    assert field.problem.description.needs_reference
    reference = field.reference(Plan())
    real = field.simulate(Plan())
    assert reference.misfit < 0.05 < 0.15 < max(measure_misfit(field.screen(Plan()), real, 0))
    assert max(measure_misfit(field.screen(INFILL, reference), field.simulate(INFILL), 0)) < 0.08


def test_a_keyword_that_the_simulator_ignores_changes_nothing(tmp_path):
    profiles = []
    for name, text in (("plain", ""), ("cut back", keyword("WCUTBACK", "N 0.1 3* 0.5 LIQ"))):
        (tmp_path / name).mkdir()
        field = open_field(tmp_path / name, deck_text(**schedule(text)[0]))
        assert field.problem.description.has_screening
        profiles.append(field.screen(INFILL, field.reference(Plan())))
    assert profiles[1].totals == pytest.approx(profiles[0].totals, rel=0.02)


def test_a_segmented_well_counts_as_a_plain_one(tmp_path):
    segments = keyword("WELSEGS", "N 2002.5 0 1* INC HF-", "2 4 1 1 5 5 0.2 1e-4")
    segments += keyword("COMPSEGS", "N", *(f"9 1 {k} 1 {5 * k - 5} {5 * k}" for k in (1, 2, 3)))
    field = open_field(tmp_path, deck_text(**schedule(segments, runspec="WSEGDIMS\n 1 5 1 /")[0]))
    assert not field.problem.description.needs_reference
    compare(field, INFILL, 0.05)


def test_physics_that_is_left_out_is_named_and_shows_in_the_misfit(tmp_path):
    polymer = "PLYVISC\n 0 1\n 1 30 /\nPLYROCK\n" + " 0 1 2000 1 1e-6 /\n" * 2
    polymer += "PLYADS\n" + " 0 0\n 1 1e-9 /\n" * 2 + "PLMIXPAR\n 1 /\nPLYMAX\n 1 0 /\n"
    misfits = []
    for share in (0, 1):
        (tmp_path / str(share)).mkdir()
        options, plan = schedule(keyword("WPOLYMER", f"W {share} 0"), runspec="POLYMER", props=polymer)
        field = open_field(tmp_path / str(share), deck_text(**options))
        assert any("leaves out chemical" in note for note in field.problem.description.notes)
        misfits.append(field.reference(plan).misfit)
    assert misfits[0] < 0.05 < 0.15 < misfits[1]


def test_misfit_is_a_share_of_what_the_forecast_produces():
    def profile(oil, water):
        totals = [np.array([0, 1e6, 1e6 + each]) for each in (oil, 0, water, 0, 0)]
        return Profile(UnitSystem.METRIC, None, np.array([0.0, 100, 200]), *totals)

    assert measure_misfit(profile(90, 360), profile(100, 300), 100) == pytest.approx((10 / 100, 60 / 400))


def test_a_forecast_that_produces_nothing_is_remarked_on(tmp_path):
    field = open_field(tmp_path, deck_text())
    dead = Plan(FLOOD.wells[1:])
    assert ["produces no oil or gas" in field.reference(plan).notes[0] for plan in (dead, FLOOD)] == [
        True,
        False,
    ]


def test_a_model_that_cannot_be_built_loses_no_run(tmp_path, monkeypatch):
    field = open_field(tmp_path, deck_text())

    def refuse(*arguments):
        raise SimulationFailed("It did not converge.")

    monkeypatch.setattr(field.model.simulator, "run", refuse)
    reference = field.reference(FLOOD)
    assert reference.misfit == 1
    assert "It did not converge." in reference.notes[0]


def test_beyond_the_model_sites_are_weighted_by_mobile_oil_and_kh(tmp_path):
    heat = "SPECHEAT\n 0 2 4 1\n 200 2 4 1 /\nSPECROCK\n" + " 0 2000\n 200 2000 /\n" * 2 + "RTEMP\n 60 /\n"
    # The last row holds water alone, and the first has nine times the permeability.
    rock = "THCONR\n 243*200 /\n" + keyword("EQUALS", "PERMX 1800 1 9 1 1", "PERMY 1800 1 9 1 1")
    text = deck_text(live=True, runspec="THERMAL", props=heat, grid=rock, schedule="TSTEP\n 4*10 /")
    water = table([[0.2] * 9] * 8 + [[1] * 9]).removesuffix(" /\n") + "\n"
    state = f"PRESSURE\n 243*200 /\nSWAT\n{water * 3}/\nSGAS\n 243*0 /\nRS\n 243*98 /\nTEMPI\n 243*60 /\n"
    text = text[: text.index("EQUIL")] + state + text[text.index("SUMMARY") :]
    limits = [{"bhp_bar": {"options": [200]}}]
    roles = {"P": plan_pb2.ROLE_PRODUCER, "I": plan_pb2.ROLE_WATER_INJECTOR}
    wells = [{"name": name, "roles": [role], "controls": limits} for name, role in roles.items()]
    field = open_field(tmp_path, text, wells=wells)
    description = field.problem.description
    assert not description.has_screening
    assert sum("heat (THERMAL at CASE.DATA" in note for note in description.notes) == 1

    reference = field.reference(Plan())
    assert not reference.HasField("misfit")
    rows = np.round(np.array(description.variables.space.point_sets[0].y) / 50 + 0.5)
    producing, injecting = (np.array(each.weights) - 0.05 for each in reference.site_weights)
    assert [each.variable for each in reference.site_weights] == [0, 1]
    assert producing[rows == 1] / producing[rows == 4] == pytest.approx(3, rel=0.02)
    assert producing[rows == 9] == pytest.approx(0, abs=0.01)
    assert injecting[rows == 9] == pytest.approx(injecting[rows == 4])
