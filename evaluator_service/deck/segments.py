"""A deck well's segments, as WELSEGS and COMPSEGS give them. Lengths and depths are in the deck's unit."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from evaluator_service.deck.schedule import Entry
from evaluator_service.deck.well_keywords import DEVICES, SEGMENTS
from fieldplan.deck.records import Record
from fieldplan.errors import InputError
from fieldplan.plan import Cell

TOP = MAIN_STEM = 1
# Items of the first record of WELSEGS, of its others, and of those of COMPSEGS.
TOP_DEPTH, TOP_LENGTH, _, FORM, PRESSURE_DROPS, FLOW_MODEL, TOP_X, TOP_Y = range(2, 10)
FIRST, LAST, BRANCH, OUTLET, LENGTH, DEPTH, BORE, ROUGHNESS, AREA, VOLUME, NODE_X, NODE_Y = range(1, 13)
INLET_BRANCH, START, END, _, RANGE_END, INLET_DEPTH, _, INLET_SEGMENT = range(4, 12)
_MOST_SEGMENTS = 100_000


class Segment(NamedTuple):
    """`length` and `depth` are those of its node, which lies at the end that is further from the top."""

    branch: int
    outlet: int
    length: float
    depth: float
    record: Record


class Inlet(NamedTuple):
    """Where a connection meets the tubing."""

    cell: Cell
    segment: int
    start: float
    end: float

    @property
    def middle(self) -> float:
        return (self.start + self.end) / 2


def is_about_segments(entry: Entry) -> bool:
    return entry.keyword in SEGMENTS or entry.keyword.startswith("WSEG")


def why_unreadable(entries: Sequence[Entry]) -> str:
    """Why a well's segments cannot follow it, to come after "cannot be moved:". Empty if they can."""
    try:
        Tubing(entries)
    except InputError as error:
        mistake = error.mistakes[0]
        return f"its segments cannot be read ({error})" if mistake.file else mistake.message
    return ""


def is_absolute(head: Record) -> bool:
    return head.word(FORM) == "ABS"


def numbers_in(record: Record) -> range:
    """The segments of a device's record, or of one of WELSEGS after its first."""
    items = {"WELSEGS": (FIRST, LAST), "WSEGVALV": (2, 2)}.get(record.keyword, (2, 3))
    first, last = map(record.integer, items)
    if not TOP < first <= (last or first) <= _MOST_SEGMENTS:
        raise record.error(f"Segments {first} to {last} are not a span below the top one. Correct them.")
    return range(first, (last or first) + 1)


class Tubing:
    """All the segments that a well ever has. Raises InputError where they cannot be known for certain."""

    def __init__(self, entries: Sequence[Entry]) -> None:
        self.entries = [entry for entry in entries if is_about_segments(entry)]
        self.segments: dict[int, Segment] = {}
        """By number, each after its outlet."""
        self.inlets: dict[Record, Inlet] = {}
        """By their records in COMPSEGS."""
        self.devices = [entry for entry in self.entries if entry.keyword in DEVICES]
        for entry in self.entries:
            if entry.keyword not in DEVICES:
                self._read(entry)
        if not self.inlets:
            raise InputError(f"it has segments ({self.entries[0].record}) but no COMPSEGS")
        self.inflows: dict[int, list[int]] = defaultdict(list)
        """The segments that flow into each."""
        for number, segment in self.segments.items():
            self.inflows[segment.outlet].append(number)
        fitted = {number for entry in self.devices for number in self._known(entry.record)}
        self.stubs = {
            number
            for number, segment in self.segments.items()
            if number in fitted and not self.inflows[number]
            if segment.branch != self.segments[segment.outlet].branch
        }
        """Each is a branch to itself, which only leads connections through a device into the tubing."""

    @property
    def top(self) -> Segment:
        return self.segments[TOP]

    def host(self, number: int) -> int:
        """The segment of the tubing itself that a segment is, or is fitted to."""
        return self.segments[number].outlet if number in self.stubs else number

    def upward(self, number: int) -> Iterator[int]:
        """From a segment to the top."""
        while number:
            yield number
            number = self.segments[number].outlet

    def _read(self, entry: Entry) -> None:
        record = entry.record
        if entry.keyword not in ("WELSEGS", "COMPSEGS"):
            raise InputError(f"its segments have {record}, which cannot follow them")
        if entry.action or entry.wells != (entry.pattern,):
            raise InputError(f"its segments are given by a wildcard or inside an action ({record})")
        if entry.keyword == "WELSEGS":
            self._read_segments(record, entry.body)
        else:
            self.inlets |= {each: self._inlet(each) for each in entry.body}

    def _read_segments(self, head: Record, body: Sequence[Record]) -> None:
        self._add(TOP, Segment(MAIN_STEM, 0, head.number(TOP_LENGTH) or 0.0, _given(head, TOP_DEPTH), head))
        waiting = {record: numbers_in(record) for record in body}
        while waiting:
            count = len(waiting)
            for record in list(waiting):
                if record.integer(OUTLET) in self.segments:
                    self._read_span(record, waiting.pop(record), is_absolute(head))
            if len(waiting) == count:
                raise next(iter(waiting)).error("Its outlet does not lead to the top segment. Correct it.")

    def _read_span(self, record: Record, numbers: range, is_absolute: bool) -> None:
        outlet, length, depth = record.integer(OUTLET), _given(record, LENGTH), _given(record, DEPTH)
        if is_absolute:
            length = (length - self.segments[outlet].length) / len(numbers)
            depth = (depth - self.segments[outlet].depth) / len(numbers)
        for number in numbers:
            above = self.segments[outlet]
            self._add(
                number,
                Segment(record.integer(BRANCH), outlet, above.length + length, above.depth + depth, record),
            )
            outlet = number

    def _add(self, number: int, segment: Segment) -> None:
        known = self.segments.setdefault(number, segment)
        if any(abs(a - b) > 1e-6 for a, b in zip(known[:4], segment[:4], strict=True)):
            raise InputError(f"its segment {number} is put in another place by {segment.record}")

    def _inlet(self, record: Record) -> Inlet:
        start, end = record.number(START), record.number(END)
        if start is None or end is None or record.token(RANGE_END):
            raise InputError(f"{record} leaves a connection's start or end to the simulator")
        branch, middle = record.integer(INLET_BRANCH), (start + end) / 2
        number = record.integer(INLET_SEGMENT) or min(
            (number for number, segment in self.segments.items() if segment.branch == branch),
            key=lambda number: abs(self.segments[number].length - middle),
            default=0,
        )
        if number not in self.segments:
            raise record.error("No WELSEGS before it has this segment or branch. Correct it.")
        return Inlet((record.integer(1), record.integer(2), record.integer(3)), number, start, end)

    def _known(self, device: Record) -> range:
        if not all(number in self.segments for number in numbers_in(device)):
            raise device.error("No WELSEGS has this segment. Correct it.")
        return numbers_in(device)


def _given(record: Record, item: int) -> float:
    number = record.number(item)
    if number is None:
        raise record.error(f"Item {item} is left out. Write a number there.")
    return number
