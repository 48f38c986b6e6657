"""Finds the files of a case, among those that earlier runs left."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

from fieldplan.errors import InputError

SUMMARY_EXTENSIONS = r"F?SMSPEC|F?UNSMRY|[SA]\d{4}"
RESTART_EXTENSIONS = r"F?UNRST|[XF]\d{4}"
_LAYOUTS = (("SMSPEC", "UNSMRY"), ("SMSPEC", r"S\d{4}"), ("FSMSPEC", "FUNSMRY"), ("FSMSPEC", r"A\d{4}"))
_COPY_SECONDS = 2.0
"""Files that were copied together have times this close, in any order."""


def case_files(case: Path, extensions: str) -> list[Path]:
    """The files beside `case`, which has an extension, with its stem and one of these extensions.

    `extensions` is a regular expression. Letter case is ignored, since Flow writes `a.data`'s as `A.*`.
    """
    name = re.compile(rf"{re.escape(case.stem)}\.(?:{extensions})", re.IGNORECASE)
    try:
        return sorted(path for path in case.parent.iterdir() if name.fullmatch(path.name) and path.is_file())
    except (OSError, ValueError):
        return []


@dataclass(frozen=True)
class SummaryFiles:
    """One run's summary, in one of the four layouts."""

    specification: Path
    data: list[Path]

    @property
    def written(self) -> float:
        return max(path.stat().st_mtime for path in self.data)


def find_summary(case: Path, notes: list[str]) -> SummaryFiles:
    """The newest run's files, unless `case` names a file of another layout. Raises InputError."""
    given = case
    if not re.fullmatch(rf"\.(DATA|{SUMMARY_EXTENSIONS})", case.suffix, re.IGNORECASE):
        case = case.parent / f"{case.name}.DATA"
    files = case_files(case, SUMMARY_EXTENSIONS)
    layouts = _layouts(files)
    named = layouts
    if case.suffix.upper() != ".DATA":
        meant = (
            [case] if case in files else [path for path in files if path.name.upper() == case.name.upper()]
        )
        named = [each for each in layouts if set(meant) & {each.specification, *each.data}]
    if not named:
        raise InputError(_absence(files, layouts), file=given)
    chosen = max(named, key=lambda each: each.written)
    for other in layouts:
        if other.specification == chosen.specification and other.written > chosen.written + _COPY_SECONDS:
            raise InputError(
                f"A later run wrote {other.data[0].name} and replaced {other.specification.name}, without "
                f"which this file cannot be read. Name {other.specification.name} to read that run.",
                file=given,
            )
    if others := [each.data[0].name for each in named if each is not chosen]:
        notes.append(f"Read {chosen.data[0].name}, and not the older {' or '.join(others)}.")
    return SummaryFiles(chosen.specification, _of_one_run(chosen.data, notes))


def _layouts(files: list[Path]) -> list[SummaryFiles]:
    def having(extension: str) -> list[Path]:
        return [path for path in files if re.fullmatch(extension, path.suffix[1:], re.IGNORECASE)]

    return [
        SummaryFiles(specification, data)
        for specification_extension, data_extension in _LAYOUTS
        for specification in having(specification_extension)
        if (data := [path for path in having(data_extension) if path.stem == specification.stem])
    ]


def _absence(files: list[Path], layouts: list[SummaryFiles]) -> str:
    if not files:
        return "There are no summary files of this name. Check the path, or run the deck first."
    if layouts:
        return f"This file is missing, or lacks its other half. Name {layouts[0].specification.name} instead."
    return (
        f"{files[0].name} is only half of a summary. Put SMSPEC beside UNSMRY or S0001, "
        "or FSMSPEC beside FUNSMRY or A0001."
    )


def _of_one_run(parts: list[Path], notes: list[str]) -> list[Path]:
    """A shorter rerun with split output leaves the longer run's last files in place."""
    times = [path.stat().st_mtime for path in parts]
    for index in range(1, len(parts)):
        if (
            times[index] < times[0] - _COPY_SECONDS
            and max(times[index:]) < min(times[:index]) - _COPY_SECONDS
        ):
            notes.append(
                f"Left out {parts[index].name} and the files after it: they are older than "
                f"{parts[0].name}, so an earlier run wrote them."
            )
            return parts[:index]
    return parts
