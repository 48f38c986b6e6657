"""Finds the root decks that `model.decks` matches, and names their realizations."""

from __future__ import annotations

import glob
import os
import re
from collections.abc import Sequence
from itertools import islice
from pathlib import Path

from fieldplan.deck.paths import plain_path
from fieldplan.errors import InputError
from fieldplan.model_files import MAX_REALIZATIONS

_FIELD = "model.decks"
_RANGE_OF_NUMBERS = re.compile(r"\[(?:\d{2,}-\d+|\d-\d{2,})\]")


def find_decks(patterns: Sequence[str], folder: Path) -> list[Path]:
    """The matches of each pattern in turn, with realization-10 after realization-9. Links stay links."""
    decks: dict[Path, None] = {}
    for index, written in enumerate(patterns):
        field = f"{_FIELD}[{index}]" if len(patterns) > 1 else _FIELD
        pattern = os.path.expanduser(written.strip().replace("\\", "/"))  # noqa: PTH111 - never raises
        for deck in sorted(_matches(pattern, folder.absolute(), field), key=_natural):
            if not os.path.isfile(deck):  # noqa: PTH113 - unlike Path.is_file, this never raises
                raise InputError(_not_a_file(deck), field=field)
            decks[deck] = None
        if len(decks) > MAX_REALIZATIONS:
            raise InputError(f"This matches over {MAX_REALIZATIONS:,} decks. Narrow it.", field=field)
    return list(decks)


def realization_names(decks: Sequence[Path]) -> list[str]:
    """The first part of their paths that tells them all apart, or else all the parts that differ."""
    top = os.path.commonpath([deck.parent for deck in decks])
    paths = [os.fsencode(deck.relative_to(top)).decode(errors="replace") for deck in decks]
    rows = [re.sub(r"(?i)(?<=[^/])\.data$", "", path).split("/") for path in paths]
    columns = list(zip(*rows, strict=False))
    differing = [column for column in columns if len(set(column)) > 1]
    joined = ["/".join(parts) for parts in zip(*differing, strict=True)]
    return list(next((names for names in (*columns, joined) if len(set(names)) == len(decks)), paths))


def _matches(pattern: str, folder: Path, field: str) -> list[Path]:
    if not pattern or "\0" in pattern or len(pattern) > 1000:
        raise InputError("This is not a path. Write one like `realization-*/MODEL-*.DATA`.", field=field)
    # A name may have brackets of its own.
    if os.path.lexists(folder / pattern):
        return [plain_path(folder / pattern)]
    if numbers := _RANGE_OF_NUMBERS.search(pattern):
        raise InputError(
            f"Brackets match one character, so {numbers[0]} is no range of numbers. Use `*`, or a list of "
            "patterns, such as one with `[0-9]` and one with `1[0-9]` for 0 to 19.",
            field=field,
        )
    if found := _glob(pattern, folder):
        return [plain_path(folder / path) for path in found]
    parts = pattern.split("/")
    length = next((n for n in range(len(parts) - 1, 0, -1) if _glob("/".join(parts[:n]), folder)), 0)
    place = f"`{'/'.join(parts[:length])}`" if length else "/" if pattern[0] == "/" else folder
    missing = parts[length] or parts[1]
    raise InputError(
        f"No file matches: there is no `{missing}` in {place}. Give the root decks' path relative to the "
        "study file, with `*`, `?` or `[0-3]` where they differ.",
        field=field,
    )


def _glob(pattern: str, folder: Path) -> list[str]:
    # Path.glob takes no absolute pattern, and leaves out broken links.
    return list(islice(glob.iglob(pattern, root_dir=folder, recursive=True), MAX_REALIZATIONS + 1))  # noqa: PTH207


def _not_a_file(path: Path) -> str:
    if not os.path.exists(path) and path.is_symlink():  # noqa: PTH110
        return f"{path} is a link to {path.readlink()}, which is missing. Mend the link, or leave it out."
    return f"{path} is not a file. Match each realization's root deck, such as `realization-*/MODEL-*.DATA`."


def _natural(path: Path) -> tuple[list[list[str | int]], str]:
    pieces = (re.split("([0-9]+)", part.casefold()) for part in path.parts)
    return [[int(text) if odd % 2 else text for odd, text in enumerate(each)] for each in pieces], str(path)
