"""Reads from a simulator's log which day it has reached."""

from __future__ import annotations

import contextlib
import os
import re
from dataclasses import dataclass
from pathlib import Path

from evaluator_service.simulators.logs import read_tail

HISTORY_FOLDER = "history"
"""Where, in a run's folder, a realization's history is simulated for all its plans."""

_NUMBER = r"(\d{1,9}(?:\.\d*)?(?:[eE][-+]?\d\d?)?)"
_FLOW = re.compile(
    rf"^ *(?:Starting time step|Time step|Report step) [^\n]{{0,80}}?at day {_NUMBER}/", re.MULTILINE
)
_ECLIPSE = re.compile(rf"^[ @]*STEP *\d+ +TIME= *{_NUMBER} +(DAYS|HOURS)", re.MULTILINE)


def day_in(text: str) -> float | None:
    """The last day, counted from the deck's start, on which Flow or ECLIPSE says that it is."""
    if days := _FLOW.findall(text):
        return float(days[-1])
    if times := _ECLIPSE.findall(text):
        return float(times[-1][0]) / (24 if times[-1][1] == "HOURS" else 1)
    return None


@dataclass(frozen=True)
class RunLog:
    is_shared_history: bool
    size: int
    """Of the logs that give a day, so that a dry run beside them does not count as the run going on."""
    day: float | None


def read_run_log(folder: Path) -> RunLog | None:
    """The run's own log, or that of the history before it. None if no simulator has started."""
    logs: dict[Path, os.stat_result] = {}
    for parent, _, names in os.walk(folder):
        for name in names:
            if name.lower().endswith((".console.log", ".prt")):
                with contextlib.suppress(OSError):
                    logs[Path(parent, name)] = Path(parent, name).stat()
    if not logs:
        return None
    shared = {path for path in logs if path.is_relative_to(folder / HISTORY_FOLDER)}
    days = _days(logs.keys() - shared)
    if (
        is_shared := not days
        and max(logs, key=lambda path: (logs[path].st_mtime, path not in shared)) in shared
    ):
        days = _days(shared)
    return RunLog(is_shared, sum(logs[path].st_size for path in days), max(days.values(), default=None))


def _days(paths: set[Path]) -> dict[Path, float]:
    return {path: day for path in paths if (day := day_in(read_tail(path))) is not None}
