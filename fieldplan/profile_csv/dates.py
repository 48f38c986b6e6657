"""Reads a column of dates, in the one way that fits them all."""

from __future__ import annotations

import re
from datetime import date

import numpy as np

from fieldplan.profile import Series
from fieldplan.profile_csv.sheet import Column, Sheet

_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {"sept": 9, "jly": 7} | {
    name: number for number, month in enumerate(_MONTH_NAMES.split(), start=1) for name in (month, month[:3])
}
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]*\s+")
_CLOCK = re.compile(
    r"(?:t|,?\s+)(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*([ap]m)?\s*(?:z|utc|gmt|[+-]\d\d(?::?\d\d)?)?$"
)
_SPREADSHEET_DAY_ZERO = date(1899, 12, 30).toordinal()
_ORDERS = ("ymd", "dmy", "mdy")


def read_dates(sheet: Sheet, column: Column, elapsed_days: Series | None, notes: list[str]) -> Series:
    """Each row's day number, as `date.toordinal` counts, with the time as a fraction. Raises InputError.

    `elapsed_days`, if the sheet has them too, must agree, and may settle which part is the month.
    """
    remarks: set[str] = set()
    table = np.array([_readings(cell[:80], remarks) for cell in column.cells])
    possible = np.logical_and.accumulate(~np.isnan(table))
    if not possible[-1].any():
        row = int(possible.any(axis=1).argmin())
        fault = (
            "is not a whole date" if np.isnan(table[row]).all() else "is not in the order of the dates above"
        )
        raise sheet.error(column, row, f"{column.cells[row][:40]!r} {fault}. Write dates like 2030-01-31.")
    readings = table[:, possible[-1]]
    if elapsed_days is not None:
        starts = readings - elapsed_days[:, None]
        agrees = np.logical_and.accumulate(np.abs(starts - starts[0]) < 1.01)
        if not agrees[-1].any():
            message = (
                "This date does not agree with the days in the same row. Correct one, or keep one column."
            )
            raise sheet.error(column, int(agrees.any(axis=1).argmin()), message)
        readings = readings[:, agrees[-1]]
    if (differs := np.ptp(readings, axis=1) > 0).any():
        row = int(differs.argmax())
        options = " or ".join(sorted({str(date.fromordinal(int(day))) for day in readings[row]}))
        message = f"{column.cells[row]!r} is ambiguous: it may be {options}. Write dates like 2030-01-31."
        raise sheet.error(column, row, message)
    notes += sorted(remarks)
    return readings[:, 0]


def _readings(cell: str, remarks: set[str]) -> list[float]:
    """The cell's day number in each of the orders; NaN where it cannot be read so."""
    text, fraction = _WEEKDAY.sub("", cell.lower()), 0.0
    if clock := _CLOCK.search(text):
        hour, minute, second = int(clock[1]), int(clock[2]), float((clock[3] or "0").replace(",", "."))
        if hour > 24 or minute > 59 or second > 60:
            return [np.nan] * 3
        if clock[4]:
            hour = hour % 12 + 12 * (clock[4] == "pm")
        text, fraction = text[: clock.start()], (hour + minute / 60 + second / 3600) / 24
    if re.fullmatch(r"[2-7]\d{4}([.,]\d+)?", text):
        remarks.add(
            "Dates that are plain numbers were read as a spreadsheet's, in which 43831 is 2020-01-01."
        )
        return [_SPREADSHEET_DAY_ZERO + float(text.replace(",", "."))] * 3
    if re.fullmatch(r"\d{8}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    parts = re.findall(r"\d+|[a-z]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text))
    if len(parts) != 3:
        return [np.nan] * 3
    named = [index for index, part in enumerate(parts) if part in _MONTHS]
    if len(parts[0]) == 4 and parts[0].isdigit():
        orders = ["ymd"] * 3
    elif named:
        orders = ["mdy" if named[0] == 0 else "dmy"] * 3
    elif re.fullmatch(r"\d+\. ?\d+\. ?\d+\.?", text):
        remarks.add("Dates with points were read as day.month.year.")
        orders = ["dmy"] * 3
    else:
        # With slashes, a short year is always written last.
        orders = ["" if order == "ymd" and "/" in text else order for order in _ORDERS]
    return [_day_number(dict(zip(order, parts, strict=False)), remarks) + fraction for order in orders]


def _day_number(parts: dict[str, str], remarks: set[str]) -> float:
    if len(parts.get("y", "")) not in (2, 4):
        return np.nan
    try:
        year = int(parts["y"])
        if len(parts["y"]) == 2:
            year += 2000 if year < 70 else 1900
        day = date(year, _MONTHS.get(parts["m"]) or int(parts["m"]), int(parts["d"]))
    except (ValueError, OverflowError):
        return np.nan
    if len(parts["y"]) == 2:
        remarks.add("Years of two digits were read as 1970 to 2069.")
    return day.toordinal()
