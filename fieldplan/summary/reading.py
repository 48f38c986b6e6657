"""From a summary case, with those that it restarts from, to one profile."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

import numpy as np

from fieldplan.errors import InputError
from fieldplan.profile import TOTALS, Profile, Series
from fieldplan.summary.files import find_summary
from fieldplan.summary.restart import RestartState, read_restart
from fieldplan.summary.run import TIME_PRECISION, Run, read_run
from fieldplan.summary.totals import field_totals
from fieldplan.units import UnitSystem

MAX_RESTARTS = 100
_AGREEMENT = 1e-3
_SECOND_DAYS = 1 / 86_400

COUNTED_AS_ZERO = "counted as zero."
STARTS_AT_RESTART = "The profile starts at the restart"


def read_profile(
    case: Path, units: UnitSystem | None = None, *, confined: bool = False
) -> tuple[Profile, list[str]]:
    """The profile of a case, and notes for the user on anything that was derived or left out.

    `case` is a stem, a deck or any summary file. `units` serves where the files state none. With
    `confined`, a base case, which a stranger may have uploaded, cannot lead out of its own folder.
    Raises InputError.
    """
    notes: list[str] = []
    run = read_run(find_summary(case, notes), units)
    history = _history(run, (), confined, notes)
    if not history.totals:
        raise InputError(
            f"This summary has no production or injection. Add {', '.join(TOTALS)} to the SUMMARY section, "
            "and run the deck again.",
            file=run.path,
        )
    if len(history.days) < 2:
        raise InputError("The run ended before its first time step. Read its PRT file.", file=run.path)
    if absent := [name for name in TOTALS if name not in history.totals]:
        notes.append(f"{run.path.name} has nothing on {', '.join(absent)}: {COUNTED_AS_ZERO}")
    totals = {field: history.totals.get(name, np.zeros_like(history.days)) for name, field in TOTALS.items()}
    profile = Profile(
        run.units,
        run.start.date(),
        history.days,
        initial_oil_in_place=history.oil_in_place,
        notes=(),
        warnings=(),
        **totals,
    )
    return profile, notes


@dataclass(frozen=True, eq=False)
class _History:
    """Rows at rising times, of which the first is the origin."""

    days: Series
    totals: dict[str, Series]
    oil_in_place: float | None = None

    @classmethod
    def origin(cls, day: float, totals: dict[str, float]) -> _History:
        return cls(np.array([day]), {name: np.array([value]) for name, value in totals.items()})

    @property
    def last(self) -> dict[str, float]:
        return {name: float(series[-1]) for name, series in self.totals.items()}

    def until(self, day: float) -> _History:
        kept = self.days <= day + _tolerance(day)
        totals = {name: series[kept] for name, series in self.totals.items()}
        return _History(self.days[kept], totals, self.oil_in_place)


def _tolerance(day: float) -> float:
    return TIME_PRECISION * day + _SECOND_DAYS


def _history(run: Run, later: tuple[Run, ...], confined: bool, notes: list[str]) -> _History:
    """`later` are the runs that restart from this one, which it was reached through."""
    before = _History.origin(0.0, dict.fromkeys(TOTALS, 0.0))
    if run.restart_step or run.base_case:
        before = _before_restart(run, later, confined, notes)
    origin_day = float(before.days[-1])
    own = field_totals(run, origin_day, before.last, notes)
    # Of rows that float32 gives one time, the last holds all their volume.
    kept = (run.days > origin_day) & (np.diff(run.days, append=np.inf) > 0)
    totals = {}
    for name, series in own.items():
        earlier = before.totals.get(name, np.zeros_like(before.days))
        if series[0] < earlier[-1] * (1 - 10 * _AGREEMENT) and earlier[-1] > 1:
            raise InputError(
                f"{name} falls from {earlier[-1]:g} to {series[0]:g} at the restart, so this run does not "
                f"continue {run.base_case}. Put {name} in the SUMMARY section of both, and run them again.",
                file=run.path,
            )
        totals[name] = np.concatenate([earlier, series[kept]])
    oil_in_place = before.oil_in_place
    if oil_in_place is None and "FOIP" in run.vectors and "FOPT" in own and run.vectors["FOIP"][""][0] > 0:
        oil_in_place = float(run.vectors["FOIP"][""][0] + own["FOPT"][0])
    return _History(np.concatenate([before.days, run.days[kept]]), totals, oil_in_place)


def _before_restart(run: Run, later: tuple[Run, ...], confined: bool, notes: list[str]) -> _History:
    """The base case's rows up to the restart, or else one row from its restart file."""
    base = _base_case(run, later, confined)
    state = read_restart(base, run.restart_step)
    day = (state.time - run.start) / timedelta(days=1) if state else None
    if day is not None and not 0 <= day <= run.days[0] + _tolerance(day):
        raise InputError(
            f"The base case {run.base_case} has changed since the restart from it. Run this deck again.",
            file=run.path,
        )
    base_notes: list[str] = []
    try:
        base_run = read_run(find_summary(base, base_notes), run.units)
        history = _history(base_run, (*later, run), confined, base_notes)
        history = _up_to_restart(history, base_run, run, day)
        _check_totals(history, base_run, run, state)
    except InputError as error:
        mistake = error.mistakes[0]
        fault = mistake.message.partition(". ")[0].rstrip(".")
        fault = f"{Path(mistake.file).name.removesuffix('.DATA')}: {fault[0].lower()}{fault[1:]}"
        if state is None or day is None:
            raise InputError(
                f"This run restarts from the base case {run.base_case}, which cannot be used ({fault}). "
                "Put its summary files or its restart file there.",
                file=run.path,
            ) from None
        notes.append(
            f"{STARTS_AT_RESTART}, on day {day:g}, with the totals in {state.path.name}. "
            f"Earlier production is not counted, because the base case cannot be used ({fault})."
        )
        return _History.origin(day, state.totals)
    notes += [*base_notes, f"Joined to the base case {run.base_case} on day {history.days[-1]:g}."]
    return history


def _base_case(run: Run, later: tuple[Run, ...], confined: bool) -> Path:
    name = Path(f"{run.base_case}.DATA".replace("\\", "/"))
    if not run.base_case or "\0" in run.base_case:
        message = (
            "This run is a restart, but does not name its base case. OPM Flow leaves out a name of over 72 "
            "characters. Shorten the path in RESTART, and run the deck again."
        )
    elif confined and later and (name.is_absolute() or ".." in name.parts):
        message = "It restarts from a case outside its folder."
    elif len(later) >= MAX_RESTARTS or any(run.path.samefile(each.path) for each in later):
        message = f"Its restarts go in a circle, or more than {MAX_RESTARTS} deep."
    else:
        path = run.path.parent / name
        # An absolute path is stale once the cases have moved together to another folder or machine.
        return path if os.path.isdir(path.parent) else run.path.parent / name.name  # noqa: PTH112
    raise InputError(message, file=run.path)


def _up_to_restart(history: _History, base: Run, run: Run, day: float | None) -> _History:
    if day is None:
        # The base case may go on past the restart, in steps of its own.
        reported = base.days[base.report_steps == run.restart_step]
        day = float(reported[-1]) if reported.size else math.nan
    history = history.until(day)
    reaches = history.days.size and day - history.days[-1] <= _tolerance(day)
    if not reaches or base.start != run.start or day > run.days[0] + _tolerance(day):
        raise InputError("Its dates do not lead up to the restart.", file=base.path)
    return history


def _check_totals(history: _History, base: Run, run: Run, state: RestartState | None) -> None:
    """A total that the base case lacks would otherwise be counted whole in the first step after it."""
    for name, series in field_totals(run, float(history.days[-1]), {}, []).items():
        if state is None:
            if name not in history.totals and series[0]:
                raise InputError(f"It has no {name}.", file=base.path)
        elif not math.isclose(
            history.last.get(name, 0), state.totals[name], rel_tol=_AGREEMENT, abs_tol=1e-3
        ):
            fault = (
                f"Its {name} is not that of {state.path.name}"
                if name in history.totals
                else f"It has no {name}"
            )
            raise InputError(f"{fault}.", file=base.path)
