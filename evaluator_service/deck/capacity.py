"""Turns a platform's capacities into limits on the field's production."""

from __future__ import annotations

from collections.abc import Iterator

from evaluator_service.deck.edits import Edit, Item, keyword_text, lone_record_text, rewrite
from evaluator_service.deck.exemptions import GROUP_RATE_ITEMS, Exemption, find_exemptions
from evaluator_service.deck.facts import Facts
from evaluator_service.deck.old_flow import OLD_FLOW
from evaluator_service.deck.schedule import Entry, matches
from evaluator_service.deck.wells import is_control, status_of
from fieldplan.deck.records import Record, as_number, readable
from fieldplan.errors import InputError
from fieldplan.plan import Plan
from fieldplan.wording import some

# Items of GCONPROD.
_MODE, _PROCEDURE = 2, 7
_OWN_PROCEDURES = (11, 12, 13)
_SHORT_STEP_DAYS = 1 / 128
_MOST_LISTED = 5


def limit_field(plan: Plan, facts: Facts) -> tuple[list[Edit], list[tuple[float, str]]]:
    """Edits of the deck's own limits, of which the lower holds, and the texts to add, each with its day."""
    capacities = planned_capacities(plan, facts)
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
        texts.append((day, lone_record_text(_capped(in_force.record, capacities))))
    for exemption in find_exemptions(plan, facts):
        if exemption.is_sudden:
            fault = (
                f"takes {readable(exemption.name)} out of group control as it flows, which crashes OPM Flow"
            )
            raise _refusal(exemption.record, fault, "Write YES there")
        texts += [(since, lone_record_text(record)) for since, record in exemption.lifts]
    soon = facts.timeline.snap(day + _SHORT_STEP_DAYS)
    if starts_late(facts) and soon < facts.timeline.end_day:
        texts.append((soon, "-- A short step: Flow 2022.10 ignores a new group limit up to here.\n"))
    return edits, texts


def review_capacity(plan: Plan, facts: Facts, simulator: str) -> tuple[list[str], list[str]]:
    """Notes on what a capacity overrides, and warnings of what may defeat it.

    Raises InputError as `limit_field` does, and where it would crash the simulator of this version.
    """
    if not planned_capacities(plan, facts):
        return [], []
    limit_field(plan, facts)
    exemptions = list(find_exemptions(plan, facts))
    if OLD_FLOW.match(simulator):
        _spare_old_flow(exemptions, facts, simulator)
    lifted = _listed([str(each) for each in exemptions if not each.kept_for])
    notes = [f"The capacity cuts back {lifted} too, though the deck says NO to group control there."]
    obstacles = _listed(list(_obstacles(exemptions, facts)))
    warnings = [f"The capacity may not hold, and a plan that passes it is infeasible: {obstacles}."]
    return notes * bool(lifted), warnings * bool(obstacles)


def planned_capacities(plan: Plan, facts: Facts) -> dict[str, float]:
    if not (platform := plan.platform):
        return {}
    given = {"ORAT": platform.oil_capacity_m3_per_day, "LRAT": platform.liquid_capacity_m3_per_day}
    size = facts.runspec.units.rate().size
    return {name: value / size for name, value in given.items() if value is not None}


def starts_late(facts: Facts) -> bool:
    """Flow 2022.10 takes up the limit a report late after a restart, and if producers stay on observed rates."""
    if facts.restart and facts.forecast_day < facts.restart.day + _SHORT_STEP_DAYS:
        return True
    for entries in facts.schedule.by_well.values():
        past = (e for e in reversed(entries) if e.day <= facts.forecast_day and not e.action)
        control = next(filter(is_control, past), None)
        if control and control.keyword == "WCONHIST" and status_of(control.record) == "OPEN":
            return True
    return False


def _spare_old_flow(exemptions: list[Exemption], facts: Facts, simulator: str) -> None:
    remedy = "Use a later Flow, such as the built-in one"
    for exemption in (each for each in exemptions if each.is_of_well and each.kept_for):
        fault = f"keeps {readable(exemption.name)} out of group control, on which {simulator} crashes"
        raise _refusal(exemption.record, fault, f"{remedy}, write YES there")
    entries = [each for each in _field_entries(facts) if each.day < facts.timeline.end_day]
    for record in {
        each.action or max(each.day, facts.forecast_day): each.record for each in entries
    }.values():
        if record.token(GROUP_RATE_ITEMS["RESV"]):
            fault = f"limits the field's reservoir volume, and {simulator} fails to converge under both"
            raise _refusal(record, fault, remedy)


def _obstacles(exemptions: list[Exemption], facts: Facts) -> Iterator[str]:
    for each in (each for each in exemptions if each.kept_for):
        reason = "by an action" if each.kept_for is each.record else f"as {each.kept_for} may rely on that"
        yield f"{each} is left outside group control, {reason}"
    for keyword, effect in (
        ("GCONPRI", "ranks wells by priority"),
        ("GSATPROD", "adds rates that cannot be cut"),
    ):
        yield from (f"{each.keyword} {effect}" for each in facts.reading.find(keyword, "SCHEDULE")[:1])


def _listed(things: list[str]) -> str:
    return some(things, _MOST_LISTED, "; ")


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
    others = [name for name, item in GROUP_RATE_ITEMS.items() if record.token(item) and name != mode]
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
        token = record.token(GROUP_RATE_ITEMS[name])
        own = capacity if token is None else as_number(token)
        if own is None:
            raise _refusal(record, "takes the same limit from a formula")
        items[GROUP_RATE_ITEMS[name]] = min(own, capacity)
    return record.changed(items)
