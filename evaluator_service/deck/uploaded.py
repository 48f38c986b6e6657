"""Finds a deck's files among those uploaded and in the host's shared folders, and nowhere else."""

from __future__ import annotations

import os
import posixpath
from collections.abc import Mapping, Sequence
from pathlib import Path, PurePosixPath

from fieldplan.deck.includes import Located, Reading
from fieldplan.deck.listing import ListedDeck
from fieldplan.deck.paths import find_file, folded, is_absolute, model_path
from fieldplan.deck.source import Source
from fieldplan.errors import InputError
from fieldplan.model_files import check_path


class ListedFiles(dict[str, str]):
    """Replacements for every file of a deck, with what messages call each. The deck reads no other upload."""

    def __init__(self, deck: ListedDeck) -> None:
        super().__init__((path, file.stored) for path, file in deck.files.items())
        self.names = {path: file.name for path, file in deck.files.items()}


def read_uploaded(
    folder: Path,
    root: str,
    replacements: Mapping[str, str],
    shared: Sequence[Path],
    sources: dict[Path, Source] | None,
    *,
    allow_python: bool,
) -> Reading:
    check_path(root, "model.deck")
    locator = _UploadLocator(folder, root, replacements, shared)
    deck = locator.replacement(root) or locator.require(root, "model.deck")
    reading = Reading(deck, locator, {} if sources is None else sources, allow_python=allow_python)
    for path in replacements:
        if path not in locator.replaced and not isinstance(replacements, ListedFiles):
            message = f"The deck does not include {path!r}. Name a file that it includes."
            raise InputError(message, field="model.realizations")
    return reading


class _UploadLocator:
    remedy = "Upload it with the deck: a deck may read only its own files and the host's shared folders."

    def __init__(
        self, folder: Path, root: str, replacements: Mapping[str, str], shared: Sequence[Path]
    ) -> None:
        self._folder = folder.resolve()
        self._home = posixpath.dirname(root)
        self._replacements = replacements
        self._names = replacements.names if isinstance(replacements, ListedFiles) else {}
        self._folded_keys = {folded(path): path for path in replacements}
        self._shared = [spelling for path in shared for spelling in (path.absolute(), path.resolve())]
        self.replaced: set[str] = set()

    def require(self, path: str, field: str) -> Located:
        check_path(path, field)
        if located := self._uploaded(path):
            return located
        raise InputError(f"{path!r} is not among the uploaded files. Upload it.", field=field)

    def locate(self, name: str, written: str) -> Located | None:
        paths = [posixpath.join(self._home, model_path(name))]
        direct = posixpath.normpath(posixpath.join(self._home, name))
        if not is_absolute(name) and direct.split("/")[0] != ".." and direct != paths[0]:
            paths.insert(0, direct)
        for path in paths:
            if located := self.replacement(path) or (None if self._names else self._uploaded(path)):
                return located
        wanted = PurePosixPath(posixpath.normpath(name))
        for shared in self._shared:
            if wanted.is_relative_to(shared) and (file := self._confined(shared, wanted.relative_to(shared))):
                return Located(paths[-1], file, name)
        return None

    def may_lack(self, name: str, written: str) -> bool:
        return False

    def replacement(self, path: str) -> Located | None:
        key = path if path in self._replacements else self._folded_keys.get(folded(path))
        if key is None:
            return None
        self.replaced.add(key)
        stand_in = self.require(
            self._replacements[key], "model.decks" if self._names else "model.realizations"
        )
        return Located(path, stand_in.file, self._names.get(key, stand_in.name))

    def _uploaded(self, path: str) -> Located | None:
        file = self._confined(self._folder, PurePosixPath(path))
        return Located(path, file, path) if file else None

    def _confined(self, folder: Path, path: PurePosixPath) -> Path | None:
        file = find_file(folder, path.parts)
        if file is None:
            return None
        file = Path(os.path.realpath(file))
        return file if any(file.is_relative_to(home) for home in (self._folder, *self._shared)) else None
