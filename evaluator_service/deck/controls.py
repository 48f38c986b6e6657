"""Puts one of the deck's wells under a plan's limits, and makes them hold against the deck's later records."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from math import inf

from evaluator_service.deck import well_keywords as keywords
from evaluator_service.deck.facts import Facts
from evaluator_service.deck.formulas import Formulas
from evaluator_service.deck.later_limits import (
    LIMIT_ITEMS,
    TUBING,
    Change,
    LaterLimits,
    Limits,
)
from evaluator_service.deck.lift_tables import LiftTables
from evaluator_service.deck.own_controls import (
    OwnControls,
    changed_limits,
    limits_by_day,
    limits_on,
    overlaid,
    preferred_phase,
)
from evaluator_service.deck.revision import Revision
from evaluator_service.deck.schedule import Entry
from evaluator_service.deck.standings import NO_LIFT, Lift
from evaluator_service.deck.wells import is_control, role_of, status_of
from fieldplan.plan import Role, Well


def revise_controls(
    revision: Revision, well: Well, facts: Facts, formulas: Formulas, lifts: dict[float, Lift]
) -> None:
    """`lifts` has the lift table that the well has by the plan, and its THP, from each day on."""
    end_day = facts.timeline.end_day
    if facts.wells[revision.name].open_day >= end_day and any(c.from_day >= end_day for c in well.controls):
        raise revision.refusal(
            "has no day on which it opens, so its limits cannot start. Open it in the deck."
        )
    by_day = limits_by_day(well, facts.forecast_day, facts)
    old_role = facts.wells[revision.name].role
    if well.sets_lift and well.role is old_role:
        planned = ("THP", *["VFP"] * (well.lift_table is not None))
        by_day = overlaid(by_day, _picked(lifts, planned))
        lifts = _picked(lifts, TUBING)
    elif well.sets_lift:
        by_day, lifts = overlaid(by_day, lifts), {}
    if well.role is not old_role and not by_day:
        raise revision.refusal(f"is a {old_role} in the deck. Give it a rate or a bhp to be a {well.role}.")
    if not by_day:
        return
    hold_limits(revision, well.role, by_day, facts, formulas, lifts)
    if well.sets_lift:
        _require_tables_ahead(revision, well, facts)
    if stays_shut(revision, min(by_day), facts):
        last = [entry.record for entry in revision.entries if status_of(entry.record)][-1]
        raise revision.refusal(
            f"stays shut from day {min(by_day):g} on ({last}), so its limits would do nothing. "
            "Open it in the deck, or by naming it under `forecast.wells`."
        )


def _picked(lifts: Mapping[float, Lift], names: tuple[str, ...]) -> dict[float, Lift]:
    picked = {day: {name: lift[name] for name in names if name in lift} for day, lift in lifts.items()}
    return {day: lift for day, lift in picked.items() if lift}


def _require_tables_ahead(revision: Revision, well: Well, facts: Facts) -> None:
    tables = LiftTables(well.role, facts)
    for entry in filter(is_control, revision.changes):
        for record in revision.records(entry):
            if role_of(record) is well.role and (number := record.literal(LIMIT_ITEMS[well.role]["VFP"])):
                tables.require_ahead(well.name, number, entry)


def hold_limits(
    revision: Revision,
    role: Role,
    by_day: dict[float, Limits],
    facts: Facts,
    formulas: Formulas,
    lifts: dict[float, Lift] | None = None,
) -> None:
    """Puts one of the deck's wells under these limits, in this role."""
    old_role = facts.wells[revision.name].role
    for entry in revision.entries:
        is_other_fluid = entry.keyword == "WCONINJE" and entry.record.word(2) in ("OIL", "MULTI")
        if entry.keyword in keywords.OTHER_CONTROLS or is_other_fluid:
            raise revision.refusal(
                f"cannot take limits, because of {entry.record}. Keep the deck's controls."
            )
        if entry.keyword == "WECON" and entry.record.text(9).strip("'") and role is not old_role:
            raise revision.refusal(
                f"cannot change its role: {entry.record} opens a well after it. Remove that."
            )
    # A restarted well flows under controls that only its base case knows.
    has_control = any(map(is_control, revision.entries))
    if not has_control or (facts.is_inherited(revision.name) and not revision.state(min(by_day)).control):
        raise revision.refusal(
            f"has no WCONPROD or WCONINJE in this deck by day {min(by_day):g} to put limits in. Add one."
        )
    if role is old_role:
        _override(revision, role, by_day, facts, formulas, lifts or {})
    else:
        _convert(revision, role, by_day, facts, formulas, lifts or {})


def stays_shut(revision: Revision, day: float, facts: Facts) -> bool:
    later = [status_of(entry.record) for entry in revision.entries if entry.day > day or entry.action]
    return {"OPEN", "AUTO"}.isdisjoint(
        [revision.state(day).status, *later]
    ) and revision.name not in facts.openers


def _limits_for(revision: Revision, entry: Entry, by_day: dict[float, Limits]) -> Limits:
    if entry.action and max(by_day) > entry.day:
        raise revision.refusal(
            f"has its limits set by {entry.record} from inside an action, at a time that is not known. "
            "Give it limits that hold from the start and do not change."
        )
    return limits_on(by_day, entry.day)


def _override(
    revision: Revision,
    role: Role,
    by_day: dict[float, Limits],
    facts: Facts,
    formulas: Formulas,
    lifts: dict[float, Lift],
) -> None:
    """`lifts` has the well's own table, for the records that take a THP and name none."""
    current, later = role, LaterLimits(revision, role, facts, formulas)
    ever_given = by_day[max(by_day)]
    for entry in revision.entries:
        record = entry.record
        if is_control(entry):
            current = role_of(record)
            if entry.keyword in keywords.HISTORY and entry.day >= min(by_day) and status_of(record) == "OPEN":
                _require_prediction_follows(revision, entry)
            elif entry.keyword in keywords.PREDICTION and current is role:
                limits = _limits_for(revision, entry, by_day)
                table = limits_on(lifts, entry.day).get("VFP")
                if "THP" in limits and table and not record.literal(LIMIT_ITEMS[role]["VFP"]):
                    limits.setdefault("VFP", table)
                revision.set(entry, {LIMIT_ITEMS[role][name]: value for name, value in limits.items()})
        elif entry.keyword in keywords.TARGETS and (current is role or entry.action):
            name = record.word(2)
            if name in ever_given and name in (limits := _limits_for(revision, entry, by_day)):
                if entry.keyword == "WELCNTL":
                    revision.set(entry, {3: limits[name]})
                else:
                    revision.drop(entry)
    changes, taken_over = [], set()
    for day, limits in changed_limits(by_day).items():
        state = revision.state(day)
        control, status = state.control, state.status
        if control is None:
            continue
        if role_of(control.record) is not role:
            raise revision.refusal(
                f"is no {role} on day {day:g}, because of {control.record}. "
                "Change its limits on another date."
            )
        if control.keyword in keywords.PREDICTION:
            changes.append(Change(day, limits, control, status, limits_on(lifts, day).get("VFP")))
        elif control not in taken_over:
            taken_over.add(control)
            _require_known_status(revision, day)
            spell = {
                since: (limits_on(lifts, since) if "THP" in each else {}) | each
                for since, each in _spell(revision, by_day, day).items()
            }
            own = OwnControls(revision.name, role, spell, facts, formulas, later.status_for_record)
            revision.additions += own.texts(status)
    later.write(changes)


def _spell(revision: Revision, by_day: dict[float, Limits], first_day: float) -> dict[float, Limits]:
    """The limits from a day up to the deck's next control record."""
    days = (e.day for e in revision.entries if is_control(e) and not e.action and e.day > first_day)
    end = next(days, inf)
    later = {day: limits for day, limits in by_day.items() if first_day < day < end}
    return {first_day: limits_on(by_day, first_day), **later}


def _require_known_status(revision: Revision, day: float) -> None:
    """Only a control record takes a well off its observed rates, and that record says whether it is open."""
    for entry in revision.entries:
        if entry.action and entry.day < day and status_of(entry.record) in ("SHUT", "STOP"):
            raise revision.refusal(
                f"is on observed rates, and a limit from day {day:g} would reopen it if {entry.record} has "
                "closed it. Give the study a `forecast`, or the well a WCONPROD or WCONINJE."
            )


def _require_prediction_follows(revision: Revision, entry: Entry) -> None:
    if entry.action or revision.state(entry.day).control is entry:
        raise revision.refusal(f"cannot take limits, because {entry.record} would undo them. Remove that.")


def _convert(
    revision: Revision,
    role: Role,
    by_day: dict[float, Limits],
    facts: Facts,
    formulas: Formulas,
    lifts: dict[float, Lift],
) -> None:
    """Each control record of the old role gives way to one of the new, on the same day."""
    first_day, status_on = min(by_day), LaterLimits(revision, role, facts, formulas).status_for_record
    assignments: dict[float, list[tuple[float, str]]] = {}
    for entry in revision.entries:
        record = entry.record
        if entry.day < first_day and not entry.action:
            # A well that waits to open never flows in the role that its index was set for.
            waits = facts.forecast_day <= entry.day and first_day <= revision.open_day
            if entry.keyword == "WELPI" and waits:
                revision.drop(entry)
            continue
        if entry.keyword == "WELSPECS":
            revision.set(entry, {6: preferred_phase(role, facts)})
        elif entry.action and (is_control(entry) or entry.keyword in keywords.TARGETS):
            raise revision.refusal(
                f"cannot change its role: an action controls it ({record}). Keep its role."
            )
        elif is_control(entry):
            own = OwnControls(
                revision.name, role, _spell(revision, by_day, entry.day), facts, formulas, status_on
            )
            formulas.assign_before(entry, revision.name, own.first_values)
            assignments[entry.day] = own.assignments
            lift = next((each for day, each in lifts.items() if day < entry.day), NO_LIFT)
            if not lift and entry.day in lifts:
                # The table may come later that day, so the record is given again at its end.
                assignments[entry.day] = own.texts(revision.state(entry.day).status, lifts[entry.day])
            keyword, row = own.record(status_of(record), lift)
            # The new record stays in the old one's place, since later keywords of that day may rely on it.
            new = replace(record, keyword=keyword, tokens=()).changed(dict(enumerate(row, start=1)))
            revision.replace(entry, [new])
        elif entry.keyword in keywords.LIMITS_OF_ROLE:
            revision.drop(entry)
        elif entry.keyword not in keywords.ANY_ROLE and not entry.keyword.startswith("WSEG"):
            raise revision.refusal(f"cannot change its role: {record} belongs to the old one. Keep its role.")
    revision.additions += [dated for texts in assignments.values() for dated in texts]
    state = revision.state(first_day)
    if state.control and first_day not in assignments:
        own = OwnControls(
            revision.name, role, _spell(revision, by_day, first_day), facts, formulas, status_on
        )
        revision.additions += own.texts(
            state.status, next((e for day, e in lifts.items() if day <= first_day), NO_LIFT)
        )
