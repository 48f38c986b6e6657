"""Moves one of the deck's wells, or gives it other completions."""

from __future__ import annotations

from dataclasses import replace
from itertools import groupby

from evaluator_service.deck.completions import connection_rows, default_diameter
from evaluator_service.deck.edits import Item
from evaluator_service.deck.facts import Facts
from evaluator_service.deck.revision import Revision
from evaluator_service.deck.schedule import Entry
from evaluator_service.deck.well_keywords import DATUM_ITEMS, POSITIONS, SUMMARY_POSITION
from evaluator_service.deck.wells import Column, DeckWell, completed_cells, with_heads
from evaluator_service.grid import Grid
from fieldplan.deck.records import Record
from fieldplan.plan import Cell, Direction, Well

# Items of COMPDAT.
_STATUS, _FACTOR, _DIAMETER, _KH, _SKIN, _RADIUS = 6, 8, 9, 10, 11, 14


def find_shift(old: DeckWell, well: Well, facts: Facts, grid: Grid | None, *, lenient: bool) -> Column | None:
    """The step that takes the deck's cells to the plan's, less the inactive ones, if there is one.

    With no grid, `lenient` supposes that any cell which the plan leaves out is inactive.
    """
    if not well.cells:
        return 0, 0
    turned = well.direction is not old.direction
    if len(well.cells) == 1 and turned and (len(old.cells) == 1 or well.direction is Direction.HORIZONTAL):
        return None
    wanted, (i, j, k) = set(well.cells), well.cells[0]
    shifts = [(i - cell[0], j - cell[1]) for cell in old.cells if cell[2] == k]
    for shift in sorted(shifts, key=lambda shift: shift != (0, 0)):
        shifted = set(old.shifted_cells(*shift))
        if wanted <= shifted:
            left_out = [cell for cell in shifted - wanted if facts.runspec.holds(cell)]
            if not any(grid.is_active(cell) if grid else not lenient for cell in left_out):
                return shift
    return None


def revise_completions(
    revision: Revision, well: Well, facts: Facts, grid: Grid | None, shift: Column | None
) -> None:
    old = facts.wells[revision.name]
    resized = well.diameter_m is not None or well.skin is not None
    if shift == (0, 0) and not resized:
        return
    if old.unmovable:
        raise revision.refusal(
            f"cannot be moved or recompleted: {old.unmovable}. "
            "Leave it as it is, or add a well with a new name."
        )
    if shift is None:
        _replace_completions(revision, well, facts, grid)
    elif shift != (0, 0):
        _translate(revision, well, facts, grid, shift)
    size = facts.runspec.units.length.size
    for entry in revision.entries:
        if entry.keyword == "WELPI":
            revision.drop(entry)
        elif entry.keyword == "CSKIN" and well.skin is not None:
            revision.set(entry, {6: well.skin})
        elif entry.keyword == "COMPDAT":
            # A connection factor would override the diameter and the skin, and needs neither.
            items: dict[int, Item] = {_FACTOR: None}
            if well.diameter_m is not None:
                items[_DIAMETER] = well.diameter_m / size
            elif shift and entry.record.token(_FACTOR) and not entry.record.token(_DIAMETER):
                items[_DIAMETER] = default_diameter(facts.runspec.units)
            revision.set(entry, items | ({} if well.skin is None else {_SKIN: well.skin}))


def picked_cells(record: Record, cells: tuple[Cell, ...], shift: Column) -> tuple[Record, bool]:
    """A record that picks connections, shifted, and whether it picks any of `cells`."""
    position = POSITIONS.get(record.keyword, SUMMARY_POSITION)
    i, j, first, last = (max(record.integer(item), 0) for item in position[:4])
    steps = {
        item: index + step for item, index, step in zip(position[:2], (i, j), shift, strict=True) if index
    }
    picks = any(
        (not i or i + shift[0] == cell[0])
        and (not j or j + shift[1] == cell[1])
        and first <= cell[2]
        and cell[2] <= (last or cell[2])
        for cell in cells
    )
    return record.changed(steps), picks


def _translate(revision: Revision, well: Well, facts: Facts, grid: Grid | None, shift: Column) -> None:
    old, heel, kept = facts.wells[revision.name], well.cells[0], set(well.cells)
    old_heel = (heel[0] - shift[0], heel[1] - shift[1], heel[2])
    # Completions are numbered as they are made, unless COMPLUMP numbers them.
    was_whole = grid is None or all(map(grid.is_active, old.cells))
    keeps_numbers = len(kept) == len(old.cells) and was_whole
    lumps = {entry.record.integer(6) for entry in revision.entries if entry.keyword == "COMPLUMP"}
    for entry, head in with_heads(revision.entries):
        record = entry.record
        if entry.keyword == "WELSPECS":
            i, j = head[0] + shift[0], head[1] + shift[1]
            i, j = (i, j) if facts.runspec.holds((i, j, 1)) else heel[:2]
            if record.integer(3) or record.integer(4):
                revision.set(entry, {3: i, 4: j})
        elif entry.keyword == "COMPDAT":
            cells = [(i + shift[0], j + shift[1], k) for i, j, k in completed_cells(record, head)]
            spans = [list(span) for is_kept, span in groupby(cells, kept.__contains__) if is_kept]
            revision.replace(entry, [_on_cells(record, span) for span in spans])
        elif entry.keyword in POSITIONS:
            if _numbers(record) - lumps and not keeps_numbers:
                raise revision.refusal(
                    f"has inactive cells here, so the completion numbers in {record} would pick other cells. "
                    "Pick them there by I, J and K."
                )
            shifted, picks = picked_cells(record, well.cells, shift)
            if not picks:
                revision.drop(entry)
            elif shifted.items != record.items:
                revision.replace(entry, [shifted])
        _shift_datum(revision, entry, facts, grid, old_heel, heel)


def _on_cells(record: Record, cells: list[Cell]) -> Record:
    i, j, first = cells[0]
    return record.changed({2: i, 3: j, 4: first, 5: cells[-1][2], _KH: None, _RADIUS: None})


def _numbers(record: Record) -> set[int]:
    """The first and last completion number that a record picks by."""
    return {n for n in map(record.integer, POSITIONS[record.keyword].completion_numbers) if n > 0}


def _replace_completions(revision: Revision, well: Well, facts: Facts, grid: Grid | None) -> None:
    old, heel = facts.wells[revision.name], well.cells[0]
    completions = [entry for entry in revision.entries if entry.keyword == "COMPDAT"]
    first = completions[0]
    at_first = [entry.record for entry in completions if entry.day == first.day and not entry.action]
    if all(record.word(_STATUS, "OPEN") != "OPEN" for record in at_first):
        raise revision.refusal(
            f"cannot take other layers or another shape: its connections open after {first.record}, "
            "one by one. Keep its layers, or add a well with a new name."
        )
    diameter = first.record.number(_DIAMETER) or default_diameter(facts.runspec.units)
    rows = connection_rows(revision.name, well, grid, diameter, first.record.number(_SKIN))
    blank = replace(first.record, tokens=())
    for entry in revision.entries:
        record = entry.record
        if entry is first:
            revision.replace(entry, [blank.changed(dict(enumerate(row, start=1))) for row in rows])
        elif entry.keyword == "WELSPECS" and (record.integer(3) or record.integer(4)):
            revision.set(entry, {3: heel[0], 4: heel[1]})
        elif entry.keyword in POSITIONS:
            picks_some = any(record.integer(item) > 0 for item in POSITIONS[entry.keyword][:4])
            if picks_some or _numbers(record):
                if entry.action:
                    raise revision.refusal(
                        f"cannot take other layers or another shape: {record}, inside an action, picks "
                        "its present connections. Keep its layers, or add a well with a new name."
                    )
                revision.drop(entry)
        _shift_datum(revision, entry, facts, grid, old.cells[0], heel)


def _shift_datum(
    revision: Revision, entry: Entry, facts: Facts, grid: Grid | None, old_heel: Cell, heel: Cell
) -> None:
    """Keeps the depth of the bottom-hole pressure as far from the heel as it was."""
    item = DATUM_ITEMS.get(entry.keyword)
    depth = entry.record.number(item) if item else None
    if item is None or depth is None or depth < 0:
        return
    deeper_m = float(grid.centre_m(heel)[2] - grid.centre_m(old_heel)[2]) if grid else float("nan")
    moved = round(depth + deeper_m / facts.runspec.units.length.size, 3)
    if not moved >= 0:
        revision.set(entry, {item: None})
    elif abs(deeper_m) > 1e-3:
        revision.set(entry, {item: moved})
