"""Scaled rock, aquifers, group and economic limits, tubing and restarts, against OPM Flow."""

import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from evaluator_service.screening import rock
from evaluator_service.simulators import Host
from fieldplan.plan import Plan
from tests.screening.mature_field import (
    CARTER_TRACY,
    CASES,
    FETKOVICH,
    FLOOD,
    INJECTION_TABLE,
    LIFTS,
    keyword,
    scaled,
    schedule,
)
from tests.screening.small_field import column, compare, deck_text, open_field, producer

# Long steps bring water early, which is much of a total that has only begun to grow.
WATER = {
    "scaling at three points": 0.22,
    "a Fetkovich aquifer": 0.42,
    "an aquifer above the reservoir's pressure, in field units": 0.48,
    "a Carter-Tracy aquifer": 0.17,
    "guide rates under a cap": 0.07,
    "a cap on injection": 0.07,
    "a cap on a group with downtime": 0.17,
    "a producer's tubing head": 0.19,
    "a tubing head in field units": 0.13,
    # A well is shut only at the end of a step, which adds water but little oil.
    "a least oil rate": 0.12,
    "a greatest water cut": 0.36,
    "workovers of wet connections": 0.17,
}
LOOSER = {
    "a greatest water cut": {"water_injected": 0.15},
    "workovers of wet connections": {"water_injected": 0.1},
    "reinjected gas": {"gas_produced": 0.1, "gas_injected": 0.14},
    "a producer's tubing head": {"water_injected": 0.06},
}


@pytest.mark.parametrize("case", CASES)
def test_totals_agree_with_the_simulator(tmp_path, case):
    options, plan = CASES[case]
    looser = LOOSER.get(case, {}) | {"water_produced": WATER.get(case, 0.05)}
    compare(open_field(tmp_path, deck_text(**options)), plan, 0.05, **looser)


def test_an_injector_is_held_by_its_tubing_head(tmp_path):
    # Flow 2022.10 shuts such a well, so this takes the later Flow that is built in.
    pytest.importorskip("opm")
    controls = keyword("WCONINJE", "W WATER OPEN THP 900 1* 400 20 2") + keyword(
        "WELTARG", "N BHP 190", "S BHP 190"
    )
    options, plan = schedule(INJECTION_TABLE + controls, runspec=LIFTS)
    compare(open_field(tmp_path, deck_text(**options), "embedded"), plan, 0.05, water_produced=0.19)


def test_the_built_in_simulator_gives_aquifers_and_end_points_too(tmp_path):
    pytest.importorskip("opm")
    options = scaled(SOWCR="243*0.4") | CARTER_TRACY
    options["runspec"] += "\nENDSCALE\n/"
    compare(
        open_field(tmp_path, deck_text(**options), "embedded"),
        CASES["a Carter-Tracy aquifer"][1],
        0.05,
        water_produced=0.08,
    )


def test_a_well_that_its_limit_has_shut_stays_shut_until_the_deck_opens_it(tmp_path):
    options, plan = schedule(
        keyword("WECON", "N 1000", "S 1000"),
        keyword("WECON", "N 0", "S 0") + keyword("WELTARG", "N LRAT 50"),
        keyword("WELOPEN", "N OPEN"),
        "",
    )
    profile = open_field(tmp_path, deck_text(**options)).screen(plan)
    liquid = np.interp([100, 1000, 2000], profile.days, profile.oil_produced + profile.water_produced)
    assert np.diff(liquid) == pytest.approx([0, 50 * 1000], abs=1000)


def test_each_fluid_region_has_its_own_oil(tmp_path):
    text = deck_text(regions="PVTNUM\n 81*1 162*2 /\n").replace(" 2 1 30 30 /", " 2 2 30 30 /")
    for name, second in {"DENSITY": "", "ROCK": "", "PVTW": "", "PVCDO": "200 1.05 1e-4 8 0"}.items():
        head, rest = text.split(f"\n{name}\n")
        first, tail = rest.split("/", 1)
        text = f"{head}\n{name}\n{first}/\n{second or first} /{tail}"
    compare(open_field(tmp_path, text), FLOOD, 0.05, water_produced=0.17, water_injected=0.09)


@pytest.mark.parametrize(("threshold", "east_bar"), [("40", 200), ("1*", 160)])
def test_a_threshold_pressure_holds_one_compartment_back(tmp_path, threshold, east_bar):
    text = deck_text(
        runspec="EQLOPTS\n THPRES /",
        regions=keyword("EQUALS", "EQLNUM 1", "EQLNUM 2 8 9"),
        solution=f" 2002.5 {east_bar} 3000 0 1000 0 0 0 0 /\n" + keyword("THPRES", f"1 2 {threshold}"),
    )
    compare(open_field(tmp_path, text.replace("EQLDIMS\n 1", "EQLDIMS\n 2")), FLOOD, 0.05, water_produced=0.2)


def restarted(tmp_path, options):
    """Three wells drain the field for 2,000 days, of which the base case has run the first 1,000."""
    controls = keyword("WELTARG", "N LRAT 50", "S LRAT 50", "N BHP 140", "S BHP 140", "W WRAT 10")
    options = schedule(f"RPTRST\n BASIC=2 /\n{controls}", "", **options)[0]
    text = deck_text(**options).replace("UNIFOUT", "UNIFOUT\nUNIFIN")
    text = text.replace("SUMMARY", "SUMMARY\nFOPT\nFWPT\nFWIT\nFGPT\nFGIT\nFOIP")
    (base := tmp_path / "model" / "BASE.DATA").parent.mkdir()
    base.write_text(text[: text.rindex("TSTEP")])
    Host.load().simulator("flow").run(base, threading.Event())
    state = text[text.index("EQUIL") : text.index("/", text.index("EQUIL")) + 1]
    text = text.replace(state, "RESTART\n BASE 20 /")
    return text.replace("SCHEDULE", "SCHEDULE\nSKIPREST")


INFILL = Plan((producer(column(5, 9), open_day=1200, liquid_rate_m3_per_day=60, bhp_bar=130),))


@pytest.mark.parametrize("options", [FETKOVICH, CARTER_TRACY], ids=["Fetkovich", "Carter-Tracy"])
def test_a_restart_goes_on_from_its_base_case_and_its_drained_aquifer(tmp_path, options):
    field = open_field(tmp_path, restarted(tmp_path, options))
    compare(field, INFILL, 0.03, water_produced=0.04)
    assert field.screen(INFILL).days[0] == 0


def test_a_restart_without_the_base_cases_summary_starts_at_the_restart(tmp_path):
    text = restarted(tmp_path, {"live": True})
    for name in ("BASE.SMSPEC", "BASE.UNSMRY"):
        (tmp_path / "model" / name).unlink()
    field = open_field(tmp_path, text)
    compare(field, INFILL, 0.05)
    assert field.screen(INFILL).days[0] == 1000


def test_a_restart_without_its_earlier_schedule_takes_its_wells_from_the_base_case(tmp_path):
    text = restarted(tmp_path, {"live": True})
    # Flow reads such a deck only if its schedule is empty before the restart.
    field = open_field(tmp_path, text[: text.index("SCHEDULE")] + "SCHEDULE\nTSTEP\n 20*50 /\n")
    assert field.problem.description.needs_reference
    compare(field, INFILL, 0.05, field.reference(Plan()))


def test_end_points_that_are_the_tables_own_change_nothing(tmp_path):
    own = scaled(SWL="243*0.2", SWCR="243*0.2", SOWCR="243*0.2", KRWR="243*0.5", KRW="243*1")
    profiles = []
    for name, options in (("plain", {}), ("scaled", own | {"props": own["props"] + "SCALECRS\n YES /"})):
        (tmp_path / name).mkdir()
        profiles.append(open_field(tmp_path / name, deck_text(**options)).screen(FLOOD))
    assert profiles[1].totals == pytest.approx(profiles[0].totals, rel=1e-4)


@given(st.integers(0, 2**32), st.integers(1, 3000), st.integers(1, 3))
def test_blocks_that_share_a_table_are_alike_and_the_tables_are_few(seed, count, varying):
    random = np.random.default_rng(seed)
    regions, points = random.integers(2, size=count), random.uniform(0.1, 0.4, (count, varying))
    kinds = rock.group_alike(regions, points)
    assert kinds.max() < rock.MOST_ROCK_KINDS
    first = np.unique(kinds, return_index=True)[1][kinds]
    assert (regions[first] == regions).all()
    assert np.abs(points[first] - points).max() < 0.06


def test_a_well_that_holds_a_rate_just_above_its_economic_limit_stays_open(tmp_path):
    controls = keyword("WCONPROD", "N OPEN ORAT 60 4* 20", "S SHUT ORAT 0") + keyword("WECON", "N 59.9")
    options, plan = schedule(controls + keyword("WELTARG", "W WRAT 60"), live=True)
    assert open_field(tmp_path, deck_text(**options)).screen(plan).totals["FOPT"] == pytest.approx(
        60 * 2000, rel=0.04
    )
