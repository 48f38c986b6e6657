"""OPM Flow and the embedded wheel, really run."""

import os
import re
import shutil
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import grpc
import pytest
from grpc_health.v1 import health, health_pb2, health_pb2_grpc

from evaluator_service.simulators import Host, SimulationFailed
from fieldplan.units import UnitSystem


def exit_with(status):
    action = f"ACTIONX\n A 1 /\n FOPT > 300 /\n/\nEXIT\n {status} /\nENDACTIO\nTSTEP"
    return ("UNIFIN\n", "UNIFIN\nACTDIMS\n 2 /\n"), ("TSTEP", action)


def test_a_run_gives_the_volumes_that_its_controls_ask_for(real, deck, cancelled):
    profile = real.simulate(deck(name="a folder/-lower.case.data"), 40, cancelled)

    assert (profile.units, profile.start_date) == (UnitSystem.METRIC, date(2030, 1, 1))
    assert list(profile.days[[0, 1, -1]]) == [0, 1, 40]
    assert profile.oil_produced == pytest.approx(20 * profile.days)
    assert profile.water_injected == pytest.approx(22 * profile.days)
    # 22 cells of 10,000 m3 of pores, 80 % oil, at a volume factor of about 1.078.
    assert profile.initial_oil_in_place == pytest.approx(22 * 10_000 * 0.8 / 1.078, rel=1e-3)
    assert re.fullmatch(r"OPM Flow 20\d\d\.\d+", real.version)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (("PERMZ\n", "PERMZZ\n"), "Unknown keyword: PERMZZ"),
        ((" P OPEN ORAT", " Q OPEN ORAT"), "No wells/groups match the pattern: 'Q'"),
        (("PROPS\n", "PROPS\nINCLUDE\n 'tables/pvt.inc' /\n"), "tables/pvt.inc"),
        (("PVDO\n 50 1.1 2\n 400 1.05 2.1 /\n", ""), "Oil PVT"),
    ],
)
def test_a_rejected_deck_fails_with_the_simulators_own_reason(
    real, deck, cancelled, change, reason, tmp_path
):
    with pytest.raises(SimulationFailed, match=reason) as raised:
        real.dry_run(deck(change, name="a folder/CASE.DATA"), cancelled)

    message = str(raised.value)
    assert len(message.splitlines()) <= 5
    assert tmp_path.name not in message
    assert "a folder" not in message


def test_a_run_that_does_not_converge_says_so(flow, host_file, deck, cancelled):
    command = [flow, "--tolerance-mb=1e-30", "--solver-max-restarts=1"]
    host = Host.load(host_file({"simulators": {"strict": {"kind": "flow", "command": command}}}))

    with pytest.raises(SimulationFailed, match="failed to converge"):
        host.simulator("").simulate(deck(), 40, cancelled)


def test_a_run_short_of_the_planned_end_is_no_result(real, deck, cancelled):
    with pytest.raises(SimulationFailed, match="stopped on day 40 of 41"):
        real.simulate(deck(), 41, cancelled)


def test_a_deck_may_end_itself_on_purpose(real, deck, cancelled):
    profile = real.simulate(deck(*exit_with(0)), 40, cancelled)

    assert (profile.days[-1], profile.totals["FOPT"]) == (20, 400)


def test_a_deck_that_ends_itself_with_an_error_status_fails(real, deck, cancelled):
    with pytest.raises(SimulationFailed, match="status 3"):
        real.simulate(deck(*exit_with(3)), 40, cancelled)


def test_a_rerun_never_shows_the_previous_runs_output(real, deck, cancelled):
    split = ("UNIFOUT\n", "")
    real.simulate(deck(split), 40, cancelled)

    assert real.simulate(deck(split, (" 4*10 /", " 2*10 /")), 20, cancelled).days[-1] == 20
    with pytest.raises(SimulationFailed, match="Remove NOSIM"):
        real.simulate(deck(("UNIFIN\n", "UNIFIN\nNOSIM\n")), 20, cancelled)


def test_a_gas_water_deck_runs(real, deck, cancelled):
    path = deck(
        ("\nOIL\n", "\n"),
        ("SGOF\n 0 0 1 0\n 0.79 1 0 0 /", "SGFN\n 0 0 0\n 0.8 1 0 /"),
        ("SWOF\n 0.2 0 1 0\n 1 1 0 0 /", "SWFN\n 0.2 0 0\n 1 1 0 /"),
        ("PVDO\n 50 1.1 2\n 400 1.05 2.1 /\n", ""),
        ("EQUIL\n 2000 200 3000 0 1000 0 /", "PRESSURE\n 24*200 /\nSWAT\n 24*0.2 /\nSGAS\n 24*0.8 /"),
        ("ORAT 20 4*", "GRAT 2* 2000 2*"),
        ("1* OIL", "1* GAS"),
    )

    assert real.simulate(path, 40, cancelled).totals["FGPT"] == pytest.approx(80_000)


def test_only_a_simulator_that_needs_inert_gas_crashes_on_oil_and_water(real, deck, cancelled):
    path = deck(
        ("\nGAS\n", "\n"),
        ("SGOF\n 0 0 1 0\n 0.79 1 0 0 /\n", ""),
        ("PVDG\n 50 0.02 0.015\n 400 0.003 0.03 /\n", ""),
    )

    if real.needs_inert_gas:
        with pytest.raises(SimulationFailed, match=r"(?s)crashed \(SIGABRT\).*Assertion") as raised:
            real.simulate(path, 40, cancelled)
        assert "/opm/" not in str(raised.value)
    else:
        assert real.simulate(path, 40, cancelled).totals["FOPT"] == pytest.approx(800)


def test_python_files_beside_the_deck_are_never_imported(real, deck, cancelled, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", f".{os.pathsep}")
    path = deck()
    for name in ("opm.py", "sitecustomize.py", "ctypes.py"):
        path.with_name(name).write_text("raise SystemExit(9)")

    assert real.simulate(path, 40, cancelled).days[-1] == 40


def test_many_runs_start_at_once_beside_a_busy_grpc_server(real, deck, cancelled):
    def simulate(rate):
        path = deck(("ORAT 20", f"ORAT {rate}"), name=f"{rate}/CASE.DATA")
        return real.simulate(path, 40, cancelled).totals["FOPT"]

    server = grpc.server(ThreadPoolExecutor(2))
    health_pb2_grpc.add_HealthServicer_to_server(health.HealthServicer(), server)
    port = server.add_insecure_port("127.0.0.1:0")
    server.start()
    channel = grpc.insecure_channel(f"127.0.0.1:{port}", options=[("grpc.enable_http_proxy", 0)])
    try:
        with channel, ThreadPoolExecutor(8) as pool:
            runs = [pool.submit(simulate, rate) for rate in range(11, 19)]
            while not all(run.done() for run in runs):
                health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest(), timeout=20)
    finally:
        server.stop(0).wait()

    assert [run.result() for run in runs] == pytest.approx([40 * rate for rate in range(11, 19)])


def test_the_public_restart_deck_counts_on_from_its_base_case(shared, flow, tmp_path, cancelled):
    simulator = Host.load().simulator("flow")
    decks = [tmp_path / "SPE1CASE2_ACTNUM.DATA", tmp_path / "SPE1CASE2_ACTNUM_RESTART.DATA"]
    for path in decks:
        shutil.copyfile(shared / "opm-data/spe1" / path.name, path)
        path.write_text(path.read_text().replace("\nSUMMARY\n", "\nSUMMARY\nFOPT\nFGPT\nFGIT\n"))
    simulator.run(decks[0], cancelled)

    joined = simulator.simulate(decks[1], 365, cancelled)
    decks[0].with_suffix(".UNSMRY").unlink()
    alone = simulator.simulate(decks[1], 365, cancelled)

    assert (joined.days[0], alone.days[0]) == (0, 90)
    for profile in (joined, alone):
        assert profile.oil_produced == pytest.approx(20_000 * profile.days)
        assert profile.totals["FGPT"] == pytest.approx(9_173_225, rel=1e-3)
