"""Adds a new well: its records, and room for it in WELLDIMS."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import partial

from evaluator_service.deck.completions import connections_text
from evaluator_service.deck.edits import Edit, after_name, keyword_text, record_text, rewrite
from evaluator_service.deck.facts import Facts
from evaluator_service.deck.formulas import Formulas
from evaluator_service.deck.joining import Tie
from evaluator_service.deck.later_limits import TUBING, group_closers, refusal_of_first_thp
from evaluator_service.deck.likeness import Likeness
from evaluator_service.deck.own_controls import OwnControls, limits_by_day, overlaid, preferred_phase
from evaluator_service.deck.runspec import require
from evaluator_service.deck.segment_edits import SegmentWriter
from evaluator_service.deck.standings import NO_LIFT, blank
from evaluator_service.deck.timing import require_forecast
from evaluator_service.deck.tying import TieWriter, has_own_lift
from evaluator_service.grid import Grid
from fieldplan.deck.records import Record
from fieldplan.errors import InputError
from fieldplan.plan import Well

_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.+-]{0,7}")
# Items of WELLDIMS.
_WELLS, _CELLS, _GROUPS, _GROUP_SIZE, _LISTS = 1, 2, 3, 4, (11, 12)


def new_well_texts(
    well: Well, facts: Facts, tying: TieWriter, grid: Grid | None, formulas: Formulas, segments: SegmentWriter
) -> list[tuple[float, str]]:
    """The keywords of a new well, each with its day. The first opens it."""
    check_new_name(well.name, facts)
    if not well.cells:
        raise InputError(f"{well.name} is not in the deck and has no cells. Give its cells.")
    day = facts.timeline.snap(well.open_day)
    require_forecast(well, day, facts)
    by_day = limits_by_day(well, day, facts)
    ties, likeness = tying.neighbours.ties(well, grid), Likeness.of(well, facts)
    if has_own_lift(well):
        by_day = overlaid({since: {**tie.limits, **tie.lift} for since, tie in ties.items()}, by_day)
    if not by_day.get(day, {}).keys() - TUBING:
        lack = (
            f", and {facts.wells[likeness.name].name} has none to copy for a {well.role}" if likeness else ""
        )
        raise InputError(f"{well.name} has no limit when it opens{lack}. Give it a rate, a bhp or both.")
    i, j, _ = well.cells[0]
    tubing, datum = segments.of_new_well(well)
    head = blank("WELSPECS").changed(
        {1: well.name, 3: i, 4: j, 5: datum, 6: preferred_phase(well.role, facts)}
    )
    if likeness:
        head = likeness.head(head, grid)
    (_, defining), *later = tying.of_new_well(well, head, ties)
    text = f"-- Fieldplan adds {well.name}.\n{defining}"
    text += connections_text(well, grid, facts.runspec.units) + tubing
    is_tested = any("WTEST" in tie.settings for tie in ties.values())
    status_on = partial(_status_for_record, well, ties, facts)
    controls = OwnControls(well.name, well.role, by_day, facts, formulas, status_on, is_tested=is_tested)
    lift = NO_LIFT if has_own_lift(well) else ties[day].lift
    return [(day, text), *later, *controls.texts(lift=lift), *_shutdown_texts(well.name, ties)]


def _status_for_record(well: Well, ties: Mapping[float, Tie], facts: Facts, day: float) -> str:
    """That of a later control record. Where it is like a well whose lift changes, it is reopened as that is."""
    earlier = {since: tie for since, tie in ties.items() if since < day}
    if well.sets_lift and "THP" in ties[day].lift and "THP" not in earlier[max(earlier)].lift:
        causes = [each for tie in earlier.values() for key, each in tie.settings.items() if "ECON" in key]
        groups = {each for since, tie in earlier.items() for each in facts.groups.ancestry(tie.group, since)}
        for cause in [*causes, *group_closers(groups, well.role, day, facts)][:1]:
            raise refusal_of_first_thp(well.name, day, cause)
    return "SHUT" if ties[day].shutdown else "OPEN"


def _shutdown_texts(name: str, ties: Mapping[float, Tie]) -> Iterator[tuple[float, str]]:
    was_shut = False
    for day, tie in ties.items():
        if (is_shut := tie.shutdown is not None) != was_shut:
            yield day, keyword_text("WELOPEN", [[name, "SHUT" if is_shut else "OPEN"]])
        was_shut = is_shut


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
    if name in facts.groups.first_days or name in facts.schedule.parents:
        raise InputError(f"{name} is a group in the deck. Give the well another name.")


def make_room(
    facts: Facts, tying: TieWriter, added: Sequence[Well], most_cells: int, *, list_count: int
) -> Iterator[Edit]:
    """Raises the limits in WELLDIMS that the plan would pass."""
    found = facts.reading.find("WELLDIMS", "RUNSPEC")
    record = found[-1].records[0] if found else Record("WELLDIMS", "", 0, 0, 0, ())
    needed = {_CELLS: most_cells}
    if tying.well_count:
        needed[_WELLS] = len(facts.wells) + len(added)
        groups = {*facts.groups.first_days, *facts.schedule.parents} - {"FIELD"}
        needed[_GROUPS] = len(groups) + len(tying.own_groups)
        needed[_GROUP_SIZE] = (record.integer(_GROUP_SIZE) or len(facts.wells)) + tying.well_count
    if list_count:
        needed |= {item: record.integer(item, 1) + list_count for item in _LISTS}
    raised = record.changed({item: value for item, value in needed.items() if value > record.integer(item)})
    if found and raised.items != record.items:
        yield rewrite(found[-1].inclusion, record, [raised])
    elif added and not found:
        yield after_name(require(facts.reading, "RUNSPEC"), f"WELLDIMS\n{record_text(raised.items)}\n")
