"""Writes a plan's limits, and makes them hold against the deck's own later records."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import pairwise
from math import inf

from evaluator_service.deck import well_keywords as keywords
from evaluator_service.deck.edits import Item, keyword_text
from evaluator_service.deck.facts import Facts
from evaluator_service.deck.formulas import Formulas
from evaluator_service.deck.later_limits import (
    LIMIT_ITEMS,
    TUBING,
    Change,
    LaterLimits,
    Limits,
    no_limit,
    retest,
)
from evaluator_service.deck.lift_tables import LiftTables
from evaluator_service.deck.revision import Revision
from evaluator_service.deck.schedule import Entry
from evaluator_service.deck.standings import NO_LIFT, Lift
from evaluator_service.deck.timeline import in_force
from evaluator_service.deck.wells import is_control, role_of, status_of
from fieldplan.errors import InputError
from fieldplan.plan import Role, Well

PHASES = {Role.PRODUCER: "OIL", Role.WATER_INJECTOR: "WATER", Role.GAS_INJECTOR: "GAS"}


def limits_by_day(well: Well, first_day: float, facts: Facts) -> dict[float, Limits]:
    """The rates and the BHP that hold from each day on which one changes, in order of time."""
    units = facts.runspec.units
    is_gas = well.role is Role.GAS_INJECTOR
    by_day: dict[float, Limits] = {}
    limits: Limits = {}
    for control in sorted(well.controls, key=lambda control: control.from_day):
        given = {
            "ORAT": control.oil_rate_m3_per_day,
            "LRAT": control.liquid_rate_m3_per_day,
            "GRAT" if is_gas else "WRAT": control.rate_m3_per_day,
            "BHP": control.bhp_bar,
            "THP": control.thp_bar,
        }
        day = max(facts.timeline.snap(control.from_day), first_day)
        for name, value in given.items():
            if value is None:
                continue
            if name not in LIMIT_ITEMS[well.role] or (name == "WRAT" and well.role is Role.PRODUCER):
                fitting = "oil_rate or liquid_rate" if well.role is Role.PRODUCER else "rate"
                raise InputError(f"{well.name} is a {well.role}, and has another role's rate. Use {fitting}.")
            if name == "ORAT" and "oil" not in facts.runspec.phases:
                raise InputError(f"{well.name} has an oil rate, but the deck has no oil. Give it a bhp.")
            if day >= facts.timeline.end_day:
                raise InputError(
                    f"{well.name}'s limits from day {day:g} would never apply: the deck ends on day "
                    f"{facts.timeline.end_day:g}. Use an earlier date, or lengthen the schedule with `forecast.until`."
                )
            if name != "THP":
                unit = units.pressure if name == "BHP" else units.rate(gas=is_gas)
                limits = by_day[day] = limits | {name: value / unit.size}
    return by_day


def overlaid(*layers: Mapping[float, Mapping[str, float]]) -> dict[float, Limits]:
    """Each has all its limits from each of its days. Where several have one limit, the last holds."""
    days = sorted({day for layer in layers for day in layer})
    return {day: {k: v for layer in layers for k, v in _in_force(layer, day).items()} for day in days}


class OwnControls:
    """A control record of Fieldplan's, and the assignments that change its limits up to the next one."""

    def __init__(
        self,
        name: str,
        role: Role,
        by_day: dict[float, Limits],
        facts: Facts,
        formulas: Formulas,
        status_on: Callable[[float], str],
        *,
        is_tested: bool = False,
    ) -> None:
        """`by_day` starts on the record's day. A well `is_tested` if it shares a WTEST, which no retest may replace.

        What no formula can change takes a further record, with the status that `status_on` gives for its day.
        """
        self._name, self._role = name, role
        (self.day, first), *_ = by_day.items()
        end = next((day for day, limits in by_day.items() if _tubing(limits) != _tubing(first)), inf)
        rest = {day: limits for day, limits in by_day.items() if day >= end}
        by_day = _filled({day: limits for day, limits in by_day.items() if day < end}, role, facts)
        later = {day: limits for day, limits in _changes(by_day).items() if day > self.day}
        varying = {
            limit: first[limit] if limit in first else no_limit(limit, role, self.day, facts)
            for limits in later.values()
            for limit in limits
        }
        self._mode = next(limit for limit in LIMIT_ITEMS[role] if limit in first and limit not in TUBING)
        self._values: dict[str, Item] = {**first, **{limit: formulas.name(name, limit) for limit in varying}}
        self.first_values = varying
        """Of the formulas, which must be assigned before the record."""
        self.assignments = [
            (
                day,
                formulas.assignment(name, later[day], day)
                + retest(name, role, day, old, new, facts) * (not is_tested),
            )
            for (_, old), (day, new) in pairwise(by_day.items())
            if day in later
        ]
        self._declaration = formulas.assignment(name, varying, self.day)
        if rest:
            following = OwnControls(name, role, rest, facts, formulas, status_on, is_tested=is_tested)
            self.assignments += following.texts(status_on(end))

    def record(self, status: str, lift: Lift) -> tuple[str, list[Item]]:
        """The keyword and the items that put the well under these limits alone."""
        role, mode = self._role, self._mode
        if role is Role.PRODUCER:
            keyword, row = "WCONPROD", [self._name, status, mode]
        else:
            mode = "RATE" if mode in ("WRAT", "GRAT") else mode
            keyword, row = "WCONINJE", [self._name, PHASES[role], status, mode]
        by_item = {LIMIT_ITEMS[role][limit]: value for limit, value in self._values.items()}
        by_item |= {LIMIT_ITEMS[role][name]: value for name, value in lift.items()}
        return keyword, [*row, *(by_item.get(item) for item in range(len(row) + 1, max(by_item) + 1))]

    def texts(self, status: str = "OPEN", lift: Lift = NO_LIFT) -> list[tuple[float, str]]:
        """The record and the assignments, each with its day."""
        keyword, row = self.record(status, lift)
        return [(self.day, self._declaration + keyword_text(keyword, [row])), *self.assignments]


def _tubing(limits: Limits) -> tuple[object, ...]:
    return "THP" in limits, *map(limits.get, TUBING)


def _filled(by_day: dict[float, Limits], role: Role, facts: Facts) -> dict[float, Limits]:
    """A limit that ends gets the value that means none."""
    filled, last = {}, Limits()
    for day, limits in by_day.items():
        ended = {name: no_limit(name, role, day, facts) for name in last if name not in limits}
        filled[day] = last = ended | limits
    return filled


def _changes(by_day: dict[float, Limits]) -> dict[float, Limits]:
    """The limits that take a new value on each day."""
    changes = {
        day: {name: value for name, value in limits.items() if earlier.get(name) != value}
        for (day, limits), earlier in zip(by_day.items(), [{}, *by_day.values()], strict=False)
    }
    return {day: limits for day, limits in changes.items() if limits}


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


def _in_force(by_day: Mapping[float, Mapping[str, float]], day: float) -> Limits:
    return dict(in_force(by_day, day)) if min(by_day, default=inf) <= day else {}


def _limits_for(revision: Revision, entry: Entry, by_day: dict[float, Limits]) -> Limits:
    if entry.action and max(by_day) > entry.day:
        raise revision.refusal(
            f"has its limits set by {entry.record} from inside an action, at a time that is not known. "
            "Give it limits that hold from the start and do not change."
        )
    return _in_force(by_day, entry.day)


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
                table = _in_force(lifts, entry.day).get("VFP")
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
    for day, limits in _changes(by_day).items():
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
            changes.append(Change(day, limits, control, status, _in_force(lifts, day).get("VFP")))
        elif control not in taken_over:
            taken_over.add(control)
            _require_known_status(revision, day)
            spell = {
                since: (_in_force(lifts, since) if "THP" in each else {}) | each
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
    return {first_day: _in_force(by_day, first_day), **later}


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


def preferred_phase(role: Role, facts: Facts) -> str:
    if role is not Role.PRODUCER:
        return PHASES[role]
    return next((phase.upper() for phase in ("oil", "gas") if phase in facts.runspec.phases), "WATER")
