"""Finds the files of a case, among those that earlier runs left."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

SUMMARY_EXTENSIONS = r"F?SMSPEC|F?UNSMRY|[SA]\d{4}"
_LAYOUTS = (("SMSPEC", "UNSMRY"), ("SMSPEC", r"S\d{4}"), ("FSMSPEC", "FUNSMRY"), ("FSMSPEC", r"A\d{4}"))
_COPY_SECONDS = 2.0
"""Files copied together have times this close, in any order."""


def case_files(case: Path, extensions: str) -> list[Path]:
    """The files beside `case`, which has an extension, with its stem and one of these extensions.

    `extensions` is a regular expression. Letter case is ignored, since Flow writes `a.data`'s as `A.*`.
    """
    name = re.compile(rf"{re.escape(case.stem)}\.(?:{extensions})", re.IGNORECASE)
    try:
        return sorted(path for path in case.parent.iterdir() if name.fullmatch(path.name) and path.is_file())
    except OSError:
        return []


@dataclass(frozen=True)
class SummaryFiles:
    specification: Path
    data: list[Path]

    @property
    def formatted(self) -> bool:
        return self.specification.suffix.upper() == ".FSMSPEC"


def find_summary(case: Path, notes: list[str]) -> SummaryFiles | None:
    """The newest run's files, unless `case` names a file of another layout."""
    if not re.fullmatch(rf"\.(DATA|{SUMMARY_EXTENSIONS})", case.suffix, re.IGNORECASE):
        case = case.parent / f"{case.name}.DATA"
    files = case_files(case, SUMMARY_EXTENSIONS)
    files = [path for path in files if path.stem == case.stem] or files
    layouts = []
    for specification, data in _LAYOUTS:
        specifications, parts = _having(files, specification), _having(files, data)
        if specifications and parts:
            layouts.append(SummaryFiles(specifications[0], parts))
    if case.suffix.upper() != ".DATA":
        name = case.name.upper()
        layouts = [
            each
            for each in layouts
            if name in [path.name.upper() for path in (each.specification, *each.data)]
        ]
    if not layouts:
        return None
    newest = max(layouts, key=_written)
    if others := [each.data[0].name for each in layouts if each is not newest]:
        notes.append(f"Read {newest.data[0].name}, and not the older {' or '.join(others)}.")
    return newest


def _having(files: list[Path], extension: str) -> list[Path]:
    return [path for path in files if re.fullmatch(extension, path.suffix[1:], re.IGNORECASE)]


def _written(files: SummaryFiles) -> float:
    return max(path.stat().st_mtime for path in files.data)
