"""The three services as real processes on loopback, with a quick simulator whose every start is on record."""

from __future__ import annotations

import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Self, TypeVar

from fieldplan.client import Client
from fieldplan.study.file import StudyFile

T = TypeVar("T")

# It notes "PID X Y" in `starts`, then obeys the optional script `hook`, through which faults come in.
_SIMULATOR = """#!/bin/sh
home=$(dirname "$0")
read x y <"$1"
echo "$$ $x $y" >>"$home/starts"
[ -f "$home/hook" ] && . "$home/hook"
oil=$((2000000 - (x - 300) * (x - 300) - (y - 700) * (y - 700)))
printf 'DAYS,FOPT [stb]\\n0,0\\n100,%d\\n' $oil >out.csv
"""
_STUDY = """model:
  template: input.txt
  results: out.csv
  parameters:
    x: {min: 0, max: 1000, type: integer, proposed: 10}
    y: {min: 0, max: 1000, type: integer, proposed: 20}
economics: {discount_rate: 0 %, prices: {oil: 2 USD/stb}}
"""


def true_objective(x: float, y: float) -> float:
    return 2 * (2_000_000 - (x - 300) ** 2 - (y - 700) ** 2)


def wait_until(condition: Callable[[], T], seconds: float = 120) -> T:
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError("It never happened.")
        time.sleep(0.02)
    return value


class Bench:
    """A folder with the simulator, its host file and a study."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.simulators = folder / "simulators.yaml"
        self.simulators.write_text(
            "work_folder: work\nsimulators:\n"
            "  quick: {kind: command, command: [./simulate, '{input}'], licence_patterns: [no seat]}\n"
        )
        (folder / "simulate").write_text(_SIMULATOR)
        (folder / "simulate").chmod(0o755)
        (folder / "input.txt").write_text("{{ x }} {{ y }}\n")
        (folder / "starts").touch()

    def study(self, budget: int, search: str = "seed: 1") -> StudyFile:
        path = self.folder / "study.yaml"
        path.write_text(f"{_STUDY}search: {{budget: {budget}, {search}}}\n")
        return StudyFile.load(path)

    def hook(self, script: str) -> None:
        (self.folder / "hook.new").write_text(script + "\n")
        (self.folder / "hook.new").replace(self.folder / "hook")

    def starts(self) -> list[tuple[int, ...]]:
        """The (x, y) of each run that was begun."""
        return [row[1:] for row in self._rows()]

    def living_simulators(self) -> list[int]:
        def is_ours(pid: int) -> bool:
            try:
                return Path(f"/proc/{pid}/cwd").readlink().is_relative_to(self.folder)
            except OSError:
                return False

        return [row[0] for row in self._rows() if is_ours(row[0])]

    def _rows(self) -> list[tuple[int, ...]]:
        return [
            tuple(map(int, line.split())) for line in (self.folder / "starts").read_text().split("\n")[:-1]
        ]


class Cluster:
    """Services named `optimizer`, `economics`, `evaluator0` and so on. Each keeps its port when it restarts."""

    def __init__(self, bench: Bench, evaluators: int = 1, slots: int = 2) -> None:
        self.bench, self._slots = bench, slots
        self.evaluators = [f"evaluator{number}" for number in range(evaluators)]
        self.names = ["economics", *self.evaluators, "optimizer"]
        # Bound but not listening, these keep others off the ports while a service is down.
        self._reservations = {name: socket.socket() for name in self.names}
        for reservation in self._reservations.values():
            reservation.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            reservation.bind(("127.0.0.1", 0))
        self.addresses = {
            name: f"127.0.0.1:{each.getsockname()[1]}" for name, each in self._reservations.items()
        }
        self.processes: dict[str, subprocess.Popen[bytes]] = {}
        self.client = Client(self.addresses["optimizer"], self.addresses["economics"])

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.client.close()
        for name in list(self.processes):
            self.kill(name)
        for reservation in self._reservations.values():
            reservation.close()

    def start(self, *names: str, options: Sequence[str] = ()) -> None:
        """Starts those services, or all, and waits until they listen."""
        for name in names or self.names:
            kind = name.rstrip("0123456789")
            own = {
                "economics": [],
                "evaluator": [f"--slots={self._slots}", f"--simulators={self.bench.simulators}"],
                "optimizer": [
                    f"--database={self.bench.folder / 'studies.db'}",
                    f"--economics={self.addresses['economics']}",
                    *(f"--evaluator={self.addresses[each]}" for each in self.evaluators),
                ],
            }[kind]
            command = [sys.executable, "-m", "fieldplan_app", "--log-json", "serve", kind, *own, *options]
            with self.log(name).open("ab") as log:
                self.processes[name] = subprocess.Popen(
                    [*command, f"--listen={self.addresses[name]}"],
                    stderr=log,
                )
        for name in names or self.names:
            wait_until(lambda name=name: self._listens(name))  # type: ignore[misc]

    def log(self, name: str) -> Path:
        return self.bench.folder / f"{name}.log"

    def kill(self, name: str) -> None:
        process = self.processes.pop(name)
        process.kill()
        process.wait()

    def signal(self, name: str, number: signal.Signals) -> None:
        self.processes[name].send_signal(number)

    def _listens(self, name: str) -> bool:
        if self.processes[name].poll() is not None:
            raise RuntimeError(self.log(name).read_text()[-2000:])
        with socket.socket() as probe:
            return probe.connect_ex(self._reservations[name].getsockname()) == 0
