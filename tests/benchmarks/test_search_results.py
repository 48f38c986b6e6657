import pytest

for package in ("cmaes", "optuna"):
    pytest.importorskip(package, reason="needs the `benchmarks` extra")

from benchmarks.search.measure import measure  # noqa: E402
from benchmarks.search.results import Case, Curve, discard, gather, write_curves  # noqa: E402
from benchmarks.search.table import section  # noqa: E402
from fieldplan.errors import FieldplanError  # noqa: E402


@pytest.fixture
def study(tmp_path):
    path = tmp_path / "study.yaml"
    path.write_text("model: {function: shubert}\n")
    return path


def curve(method, budget, seed, runs, last, first=100):
    npvs = [first * 1e6] * (runs - 1) + [last * 1e6]
    seconds = [3.0 * (run + 1) for run in range(runs)]
    return Curve(Case("offshore", method, budget, seed), npvs, seconds, seconds, simulator="Flow")


@pytest.mark.parametrize("method", ["hybrid-ga", "cma-es", "tpe", "random"])
def test_a_paused_study_goes_on_like_an_unbroken_one(method, study, tmp_path):
    case = Case("function", method, 24, 1)
    assert measure(case, study, tmp_path / "paused", 9).runs == 9
    resumed = measure(case, study, tmp_path / "paused", 24)
    assert resumed.runs == 24
    assert resumed.best_npv == measure(case, study, tmp_path / "unbroken", 24).best_npv
    assert resumed.cpu_seconds == sorted(resumed.cpu_seconds)


def test_a_study_does_not_resume_on_a_changed_field(study, tmp_path):
    case = Case("function", "random", 4, 1)
    measure(case, study, tmp_path, 2)
    study.write_text("model: {function: agnesi}\n")
    with pytest.raises(FieldplanError, match="has changed"):
        measure(case, study, tmp_path, 4)


def test_discarding_clears_the_store_and_the_export_of_those_studies_alone(study, tmp_path):
    exported, store = tmp_path / "results.json", tmp_path / "store"
    dropped, kept = (measure(Case("function", "random", 2, seed), study, store, 2) for seed in (1, 2))
    write_curves(exported, gather(exported, store))
    discard(exported, store, [dropped.case])
    assert gather(exported, store) == gather(exported, tmp_path / "absent") == [kept]


def test_the_table_keeps_partial_studies_out_of_means_and_says_so():
    local = [
        curve("local", 300, 1, 300, 190),
        curve("local", 300, 2, 300, 210),
        curve("local", 300, 3, 60, 900),
    ]
    text = section("offshore", [curve("auto", 10, 1, 10, 180), *local, curve("tpe", 300, 1, 50, 500)])
    assert "3 (partial: 60 runs) | 100.0 (100.0 to 100.0)" in text
    assert "| 200.0 (190.0 to 210.0), 2 of 3 seeds | 900 | 900 |" in text
    assert "| 100.0 | 500.0 | not reached |" in text
    assert "| `random` | 300 |  | not run | not run | not run |" in text
    assert "10.00% below the best other method at 300 runs, `local`, in 3.3% of its CPU time" in text
    assert "unfinished: `hybrid-ga`, `cma-es`, `tpe`, `random`" in text


def test_a_peer_that_was_held_up_does_not_flatter_the_wall_time():
    quick, held_up = curve("local", 300, 1, 300, 200), curve("local", 300, 2, 300, 200)
    held_up.wall_seconds = [2 * seconds for seconds in held_up.wall_seconds]
    text = section("offshore", [curve("auto", 50, 1, 50, 200), quick, held_up])
    assert "16.7% of its quickest seed's wall time" in text


def test_the_table_warns_when_baselines_differ():
    studies = [curve("local", 300, 1, 5, 120), curve("auto", 10, 1, 10, 120, first=101)]
    assert "do not compare" in section("offshore", studies)


def test_first_runs_may_differ_on_a_field_with_no_baseline():
    studies = [Curve(Case("spe9-infill", "random", 30, seed), [seed * 1e6], [1], [1]) for seed in (1, 2)]
    assert "proposes no baseline" in section("spe9-infill", studies)
