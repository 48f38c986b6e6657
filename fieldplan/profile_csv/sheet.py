"""Finds a CSV file's separator, header, units and rows."""

from __future__ import annotations

import csv
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from fieldplan.errors import InputError
from fieldplan.profile import MAX_ROWS, TOTALS
from fieldplan.text import read_text

MAX_BYTES = 50_000_000
MAX_TITLE_LINES = 100

TIME_NAMES = ("DATE", "DATES", "DAYS", "DAY", "TIME", "YEARS")
RATE_NAME = re.compile(r"[FW]([OGW]P|[WG]I)R")
WELL_TOTALS = {f"W{name[1:]}": name for name in TOTALS}

_SEPARATORS = (",", ";", "\t", "|", " ")
_HEADING = re.compile(
    r"(?P<name>[A-Za-z]+)(?:\s*:\s*(?P<well>[^\s(\[]+))?"
    r"(?:\s*[(\[](?P<bracketed>.*)[)\]]|[\s,_]+(?P<unit>.+))?"
)
_WANTED = f"`DATE` or `DAYS`, then running totals: {', '.join(TOTALS)}"


@dataclass(frozen=True)
class Column:
    heading: str
    name: str
    """Such as FOPT, in capitals and with no unit or well."""
    well: str
    unit: str
    cells: list[str]


@dataclass(frozen=True)
class Sheet:
    path: Path
    separator: str
    header_line: int
    columns: list[Column]
    lines: list[int]
    """Each row's line in the file."""

    def error(self, column: Column, row: int | None, message: str) -> InputError:
        line = self.header_line if row is None else self.lines[row]
        return InputError(message, file=self.path, line=line, field=column.heading[:60])


def read_sheet(path: Path) -> Sheet:
    text = read_text(path, limit_bytes=MAX_BYTES)
    lines = unicodedata.normalize("NFKC", text).replace("\u200b", "").replace("\ufeff", "").split("\n")
    separator, header_line = _find_header(path, lines)
    rows = list(islice(_rows(path, lines, separator, header_line), MAX_ROWS + 3))
    headings = rows.pop(0)[1]
    while not headings[-1]:
        headings.pop()
    units = rows.pop(0)[1] if rows and _is_units_row(rows[0][1]) else []
    if not 1 <= len(rows) <= MAX_ROWS:
        message = f"There must be 1 to {MAX_ROWS:,} rows under the header. Check that this is the right file."
        raise InputError(message, file=path, line=header_line)
    for line, cells in rows:
        if any(cells[len(headings) :]):
            message = (
                f"This row has more cells than the header's {len(headings)}. "
                "Name every column, and write numbers with no separator between thousands."
            )
            raise InputError(message, file=path, line=line)

    def cell(cells: list[str], index: int) -> str:
        return cells[index] if index < len(cells) else ""

    columns = []
    for index, heading in enumerate(headings):
        name, well, unit = _parse_heading(heading)
        unit = unit or cell(units, index).strip("()[] -")
        columns.append(Column(heading, name, well, unit, [cell(cells, index) for _, cells in rows]))
    return Sheet(path, separator, header_line, columns, [line for line, _ in rows])


def _parse_heading(heading: str) -> tuple[str, str, str]:
    match = _HEADING.fullmatch(heading.lstrip("# ")[:200])
    if not match:
        return "", "", ""
    return match["name"].upper(), match["well"] or "", (match["bracketed"] or match["unit"] or "").strip()


def _is_units_row(cells: list[str]) -> bool:
    words = [cell.strip("()[] -").lower() for cell in cells if cell.strip("()[] -")]
    return not any(re.match(r"[-+.\d]|nan|inf|n/a", word) for word in words)


def _rows(path: Path, lines: list[str], separator: str, first_line: int) -> Iterator[tuple[int, list[str]]]:
    """Each row that is neither empty nor a comment, with its line."""
    rest = lines[first_line - 1 :]
    if separator == " ":
        rest = [line.strip() for line in rest]
    reader = csv.reader(rest, delimiter=separator, skipinitialspace=True)
    line = first_line
    try:
        for row in reader:
            # Spreadsheets put an apostrophe before a value that they hold as text.
            cells = [cell.strip().strip("'") for cell in row]
            if any(cells) and (line == first_line or not cells[0].startswith(("#", "--"))):
                yield line, cells
            line = first_line + reader.line_num
    except csv.Error:
        raise InputError("A cell from here on never ends. Close its quote.", file=path, line=line) from None


def _find_header(path: Path, lines: list[str]) -> tuple[str, int]:
    """The separator and the line of the first row that names a time and a total."""
    nearest: InputError | None = None
    # A title may well say "FOPT by date", so spaces are taken as separators only when nothing else fits.
    for separators in (_SEPARATORS[:-1], _SEPARATORS[-1:]):
        for number, line in enumerate(lines[:MAX_TITLE_LINES], start=1):
            for separator in separators if line.strip() else ():
                cells = next(csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True))
                names = [_parse_heading(cell.strip().strip("'"))[0] for cell in cells]
                timed = any(name in TIME_NAMES for name in names)
                totals = any(name in TOTALS or name in WELL_TOTALS for name in names)
                if timed and totals:
                    return separator, number
                if (timed or totals) and len(cells) > 1 and not nearest:
                    nearest = InputError(_lacking(names, timed), file=path, line=number)
        if nearest:
            break
    raise nearest or InputError(
        f"There is no header that Fieldplan knows. Give {_WANTED}.", file=path, line=1
    )


def _lacking(names: list[str], timed: bool) -> str:
    if not timed:
        return f"There is no column of time. Give {_WANTED}."
    if rates := [name for name in names if RATE_NAME.fullmatch(name)]:
        return (
            f"{rates[0]} is a rate, which does not say how much flowed between the rows. "
            f"Give running totals, such as F{rates[0][1:-1]}T."
        )
    return f"No column is a total that Fieldplan knows. Give {_WANTED}."
