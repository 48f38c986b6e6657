"""One of the host's simulators: runs it, and judges whether the run really finished."""

from __future__ import annotations

import importlib.metadata
import re
import shutil
import signal
import subprocess
import sys
import threading
from functools import cached_property
from pathlib import Path

from evaluator_service.simulators.config import SimulatorConfig
from evaluator_service.simulators.environment import simulator_environment
from evaluator_service.simulators.errors import Cancelled, SimulationFailed
from evaluator_service.simulators.logs import Log, read_tail
from evaluator_service.simulators.process import Launch, run_process
from fieldplan.errors import InputError, UnavailableError
from fieldplan.profile import Profile
from fieldplan.summary import case_files, read_profile

_COMMANDS = {
    "flow": ["flow", "{input}"],
    "embedded": [sys.executable, "-P", str(Path(__file__).with_name("embedded.py")), "{input}"],
    "eclipse": ["eclrun", "eclipse", "{input}"],
}


class Simulator:
    def __init__(self, name: str, config: SimulatorConfig, *, slots: int, min_free_bytes: float) -> None:
        self.name = name
        self.slots = slots
        self.needs_inert_gas = config.kind == "embedded"
        self.needs_nosim = config.kind != "flow"
        self._config = config
        self._command = config.command or _COMMANDS[config.kind]
        self._min_free_bytes = min_free_bytes

    @cached_property
    def version(self) -> str:
        if self._config.kind == "embedded":
            return f"OPM Flow {importlib.metadata.version('opm-simulators')}"
        if self._config.kind == "flow":
            said = subprocess.run(
                [self._command[0], "--version"], capture_output=True, text=True, check=False
            )
            return f"OPM Flow {said.stdout.split()[-1]}"
        return self.name

    def dry_run(self, deck: Path, cancelled: threading.Event) -> None:
        self._run(deck, cancelled, ["--enable-dry-run=true"])

    def run(self, input: Path, cancelled: threading.Event) -> None:
        self._run(input, cancelled, [])

    def simulate(self, deck: Path, end_day: float, cancelled: threading.Event) -> Profile:
        log = self._run(deck, cancelled, [])
        try:
            profile, _ = read_profile(deck)
        except InputError as error:
            raise SimulationFailed(f"{error.mistakes[0].message}\n{log.reason()}") from None
        if profile.days[-1] < end_day * (1 - 1e-6):
            raise SimulationFailed(f"It stopped at day {profile.days[-1]:g} of {end_day:g}.\n{log.reason()}")
        return profile

    def _run(self, deck: Path, cancelled: threading.Event, options: list[str]) -> Log:
        if cancelled.is_set():
            raise Cancelled("The run was cancelled.")
        deck = deck.absolute()
        if shutil.disk_usage(deck.parent).free < self._min_free_bytes:
            raise UnavailableError("The disk is nearly full.")
        program = shutil.which(self._command[0])
        if program is None:
            raise UnavailableError(f"The program of {self.name} is missing.")
        names = {"input": f"./{deck.name}", "stem": deck.stem}
        command = [
            program,
            *(re.sub(r"\{(input|stem)\}", lambda m: names[m[1]], a) for a in self._command[1:]),
        ]
        if self._config.kind in ("flow", "embedded"):
            command += ["--threads-per-process=1", *options]
        output = deck.with_name(f"{deck.stem}.console.log")
        environment = simulator_environment(self._config.environment)
        status = run_process(
            Launch(command, deck.parent, environment, output, self._config.timeout), cancelled
        )
        report = "".join(map(read_tail, case_files(deck, "PRT")))
        log = Log(read_tail(output), report, deck.parent)
        if status in (-signal.SIGTERM, -signal.SIGKILL) or (
            status and log.find(self._config.licence_patterns)
        ):
            raise UnavailableError(log.reason())
        if status != 0:
            raise SimulationFailed(log.reason())
        return log
