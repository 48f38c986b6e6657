"""Works out what a plan does to its wells' segments."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import groupby

from evaluator_service.deck import segments as items
from evaluator_service.deck.completions import DEFAULT_DIAMETER_M
from evaluator_service.deck.connections import Completions
from evaluator_service.deck.edits import Edit, Item, record_text
from evaluator_service.deck.facts import Facts
from evaluator_service.deck.inflow_devices import InflowDevices
from evaluator_service.deck.revision import Revision
from evaluator_service.deck.schedule import Entry
from evaluator_service.deck.segment_drawing import Design, Drawing, design_of, lead_of, plain_design
from evaluator_service.deck.segment_moving import shift_segments
from evaluator_service.deck.segment_numbers import check_formulas, keep_vectors, make_room
from evaluator_service.deck.segments import Tubing, numbers_in, why_unreadable
from evaluator_service.deck.well_keywords import DATUM_ITEMS
from evaluator_service.deck.wells import Column, with_heads
from evaluator_service.grid import Grid
from fieldplan.deck.records import Record, readable
from fieldplan.errors import InputError
from fieldplan.plan import Cell, Well

_DATUM = DATUM_ITEMS["WELSPECS"]


class SegmentWriter:
    """For the wells of one working copy. With no grid and `lenient`, what needs the grid is passed over."""

    def __init__(self, facts: Facts, grid: Grid | None, *, lenient: bool) -> None:
        self._facts, self._grid, self._lenient = facts, grid, lenient
        self._unit_m = facts.runspec.units.length.size
        self._drawings: dict[str, Drawing] = {}

    def of_deck_well(self, well: Well, revision: Revision, shift: Column | None) -> None:
        """Follows `revise_completions`, whose records it reads."""
        old = self._facts.wells[revision.name]
        _check_tubing(well, has_segments=old.has_segments or well.has_segments)
        is_changed = shift != (0, 0) or _sizes_tubing(well)
        if not (is_changed if old.has_segments else well.has_segments):
            return
        if old.unmovable:
            raise revision.refusal(
                f"cannot take other tubing: {old.unmovable}. Leave it as it is, or add a well with a new name."
            )
        if not (grid := self._grid_for(well)):
            return
        if not old.has_segments:
            is_own = not (well.cells and shift is None)
            shaped = replace(well, cells=well.cells or old.cells, direction=old.direction) if is_own else well
            self._add_to_plain(shaped, revision, grid)
            return
        tubing = Tubing(revision.entries)
        if shift is None:
            self._redraw(well, revision, tubing, grid)
        elif shift != (0, 0):
            shift_segments(revision, tubing, set(well.cells), shift, grid, self._unit_m)
        stubs = self._drawings[revision.name].fittings if shift is None else tubing.stubs
        for entry in (each for each in tubing.entries if each.keyword == "WELSEGS"):
            revision.replace(entry, self._resized(revision.records(entry), well, stubs))
        if shift != (0, 0):
            _follow_top(revision, tubing)

    def of_new_well(self, well: Well) -> tuple[str, float | None]:
        """The keywords that follow its COMPDAT, and the depth of its top segment if it has one."""
        facts = self._facts
        like = facts.spellings.get(well.like or well.sidetrack or "")
        model = facts.schedule.by_well[like] if like and facts.wells[like].has_segments else None
        _check_tubing(well, has_segments=well.has_segments or bool(model))
        if not (well.has_segments or model) or not (grid := self._grid_for(well)):
            return "", None
        diameter, devices = (well.diameter_m or DEFAULT_DIAMETER_M) / self._unit_m, list[Record]()
        if model:
            with _refusing(
                f"{well.name} cannot have segments like {well.like or well.sidetrack}'s", "Leave out `like`."
            ):
                drawing, devices = self._draw_like(well, model, diameter, grid)
        else:
            design = plain_design(well.name, self._usual_datum(well, grid), diameter, self._unit_m)
            drawing = self._draw(well.name, well, design, grid)
        head, *body = self._resized(list(drawing.segment_records()), well, drawing.fittings)
        records = [head.changed({1: well.name}), *body, *drawing.inlet_records(well.name, well.cells)]
        records += [device.changed({1: well.name}) for device in devices]
        keywords = groupby(records, lambda record: record.keyword)
        lines = [line for name, own in keywords for line in (name, *(record_text(r.items) for r in own), "/")]
        return "\n".join([*lines, ""]), head.number(items.TOP_DEPTH)

    def edits(self) -> Iterator[Edit]:
        if self._drawings:
            yield from make_room(self._facts, self._drawings)
            yield from keep_vectors(self._facts, self._drawings)

    def _grid_for(self, well: Well) -> Grid | None:
        if not (self._grid or self._lenient):
            raise InputError(f"{well.name}'s segments need the depths of its cells. Give the grid.")
        return self._grid

    def _usual_datum(self, well: Well, grid: Grid) -> float:
        """That of a plain well which gives none: the depth of its first connection."""
        heel = next(filter(grid.has_rock, well.cells), well.cells[0])
        return round(float(grid.centre_m(heel)[2]) / self._unit_m, 3)

    def _draw(self, name: str, well: Well, design: Design, grid: Grid) -> Drawing:
        self._drawings[name] = drawing = Drawing(well, design, grid, self._unit_m)
        for cell in well.cells:
            if cell not in drawing.inlets and grid.has_rock(cell):
                raise InputError(f"its bore does not pass through its cell {cell}")
        return drawing

    def _draw_like(
        self, well: Well, model: Sequence[Entry], diameter: float, grid: Grid
    ) -> tuple[Drawing, list[Record]]:
        """With the devices as the model first has them. What is done to them later is its own affair."""
        if reason := why_unreadable(model):
            raise InputError(reason)
        tubing = Tubing(model)
        lead = lead_of(tubing)
        devices = InflowDevices(tubing, lead, self._unit_m)
        design = design_of(tubing, devices, well.cells[0], diameter, grid, self._unit_m)
        drawing = self._draw(well.name, well, design, grid)
        fitted = [entry for entry in tubing.devices if not entry.action]
        chokes = {numbers_in(e.record): e.record for e in reversed(fitted) if numbers_in(e.record)[0] in lead}
        inflow = devices.spread(devices.settings[0], drawing.fittings) if devices.settings else []
        return drawing, [*chokes.values(), *inflow]

    def _redraw(self, well: Well, revision: Revision, tubing: Tubing, grid: Grid) -> None:
        subject = f"{readable(revision.name)} cannot take other layers or another shape"
        with _refusing(subject, "Keep its shape, or add a well with a new name."):
            first, *later = (entry for entry in tubing.entries if entry.keyword == "WELSEGS")
            if later:
                raise InputError(f"its segments are given a second time by {later[0].record}")
            lead = lead_of(tubing)
            check_formulas(self._facts, revision.name, lead)
            devices = InflowDevices(tubing, lead, self._unit_m)
            diameter = (well.diameter_m or DEFAULT_DIAMETER_M) / self._unit_m
            design = design_of(tubing, devices, well.cells[0], diameter, grid, self._unit_m)
            drawing = self._draw(revision.name, well, design, grid)
            spread = [(setting, devices.spread(setting, drawing.fittings)) for setting in devices.settings]
        revision.replace(first, list(drawing.segment_records()))
        for entry, made in self._made(revision):
            if entry.keyword == "COMPSEGS":
                revision.replace(entry, list(drawing.inlet_records(revision.name, made.connections)))
        for setting, records in spread:
            for entry in setting:
                revision.replace(entry, records if entry is setting[-1] else [])

    def _add_to_plain(self, well: Well, revision: Revision, grid: Grid) -> None:
        """WELSEGS follows the first day's COMPDAT, and COMPSEGS that of each day on which the well gains cells."""
        by_day: dict[float, tuple[Entry, list[Cell]]] = {}
        count, diameter_m = 0, DEFAULT_DIAMETER_M
        for entry, made in self._made(revision):
            if entry.action and len(made.connections) > count:
                raise revision.refusal(
                    f"cannot have segments: {entry.record} adds connections from inside an action. "
                    "Complete them as SHUT before it."
                )
            if len(made.connections) > count:
                count, by_day[entry.day] = len(made.connections), (entry, list(made.connections))
                diameter_m = next(iter(made.connections.values())).diameter_m
        heads = [each for each in revision.entries if each.keyword == "WELSPECS"]
        datum = revision.records(heads[0])[0].number(_DATUM)
        if datum is None or datum < 0:
            datum = self._usual_datum(well, grid)
        design = plain_design(revision.name, datum, diameter_m / self._unit_m, self._unit_m)
        with _refusing(f"{readable(revision.name)} cannot have segments", "Leave them out."):
            drawing = self._draw(revision.name, well, design, grid)
        segments = self._resized(list(drawing.segment_records()), well, ())
        for entry, cells in by_day.values():
            inlets = drawing.inlet_records(revision.name, cells)
            revision.replace(entry, [*revision.records(entry), *segments, *inlets])
            segments = []

    def _made(self, revision: Revision) -> Iterator[tuple[Entry, Completions]]:
        """Each of a well's records, with the connections that the plan has made up to and including it."""
        made = Completions(self._facts.runspec.units)
        for entry, head in with_heads(revision.entries):
            for record in revision.records(entry) if entry.keyword == "COMPDAT" else ():
                made.read(record, head)
            yield entry, made

    def _resized(self, records: list[Record], well: Well, stubs: Collection[int]) -> list[Record]:
        """A WELSEGS with the plan's diameter and roughness. The segments of inflow devices keep their own."""
        head, *body = records
        changes: dict[int, Item] = {}
        if well.tubing_diameter_m is not None:
            changes = {
                items.BORE: well.tubing_diameter_m / self._unit_m,
                items.AREA: None,
                items.VOLUME: None,
            }
        if well.roughness_m is not None:
            changes[items.ROUGHNESS] = well.roughness_m / self._unit_m
        return [
            head,
            *(each if each.integer(items.FIRST) in stubs else each.changed(changes) for each in body),
        ]


@contextmanager
def _refusing(subject: str, remedy: str) -> Iterator[None]:
    """Makes a whole message of the reason that is raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{subject}: {str(error).rstrip('.')}. {remedy}") from None


def _follow_top(revision: Revision, tubing: Tubing) -> None:
    """A datum in WELSPECS moves as far as the top segment, which takes its place."""
    first = next(entry for entry in tubing.entries if entry.keyword == "WELSEGS")
    sunk = (revision.records(first)[0].number(items.TOP_DEPTH) or 0.0) - tubing.top.depth
    for entry in revision.entries:
        if entry.keyword == "WELSPECS" and (datum := entry.record.number(_DATUM) or 0.0) > 0:
            revision.set(entry, {_DATUM: max(round(datum + sunk, 6), 0.0)})


def _sizes_tubing(well: Well) -> bool:
    return well.tubing_diameter_m is not None or well.roughness_m is not None


def _check_tubing(well: Well, *, has_segments: bool) -> None:
    if _sizes_tubing(well) and not has_segments:
        raise InputError(
            f"{well.name} has no segments to take a tubing diameter or a roughness. Add `segments: true`."
        )
    diameter_m = well.tubing_diameter_m
    if not (diameter_m is None or 0 < diameter_m < math.inf) or not (
        0 <= (well.roughness_m or 0.0) < (diameter_m or well.diameter_m or DEFAULT_DIAMETER_M)
    ):
        raise InputError(
            f"{well.name}'s tubing diameter must be above zero, and its roughness from zero to less than that. "
            "Correct them."
        )
