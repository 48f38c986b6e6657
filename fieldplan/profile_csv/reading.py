"""From a sheet's columns to a profile."""

from __future__ import annotations

import re
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np

from fieldplan.errors import InputError
from fieldplan.profile import MAX_DAYS, TOTALS, Profile, Series
from fieldplan.profile_csv.dates import read_dates
from fieldplan.profile_csv.decimals import read_numbers
from fieldplan.profile_csv.elapsed import doubts_about_time
from fieldplan.profile_csv.sheet import TIME_NAMES, WELL_TOTALS, Column, Sheet, read_sheet
from fieldplan.units import GAS_VOLUME, LIQUID_VOLUME, TIME, Dimension, Unit, UnitSystem, unit_size
from fieldplan.wording import some

_IN_PLACE = "FOIP"


def read_profile(case: Path, units: UnitSystem | None = None) -> tuple[Profile, list[str]]:
    """A CSV file's profile, and notes for the user. `units` is for a file that states none.

    Raises InputError, with the line of the row at fault.
    """
    notes: list[str] = []
    sheet = read_sheet(case)
    dated, elapsed = _time_columns(sheet)
    sources = _volume_columns(sheet, notes)
    volumes = [column for columns in sources.values() for column in columns]
    used = {id(column) for column in (*volumes, dated, elapsed)}
    if unused := [
        each.heading or "(unnamed)" for each in sheet.columns if id(each) not in used and any(each.cells)
    ]:
        notes.append(f"These columns are not used: {some([name[:40] for name in unused], 8)}.")

    numeric = [*volumes, *([elapsed] if elapsed else [])]
    numbers = dict(zip(map(id, numeric), read_numbers(sheet, numeric), strict=True))
    elapsed_days, warnings = None, []
    if elapsed:
        unit = elapsed.unit or ("years" if elapsed.name == "YEARS" else "days")
        elapsed_days = numbers[id(elapsed)] * _size(sheet, elapsed, unit, TIME)
        if not dated:
            warnings = doubts_about_time(sheet, elapsed, numbers[id(elapsed)], elapsed_days)
    start_date, days = _time(sheet, dated, elapsed_days, notes)

    system = _unit_system(sheet, volumes, units, notes)
    totals = {vector: np.zeros_like(days) for vector in (*TOTALS, _IN_PLACE)}
    for vector, columns in sources.items():
        for column in columns:
            own = _own_unit(column, system).size
            size = _size(sheet, column, column.unit, _dimension(column)) if column.unit else own
            totals[vector] += numbers[id(column)] * (size / own)
    in_place = totals.pop(_IN_PLACE)[0]

    padded = days[0] > 0 and any(total[0] for total in totals.values()) and elapsed is not None
    if padded:
        notes.append(f"The first row is at day {days[0]:g}, so its volumes were spread from day 0 to then.")
        days, totals = np.append(0.0, days), {name: np.append(0.0, each) for name, each in totals.items()}
    elif held := [f"{vector} {total[0]:,.10g}" for vector, total in totals.items() if total[0]]:
        notes.append(
            f"The first row already holds {', '.join(held)}. That came before the start and is not priced; "
            "to price it, add an earlier row of zeros."
        )
    in_place += totals["FOPT"][1 if padded else 0]
    profile = Profile(
        system,
        start_date,
        days,
        initial_oil_in_place=float(in_place) if _IN_PLACE in sources else None,
        notes=(),
        warnings=tuple(warnings),
        **{TOTALS[vector]: total for vector, total in totals.items()},
    )
    headings = {TOTALS.get(vector, "initial_oil_in_place"): each[0] for vector, each in sources.items()}
    _check(profile, sheet, headings, elapsed or dated or volumes[0], int(padded))
    return profile, notes


def _check(profile: Profile, sheet: Sheet, columns: dict[str, Column], time: Column, added_rows: int) -> None:
    try:
        profile.check()
    except InputError as error:
        mistake = error.mistakes[0]
        name, _, index = mistake.field.rstrip("]").partition("[")
        row = max(int(index or 0) - added_rows, 0)
        column = columns.get(name, time)
        if column.well:
            column = replace(column, heading=f"the sum of {column.name}")
        raise sheet.error(column, row, mistake.message) from None


def _only(sheet: Sheet, columns: list[Column]) -> list[Column]:
    seen = set()
    for column in columns:
        if (key := (column.name, column.well.upper())) in seen:
            raise sheet.error(column, None, "There are two columns of this name. Keep one.")
        seen.add(key)
    return columns


def _time_columns(sheet: Sheet) -> tuple[Column | None, Column | None]:
    """The column of dates and the column of elapsed time. At least one is there."""
    named = _only(sheet, [each for name in TIME_NAMES for each in sheet.columns if each.name == name])
    dated, elapsed = [], []
    for column in named:
        looks_dated = re.match(r"\w+[-/. ]+\w+[-/., ]+\d", column.cells[0])
        if column.name.startswith("DATE") or looks_dated:
            dated.append(column)
        elif dated and ":" in column.cells[0]:
            dated[0].cells[:] = map(" ".join, zip(dated[0].cells, column.cells, strict=True))
            column.cells.clear()
        else:
            elapsed.append(column)
    return next(iter(dated), None), next(iter(elapsed), None)


def _volume_columns(sheet: Sheet, notes: list[str]) -> dict[str, list[Column]]:
    """For each field vector that the sheet gives, the columns that sum to it."""
    sources = {}
    for vector in (*TOTALS, _IN_PLACE):
        own = [each for each in sheet.columns if each.name == vector and each.well.upper() in ("", "FIELD")]
        wells = [each for each in sheet.columns if WELL_TOTALS.get(each.name) == vector]
        if wells and not own:
            notes.append(f"There is no {vector}, so {wells[0].name} was summed over the wells: {len(wells)}.")
        if own or wells:
            sources[vector] = _only(sheet, own or wells)
    if not sources.keys() & TOTALS.keys():
        raise InputError(
            "No column is a field's total. Name one FOPT.", file=sheet.path, line=sheet.header_line
        )
    return sources


def _time(
    sheet: Sheet, dated: Column | None, elapsed_days: Series | None, notes: list[str]
) -> tuple[date | None, Series]:
    if dated is None:
        return None, np.zeros(0) if elapsed_days is None else elapsed_days
    day_numbers = read_dates(sheet, dated, elapsed_days, notes)
    if elapsed_days is None:
        start = int(day_numbers[0])
        if len(backwards := np.flatnonzero(np.diff(day_numbers) <= 0)):
            row = int(backwards[0]) + 1
            fault = f"Time must run forwards, but {dated.cells[row]} follows {dated.cells[row - 1]}."
            raise sheet.error(dated, row, f"{fault} Give each date once, in order.")
        return date.fromordinal(min(start, date.max.toordinal())), day_numbers - start
    # A date with no time stands for any moment of its day, so the latest start that a row implies is nearest.
    start = round((day_numbers - np.clip(elapsed_days, 0, MAX_DAYS)).max())
    return date.fromordinal(min(max(start, 1), date.max.toordinal())), elapsed_days


def _dimension(column: Column) -> Dimension:
    return GAS_VOLUME if column.name[1] == "G" else LIQUID_VOLUME


def _own_unit(column: Column, system: UnitSystem) -> Unit:
    return system.gas if _dimension(column) is GAS_VOLUME else system.liquid


def _size(sheet: Sheet, column: Column, unit: str, dimension: Dimension) -> float:
    try:
        return unit_size(unit, dimension)
    except ValueError as error:
        example = dimension.example
        message = str(error).replace(example, f"{column.name} [{example.split()[-1]}]")
        raise sheet.error(column, None, message) from None


def _unit_system(
    sheet: Sheet, columns: list[Column], given: UnitSystem | None, notes: list[str]
) -> UnitSystem:
    stated = []
    for column in columns:
        if column.unit:
            _size(sheet, column, column.unit, _dimension(column))
            stated.append(UnitSystem.METRIC if re.search("3|cc", column.unit.lower()) else UnitSystem.FIELD)
    bare = [column for column in columns if not column.unit]
    if len(set(stated)) > 1 and bare:
        raise sheet.error(
            bare[0], None, "The other columns mix field and metric units. Give this one's unit."
        )
    if not stated:
        if given is None:
            example = f"{bare[0].name} [{_own_unit(bare[0], UnitSystem.FIELD).name}]"
            message = (
                "The file does not state its units. Add `--units field` (stb, Mscf) or `--units metric` "
                f"(sm3), or write them in the header, like `{example}`."
            )
            raise InputError(message, file=sheet.path, line=sheet.header_line)
        return given
    system = stated[0]
    if given and given is not system:
        notes.append(f"The file states its own units, so those were used instead of {given.value} units.")
    notes += dict.fromkeys(
        f"{column.name} has no unit, and was read in {_own_unit(column, system).name} to match the others."
        for column in bare
    )
    return system
