"""Whose fault a bad run is, with scripts in place of the simulator."""

import shutil

import pytest

from evaluator_service.simulators import Host, SimulationFailed
from fieldplan.errors import UnavailableError

ECLIPSE_ERROR = """
 @--  ERROR  AT TIME        0.0   DAYS    ( 1-JAN-2030):
 @           {}
 @           SECOND LINE
 unrelated
"""


def table(errors):
    return f" Error summary\n Warnings 3\n Problems 1\n Errors {errors}\n Bugs 0\n Final cpu 1.0"


@pytest.fixture
def output(write_summary, tmp_path):
    """A script line that writes a summary which ends on day 40."""
    write_summary(tmp_path / "ready" / "CASE", {"TIME": [10, 40], "FOPT": [1, 4]})
    return f"cp '{tmp_path}'/ready/CASE.* ."


def report(text):
    return f"cat > CASE.PRT <<'END'\n{text}\nEND"


@pytest.mark.parametrize("status", [0, 1])
@pytest.mark.parametrize("method", ["simulate", "dry_run", "run"])
def test_a_licence_refusal_in_the_hosts_words_is_not_the_plans_fault(fake, deck, cancelled, status, method):
    simulator = fake(f"echo 'All 4 Seats taken'; exit {status}", licence_patterns=r"all \d+ seats")
    arguments = [deck(), 40, cancelled] if method == "simulate" else [deck(), cancelled]

    with pytest.raises(UnavailableError, match="no licence: All 4 Seats taken"):
        getattr(simulator, method)(*arguments)


@pytest.mark.parametrize(
    "words", ["LICENSE FAILURE: ERROR NUMBER IS -4", "ECLIPSE option not allowed in license"]
)
def test_eclipses_usual_refusals_need_no_pattern(fake, deck, cancelled, words):
    simulator = fake(report(ECLIPSE_ERROR.format(words) + table(1)), kind="eclipse")

    with pytest.raises(UnavailableError, match=words):
        simulator.simulate(deck(), 40, cancelled)


def test_a_run_that_got_its_licence_in_the_end_counts(fake, output, deck, cancelled):
    simulator = fake(f"echo 'no seat, retrying'; {output}", licence_patterns=["no seat"])

    assert simulator.simulate(deck(), 40, cancelled).totals["FOPT"] == 4


@pytest.mark.parametrize(("later_lines", "error"), [(0, UnavailableError), (20, SimulationFailed)])
def test_a_timeout_is_a_refusal_only_while_waiting_for_the_licence(fake, deck, cancelled, later_lines, error):
    script = f"echo 'no seat'; seq {later_lines}; sleep 60"

    with pytest.raises(error):
        fake(script, licence_patterns=["no seat"], timeout="0.7 s").run(deck(), cancelled)


def test_an_earlier_runs_refusal_is_not_read_again(fake, deck, cancelled):
    deck().with_suffix(".PRT").write_text("no seat")

    with pytest.raises(SimulationFailed):
        fake("exit 1", licence_patterns=["no seat"]).run(deck(), cancelled)


def test_eclipses_errors_count_although_its_status_is_zero(fake, output, deck, cancelled):
    simulator = fake(f"{output}\n{report(ECLIPSE_ERROR.format('BAD WELL') + table(1))}", kind="eclipse")

    with pytest.raises(SimulationFailed, match=r"BAD WELL\n@ SECOND LINE$"):
        simulator.simulate(deck(), 40, cancelled)


@pytest.mark.parametrize(("kind", "errors", "status"), [("eclipse", 0, 1), ("flow", 2, 0)])
def test_one_bad_sign_that_the_simulator_is_known_for_does_not_lose_a_run(
    fake, output, deck, cancelled, kind, errors, status
):
    simulator = fake(f"{output}\n{report(table(errors))}\nexit {status}", kind=kind)

    assert simulator.simulate(deck(), 40, cancelled).totals["FOPT"] == 4


@pytest.mark.parametrize("kind", ["eclipse", "flow", "command"])
def test_a_crash_is_never_a_result_whatever_it_wrote(fake, output, deck, cancelled, kind):
    words = "Stopping simulation since EXIT was triggered\n" + table(0)

    with pytest.raises(SimulationFailed, match=r"crashed \(SIGSEGV\)"):
        fake(f"{output}\n{report(words)}\nkill -SEGV $$", kind=kind).simulate(deck(), 40, cancelled)


def test_an_early_end_counts_only_in_words_that_the_host_knows(fake, output, deck, cancelled):
    script = f"{output}\n{report('FIELD LIMIT REACHED' + chr(10) + table(0))}"

    with pytest.raises(SimulationFailed, match="day 40 of 400"):
        fake(script, kind="eclipse").simulate(deck(), 400, cancelled)
    simulator = fake(script, kind="eclipse", early_end_patterns="field limit")
    assert simulator.simulate(deck(), 400, cancelled).days[-1] == 40


def test_float32_time_a_little_short_of_the_end_is_the_end(fake, write_summary, deck, cancelled, tmp_path):
    write_summary(tmp_path / "ready" / "CASE", {"TIME": [10_000.3], "FOPT": [4]})

    assert fake("cp ready/* .").simulate(deck(), 10_000.3, cancelled).days[-1] < 10_000.3


def test_a_summary_cut_short_is_a_failure(fake, output, deck, cancelled):
    with pytest.raises(SimulationFailed, match=r"^CASE.UNSMRY: This file is damaged"):
        fake(f"{output}; truncate -s -6 CASE.UNSMRY").simulate(deck(), 40, cancelled)


def test_a_dry_run_must_write_the_grid(fake, deck, cancelled):
    for extension in (".INIT", ".EGRID"):
        deck().with_suffix(extension).write_text("of an earlier run")

    with pytest.raises(SimulationFailed, match="no INIT"):
        fake("true").dry_run(deck(), cancelled)


@pytest.mark.parametrize("script", ["kill -TERM $$", "kill -KILL $$", "sh -c 'kill -KILL $$'; exit $?"])
def test_a_kill_from_outside_is_not_the_plans_fault(fake, deck, cancelled, script):
    with pytest.raises(UnavailableError, match="from outside"):
        fake(script).run(deck(), cancelled)


def test_a_run_does_not_start_on_a_nearly_full_disk(fake, deck, cancelled, tmp_path):
    too_much = f"{2 * shutil.disk_usage(tmp_path).total} B"

    with pytest.raises(UnavailableError, match="MB free"):
        fake("touch started", host={"min_free_space": too_much}).run(deck(), cancelled)
    assert not (tmp_path / "started").exists()


def test_a_disk_that_fills_during_the_run_is_not_the_plans_fault(fake, deck, cancelled):
    with pytest.raises(UnavailableError, match="filled up"):
        fake("LC_ALL=C cat CASE.DATA > /dev/full").simulate(deck(), 40, cancelled)


def test_mpi_that_cannot_start_is_the_hosts_fault(flow, host_file, deck, cancelled):
    simulator = {"kind": "flow", "environment": {"OMPI_MCA_pml": "absent"}}

    with pytest.raises(UnavailableError, match="could not be started"):
        Host.load(host_file({"simulators": {"flow": simulator}})).simulator("").run(deck(), cancelled)


@pytest.mark.parametrize("fault", ["missing", "not executable", "no interpreter", "wraps a missing one"])
def test_a_program_that_cannot_start_is_the_hosts_fault(fake_file, deck, cancelled, fault):
    config = fake_file("./not-installed")
    program = config.with_name("fake")
    if fault == "missing":
        program.unlink()
    elif fault == "not executable":
        program.chmod(0o644)
    elif fault == "no interpreter":
        program.write_text("#!/no/such/shell\n")

    with pytest.raises(UnavailableError) as raised:
        Host.load(config).simulator("").run(deck(), cancelled)
    assert str(config.parent) not in str(raised.value)


@pytest.mark.parametrize(
    "noise", ["seq 500000", "head -c 3000000 /dev/zero | tr '\\0' x; echo", "head -c 200000 /dev/zero"]
)
def test_the_reason_is_short_and_names_no_folder_of_the_host(fake, deck, cancelled, noise):
    words = r"\033[31mError: bad 1/2 in $PWD/grid.inc, /srv/models/a.inc\n\377 %5000d\n"
    simulator = fake(f'echo "Error: survived"; {noise}; printf "\\n{words}" 7; exit 1')

    with pytest.raises(SimulationFailed) as raised:
        simulator.run(deck(name="my runs/CASE.DATA"), cancelled)

    assert str(raised.value).splitlines()[1] == "bad 1/2 in grid.inc, a.inc"
    assert len(str(raised.value)) < 1000


def test_the_simulator_sees_no_secret(fake, deck, cancelled, monkeypatch, tmp_path):
    for name in ("FIELDPLAN_TOKEN", "FIELDPLAN_LICENSE_FILE", "AWS_SECRET_ACCESS_KEY", "https_proxy", "ODD"):
        monkeypatch.setenv(name, "hush")
    monkeypatch.setenv("SLBSLS_LICENSE_FILE", "27000@licences")
    monkeypatch.setenv("OMP_NUM_THREADS", "8")

    fake("env > seen", environment={"SIM_HOME": "/opt/sim", "LEVEL": 3}).run(deck(), cancelled)

    seen = (tmp_path / "seen").read_text()
    assert "hush" not in seen
    expected = {"SLBSLS_LICENSE_FILE=27000@licences", "OMP_NUM_THREADS=1", "SIM_HOME=/opt/sim", "LEVEL=3"}
    assert expected <= set(seen.splitlines())


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("-n.txt", ["./-n.txt", "--out=-n.csv"]),
        ("a b;$(touch x) {stem}.in", ["a b;$(touch x) {stem}.in", "--out=a b;$(touch x) {stem}.csv"]),
    ],
)
def test_a_files_name_stays_one_argument(fake, deck, cancelled, tmp_path, name, expected):
    fake('printf "%s\\n" "$@" > seen', arguments=["{input}", "--out={stem}.csv"]).run(
        deck(name=name), cancelled
    )

    assert (tmp_path / "seen").read_text().splitlines() == expected
