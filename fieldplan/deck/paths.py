"""From a name in a deck to a path in the model, and to a file on disk."""

from __future__ import annotations

import os
import posixpath
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path


def is_absolute(name: str) -> bool:
    return bool(re.match(r"/|[A-Za-z]:/", name))


def model_path(name: str) -> str:
    """Where a file stands in the model, from the deck's folder.

    It depends on the name alone, so client and evaluator agree on it and a moved study keeps it.
    """
    parts = [part for part in posixpath.normpath(name).split("/") if part]
    if is_absolute(name):
        return "/".join(["_absolute", *(part.removesuffix(":") or "_" for part in parts)])
    return "/".join("_parent" if part == ".." else part for part in parts)


def folded(name: str) -> str:
    """A name as Windows and macOS compare it."""
    return unicodedata.normalize("NFC", name).casefold()


def plain_path(path: Path) -> Path:
    """The same place without `..`. Links stay, unless `..` follows one and so does not lead back."""
    plain, folder = Path(os.path.normpath(path)), os.path.realpath(path.parent)
    return plain if os.path.realpath(plain.parent) == folder else Path(folder, path.name)


def find_file(folder: Path, parts: Iterable[str]) -> Path | None:
    """The regular file at a path, in another letter case if need be, unless several would fit."""
    path = folder
    try:
        for part in parts:
            if not os.path.lexists(path / part):
                fitting = [entry for entry in path.iterdir() if folded(entry.name) == folded(part)]
                if len(fitting) != 1:
                    return None
                part = fitting[0].name
            path /= part
        return path if path.is_file() else None
    except (OSError, ValueError):
        return None
