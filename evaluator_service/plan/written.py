"""Checks one well of a plan that was written by hand."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from evaluator_service.deck import Deck, DeckWell
from evaluator_service.grid import Grid
from evaluator_service.plan.completions import Cells
from evaluator_service.plan.controls import forecast_span
from evaluator_service.plan.names import check_name
from fieldplan.errors import InputError
from fieldplan.plan import LIMITS, Role, Well

WIDEST_WELL_M = 2.0


def check_written_well(well: Well, deck: Deck, grid: Grid) -> Well:
    """The well with its dates filled in: day 0 stands for the earliest day that it can have."""
    check_name(well.name, [well.role], deck)
    if well.role is Role.NONE:
        return Well(well.name, Role.NONE)
    if not well.cells or len(set(well.cells)) != len(well.cells):
        raise InputError(f"List each of {well.name}'s cells once, heel first.", field="cells")
    for index, cell in enumerate(well.cells):
        if not grid.is_active(cell):
            size = "×".join(map(str, grid.shape))
            raise InputError(
                f"{cell} is not an active cell of the {size} grid. Choose one.", field=f"cells[{index}]"
            )
    if well.diameter_m is not None:
        check_diameter(well.diameter_m)
    if not math.isfinite(well.skin or 0):
        raise InputError("Give a finite skin.", field="skin")

    in_deck = deck.wells.get(well.name)
    _check_unbroken(well.cells, in_deck)
    open_day = well.open_day or (in_deck.open_day if in_deck else deck.forecast_day)
    if in_deck and abs(open_day - in_deck.open_day) > 1e-4:
        raise InputError(f"{well.name} opens when the deck says. Remove this date.", field="open_day")
    if not in_deck and not deck.forecast_day <= open_day < deck.end_day:
        raise InputError(
            f"This is outside the forecast. Choose a date {forecast_span(deck)}.", field="open_day"
        )
    start_day = well.drilling_start_day if well.open_day else open_day
    if not 0 <= start_day <= open_day:
        raise InputError(
            "Drilling must start before the well opens. Move one date.", field="drilling_start_day"
        )

    controls = tuple(replace(each, from_day=each.from_day or deck.forecast_day) for each in well.controls)
    checked = replace(well, drilling_start_day=start_day, open_day=open_day, controls=controls)
    _check_controls(checked, deck, keeps_controls=in_deck is not None and in_deck.role is well.role)
    return checked


def check_diameter(diameter_m: float) -> None:
    if not 0 < diameter_m <= WIDEST_WELL_M:
        message = (
            f"A wellbore is more than 0 and at most {WIDEST_WELL_M:g} m wide. Check the number and its unit."
        )
        raise InputError(message, field="diameter_m")


def check_rig(well: Well, others: Sequence[Well]) -> None:
    for other in others:
        overlap_days = min(well.open_day, other.open_day) - max(
            well.drilling_start_day, other.drilling_start_day
        )
        if well.rig and well.rig == other.rig and overlap_days > 1e-4:
            raise InputError(
                f"This rig is drilling {other.name} then. Use another, or move a date.", field="rig"
            )


def _check_unbroken(cells: Cells, in_deck: DeckWell | None) -> None:
    """A well may pass layers by, but not columns, unless the deck's own well does."""
    if in_deck:
        shift = (cells[0][0] - in_deck.cells[0][0], cells[0][1] - in_deck.cells[0][1])
        if set(cells) <= set(in_deck.shifted_cells(*shift)) or set(cells) <= set(in_deck.cells):
            return
    for index, (before, cell) in enumerate(pairwise(cells), start=1):
        if max(abs(cell[0] - before[0]), abs(cell[1] - before[1])) > 1:
            raise InputError(
                f"{cell} does not follow on {before}. List the cells between.", field=f"cells[{index}]"
            )


def _check_controls(well: Well, deck: Deck, *, keeps_controls: bool) -> None:
    unsuited = (
        ["rate_m3_per_day"]
        if well.role is Role.PRODUCER
        else ["oil_rate_m3_per_day", "liquid_rate_m3_per_day"]
    )
    opens_under_control = keeps_controls
    seen = set()
    for index, control in enumerate(well.controls):
        if not deck.forecast_day <= control.from_day < deck.end_day:
            message = f"This is outside the forecast. Choose a date {forecast_span(deck)}."
            raise InputError(message, field=f"controls[{index}]")
        for name in LIMITS:
            if (value := getattr(control, name)) is None:
                continue
            field = f"controls[{index}].{name}"
            if (control.from_day, name) in seen:
                raise InputError("This limit is set twice for one day. Keep one, or add `from`.", field=field)
            seen.add((control.from_day, name))
            if name in unsuited:
                raise InputError(f"This limit does not suit a {well.role}. Remove it.", field=field)
            if not 0 <= value < math.inf:
                raise InputError("A limit must be 0 or more. Raise it.", field=field)
            opens_under_control |= control.from_day <= max(well.open_day, deck.forecast_day)
    if not opens_under_control:
        raise InputError(f"{well.name} has no limit when it opens. Add a rate or a `bhp`.", field="controls")
