"""Runs one command under a guard process, until it ends, is cancelled or runs out of time."""

from __future__ import annotations

import contextlib
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import structlog

from evaluator_service.simulators.errors import Cancelled

GRACE_S = 3.0
"""Between TERM and KILL: time to hand a licence back."""
_CONFIRM_S = 10.0
_POLL_S = 0.02
_GUARD = Path(__file__).with_name("guard.py")

log = structlog.get_logger()


@dataclass(frozen=True)
class Launch:
    """One run of a program."""

    command: Sequence[str]
    folder: Path
    environment: Mapping[str, str]
    output: Path
    """Takes both standard output and standard error."""
    timeout_s: float | None


def run_process(launch: Launch, cancelled: threading.Event, *, grace_s: float | None = None) -> int | None:
    """The exit status, negative for a signal, or None after a timeout. No process of the run is left.

    Raises Cancelled, or OSError if the program cannot be started.
    """
    deadline = time.monotonic() + (launch.timeout_s or float("inf"))
    grace_s = grace_s or GRACE_S
    lifeline, theirs = socket.socketpair()
    with lifeline:
        with theirs, launch.output.open("wb") as output:
            guard = subprocess.Popen(
                [sys.executable, "-I", "-S", str(_GUARD), str(grace_s), *launch.command],
                cwd=launch.folder,
                env=launch.environment,
                stdin=theirs.fileno(),
                stdout=output,
                stderr=output,
                start_new_session=True,
            )
        reports = _Reports(lifeline)
        late = False
        try:
            while not late and not reports.wait():
                if cancelled.is_set():
                    raise Cancelled
                late = time.monotonic() > deadline
        finally:
            _stop(guard, reports, grace_s)
    if (number := reports.get("unstartable")) is not None:
        raise OSError(number, os.strerror(number))
    status = reports.get("ended")
    # A run that ended by itself counts, even if we were too busy to see it in time.
    if late and status in (None, -signal.SIGTERM):
        return None
    return -signal.SIGKILL if status is None else status


class _Reports:
    """What the guard has said so far."""

    def __init__(self, lifeline: socket.socket) -> None:
        lifeline.settimeout(_POLL_S)
        self.lifeline = lifeline
        self._text = b""

    def wait(self) -> bool:
        """Listens briefly. Whether the guard has ended."""
        try:
            received = self.lifeline.recv(4096)
        except TimeoutError:
            return False
        except ConnectionError:
            return True
        self._text += received
        return not received

    def get(self, word: str) -> int | None:
        words = self._text.decode().split()
        return int(words[words.index(word) + 1]) if word in words else None


def _stop(guard: subprocess.Popen[bytes], reports: _Reports, grace_s: float) -> None:
    with contextlib.suppress(OSError):
        reports.lifeline.shutdown(socket.SHUT_WR)
    deadline = time.monotonic() + grace_s + _CONFIRM_S
    while not reports.wait():
        if time.monotonic() > deadline:
            log.warning("a simulator has not ended after SIGKILL", pid=reports.get("started"))
            guard.kill()
            break
    guard.wait()
    # The guard was killed before it could clear up.
    if reports.get("ended") is None and (leader := reports.get("started")):
        with contextlib.suppress(OSError):
            os.killpg(leader, signal.SIGKILL)
