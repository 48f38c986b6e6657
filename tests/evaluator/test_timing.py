"""Who is drilled, by which rig and when, and who is open. The deck runs for 100 days from 1 January 2030."""

from dataclasses import replace
from math import inf

import numpy as np
import pytest

from evaluator_service.plan.no_plan import NoValidPlanError
from fieldplan.errors import InputError
from fieldplan.plan import Control, Plan, Role
from optimizer_service.search.moves import random_vector
from optimizer_service.search_setup import read_space
from tests.deck.cases import HEAD, HISTORY, WELLS, swap
from tests.evaluator.planning import names, one

LONG = HEAD + WELLS + "TSTEP\n 10*10 /\n"
OPENING = "TSTEP\n 10 /\nWELOPEN\n {} OPEN /\n/\n"
IN_TURN = (
    HEAD
    + swap(WELLS, "'P*' OPEN", "'P*' SHUT")
    + OPENING.format("P1")
    + OPENING.format("P2")
    + "TSTEP\n 80 /\n"
)
THREE = (
    "wells:\n- {name: 'N{n}', count: 3, like: P1, proposed: [{i: 4, j: 1}, {i: 5, j: 1}, {i: 7, j: 1}], %s}\n"
)


def dates(plan):
    return {well.name: (well.rig, well.drilling_start_day, well.open_day) for well in plan.drilled_wells}


def random_plans(made, count=40):
    random, space = np.random.default_rng(3), read_space(made.variables.space)
    return [made.plan(list(random_vector(space, random))) for _ in range(count)]


def test_the_decks_wells_take_part_in_drilling(planner):
    made = planner(
        "wells: [{name: 'P{n}', count: 2, role: [producer, none], region: stay}]\n"
        "drilling: {days_per_well: 10, order: optimize}",
        deck=IN_TURN,
    )
    assert names(made) == ["P1.role", "P2.role", "drilling.order"]
    assert dates(made.baseline()[0]) == {"P1": (1, 0, 10), "P2": (1, 10, 20)}
    assert dates(made.plan([0, 0, 1, 0])) == {"P1": (1, 10, 20), "P2": (1, 0, 10)}
    assert dates(made.plan([1, 0, 0, 1])) == {"P2": (1, 0, 10)}


@pytest.mark.parametrize(
    ("listed", "p2", "new"), [("", (0, 20, 20), (1, 0, 7)), (", wells: [P2, N]", (1, 0, 7), (1, 7, 14))]
)
def test_beside_new_wells_they_keep_their_dates_unless_listed(planner, listed, p2, new):
    wells = "wells: [{name: P2, region: stay}, {name: N, like: P1, region: {i: 5, j: 3}}]\n"
    made = planner(wells + f"drilling: {{days_per_well: 7{listed}}}", deck=IN_TURN)
    assert dates(made.plan([])) == {"P2": p2, "N": new}
    assert ["drilling.wells" in note for note in made.notes] == [True] * (not listed)


def test_length_sets_the_days_of_drilling(planner):
    """2,036 m at 200 m/d and 30 m at 10 m/d come to 13.2 days."""
    drilling = "drilling: {days_per_well: 2, drilling_rate: 200 m/d, completion_rate: 10 m/day}"
    assert dates(planner(one("region: {i: 4, j: 3}") + drilling, deck=LONG).plan([])) == {"N": (1, 0, 16)}


def test_rigs_have_windows_and_their_own_wells(planner):
    windows = "[{until: 2030-01-16}, {from: 2030-02-10, until: %s}]"
    study = (
        THREE % ""
        + "drilling: {days_per_well: 10, rigs: [{windows: %s}, {wells: N2, windows: {from: 2030-01-06}}]}"
    )
    made = planner(study % (windows % "2030-02-20"), deck=LONG)
    plan = made.baseline()[0]
    assert dates(plan) == {"N1": (1, 0, 10), "N2": (2, 5, 15), "N3": (1, 40, 50)}
    with pytest.raises(InputError, match="No rig has a window of 10 days left for N3"):
        planner(study % (windows % "2030-02-19"), deck=LONG)
    early = replace(plan.wells[2], drilling_start_day=30, open_day=40, controls=())
    with pytest.raises(InputError, match="outside the windows of rig 1"):
        made.complete(Plan((early,)))


def test_no_plan_drills_more_wells_than_allowed(planner):
    study = (
        THREE % "role: [producer, none]"
        + "drilling: {days_per_well: 5, order: optimize}\nconstraints: {max_drilled: 2}"
    )
    made = planner(study, deck=LONG)
    assert {len(plan.drilled_wells) for plan in random_plans(made)} == {0, 1, 2}
    plan, vector = made.baseline()
    assert len(plan.drilled_wells) == 3
    assert list(dates(made.plan([*vector[:-3], 2, 0, 1]))) == ["N1", "N3"]


SWAPS = THREE % "" + (
    "drilling: {days_per_well: 10}\n"
    "constraints: {max_open: {count: 2, start: 2030-01-16, periods: 3, period: {min: 10 d, max: 40 d}}}"
)


def test_wells_are_swapped_by_period(planner):
    made = planner(SWAPS, deck=LONG)
    sites = made.baseline()[1][:3]
    plan = made.plan([*sites, 25, 20, 2, 1, 0, 0, 2, 1, 1, 0, 2])
    assert [well.shut_ins for well in plan.wells] == [((30, 40),), ((40, 60),), ((60, inf),)]
    with pytest.raises(InputError, match="More wells are open on 2030-01-31"):
        made.complete(Plan(tuple(replace(well, shut_ins=()) for well in plan.wells)))


def test_as_many_are_open_as_may_be_and_never_more(planner):
    for plan in random_plans(planner(SWAPS, deck=LONG)):
        for day in np.arange(15.5, 100):
            drilled = [well for well in plan.wells if well.open_day < day]
            is_open = [all(not a < day < b for a, b in well.shut_ins) for well in drilled]
            assert sum(is_open) == min(len(drilled), 2)


def test_a_well_with_a_history_is_shut_or_converted_on_a_date_that_is_decided(planner):
    made = planner(
        "wells:\n- {name: P2, drilled: true, shut: [2030-02-01, never]}\n"
        "- {name: P1, drilled: true, role: [producer, water_injector], control: {rate: 50 sm3/d, injection_bhp: 400 bar},\n"
        "   convert: {min: 2030-01-25, max: 2030-02-10}}",
        deck=HISTORY,
    )
    assert (names(made), made.notes) == (["P2.shut", "P1.role", "P1.convert_day"], [])
    plan, vector = made.baseline()
    assert [(well.role, well.shut_ins, well.is_existing) for well in plan.wells] == [
        (Role.PRODUCER, (), True)
    ] * 2
    assert made.plan(vector) == plan
    shut, converted = made.plan([0, 1, 33]).wells
    assert shut.shut_ins == ((31, inf),)
    assert (converted.conversion_day, converted.controls) == (
        33,
        (Control(33, rate_m3_per_day=50, bhp_bar=400),),
    )


def test_a_sidetrack_shuts_its_mother_when_its_drilling_starts(planner):
    made = planner(
        "wells: [{name: S, sidetrack: P1, kick_off: 1500 m, region: {i: 3, j: 2}, start: {min: 2030-01-22, max: 2030-02-05}}]\n"
        "drilling: {days_per_well: 4}\nconstraints: {spacing: 200 m}",
        deck=HISTORY,
    )
    new, mother = made.plan([30]).wells
    assert (new.role, new.wellhead, new.open_day, new.diameter_m) == (Role.PRODUCER, (150, 225), 34, 0.2)
    assert 534 + 10 < new.measured_depth_m < 534 + 20
    assert (mother.name, mother.is_existing, mother.shut_ins) == ("P1", True, ((30, inf),))
    with pytest.raises(InputError, match="which the plan lacks"):
        made.complete(Plan((new,)))


def test_a_sidetrack_waits_for_its_mother(planner):
    wells = "wells: [{name: S, sidetrack: P2, kick_off: 9 m, region: {i: 4, j: 5}, start: [2030-02-01, 2030-01-05]}]"
    with pytest.raises(NoValidPlanError, match="from P2 before that is there"):
        planner(wells, deck=IN_TURN).plan([1])


@pytest.mark.parametrize(
    ("more", "note"),
    [
        ("", "may be moved anywhere"),
        (", region: stay", "drills. If it is"),
        (", drilled: true", None),
        (", region: {i: 1-3}", None),
    ],
)
def test_a_producing_well_that_is_listed_only_for_its_controls_gets_a_note(planner, more, note):
    notes = planner(f"wells: [{{name: P1, control: {{bhp: [60 bar, 70 bar]}}{more}}}]").notes
    assert [note in each and "drilled: true" in each for each in notes] == [True] * bool(note)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (one("drilled: true"), r"\.drilled: The deck has no well 'N'"),
        (one("region: stay"), r"\.region: The deck has no well N to stay"),
        (one("like: p1"), r"\.like: .*Did you mean P1"),
        (one("sidetrack: P1"), "kick_off"),
        (one("convert: 2030-02-01"), "Only a well of the deck"),
        (one("shut: 2031-01-01"), r"\.shut: 2031-01-01 is outside the forecast"),
        (one("shut: {min: 2030-02-01, max: never}"), "list the dates"),
        ("wells: [{name: P1, like: P2}]", "Give this well a new name"),
        ("wells: [{name: P1, drilled: true, skin: 2}]", r"\.skin: P1 is `drilled`"),
        ("wells: [{name: P1, drilled: true, role: [producer, none]}]", "date to `shut`"),
        ("wells: [{name: P1, drilled: true, start: 2030-02-01}]", r"\.start: P1 is `drilled`"),
        (
            "wells: [{name: P2, region: stay, start: 2030-02-01}]",
            r"\.start: P2's opening cannot move: it flows",
        ),
        ("drilling: {days_per_well: 3}\nwells: [{name: P1, drilled: true}]", "there are none"),
        (
            "drilling: {days_per_well: 3, wells: [M]}\n" + one(""),
            r"drilling\.wells\[0\]: 'M' is not among.*: N",
        ),
        ("drilling: {rigs: 2}\n" + one(""), "`days_per_well` is missing"),
        (
            "drilling: {days_per_well: 3, rigs: [{wells: N1}]}\n" + THREE % "",
            r"drilling\.rigs: No rig drills N2",
        ),
        ("constraints: {max_drilled: 2}\n" + THREE % "", "max_drilled: 3 wells are always drilled"),
        (
            "constraints: {max_open: {count: 1, periods: 3, period: 15 d}}\n" + THREE % "",
            "after the forecast ends",
        ),
        ("constraints: {max_open: 3}\n" + THREE % "", "limits nothing"),
    ],
)
def test_a_mistake_names_its_line_and_a_remedy(planner, body, words):
    with pytest.raises(InputError, match=rf"study\.yaml:2: .*{words}"):
        planner(body, deck=HISTORY)
