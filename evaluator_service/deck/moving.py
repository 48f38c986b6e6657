"""Moves one of the deck's wells, or gives it other completions."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby

from evaluator_service.deck.completions import is_projected
from evaluator_service.deck.connections import (
    DIAMETER,
    SKIN,
    Completions,
    factor_items,
    in_steps,
    picked_cells,
    picked_numbers,
    read_connections,
)
from evaluator_service.deck.edits import Item
from evaluator_service.deck.facts import Facts
from evaluator_service.deck.productivity import Successor, carry_over, has_size, total_factor
from evaluator_service.deck.regions import follow_regions
from evaluator_service.deck.reshaping import reshape
from evaluator_service.deck.revision import Revision
from evaluator_service.deck.schedule import Entry
from evaluator_service.deck.well_keywords import DATUM_ITEMS, POSITIONS
from evaluator_service.deck.wells import Column, DeckWell, completed_cells, with_heads
from evaluator_service.grid import Grid, Rock
from evaluator_service.peaceman import rounded
from fieldplan.deck.records import Record
from fieldplan.plan import Cell, Direction, Well
from fieldplan.units import UnitSystem


def find_shift(old: DeckWell, well: Well, facts: Facts, grid: Grid | None, *, lenient: bool) -> Column | None:
    """The step that takes the deck's cells to the plan's, less the inactive ones, if there is one.

    With no grid, `lenient` supposes that any cell which the plan leaves out is inactive.
    """
    if is_projected(well):
        return None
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
    units, rock = facts.runspec.units, grid.rock if grid else None
    if shift is None:
        reshape(revision, well, facts, grid)
    else:
        _shift_connections(revision, well, units, rock, shift)
    if shift and shift != (0, 0):
        _shift_picks(revision, well, old, grid, shift)
    if shift != (0, 0):
        _move_head(revision, well, facts, grid, shift)
        if rock:
            follow_regions(revision, old, well, rock)
    _resize(revision, well, units)
    _scale_indices(revision, units, rock)


def _shift_connections(
    revision: Revision, well: Well, units: UnitSystem, rock: Rock | None, shift: Column
) -> None:
    """Each COMPDAT record stays one, unless it loses a cell or its cells come to differ in their factors."""

    def shifted(cell: Cell) -> Cell:
        return cell[0] + shift[0], cell[1] + shift[1], cell[2]

    old, kept = Completions(units), set(well.cells)
    for step in in_steps(revision.entries):
        if step[0][0].keyword != "COMPDAT":
            continue
        for entry, head in step:
            old.read(entry.record, head)
        successors = [Successor(shifted(c), each.axis, [c]) for c, each in old.connections.items()]
        carried = carry_over(old.connections.values(), successors, well, rock)
        for entry, head in step:
            record = entry.record
            if shift == (0, 0) and all(has_size(c, well) for c in read_connections(record, head, units)):
                continue
            cells = [c for c in map(shifted, completed_cells(record, head)) if shift == (0, 0) or c in kept]
            rows = [(cell, factor_items(carried[cell], record, units)) for cell in cells]
            spans = groupby(enumerate(rows), lambda row: (row[1][0][2] - row[0], row[1][1]))
            records = [_on_cells(record, [c for _, (c, _) in span], items) for (_, items), span in spans]
            if shift == (0, 0) and len(records) == 1:
                revision.set(entry, rows[0][1])
            else:
                revision.replace(entry, records)


def _on_cells(record: Record, cells: Sequence[Cell], items: dict[int, Item]) -> Record:
    i, j, first = cells[0]
    return record.changed({2: i, 3: j, 4: first, 5: cells[-1][2], **items})


def _shift_picks(revision: Revision, well: Well, old: DeckWell, grid: Grid | None, shift: Column) -> None:
    # Completions are numbered as they are made, unless COMPLUMP numbers them.
    was_whole = grid is None or all(map(grid.is_active, old.cells))
    keeps_numbers = len(well.cells) == len(old.cells) and was_whole
    lumps = {entry.record.integer(6) for entry in revision.entries if entry.keyword == "COMPLUMP"}
    for entry in revision.entries:
        record = entry.record
        if entry.keyword in POSITIONS and entry.keyword != "COMPDAT":
            if picked_numbers(record) - lumps and not keeps_numbers:
                raise revision.refusal(
                    f"has inactive cells here, so the completion numbers in {record} would pick other cells. "
                    "Pick them there by I, J and K."
                )
            shifted, picks = picked_cells(record, well.cells, shift)
            if not picks:
                revision.drop(entry)
            elif shifted.items != record.items:
                revision.replace(entry, [shifted])


def _move_head(revision: Revision, well: Well, facts: Facts, grid: Grid | None, shift: Column | None) -> None:
    i, j, k = heel = well.cells[0]
    old_heel = (i - shift[0], j - shift[1], k) if shift else facts.wells[revision.name].cells[0]
    for entry, head in with_heads(revision.entries):
        if entry.keyword == "WELSPECS" and (entry.record.integer(3) or entry.record.integer(4)):
            above = (head[0] + shift[0], head[1] + shift[1], 1) if shift else heel
            revision.set(
                entry, dict(zip((3, 4), above if facts.runspec.holds(above) else heel, strict=False))
            )
        _shift_datum(revision, entry, facts, grid, old_heel, heel)


def _shift_datum(
    revision: Revision, entry: Entry, facts: Facts, grid: Grid | None, old_heel: Cell, heel: Cell
) -> None:
    """Keeps the depth of the bottom-hole pressure as far from the heel as it was.

    A depth of 0 is the surface, which does not move, and a negative one is a default.
    """
    item = DATUM_ITEMS.get(entry.keyword)
    depth = entry.record.number(item) if item else None
    if item is None or depth is None or depth <= 0:
        return
    if grid is None:
        revision.set(entry, {item: None})
    elif abs(deeper_m := float(grid.centre_m(heel)[2] - grid.centre_m(old_heel)[2])) > 1e-3:
        revision.set(entry, {item: max(round(depth + deeper_m / facts.runspec.units.length.size, 3), 0.0)})


def _resize(revision: Revision, well: Well, units: UnitSystem) -> None:
    items: dict[int, Item] = {} if well.skin is None else {SKIN: well.skin}
    if well.diameter_m is not None:
        items[DIAMETER] = well.diameter_m / units.length.size

    def resized(record: Record, head: Column) -> Record:
        if record.keyword == "CSKIN" and well.skin not in (None, record.number(6)):
            return record.changed({6: well.skin})
        connections = read_connections(record, head, units) if record.keyword == "COMPDAT" else ()
        return record if all(has_size(each, well) for each in connections) else record.changed(items)

    for entry, head in with_heads(revision.entries if items else ()):
        records = revision.records(entry)
        if (changed := [resized(record, head) for record in records]) != records:
            revision.replace(entry, changed)


def _scale_indices(revision: Revision, units: UnitSystem, rock: Rock | None) -> None:
    """A productivity index that WELPI sets grows as the factors of the open connections do."""
    if not any(entry.keyword == "WELPI" for entry in revision.entries):
        return
    old, new, is_changed = Completions(units), Completions(units), bool(revision.changes)
    for entry, head in with_heads(revision.entries if is_changed else ()):
        if entry.keyword == "WELPI" and rock is None:
            revision.drop(entry)
        elif entry.keyword == "WELPI" and rock:
            was, now = (total_factor(each.open or each.connections.values(), rock) for each in (old, new))
            index = entry.record.literal(2)
            if index is None:
                raise revision.refusal(
                    f"cannot be moved or recompleted: {entry.record} gives its productivity index by a "
                    "formula. Write a number there."
                )
            if not (was and now):
                revision.drop(entry)
            elif (growth := rounded(now / was)) != 1:
                revision.set(entry, {2: index * growth})
        elif not entry.action:
            old.read(entry.record, head)
            for record in revision.records(entry):
                new.read(record, head)
