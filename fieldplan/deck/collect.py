"""Gathers every file that a deck and its realizations need, for upload."""

from __future__ import annotations

import posixpath
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import reduce
from pathlib import Path

from fieldplan.deck.includes import Located, Reading
from fieldplan.deck.paths import find_file, folded, model_path
from fieldplan.deck.source import Source
from fieldplan.errors import InputError

_STAND_INS = "_realizations/"


@dataclass(frozen=True)
class DeckFiles:
    root: str
    """The deck's path in the model."""
    files: dict[str, Path]
    """From each path in the model to the file on disk."""
    realizations: list[dict[str, str]]
    """For each realization, from a path in the model to the path of the file that stands there."""


def collect_files(deck: Path, realizations: Sequence[Mapping[str, Path]] = ()) -> DeckFiles:
    """Follows the deck's includes, as it is and in each realization.

    A realization maps a path, as the deck includes it, to the file that stands there. Raises InputError
    for a missing file, a cycle of includes, and a path that the deck does not include.
    """
    if not deck.is_file():
        raise InputError("There is no such deck. Check the path.", file=deck)
    root = Located(deck.name, deck.resolve(), str(deck))
    files = _Files(root)
    sources: dict[Path, Source] = {}
    keys = [{_key(path) for path in realization} for realization in realizations]
    # Whether Python may run is for the evaluator's host to say.
    reading = Reading(root, _DiskLocator(deck, {}, keys), sources, allow_python=True)
    files.add(reading, {})
    replacements = []
    for index, realization in enumerate(realizations):
        field = f"model.realizations[{index}].files"
        for file in realization.values():
            if not file.is_file():
                raise InputError(f"There is no file {str(file)!r}. Check the path.", field=field)
        locator = _DiskLocator(deck, {_key(path): file for path, file in realization.items()}, [])
        reading = Reading(root, locator, sources, allow_python=True)
        for path in realization:
            if _key(path) not in locator.used_keys:
                included = sorted({reference.name for reference in reading.references})
                choices = f"Use one of: {', '.join(included[:20])}." if included else "It includes no file."
                raise InputError(f"The deck does not include {path!r}. {choices}", field=field)
        stand_ins = {path: files.add_stand_in(index, path, file) for path, file in locator.replaced.items()}
        files.add(reading, stand_ins)
        replacements.append(stand_ins)
    return DeckFiles(root.path, files.by_path, replacements)


@contextmanager
def naming_own_files(files: Mapping[str, Path]) -> Iterator[None]:
    """A service knows a realization's file only by its path in the model, which is not the user's."""
    try:
        yield
    except InputError as error:
        stand_ins = sorted((path for path in files if path.startswith(_STAND_INS)), key=len, reverse=True)

        def renamed(text: str) -> str:
            return reduce(lambda said, path: said.replace(path, str(files[path])), stand_ins, text)

        raise InputError.of(
            [replace(each, message=renamed(each.message), file=renamed(each.file)) for each in error.mistakes]
        ) from None


def _key(path: str) -> str:
    return folded(posixpath.normpath(path.strip().replace("\\", "/")))


class _DiskLocator:
    remedy = "Names count from the folder of the root deck, in nested includes too."

    def __init__(self, deck: Path, given: Mapping[str, Path], keys_of_all: list[set[str]]) -> None:
        # Flow counts from the target of a linked deck, and ECLIPSE from the link.
        self._folders = list(dict.fromkeys((deck.resolve().parent, deck.absolute().parent)))
        self._given = given
        self._keys_of_all = keys_of_all
        self.used_keys: set[str] = set()
        self.replaced: dict[str, Path] = {}

    def locate(self, name: str, written: str) -> Located | None:
        for key in (_key(written), _key(name)):
            if key in self._given:
                self.used_keys.add(key)
                self.replaced[model_path(name)] = self._given[key]
                return Located(model_path(name), self._given[key].resolve(), str(self._given[key]))
        for folder in self._folders:
            anchor, *parts = (folder / name).parts
            if file := find_file(Path(anchor), parts):
                return Located(model_path(name), file.resolve(), str(file))
        return None

    def may_lack(self, name: str, written: str) -> bool:
        given = [_key(name) in keys or _key(written) in keys for keys in self._keys_of_all]
        return bool(given) and all(given)


class _Files:
    def __init__(self, root: Located) -> None:
        self.by_path = {root.path: root.file}
        self._spellings = {(folded(root.path), root.file)}
        self._stand_ins: dict[Path, str] = {}

    def add(self, reading: Reading, replaced: Mapping[str, str]) -> None:
        for reference in reading.references:
            for located in reference.files:
                # A file that the deck spells in two letter cases travels once.
                spelling = (folded(located.path), located.file)
                if located.path in replaced or spelling in self._spellings:
                    continue
                if not self.by_path.setdefault(located.path, located.file).samefile(located.file):
                    raise reference.record.error(
                        f"{located.name} and {self.by_path[located.path]} would both be {located.path!r} "
                        "in the model. Rename one."
                    )
                self._spellings.add(spelling)

    def add_stand_in(self, index: int, path: str, file: Path) -> str:
        stand_in = self._stand_ins.setdefault(file.resolve(), f"{_STAND_INS}{index + 1}/{path}")
        self.by_path[stand_in] = file
        return stand_in
