"""Reads what a simulator said, and words it for someone who is not on the host."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from fieldplan.summary import case_files

TAIL_BYTES = 64_000
TURNED_OFF = "Simulation turned off"
_REASON_LINES = 7
_REASON_CHARACTERS = 750
_CLOSING_LINES = 40

_ERROR = re.compile(
    r"^\W*(error|fatal)\b(?! summary)|\bexception\b|what\(\):|\bassertion\b|^\w+Error:", re.IGNORECASE
)
_NOISE = re.compile(
    r"\[[\w.-]+:\d+\]|In <memory string>|Problem with keyword$|Failed to create valid|A fatal error has|\W*$"
    rf"|\W*{TURNED_OFF}"
)
"""MPI's stack traces, which name the host, and lines of Flow's that say nothing."""
_LEAD_IN = re.compile(r"^(Error: *)?(Unrecoverable errors while loading input: *)?")
_SIGNATURE = re.compile(r"(:\d+): .*: (Assertion)")
_CONTROL = re.compile(r"\x1b\[[\d;]*[A-Za-z]|[\x00-\x08\x0e-\x1f\x7f]")
_PATH_START = r"(?<![\w.)\]/*])"
_FOLDERS = re.compile(_PATH_START + r"/(?:[^\s/'\"]+/)+(?=[^\s/])")


def read_tail(path: Path) -> str:
    """The end of a file, or nothing if it cannot be read."""
    try:
        with path.open("rb") as file:
            start = file.seek(max(0, file.seek(0, os.SEEK_END) - TAIL_BYTES))
            text = _CONTROL.sub("", file.read(TAIL_BYTES).decode(errors="replace"))
    except OSError:
        return ""
    # Half a line could hold half a path, which would not be recognized as one.
    return (text.partition("\n")[2] or text) if start else text


@dataclass(frozen=True)
class Log:
    """The ends of the console's output and of the print file."""

    console: str
    report: str
    folder: Path

    @classmethod
    def read(cls, input: Path, console: Path) -> Log:
        return cls(read_tail(console), "\n".join(map(read_tail, case_files(input, "PRT"))), input.parent)

    def last_words(self) -> Log:
        console, report = ("\n".join(_lines(text)[-5:]) for text in (self.console, self.report))
        return Log(console, report, self.folder)

    def find(self, patterns: Iterable[str]) -> str:
        """A line that matches one of the patterns in any letter case, or nothing."""
        text = f"{self.console}\n{self.report}\n"
        for pattern in patterns:
            if match := re.search(pattern, text, re.IGNORECASE | re.MULTILINE):
                start = text.rfind("\n", 0, match.start()) + 1
                return self.public(text[start : text.find("\n", match.end())]) or pattern
        return ""

    def error_count(self) -> int | None:
        """Errors and bugs in the table that closes a print file, or None if the run never got to it."""
        _, heading, table = f"{self.console}\n{self.report}".rpartition("Error summary")
        counts = re.findall(r"^\s*(?:Errors|Bugs)\s+(\d+)\s*$", table, re.MULTILINE)
        return sum(map(int, counts)) if heading and counts else None

    def reason(self) -> str:
        """The error that ended the run, or else the last thing said."""
        for text in (self.console, self.report):
            lines = _lines(text)
            errors = [index for index, line in enumerate(lines) if _ERROR.search(line)]
            if errors:
                # A run survives some errors, so one near the end comes before an earlier one.
                first = next((index for index in errors if index >= len(lines) - _CLOSING_LINES), errors[-1])
                return self._digest(lines[first:])
        return self._digest(_lines(self.console or self.report)[-3:])

    def _digest(self, lines: list[str]) -> str:
        if lines and lines[0].startswith("@"):
            # ECLIPSE marks each line of a message so.
            end = next((index for index, line in enumerate(lines) if not line.startswith("@")), None)
            lines = lines[:end]
        bare = (_SIGNATURE.sub(r"\1: \2", _LEAD_IN.sub("", line)) for line in lines[:_CLOSING_LINES])
        telling = [line for line in dict.fromkeys(bare) if not _NOISE.match(line)]
        return self.public("\n".join(telling[:_REASON_LINES]))

    def public(self, text: str) -> str:
        """The text without the host's folders, and short."""
        own = (self.folder, self.folder.resolve())
        for folder in own:
            text = re.sub(rf"{_PATH_START}{re.escape(str(folder))}(/(\./)?|(?![\w.-]))", "", text)
        # A path is known by having no spaces, which the folders around the run may have.
        around = {str(parent) for folder in own for parent in folder.parents[:-1]}
        for parent in sorted(around, key=len, reverse=True):
            text = re.sub(rf"{_PATH_START}{re.escape(parent)}/", "/_/", text)
        lines = _FOLDERS.sub("", text).splitlines()
        text = "\n".join(" ".join(line.split()) for line in lines).strip()
        return text if len(text) <= _REASON_CHARACTERS else f"{text[:_REASON_CHARACTERS]}…"


def _lines(text: str) -> list[str]:
    return [line[:2000] for line in map(str.strip, text.splitlines()) if not _NOISE.match(line)]
