"""Turns a platform's capacities into limits on the field's production."""

from __future__ import annotations

from evaluator_service.deck.edits import Edit, Item, keyword_text, record_text, rewrite
from evaluator_service.deck.facts import Facts
from evaluator_service.deck.schedule import Entry, matches
from fieldplan.deck.records import Record, as_number
from fieldplan.errors import InputError
from fieldplan.plan import Platform

# Items of GCONPROD.
_MODE, _PROCEDURE = 2, 7
_RATES = {"ORAT": 3, "WRAT": 4, "GRAT": 5, "LRAT": 6, "RESV": 14}
_OWN_PROCEDURES = (11, 12, 13)
_SHORT_STEP_DAYS = 1 / 128


def limit_field(platform: Platform, facts: Facts) -> tuple[list[Edit], list[tuple[float, str]]]:
    """Edits of the deck's own limits, of which the lower holds, and the text for the forecast's first day."""
    given = {"ORAT": platform.oil_capacity_m3_per_day, "LRAT": platform.liquid_capacity_m3_per_day}
    size = facts.runspec.units.rate().size
    capacities = {name: value / size for name, value in given.items() if value is not None}
    if not capacities:
        return [], []
    if not all(0 < value < float("inf") for value in capacities.values()):
        raise InputError("A capacity must be above zero. Correct it.")
    if "ORAT" in capacities and "oil" not in facts.runspec.phases:
        raise InputError("The deck has no oil for an oil capacity to limit. Leave it out.")
    day = facts.forecast_day
    if day >= facts.timeline.end_day:
        raise InputError("The deck has no forecast for a capacity to apply to. Add `forecast.until`.")
    if facts.restart and not facts.restart.skips:
        raise _refusal(
            facts.restart.record, "may bring field limits that the deck does not show", "Use SKIPREST"
        )
    edits, in_force = [], None
    for entry in _field_entries(facts):
        if entry.action and entry.day < day:
            raise _refusal(entry.record, "lies in an action that may run during the history")
        if entry.day >= day:
            edits.append(rewrite(entry.inclusion, entry.record, [_capped(entry.record, capacities)]))
        if entry.day <= day and not entry.action:
            in_force = entry
    texts = []
    if in_force is None:
        row: list[Item] = ["FIELD", next(iter(capacities)), capacities.get("ORAT"), None, None]
        texts.append((day, keyword_text("GCONPROD", [[*row, capacities.get("LRAT"), "RATE"]])))
    elif in_force.day < day:
        texts.append((day, f"GCONPROD\n{record_text(_capped(in_force.record, capacities).items)}\n/\n"))
    soon = facts.timeline.snap(day + _SHORT_STEP_DAYS)
    if facts.restart and day < facts.restart.day + _SHORT_STEP_DAYS and soon < facts.timeline.end_day:
        texts.append((soon, "-- A short step: Flow 2022.10 ignores new group limits in a restart's first.\n"))
    return edits, texts


def _refusal(record: Record, fault: str, remedy: str = "Change that") -> InputError:
    return InputError(f"The capacity cannot be set: {record} {fault}. {remedy}, or leave out the capacity.")


def _field_entries(facts: Facts) -> list[Entry]:
    entries = []
    for entry in facts.schedule.group_entries:
        if entry.keyword != "GCONINJE" and matches(entry.pattern, "FIELD"):
            if entry.keyword != "GCONPROD":
                raise _refusal(entry.record, "also sets the field's production")
            if entry.pattern != "FIELD":
                raise _refusal(entry.record, "has a wildcard that may cover FIELD")
            entries.append(entry)
    return entries


def _capped(record: Record, capacities: dict[str, float]) -> Record:
    mode, procedure = record.word(_MODE, "NONE"), record.word(_PROCEDURE, "NONE")
    others = [name for name, item in _RATES.items() if record.token(item) and name != mode]
    if procedure != "RATE" and (others or (procedure != "NONE" and mode != "NONE")):
        raise _refusal(
            record, f"meets the field's limits by {procedure}, not by cutting rates", "Use RATE there"
        )
    if any(record.word(item, "RATE") != "RATE" for item in _OWN_PROCEDURES):
        raise _refusal(record, "meets some limits in another way than by cutting rates", "Use RATE there")
    items: dict[int, Item] = {_PROCEDURE: "RATE"}
    if mode in ("NONE", "FLD"):
        items[_MODE] = next(iter(capacities))
    for name, capacity in capacities.items():
        token = record.token(_RATES[name])
        own = capacity if token is None else as_number(token)
        if own is None:
            raise _refusal(record, "takes the same limit from a formula")
        items[_RATES[name]] = min(own, capacity)
    return record.changed(items)
