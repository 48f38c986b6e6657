"""Names what a simulator is given, by its content."""

from __future__ import annotations

import hashlib
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import lru_cache
from pathlib import Path

from evaluator_service.deck.edits import Edit, edited_pieces
from fieldplan.deck.includes import Inclusion, Reading

_WORD_OR_COMMENT = re.compile(rb"""--[^\n]*|((?:'[^'\n]*'|"[^"\n]*"|[^\s-]|-(?!-))+)""")


def hash_files(files: Mapping[str, Path], replaced: Mapping[str, bytes]) -> str:
    """Of files by their paths, some of which have other content."""
    return _of_parts(
        path.encode() + (hashlib.sha256(replaced[path]).digest() if path in replaced else _of_file(file))
        for path, file in sorted(files.items())
    )


def hash_deck(reading: Reading, edits: Iterable[Edit]) -> str:
    """Of a deck with these edits. How they are laid out, and their comments, do not count."""
    own: dict[Inclusion, list[Edit]] = defaultdict(list)
    for edit in edits:
        own[edit.inclusion].append(edit)
    texts = (
        _of_words(b"".join(edited_pieces(each.source, own[each])))
        if each in own
        else _of_file(each.source.file)
        for each in reading.inclusions
    )
    others = (each for each in reading.references if each.record.keyword != "INCLUDE")
    return _of_parts([*texts, *(_of_file(located.file) for each in others for located in each.files)])


def _of_words(text: bytes) -> bytes:
    return hashlib.sha256(b" ".join(filter(None, _WORD_OR_COMMENT.findall(text)))).digest()


def _of_file(file: Path) -> bytes:
    status = file.stat()
    return _of_file_as_it_is(file, (status.st_ino, status.st_size, status.st_mtime_ns))


@lru_cache(100_000)
def _of_file_as_it_is(file: Path, version: tuple[int, int, int]) -> bytes:
    """A grid may have gigabytes, and is read once."""
    with file.open("rb") as data:
        return hashlib.file_digest(data, "sha256").digest()


def _of_parts(parts: Iterable[bytes]) -> str:
    return hashlib.sha256(b"".join(parts)).hexdigest()
