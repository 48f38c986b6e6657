"""The deck's well that a new well is `like`, and the completion that it lends."""

from __future__ import annotations

import difflib
from statistics import median_low
from typing import NamedTuple

from evaluator_service.deck.connections import Completions
from evaluator_service.deck.facts import Facts
from evaluator_service.deck.wells import is_control, with_heads
from fieldplan.errors import InputError
from fieldplan.plan import Well
from fieldplan.wording import some

_MOST_LISTED = 20


class Completion(NamedTuple):
    layers: tuple[int, int]
    """The first and the last."""
    diameter_m: float | None
    """None, like the skin, where no COMPDAT of this deck completes the well."""
    skin: float | None


def why_not_like(name: str, facts: Facts) -> str:
    """Why no new well can copy the well of this name, with a remedy. Empty if one can."""
    if name not in facts.spellings:
        by_capitals = {each.upper(): each for each in facts.spellings}
        nearest = difflib.get_close_matches(name.upper(), by_capitals, n=1, cutoff=0.7)
        hint = f"Did you mean {by_capitals[nearest[0]]}? " if nearest else ""
        listed = some(list(facts.spellings), _MOST_LISTED)
        remedy = f"Choose one of its wells: {listed}." if listed else "It has no wells, so leave this out."
        return f"The deck has no well {name[:40]!r}. {hint}{remedy}"
    own = facts.spellings[name]
    entries = [entry for entry in facts.schedule.by_well[own] if not entry.action]
    if not facts.is_inherited(own) and not any(map(is_control, entries)):
        return f"{name} is never a producer or an injector outside an action. Choose a well that is."
    if not facts.wells[own].cells:
        return f"{name} has no COMPDAT, and so no completion to copy. Choose a well that has."
    return ""


def model_of(well: Well, facts: Facts) -> str | None:
    """The deck's spelling of the well that one of a plan copies. Raises InputError."""
    key, name = ("like", well.like) if well.like else ("sidetrack", well.sidetrack)
    if not name:
        return None
    if well.name in facts.spellings:
        raise InputError(
            f"{well.name} is in the deck, and `{key}` is for a new well. Give it a new name.", field=key
        )
    if reason := why_not_like(name, facts):
        raise InputError(reason, field=key)
    return facts.spellings[name]


def completion_like(name: str, facts: Facts) -> Completion:
    """That of the connections which are open when the forecast starts, or when the well opens.

    With none open, all that it ever has count. Where they differ in diameter or skin, the median does.
    """
    own = facts.spellings[name]
    well, completions = facts.wells[own], Completions(facts.runspec.units)
    for entry, head in with_heads([each for each in facts.schedule.by_well[own] if not each.action]):
        if entry.day > max(well.open_day, facts.forecast_day) and completions.open:
            break
        completions.read(entry.record, head)
    connections = completions.open or list(completions.connections.values())
    layers = [cell[2] for cell in [each.cell for each in connections] or well.cells]
    if not connections:
        return Completion((min(layers), max(layers)), None, None)
    return Completion(
        (min(layers), max(layers)),
        median_low(each.diameter_m for each in connections),
        median_low(each.skin for each in connections),
    )
