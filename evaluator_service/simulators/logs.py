"""Reads what a simulator said: why it failed, and whether it finished."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

TAIL_BYTES = 64_000
REASON_CHARACTERS = 800

_ERROR = re.compile(r"^\W*(error|fatal)\b(?! summary)|exception|what\(\):|assertion|abort", re.IGNORECASE)
_PATH = re.compile(r"(?<![\w.)\]/*])/(?:[^\s/'\"]+/)+(?=[^\s/])")


def read_tail(path: Path) -> str:
    """The end of a file, or nothing if it cannot be read."""
    try:
        with path.open("rb") as file:
            file.seek(max(0, file.seek(0, os.SEEK_END) - TAIL_BYTES))
            return file.read(TAIL_BYTES).decode(errors="replace")
    except OSError:
        return ""


@dataclass(frozen=True)
class Log:
    """The end of the console's output and of the print file."""

    console: str
    report: str
    folder: Path

    def find(self, patterns: Iterable[str]) -> str:
        """The first line that matches a pattern in any letter case, or nothing."""
        text = f"{self.console}\n{self.report}\n"
        for pattern in patterns:
            if match := re.search(pattern, text, re.IGNORECASE | re.MULTILINE):
                start = text.rfind("\n", 0, match.start()) + 1
                return self._public([text[start:].partition("\n")[0]])
        return ""

    def reason(self) -> str:
        for text in (self.console, self.report):
            lines = [line for line in text.splitlines() if line.strip()]
            for index, line in enumerate(lines):
                if _ERROR.search(line):
                    return self._public(lines[index : index + 6])
        return self._public([line for line in self.console.splitlines() if line.strip()][-5:])

    def _public(self, lines: list[str]) -> str:
        text = "\n".join(" ".join(line.split()) for line in lines)
        for folder in (self.folder.resolve(), self.folder):
            text = text.replace(f"{folder}/", "").replace(str(folder), ".")
        return _PATH.sub("", text)[:REASON_CHARACTERS]
