"""Where an exported deck holds the surveys of its wells, apart from the deck's own files."""

from __future__ import annotations

from itertools import count
from pathlib import Path
from urllib.parse import quote

HEADING = "# Survey planned by Fieldplan"
"""How each file starts."""


def new_survey_folder(export: Path) -> Path:
    """`surveys`, or `surveys-2` if the deck has something of that name."""
    taken = {path.name.lower() for path in export.iterdir()}
    names = ("surveys" if number == 1 else f"surveys-{number}" for number in count(1))
    return export / next(name for name in names if name not in taken)


def survey_file_name(well: str) -> str:
    return f"{quote(well, safe='', errors='replace')[:200]}.dev"


def find_surveys(export: Path) -> list[Path]:
    """They are all in one folder."""

    def is_survey(path: Path) -> bool:
        with path.open("rb") as file:
            return file.read(len(HEADING)) == HEADING.encode()

    return sorted(path for path in export.glob("surveys*/*.dev") if path.is_file() and is_survey(path))
