"""Studies that must leave the totals unchanged do so on generated schedules, and a faulty edit is caught."""

from random import Random

import pytest

from benchmarks.relations import __main__ as command
from benchmarks.relations import reservoir
from benchmarks.relations.generator import generate
from benchmarks.relations.judge import AS_TYPED, CONVERGES, CRASHES, DIFFERS, RAISES, SAME, Judge
from benchmarks.relations.relations import RELATIONS, Run, moving_to
from evaluator_service.deck import later_limits, moving
from tests.simulators.conftest import real  # noqa: F401

# ruff: noqa: F811

MAIN = ["mirror", "restated", "later_loose_limit", "other_units"]


@pytest.mark.parametrize(("seed", "relations"), [(16, list(RELATIONS)), (2, MAIN)])
def test_the_totals_stay_the_same(real, tmp_path, seed, relations):
    results = Judge(real.name, tmp_path).results(seed, relations)
    assert [str(each) for each in results if each.verdict not in (SAME, CONVERGES)] == []


def test_the_schedules_have_every_kind_of_record():
    schedules = [generate(seed) for seed in range(1, 71)]
    records = [record for schedule in schedules for record in schedule.records]
    assert {schedule.units for schedule in schedules} == {"METRIC", "FIELD", "LAB"}
    assert {record.name for record in records} >= {"*", "P*", "I*", "*LIST"}
    assert any(record.trigger for record in records)
    keywords = "GRUPTREE GCONPROD GCONINJE GEFAC WGRUPCON WELOPEN WECON WTEST WPIMULT WELPI WTMULT WELTARG"
    assert {record.keyword for record in records} >= set(keywords.split())
    for name, relation in RELATIONS.items():
        assert sum(bool(relation(schedule, Random(0))) for schedule in schedules) > 30, name


FAULTS = {
    "a shut-in stays at the old place": (6, "mirror", DIFFERS, moving, {"_shift_picks": lambda *_: None}),
    "a later limit is always a WELTARG": (
        *(20, "other_units", DIFFERS, later_limits.LaterLimits),
        {"_carry": lambda *_: False, "_takes_target": lambda *_: True},
    ),
    "a record names no well": (
        *(16, "later_loose_limit", CRASHES, later_limits),
        {"retest": lambda *_: "WELOPEN\n NOBODY OPEN /\n/\n"},
    ),
    "an edit raises": (16, "mirror", RAISES, moving, {"_move_head": lambda *_: 1 / 0}),
}
"""A seed, a relation and its verdict, and the functions that a fault replaces."""


@pytest.mark.parametrize("fault", FAULTS)
def test_a_faulty_edit_fails_the_command_and_is_kept(flow, monkeypatch, tmp_path, capsys, fault):
    seed, relation, verdict, part, functions = FAULTS[fault]
    arguments = ["--seeds", str(seed), "--simulator", "flow", "--relations", relation]
    assert verdict != DIFFERS or command.main(arguments) == 0
    for name, function in functions.items():
        monkeypatch.setattr(part, name, function)
    assert command.main([*arguments, "--keep", str(tmp_path)]) == 1
    assert f"seed {seed} {relation}: {verdict}." in capsys.readouterr().out
    assert (tmp_path / f"flow-{seed}-{relation}/judged/study.yaml").exists()
    monkeypatch.undo()
    assert command.main([*arguments, "--keep", str(tmp_path)]) == 1, "the stored verdict stands"


def test_what_flow_also_does_to_the_typed_deck_is_no_failure(flow, tmp_path):
    """In Flow 2022.10 this field's first day changes by 1 % under a limit that it never nears."""
    (result,) = Judge("flow", tmp_path).results(69, ["loose_capacity"])
    assert result.verdict in (SAME, AS_TYPED)


def test_flows_own_error_is_told_from_an_edits(flow, monkeypatch, tmp_path):
    """The mirror image is typed, so no edit has a part in the difference."""

    def typed_mirror(schedule, _):
        mirrored = schedule
        for well in schedule.wells:
            mirrored = mirrored.revised(well, moving_to(well, reservoir.mirrored(well.heel)))
        return Run(schedule), Run(mirrored)

    monkeypatch.setitem(RELATIONS, "typed_mirror", typed_mirror)
    typed, edited = Judge("flow", tmp_path).results(25, ["typed_mirror", "mirror"])
    assert {typed.verdict, edited.verdict} <= {SAME, CONVERGES}
    assert edited.miss == pytest.approx(typed.miss, abs=1e-5)
