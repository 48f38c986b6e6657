"""The time and the field's totals in a restart file, from which a restarted run counts on."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from fieldplan.summary.arrays import Array, damaged, read_arrays
from fieldplan.summary.files import case_files

# Places in INTEHEAD, and in a group's part of XGRP. FIELD is the last group.
_GROUPS, _ITEMS_PER_GROUP = 20, 38
_YEAR_TO_MINUTE, _MICROSECONDS = [66, 65, 64, 206, 207], 410
_TOTALS = {"FOPT": 10, "FWPT": 11, "FGPT": 12, "FWIT": 15, "FGIT": 16}


@dataclass(frozen=True)
class RestartState:
    path: Path
    time: datetime
    totals: dict[str, float]


def read_restart(base: Path, step: int) -> RestartState | None:
    """The state of the case `base`, which has an extension, or None if no file holds its totals."""
    paths = case_files(base, f"F?UNRST|[XF]{step:04}")
    for path in sorted(paths, key=lambda each: -each.stat().st_mtime):
        arrays = _report(path, step)
        if "INTEHEAD" in arrays and "XGRP" in arrays:
            try:
                return _state(path, arrays["INTEHEAD"], arrays["XGRP"])
            except (IndexError, ValueError, TypeError, OverflowError):
                raise damaged(path) from None
    return None


def _report(path: Path, step: int) -> dict[str, Array]:
    arrays: dict[str, Array] = {}
    inside = path.suffix[2:].isdigit()
    for name, values in read_arrays(path, {"SEQNUM", "INTEHEAD", "XGRP"}):
        if name == "SEQNUM":
            if arrays:
                break
            inside = values.tolist() == [step]
        elif inside:
            arrays.setdefault(name, values)
            if name == "XGRP":
                break
    return arrays


def _state(path: Path, header: Array, groups: Array) -> RestartState:
    field = groups.reshape(header[_GROUPS], header[_ITEMS_PER_GROUP])[-1]
    time = datetime(*header[_YEAR_TO_MINUTE].tolist()) + timedelta(microseconds=int(header[_MICROSECONDS]))
    return RestartState(path, time, {name: float(field[index]) for name, index in _TOTALS.items()})
