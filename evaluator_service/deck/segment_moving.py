"""Takes a well's segments along when its cells are shifted. Their numbers and devices stay.

Each node sinks or rises as the cells around it do. A segment keeps its length on the map, so its length along
the bore changes with its drop.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Mapping
from statistics import fmean

import numpy as np

from evaluator_service.deck import segments as items
from evaluator_service.deck.edits import Item
from evaluator_service.deck.inflow_devices import drop_idle_devices
from evaluator_service.deck.revision import Revision
from evaluator_service.deck.segments import TOP, Inlet, Tubing, is_absolute, numbers_in
from evaluator_service.deck.wells import Column
from evaluator_service.grid import Grid
from fieldplan.deck.records import Record
from fieldplan.plan import Cell

_LEAST_LENGTH = 0.001


def sinking(old: Cell, new: Cell, grid: Grid, unit_m: float) -> float:
    """How much deeper the new cell lies, in the deck's unit, without the grid's rounding errors."""
    return round(float(grid.centre_m(new)[2] - grid.centre_m(old)[2]) / unit_m, 3)


def top_depth(tubing: Tubing, sunk: float) -> float:
    """The top segment stays as far from the heel as it was. A depth of 0 is the surface, which does not move."""
    return tubing.top.depth and round(max(tubing.top.depth + sunk, 0.0), 6)


def shift_segments(
    revision: Revision, tubing: Tubing, cells: Collection[Cell], shift: Column, grid: Grid, unit_m: float
) -> None:
    """`cells` are those of the shifted well that are active."""
    shifted = {inlet: _shifted(inlet.cell, shift) for inlet in tubing.inlets.values()}
    kept = {inlet: cell for inlet, cell in shifted.items() if cell in cells}
    if not kept:
        raise revision.refusal(
            f"would keep none of the connections of its segments ({tubing.top.record}). Choose another place."
        )
    sunk = {inlet: sinking(inlet.cell, cell, grid, unit_m) for inlet, cell in kept.items()}
    # An inactive cell may have collapsed, and so lie anywhere.
    move = _Move(tubing, {inlet: by for inlet, by in sunk.items() if grid.is_active(inlet.cell)} or sunk)
    for entry in tubing.entries:
        if entry.keyword == "WELSEGS":
            revision.replace(entry, move.segment_records(entry.record, entry.body))
        elif entry.keyword == "COMPSEGS":
            inlets = {each: inlet for each in entry.body if (inlet := tubing.inlets[each]) in kept}
            body = [
                move.inlet_record(each, inlet, kept[inlet], sunk[inlet]) for each, inlet in inlets.items()
            ]
            revision.replace(entry, [entry.record, *body])
    drop_idle_devices(revision, tubing, {inlet.segment for inlet in kept})


def _shifted(cell: Cell, shift: Column) -> Cell:
    return cell[0] + shift[0], cell[1] + shift[1], cell[2]


class _Move:
    def __init__(self, tubing: Tubing, sunk: Mapping[Inlet, float]) -> None:
        self._tubing = tubing
        self._sunk = self._sink_nodes(sunk)
        self._added = {TOP: 0.0}
        """To each node's length from the top."""
        for number, segment in list(tubing.segments.items())[1:]:
            outlet = tubing.segments[segment.outlet]
            length, drop = segment.length - outlet.length, segment.depth - outlet.depth
            new_length = length
            if abs(change := self._sunk[number] - self._sunk[segment.outlet]) > 1e-9:
                on_map = math.sqrt(max(length**2 - drop**2, 0.0))
                new_length = max(math.hypot(on_map, drop + change), _LEAST_LENGTH)
            self._added[number] = self._added[segment.outlet] + new_length - length
        self._toes = {segment.branch: number for number, segment in tubing.segments.items()}

    def _sink_nodes(self, sunk: Mapping[Inlet, float]) -> dict[int, float]:
        tubing = self._tubing
        along: dict[int, dict[float, list[float]]] = defaultdict(lambda: defaultdict(list))
        for inlet, by in sunk.items():
            host = tubing.segments[tubing.host(inlet.segment)]
            along[host.branch][host.length if inlet.segment in tubing.stubs else inlet.middle].append(by)
        heel = sunk[min(sunk, key=lambda inlet: inlet.start)]
        nodes = {TOP: top_depth(tubing, heel) - tubing.top.depth}
        known: dict[int, dict[float, float]] = {}
        for number, segment in list(tubing.segments.items())[1:]:
            if segment.branch not in known:
                start = tubing.segments[segment.outlet].length
                own = {at: fmean(all_) for at, all_ in sorted(along[segment.branch].items()) if at > start}
                if not own and segment.branch == tubing.top.branch:
                    own = {max(min(inlet.start for inlet in sunk), segment.length): heel}
                known[segment.branch] = {start: nodes[segment.outlet]} | own
            line = known[segment.branch]
            nodes[number] = float(np.interp(segment.length, list(line), list(line.values())))
        return nodes

    def _node(self, number: int) -> tuple[float, float]:
        segment = self._tubing.segments[number]
        return segment.length + self._added[number], segment.depth + self._sunk[number]

    def segment_records(self, head: Record, body: Collection[Record]) -> list[Record]:
        """One for each segment, since those of a span may come to differ. The nodes' x and y no longer hold."""
        depth = round(self._node(TOP)[1], 6)
        records = [head.changed({items.TOP_DEPTH: depth, items.TOP_X: None, items.TOP_Y: None})]
        for record in body:
            for number in numbers_in(record):
                outlet = self._tubing.segments[number].outlet
                origin = (0.0, 0.0) if is_absolute(head) else self._node(outlet)
                length, depth = (round(a - b, 6) for a, b in zip(self._node(number), origin, strict=True))
                place = {items.FIRST: number, items.LAST: number, items.OUTLET: outlet}
                node = {items.LENGTH: length, items.DEPTH: depth, items.NODE_X: None, items.NODE_Y: None}
                records.append(record.changed(place | node))
        return records

    def inlet_record(self, record: Record, inlet: Inlet, cell: Cell, sunk: float) -> Record:
        tubing = self._tubing
        toe = self._toes[tubing.segments[tubing.host(inlet.segment)].branch]
        line = list(tubing.upward(toe))[::-1]
        lengths, added = [tubing.segments[n].length for n in line], [self._added[n] for n in line]
        start, end = (round(at + float(np.interp(at, lengths, added)), 6) for at in (inlet.start, inlet.end))
        changes: dict[int, Item] = {1: cell[0], 2: cell[1], items.START: start, items.END: end}
        depth = record.number(items.INLET_DEPTH) or 0.0
        if any(added) and not record.integer(items.INLET_SEGMENT) and self._strays(inlet, (start + end) / 2):
            # Flow 2022.10 puts a connection at the surface if it has a segment's number and no depth.
            changes[items.INLET_SEGMENT] = inlet.segment
            depth = depth or float(np.interp(inlet.middle, lengths, [tubing.segments[n].depth for n in line]))
        if depth > 0:
            changes[items.INLET_DEPTH] = round(depth + sunk, 6)
        return record.changed(changes)

    def _strays(self, inlet: Inlet, middle: float) -> bool:
        """Whether another node could now be the nearest, which a connection goes to by default."""
        segments = self._tubing.segments
        rivals = (
            n for n in segments if n != inlet.segment and segments[n].branch == segments[inlet.segment].branch
        )
        own = abs(self._node(inlet.segment)[0] - middle)
        return any(abs(self._node(number)[0] - middle) < own + _LEAST_LENGTH for number in rivals)
