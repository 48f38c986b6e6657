"""What a simulator's print file says that it left out or shut. The words are OPM Flow's."""

from __future__ import annotations

import re
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from evaluator_service.run_log import day_in
from fieldplan.deck.records import readable
from fieldplan.summary import case_files

_WORTH_READING = re.compile(rb"at day |not supported|invalid value|not active|will be ")
_IGNORED = re.compile(r"^\s*([A-Z][\w-]{0,7}): (?:keyword not supported|invalid value .* for item (\d+))")
_DROPPED = re.compile(r"The cell (\([\d, ]+\)) in well (.+?) is not active")
_SHUT = re.compile(r"\b[Ww]ell (.+?) will be (?:shut|stopped|closed) (.*)")
ECONOMIC, UNCONVERGED = "at an economic limit", "because it did not converge"
_REASONS = {"economic": ECONOMIC, "completion closed": ECONOMIC, "converge": UNCONVERGED}
_LONGEST_LINE = 2000


@dataclass
class Remarks:
    ignored: dict[str, set[int]] = field(default_factory=dict)
    """Keywords, each with the items that were ignored, or none for the whole of it."""
    dropped: dict[str, set[str]] = field(default_factory=lambda: defaultdict(set))
    """Each well's cells that are not connected. Flow's versions number them differently."""
    shut: dict[str, list[tuple[float, str]]] = field(default_factory=lambda: defaultdict(list))
    """For each well, the start of the time step in which it was shut, and why."""


def read_remarks(case: Path) -> Remarks:
    remarks, day = Remarks(), 0.0
    for path in (case_files(case, "PRT") or [case.with_suffix(".console.log")])[:1]:
        with path.open("rb") as file:
            for line in map(_text, filter(_WORTH_READING.search, file)):
                if (reached := day_in(line)) is not None:
                    day = reached
                elif match := _IGNORED.search(line):
                    remarks.ignored.setdefault(match[1], set()).update(map(int, filter(None, [match[2]])))
                elif match := _DROPPED.search(line):
                    remarks.dropped[match[2]].add(match[1])
                elif match := _SHUT.search(line):
                    known = (reason for word, reason in _REASONS.items() if word in match[2])
                    remarks.shut[match[1]].append((day, next(known, "because it could not flow")))
    return remarks


def _text(line: bytes) -> str:
    return readable(line[:_LONGEST_LINE].decode("latin-1"))
