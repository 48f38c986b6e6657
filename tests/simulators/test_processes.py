"""No process of a run outlives it."""

import os
import signal
import sys
from pathlib import Path

import pytest

from evaluator_service.simulators import Cancelled, SimulationFailed, process
from fieldplan.errors import UnavailableError

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")

CHILDREN = "sleep 60 & a=$!; setsid sleep 60 & b=$!; echo $PPID $$ $a $b > new; mv new pids"
"""The guard, the simulator, a child in its group, and one that leaves the session."""


def alive(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


@pytest.fixture
def pids(tmp_path, eventually):
    def read():
        eventually((tmp_path / "pids").exists)
        return [int(pid) for pid in (tmp_path / "pids").read_text().split()]

    return read


def test_a_hang_that_ignores_term_is_killed_with_all_its_children(fake, deck, cancelled, pids, monkeypatch):
    monkeypatch.setattr(process, "GRACE_S", 0.1)
    simulator = fake(f"trap '' TERM; {CHILDREN}; echo step 7; wait", timeout="1 s")

    with pytest.raises(SimulationFailed, match=r"timeout of 1 s\.\nstep 7"):
        simulator.run(deck(), cancelled)
    assert not any(map(alive, pids()))


def test_cancelling_gives_the_simulator_time_to_hand_back_its_licence(
    fake, deck, cancelled, pids, pool, tmp_path
):
    simulator = fake(f"trap 'sleep 0.1; touch returned; exit 0' TERM; {CHILDREN}; wait")
    run = pool.submit(simulator.run, deck(), cancelled)
    family = pids()
    assert all(map(alive, family))
    assert os.getsid(family[1]) == family[1]

    cancelled.set()

    assert isinstance(run.exception(), Cancelled)
    assert (tmp_path / "returned").exists()
    assert not any(map(alive, family))


def test_a_run_cancelled_beforehand_never_starts(fake, deck, cancelled, tmp_path):
    cancelled.set()

    with pytest.raises(Cancelled):
        fake("touch started").run(deck(), cancelled)
    assert not (tmp_path / "started").exists()


def test_a_finished_run_leaves_no_child_and_no_open_file(fake, deck, cancelled, pids):
    simulator, path = fake(CHILDREN), deck()
    before = len(list(Path("/proc/self/fd").iterdir()))

    simulator.run(path, cancelled)

    assert not any(map(alive, pids()))
    assert len(list(Path("/proc/self/fd").iterdir())) <= before


def test_a_simulator_that_asks_a_question_does_not_wait_for_ever(fake, deck, cancelled):
    with pytest.raises(SimulationFailed, match="status 4"):
        fake("read answer || exit 4", timeout="30 s").run(deck(), cancelled)


def test_the_simulator_dies_with_an_evaluator_that_is_killed_outright(
    evaluator_process, fake_file, deck, pids, eventually
):
    with evaluator_process(fake_file(f"{CHILDREN}; wait"), deck()) as evaluator:
        try:
            family = pids()
            assert all(map(alive, family))
        finally:
            os.killpg(evaluator.pid, signal.SIGKILL)

    assert eventually(lambda: not any(map(alive, family)))


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_the_simulator_dies_with_its_guard(fake, deck, cancelled, pids, pool, eventually, number):
    simulator = fake("trap 'exit 0' TERM; sleep 60 & echo $PPID $$ $! > new; mv new pids; wait")
    run = pool.submit(simulator.run, deck(), cancelled)
    family = pids()

    os.kill(family[0], number)

    assert isinstance(run.exception(), UnavailableError)
    assert eventually(lambda: not any(map(alive, family)))
