"""Adds a new well: its group, its records, and room for it in WELLDIMS."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from evaluator_service.deck.completions import connection_rows, default_diameter
from evaluator_service.deck.controls import OwnControls, limits_by_day, preferred_phase
from evaluator_service.deck.edits import Edit, after_name, keyword_text, record_text, rewrite
from evaluator_service.deck.facts import Facts
from evaluator_service.deck.formulas import Formulas
from evaluator_service.deck.runspec import require
from evaluator_service.grid import Grid
from fieldplan.deck.records import Record
from fieldplan.errors import InputError
from fieldplan.plan import Role, Well

_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.+-]{0,7}")
# Items of WELLDIMS.
_WELLS, _CELLS, _GROUPS, _GROUP_SIZE, _LISTS = 1, 2, 3, 4, (11, 12)


class Groups:
    """Where new wells go: under the lowest group that holds all of the deck's wells of their kind.

    So they share every group limit that those wells share, and none that holds for only some.
    """

    def __init__(self, facts: Facts) -> None:
        self._schedule = facts.schedule
        homes: dict[bool, list[str]] = {True: [], False: []}
        for name, well in facts.wells.items():
            homes[well.role is Role.PRODUCER].append(self._schedule.group_of(name))
        self._common = {kind: self._lowest_common(homes[kind] or homes[not kind]) for kind in homes}

    def _lowest_common(self, groups: list[str]) -> str:
        lines = [self._schedule.ancestry(group) for group in set(groups)] or [["FIELD"]]
        return next(group for group in lines[0] if all(group in line for line in lines))

    def place(self, role: Role) -> tuple[str, str | None]:
        """A new well's group, and that group's parent if the group is new."""
        is_producer = role is Role.PRODUCER
        common = self._common[is_producer]
        if common not in self._schedule.group_parents:
            return common, None
        stem = "PLANP" if is_producer else "PLANI"
        names = (f"{stem}{number or ''}" for number in range(len(self._schedule.parents) + 1))
        return next(name for name in names if name not in self._schedule.parents), common


def new_well_texts(
    well: Well, facts: Facts, groups: Groups, grid: Grid | None, formulas: Formulas
) -> list[tuple[float, str]]:
    """The keywords of a new well, each with its day. The first opens it."""
    check_new_name(well.name, facts)
    if not well.cells:
        raise InputError(f"{well.name} is not in the deck and has no cells. Give its cells.")
    day = facts.timeline.snap(well.open_day)
    if not facts.forecast_day <= day < facts.timeline.end_day:
        raise InputError(
            f"{well.name} would open on day {well.open_day:g}, but the forecast runs from day "
            f"{facts.forecast_day:g} to day {facts.timeline.end_day:g}. "
            "Open it in between, or lengthen the schedule with `forecast.until`."
        )
    by_day = limits_by_day(well, day, facts)
    if day not in by_day:
        raise InputError(f"{well.name} has no limit when it opens. Give it a rate, a bhp or both.")
    units = facts.runspec.units
    diameter = default_diameter(units) if well.diameter_m is None else well.diameter_m / units.length.size
    group, parent = groups.place(well.role)
    head = [well.name, group, *well.cells[0][:2], None, preferred_phase(well.role, facts)]
    text = f"-- Fieldplan adds {well.name}.\n"
    if parent not in (None, "FIELD"):
        text += keyword_text("GRUPTREE", [[group, parent]])
    text += keyword_text("WELSPECS", [head])
    text += keyword_text("COMPDAT", connection_rows(well.name, well, grid, diameter, well.skin))
    return [(day, text), *OwnControls(well.name, well.role, by_day, facts, formulas).texts()]


def check_new_name(name: str, facts: Facts) -> None:
    if not _NAME.fullmatch(name) or "--" in name:
        raise InputError(
            f"{name[:40]!r} cannot name a well in a deck. Use up to 8 letters, digits and the signs _ . + -, "
            "and start with a letter or a digit."
        )
    for other in facts.wells:
        if other[:8].upper() == name.upper():
            raise InputError(
                f"{name} is too like the deck's well {facts.wells[other].name}. "
                "Spell it as the deck does to move that well, or use another name to add one."
            )
    if facts.forecast_day >= facts.timeline.end_day:
        raise InputError(
            f"The deck ends with its history, on {facts.runspec.date_of(facts.forecast_day)}, which leaves no "
            f"time for a new well. Give the study a `forecast.until` with a later date."
        )
    if name == "FIELD" or name in facts.schedule.parents:
        raise InputError(f"{name} is a group in the deck. Give the well another name.")


def make_room(
    facts: Facts, groups: Groups, added: Sequence[Well], most_cells: int, *, list_count: int
) -> Iterator[Edit]:
    """Raises the limits in WELLDIMS that the plan would pass."""
    found = facts.reading.find("WELLDIMS", "RUNSPEC")
    record = found[-1].records[0] if found else Record("WELLDIMS", "", 0, 0, 0, ())
    needed = {_CELLS: most_cells}
    if added:
        new_groups = {group for group, parent in (groups.place(well.role) for well in added) if parent}
        needed[_WELLS] = len(facts.wells) + len(added)
        needed[_GROUPS] = len(facts.schedule.parents.keys() - {"FIELD"}) + len(new_groups)
        if facts.restart and not facts.restart.skips:
            needed[_GROUPS] += facts.restart.group_count
        needed[_GROUP_SIZE] = (record.integer(_GROUP_SIZE) or len(facts.wells)) + len(added)
    if list_count:
        needed |= {item: record.integer(item, 1) + list_count for item in _LISTS}
    raised = record.changed({item: value for item, value in needed.items() if value > record.integer(item)})
    if found and raised.items != record.items:
        yield rewrite(found[-1].inclusion, record, [raised])
    elif added and not found:
        yield after_name(require(facts.reading, "RUNSPEC"), f"WELLDIMS\n{record_text(raised.items)}\n")
