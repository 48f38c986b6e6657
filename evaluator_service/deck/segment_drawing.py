"""Lays segments along a planned bore: a node in the middle of each connection, and a branch for each lateral."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np

from evaluator_service.deck import segments as items
from evaluator_service.deck.inflow_devices import Fitting, InflowDevices
from evaluator_service.deck.segment_moving import sinking, top_depth
from evaluator_service.deck.segments import MAIN_STEM, TOP, Inlet, Segment, Tubing
from evaluator_service.deck.standings import blank
from evaluator_service.grid import Grid
from evaluator_service.passages import Passage, passages_of, section_of
from fieldplan.deck.records import Record
from fieldplan.plan import Cell, Path, Point, Well

STEEL_ROUGHNESS_M = 4.5e-5
"""Of new commercial steel pipe."""
_LEAST_LENGTH_M = 0.01
_STUB_LENGTH_M = 0.1


class Design(NamedTuple):
    """What drawn segments take from those of a deck, or from defaults. Lengths are in the deck's unit."""

    lead: dict[int, Segment]
    """The top segment and any others above the completion, by number, at their new depths."""
    gap: float
    """From the last of those to the heel."""
    stem: Record
    """A record of WELSEGS whose diameter and roughness the main section takes."""
    lateral: Record
    stub: Record | None = None
    """The same for the segment of each connection's inflow device, if there are such."""


def plain_design(name: str, datum: float, diameter: float, unit_m: float) -> Design:
    """Friction and weight in a smooth bore. The top segment's depth is the datum of the well's pressure."""
    head = blank("WELSEGS").changed({1: name, items.PRESSURE_DROPS: "HF-", items.FLOW_MODEL: "HO"})
    pipe = _steel_pipe(diameter, unit_m)
    return Design({TOP: Segment(MAIN_STEM, 0, 0.0, datum, head)}, 0.0, pipe, pipe)


def lead_of(tubing: Tubing) -> list[int]:
    """The segments from the top down to where the completion starts, or the tubing branches."""
    hosts = {tubing.host(inlet.segment) for inlet in tubing.inlets.values()}
    heel, lead = min(inlet.start for inlet in tubing.inlets.values()), [TOP]
    while lead[-1] not in hosts and len(below := tubing.inflows[lead[-1]]) == 1:
        segment = tubing.segments[below[0]]
        if below[0] in hosts or segment.branch != MAIN_STEM or segment.length > heel + 1e-6:
            break
        lead += below
    return lead


def design_of(
    tubing: Tubing, devices: InflowDevices, heel: Cell, diameter: float, grid: Grid, unit_m: float
) -> Design:
    """For a well like this one whose heel is in `heel`. `diameter` serves if it has only a top segment."""
    first, lead = min(tubing.inlets.values(), key=lambda inlet: inlet.start), lead_of(tubing)
    sunk, top, last = sinking(first.cell, heel, grid, unit_m), tubing.top, tubing.segments[lead[-1]]
    ends = [top_depth(tubing, sunk) - top.depth, sunk]
    moved = {}
    for number in lead:
        segment = tubing.segments[number]
        by = ends[0] if number == TOP else float(np.interp(segment.length, [top.length, last.length], ends))
        moved[number] = segment._replace(depth=segment.depth + by)
    below = [n for n in tubing.segments if n not in moved and n not in tubing.stubs]
    stem = _usual_pipe(tubing, [n for n in below if tubing.segments[n].branch == MAIN_STEM])
    lateral = _usual_pipe(tubing, [n for n in below if tubing.segments[n].branch != MAIN_STEM])
    stem = stem or lateral or _usual_pipe(tubing, lead[1:]) or _steel_pipe(diameter, unit_m)
    stub = _usual_pipe(tubing, sorted(tubing.stubs)) if devices.settings else None
    return Design(moved, max(first.start - last.length, 0.0), stem, lateral or stem, stub)


def _steel_pipe(diameter: float, unit_m: float) -> Record:
    return blank("WELSEGS").changed({items.BORE: diameter, items.ROUGHNESS: STEEL_ROUGHNESS_M / unit_m})


def _usual_pipe(tubing: Tubing, numbers: Sequence[int]) -> Record | None:
    """The diameter and roughness that most of these segments' length has."""
    lengths: dict[tuple[float | None, ...], float] = defaultdict(float)
    sizes = items.BORE, items.ROUGHNESS, items.AREA
    for segment in (tubing.segments[number] for number in numbers):
        size = tuple(map(segment.record.number, sizes))
        lengths[size] += segment.length - tubing.segments[segment.outlet].length
    if not lengths:
        return None
    return blank("WELSEGS").changed(dict(zip(sizes, max(lengths, key=lengths.__getitem__), strict=True)))


class _Stop(NamedTuple):
    """A node to come, in metres."""

    along_m: float
    depth_m: float
    passage: Passage | None = None
    lateral: int = 0
    """The one that leaves here."""


class Drawing:
    """The segments of one well. Lengths are in the deck's unit."""

    def __init__(self, well: Well, design: Design, grid: Grid, unit_m: float) -> None:
        self._design, self._unit_m = design, unit_m
        self.segments: dict[int, Segment] = {}
        self.inlets: dict[Cell, Inlet] = {}
        self.fittings: dict[int, Fitting] = {}
        """The segments for inflow devices."""
        self._numbers = (number for number in count(TOP) if number not in design.lead)
        self._branches = count(MAIN_STEM + 1)
        self._served_m: dict[Cell, float] = defaultdict(float)
        stops = self._stops(well, grid)
        junctions = self._lay(stops.pop(0, []), MAIN_STEM, self._lay_lead(), design.gap, design.stem)
        for lateral, own in stops.items():
            self._lay(own, next(self._branches), junctions[lateral], 0.0, design.lateral)
        if design.stub:
            self._fit_devices(design.stub)

    def _stops(self, well: Well, grid: Grid) -> dict[int, list[_Stop]]:
        """By branch. A cell has one connection, which lies where the bore runs longest in it."""
        longest: dict[Cell, Passage] = {}
        cells = set(well.cells)
        for passage in sorted(passages_of(well, grid), key=lambda each: each.exit_m - each.entry_m):
            if passage.cell in cells:
                longest[passage.cell] = passage
                self._served_m[passage.cell] += passage.exit_m - passage.entry_m
        stops: dict[int, list[_Stop]] = defaultdict(list)
        for each in longest.values():
            depth_m = (each.entry[2] + each.exit[2]) / 2
            stops[each.branch].append(_Stop((each.entry_m + each.exit_m) / 2, depth_m, each))
        for lateral in sorted(stops.keys() - {0}):
            junction = well.laterals[lateral - 1][0]
            stops[0].append(_Stop(_along_m(section_of(well, grid), junction), junction[2], lateral=lateral))
        return {branch: sorted(own, key=lambda stop: stop.along_m) for branch, own in sorted(stops.items())}

    def _lay_lead(self) -> int:
        lead = self._design.lead
        self.segments[TOP] = lead[TOP]
        for (outlet, above), (number, segment) in pairwise(lead.items()):
            self._add(number, MAIN_STEM, outlet, segment.length - above.length, segment.depth, segment.record)
        return list(lead)[-1]

    def _lay(
        self, stops: Sequence[_Stop], branch: int, node: int, gap: float, pipe: Record
    ) -> dict[int, int]:
        """Returns the node at which each lateral leaves."""
        junctions, reached_m = {}, -gap * self._unit_m
        for stop in stops:
            if stop.passage or stop.along_m - reached_m > _LEAST_LENGTH_M:
                outlet, node = node, next(self._numbers)
                length, depth = (stop.along_m - reached_m) / self._unit_m, stop.depth_m / self._unit_m
                self._add(node, branch, outlet, length, depth, pipe)
                reached_m = stop.along_m
            if stop.passage:
                half = (stop.passage.exit_m - stop.passage.entry_m) / 2 / self._unit_m
                middle, cell = self.segments[node].length, stop.passage.cell
                self.inlets[cell] = Inlet(cell, node, middle - half, middle + half)
            else:
                junctions[stop.lateral] = node
        return junctions

    def _add(self, number: int, branch: int, outlet: int, length: float, depth: float, pipe: Record) -> None:
        """No segment is shorter than its drop, which ECLIPSE refuses."""
        above, depth = self.segments[outlet], round(depth, 3)
        length = max(round(length, 3), abs(depth - above.depth), _LEAST_LENGTH_M / self._unit_m)
        self.segments[number] = Segment(branch, outlet, round(above.length + length, 6), depth, pipe)

    def _fit_devices(self, pipe: Record) -> None:
        for cell, inlet in self.inlets.items():
            host, number = self.segments[inlet.segment], next(self._numbers)
            self._add(
                number, next(self._branches), inlet.segment, _STUB_LENGTH_M / self._unit_m, host.depth, pipe
            )
            self.inlets[cell] = inlet._replace(segment=number)
            outlet_length = host.length - self.segments[host.outlet].length
            served_length = self._served_m[cell] / self._unit_m
            self.fittings[number] = Fitting(served_length, outlet_length, inlet.end - inlet.start)

    def segment_records(self) -> Iterator[Record]:
        """Those of WELSEGS."""
        top = self.segments[TOP]
        place = {items.TOP_DEPTH: round(top.depth, 6), items.TOP_LENGTH: top.length}
        yield top.record.changed({**place, items.FORM: "ABS", items.TOP_X: None, items.TOP_Y: None})
        for number, (branch, outlet, length, depth, pipe) in list(self.segments.items())[1:]:
            node = dict(enumerate((number, number, branch, outlet, length, depth), start=items.FIRST))
            yield pipe.changed({**node, items.NODE_X: None, items.NODE_Y: None})

    def inlet_records(self, name: str, cells: Collection[Cell]) -> Iterator[Record]:
        """Those of COMPSEGS, for the connections that there are by then."""
        record = blank("COMPSEGS")
        yield record.changed({1: name})
        for cell, number, start, end in self.inlets.values():
            if cell in cells:
                row = *cell, self.segments[number].branch, max(round(start, 6), 0.0), round(end, 6)
                # Flow 2022.10 puts a connection at the surface if it has a segment's number and no depth.
                own = {items.INLET_DEPTH: self.segments[number].depth, items.INLET_SEGMENT: number}
                yield record.changed({**dict(enumerate(row, start=1)), **own})


def _along_m(path: Path, point: Point) -> float:
    """From a path's start to its place that is nearest to a point."""
    places, reached_m = [], 0.0
    for start, end in pairwise(np.array(path) - point):
        length_m = math.dist(start, end)
        share = float(np.clip(start @ (start - end) / length_m**2, 0, 1)) if length_m else 0.0
        places.append((math.hypot(*(start + share * (end - start))), reached_m + share * length_m))
        reached_m += length_m
    return min(places)[1]
