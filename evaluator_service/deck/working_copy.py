"""Lays out a deck's files so that a simulator finds them all inside one folder, and writes them."""

from __future__ import annotations

import os
import posixpath
import re
import shutil
from collections import Counter, defaultdict
from collections.abc import Iterable
from pathlib import Path

from evaluator_service.deck.edits import Edit, comment_out, edited_pieces
from fieldplan.deck.includes import Inclusion, Reading, Reference
from fieldplan.deck.keywords import GUARDED
from fieldplan.deck.paths import folded
from fieldplan.deck.records import Record
from fieldplan.deck.source import Source

_UNSAFE = re.compile(r"[^\w .+()=,&#@%~/-]|(?<![^/]) | (?![^/])")
_OUTPUT = re.compile(
    r"f?(e?grid|init|unrst|smspec|unsmry|rft|save|rsspec|inspec)|[a-z]\d{4}|data|esmry|prt|dbg|rsm|log|msg"
    r"|out|err|h5|eclend|info\w+|opmrst"
)
_PLAIN_ALIAS = re.compile(r"'?[\w-]+'? '[\w ./+-]+'", re.ASCII)
_LONGEST_NAME = 120
"""What fits between quotes on a line that ECLIPSE reads."""
_LONGEST_CASE = 72
"""What a summary file can hold of its base case's name."""


class WorkingCopy:
    """Each name that a simulator will read is either checked to be plain and inside, or written anew."""

    def __init__(self, reading: Reading, folder: Path) -> None:
        self._uploads = folder.resolve()
        self._reading = reading
        home, name = posixpath.split(reading.root.path)
        self._home = _UNSAFE.sub("_", home)
        # Flow cuts its output's name at a dot, and a leading dash would read as an option.
        self._stem = re.sub(r"[^A-Z0-9_+-]|^-", "_", posixpath.splitext(name)[0].upper())[:64]
        self.root = posixpath.join(self._home, f"{self._stem}.DATA")
        self._files: dict[str, Path] = {}
        self._taken: set[str] = set()
        self._folders: set[str] = set()
        self._take(self.root, reading.root.source.file)
        self._plain_aliases = all(
            _PLAIN_ALIAS.fullmatch(" ".join(record.tokens)) and record.tokens[0].upper()[:4] != "SKIP"
            for statement in reading.find("PATHS")
            for record in statement.records
        )
        self._placed: dict[tuple[object, ...], str] = {}
        self._places = {reference: self._place(reference) for reference in reading.references}
        self._paths = {
            inclusion: self._places[inclusion.reference] if inclusion.reference else self.root
            for inclusion in reading.inclusions
        }
        self._uses = Counter(self._paths.values())
        # These were never checked, so they must not count even if a simulator reads past the END.
        self._unchecked = [comment_out(later) for later in reading.unread if later.name in GUARDED]
        self._renames: dict[Inclusion, dict[Record, Edit]] = defaultdict(dict)
        for reference, place in self._places.items():
            if not self._names_plainly(reference, place):
                self._renames[reference.inclusion][reference.record] = self._rename(reference, place)

    def write(self, edits: Iterable[Edit], folder: Path, *, link: bool) -> Path:
        changes: dict[Inclusion, list[Edit]] = defaultdict(list)
        for edit in (*edits, *self._unchecked):
            changes[edit.inclusion].append(edit)
        written: set[str] = set()
        # Last to first, so that a file's name is settled before the file that includes it is written.
        for number, inclusion in reversed(list(enumerate(self._reading.inclusions))):
            path, source, reference = self._paths[inclusion], inclusion.source, inclusion.reference
            own = changes.get(inclusion, [])
            if own and reference and self._uses[path] > 1:
                path = self._spare_path(path, f"copy{number}_")
                changes[reference.inclusion].append(self._rename(reference, path))
            starts = {edit.start for edit in own if edit.end > edit.start}
            renames = self._renames.get(inclusion, {}).values()
            own = own + [edit for edit in renames if edit.start not in starts]
            # The root is never a link: Flow would look for includes beside the link's target.
            if path not in written and (own or source.safeguards or source.recoded or not reference):
                _write_edited(source, own, _fresh(folder, path))
                written.add(path)
        for path, file in self._files.items():
            if path not in written:
                self._bring(file, _fresh(folder, path), link=link)
        return folder / self.root

    def _bring(self, file: Path, target: Path, *, link: bool) -> None:
        if link:
            try:
                # A shared folder usually lies on another file system.
                (os.link if file.is_relative_to(self._uploads) else os.symlink)(file, target)
            except OSError:
                pass
            else:
                return
        shutil.copyfile(file, target)

    def _place(self, reference: Reference) -> str:
        """Puts a reference's files into the layout, and returns the path that the deck must name."""
        is_case = reference.record.keyword == "RESTART"
        key = (reference.record.keyword == "INCLUDE", *((file.path, file.file) for file in reference.files))
        if key not in self._placed:
            path = _UNSAFE.sub("_", reference.files[0].path)
            place = path.rpartition(".")[0] if is_case else path
            endings = ["." + file.path.rpartition(".")[2] if is_case else "" for file in reference.files]
            too_long = len(self._from_home(place)) > (_LONGEST_CASE if is_case else _LONGEST_NAME)
            if too_long or not all(self._is_free(place + ending) for ending in endings):
                place = self._spare_path(place, str(len(self._placed)))
            for ending, located in zip(endings, reference.files, strict=True):
                self._take(place + ending, located.file)
            self._placed[key] = place
        return self._placed[key]

    def _is_free(self, path: str) -> bool:
        home, name = posixpath.split(folded(path))
        stem, _, ending = name.partition(".")
        # The simulator would write over such a file, and so over the upload that it is linked to.
        is_output = home == folded(self._home) and stem == folded(self._stem) and _OUTPUT.fullmatch(ending)
        clashes = folded(path) in self._folders or not self._taken.isdisjoint([folded(path), *_parents(path)])
        return not (is_output or clashes or "_input" in folded(path).split("/"))

    def _spare_path(self, path: str, label: str) -> str:
        return posixpath.join(self._home, "_input", label, posixpath.basename(path)[-50:].strip(". ") or "_")

    def _take(self, path: str, file: Path) -> None:
        self._files[path] = file
        self._taken.add(folded(path))
        self._folders.update(_parents(path))

    def _from_home(self, path: str) -> str:
        """As deck text, one character to a byte."""
        return os.fsencode(posixpath.relpath(f"/{path}", f"/{self._home}")).decode("latin-1")

    def _names_plainly(self, reference: Reference, place: str) -> bool:
        token = reference.record.tokens[0]
        name = token[1:-1] if token.startswith("'") else token
        if not token.startswith("'") and (not name.isascii() or name.upper().startswith(("SKIP", "ENDSKIP"))):
            return False
        knows_aliases = reference.record.keyword in ("INCLUDE", "IMPORT")
        if re.fullmatch(r"\$[\w-]+/[\w./+-]+", name, re.ASCII) and knows_aliases and self._plain_aliases:
            name = reference.name
        return re.sub("/+", "/", name).removeprefix("./") == self._from_home(place)

    def _rename(self, reference: Reference, path: str) -> Edit:
        record = reference.record
        rest = [token for token in record.tokens[1:] if re.fullmatch(r"[\w'*+.]+", token, re.ASCII)]
        text = " ".join([f"  '{self._from_home(path)}'", *rest, "/"])
        return Edit(reference.inclusion, record.start, record.end, text)


def _parents(path: str) -> list[str]:
    parts = folded(path).split("/")
    return ["/".join(parts[:length]) for length in range(1, len(parts))]


def _fresh(folder: Path, path: str) -> Path:
    """A path that holds nothing, since writing over a link would change the upload."""
    target = folder / path
    target.parent.mkdir(parents=True, exist_ok=True)
    target.unlink(missing_ok=True)
    return target


def _write_edited(source: Source, edits: list[Edit], target: Path) -> None:
    with target.open("wb") as file:
        file.writelines(edited_pieces(source, edits))
