"""A script that stands between Fieldplan and one simulator, so that the simulator cannot outlive it.

    python -I -S guard.py GRACE_SECONDS PROGRAM ARGUMENT...

Standard input is a socket. Any byte on it, or its closing when Fieldplan dies, stops the simulator.
The guard writes lines to it: `started PID`, perhaps `unstartable ERRNO`, then `ended STATUS` once every
process of the run is gone. It starts once for each run, so it imports little.
"""

import contextlib
import ctypes
import os
import select
import signal
import sys
import time

_LIFELINE = 0
_PR_SET_PDEATHSIG = 1
_PR_SET_CHILD_SUBREAPER = 36


def _prctl(option: int, value: int) -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(option, *map(ctypes.c_ulong, (value, 0, 0, 0)))


def _tell(word: str, number: int) -> None:
    with contextlib.suppress(OSError):
        os.write(_LIFELINE, f"{word} {number}\n".encode())


def _start(command: list[str]) -> int:
    """Returns once the program has replaced the child, so that no signal for it meets our handlers."""
    outcome, failure = os.pipe()
    if (pid := os.fork()) == 0:
        try:
            os.setsid()
            # For when the guard itself is killed outright.
            _prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
            for number in (signal.SIGPIPE, signal.SIGXFSZ):
                signal.signal(number, signal.SIG_DFL)
            os.dup2(os.open(os.devnull, os.O_RDONLY), _LIFELINE)
            os.execv(command[0], command)
        except OSError as error:
            os.write(failure, str(error.errno).encode())
        finally:
            os._exit(127)
    os.close(failure)
    if error_number := os.read(outcome, 16):
        _tell("unstartable", int(error_number))
    _tell("started", pid)
    return pid


def _descendants() -> list[int]:
    """Finds those too that left the process group, as MPI ranks do. Empty without Linux's /proc."""
    children: dict[int, list[int]] = {}
    with contextlib.suppress(OSError):
        for name in filter(str.isdigit, os.listdir("/proc")):  # noqa: PTH208
            with contextlib.suppress(OSError, IndexError), open(f"/proc/{name}/stat", "rb") as file:  # noqa: PTH123
                parent = int(file.read().rpartition(b")")[2].split()[1])
                children.setdefault(parent, []).append(int(name))
    family = [os.getpid()]
    for pid in family:
        family.extend(children.pop(pid, []))
    return family[1:]


class _Family:
    """The simulator and everything that it starts."""

    def __init__(self, command: list[str]) -> None:
        self.leader = _start(command)
        self.status: int | None = None

    def reap(self) -> bool:
        """Whether any process is left."""
        try:
            while (ended := os.waitpid(-1, os.WNOHANG))[0]:
                if ended[0] == self.leader:
                    self.status = os.waitstatus_to_exitcode(ended[1])
        except ChildProcessError:
            return self._send(-self.leader, 0)
        return True

    def stop(self, grace_s: float) -> None:
        if self.reap():
            self._send_all(signal.SIGTERM)
        deadline = time.monotonic() + grace_s
        while self.reap():
            if time.monotonic() > deadline:
                self._send_all(signal.SIGKILL)
            time.sleep(0.005 if time.monotonic() < deadline + 1 else 0.5)

    def _send_all(self, number: int) -> None:
        for pid in _descendants():
            with contextlib.suppress(OSError):
                if os.getpgid(pid) != self.leader:
                    self._send(pid, number)
        self._send(-self.leader, number)

    @staticmethod
    def _send(pid: int, number: int) -> bool:
        try:
            os.kill(pid, number)
        except OSError:
            return False
        return True


def main(grace_s: float, command: list[str]) -> None:
    # Orphans of the simulator become our children, so none can slip away.
    _prctl(_PR_SET_CHILD_SUBREAPER, 1)
    signals, wakeup = os.pipe()
    os.set_blocking(wakeup, False)
    signal.set_wakeup_fd(wakeup)
    for number in (signal.SIGCHLD, signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        signal.signal(number, lambda *_: None)
    signal.pthread_sigmask(signal.SIG_SETMASK, [])
    family = _Family(command)
    while family.reap() and family.status is None:
        ready = select.select([_LIFELINE, signals], [], [])[0]
        if _LIFELINE in ready or set(os.read(signals, 4096)) != {signal.SIGCHLD}:
            break
    status = family.status
    family.stop(grace_s)
    # A simulator that we interrupted has not finished, whatever status it chose to give.
    _tell("ended", -signal.SIGTERM if status is None else status)


if __name__ == "__main__":
    main(float(sys.argv[1]), sys.argv[2:])
