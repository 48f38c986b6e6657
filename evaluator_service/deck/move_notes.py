"""What an engineer should know about the deck's wells that a study may move or recomplete."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from evaluator_service.deck.connections import Completions, in_steps
from evaluator_service.deck.facts import Facts
from evaluator_service.deck.productivity import path_ratio, productivity_ratio
from evaluator_service.deck.reshaping import picks_by_place
from evaluator_service.deck.schedule import Entry
from evaluator_service.deck.well_keywords import DEVICES
from evaluator_service.grid import Grid
from evaluator_service.peaceman import Connection
from fieldplan.units import UnitSystem
from fieldplan.wording import some

_MOST_CITED = 3

Records = Mapping[str, Sequence[Entry]]
"""Of each movable well, by its name."""


def move_notes(facts: Facts, names: Iterable[str], grid: Grid, realization: str) -> Iterator[str]:
    """`names` are the study's wells. `realization` names that of `facts` and `grid`, if there are several."""
    records = {
        name: facts.schedule.by_well[facts.spellings[name]]
        for name in names
        if name in facts.spellings and not facts.wells[facts.spellings[name]].unmovable
    }
    yield from _productivity_notes(records, facts.runspec.units, grid, realization)
    if indices := _cited(records, lambda entries: [e for e in entries if e.keyword == "WELPI"]):
        scaled = "scales it as the connection factors change, whatever the fluids there"
        yield (
            f"The deck sets a productivity index for {indices}. A move or a recompletion "
            f"{scaled if grid.rock else 'drops it'}. Another role drops it."
        )
    if workovers := _cited(records, _workovers):
        yield (
            f"The deck changes single connections of {workovers}. A move keeps that, and so does a layer that "
            "a vertical well keeps. Any other connection is open while one of the deck's is, and takes only the "
            "multipliers that reach them all."
        )
    yield from _segment_notes(records)


def _segment_notes(records: Records) -> Iterator[str]:
    if segmented := _cited(records, lambda entries: [e for e in entries if e.keyword == "WELSEGS"]):
        yield (
            f"The deck gives segments to {segmented}. A move takes them along, at the new cells' depths. Other "
            "layers or another shape get new segments with the diameter and roughness that most of the old have, "
            "so a summary vector of a segment then tells of another place, or is taken out."
        )
    if fitted := _cited(records, lambda entries: [e for e in entries if e.keyword in DEVICES]):
        yield (
            f"The deck fits valves or inflow devices to {fitted}. A move keeps each as it is. With other layers or "
            "another shape, and in a new well that is `like` it, each connection gets one with the old completion's "
            "mean strength for each metre."
        )


def _cited(records: Records, select: Callable[[Sequence[Entry]], Sequence[Entry]]) -> str:
    """Some of the wells that have such records, each with its first."""
    cited = [f"{name} ({found[0].record})" for name, entries in records.items() if (found := select(entries))]
    return some(cited, _MOST_CITED)


def _workovers(entries: Sequence[Entry]) -> list[Entry]:
    first_day = min((entry.day for entry in entries if entry.keyword == "COMPDAT"), default=0.0)
    return [
        entry
        for entry in entries
        if (entry.keyword == "COMPDAT" and entry.day > first_day)
        or (entry.keyword in ("WELOPEN", "WPIMULT", "CSKIN") and picks_by_place(entry.record))
    ]


def _productivity_notes(records: Records, units: UnitSystem, grid: Grid, realization: str) -> Iterator[str]:
    rock = grid.rock
    given = {name: found for name, entries in records.items() if (found := _first_given(entries, units))}
    ratios = {name: productivity_ratio(found, rock) if rock else None for name, found in given.items()}
    on_paths = [
        f"{name} {ratio:.3g}"
        for name, found in given.items()
        if rock and (ratio := path_ratio(found, rock)) and f"{ratio:.3g}" != f"{ratios[name]:.3g}"
    ]
    if known := [f"{name} {ratio:.3g}" for name, ratio in ratios.items() if ratio is not None]:
        whose = f" These are the ratios of {realization}, and each realization keeps its own." * bool(
            realization
        )
        redrawn = (
            " Where the deck's Kh shows that the bore crosses only a part of its cells, a deviated path is "
            f"spared that, and has: {', '.join(on_paths)}."
        ) * bool(on_paths)
        yield (
            "The deck gives its own connection factors. As multiples of what the simulator would compute, they "
            f"are: {', '.join(known)}. A well that is moved or recompleted keeps its ratio, so that plans compare "
            f"like with like. A new well has a ratio of 1.{redrawn}{whose}"
        )
    if unknown := [name for name, ratio in ratios.items() if ratio is None]:
        yield (
            f"The deck gives connection factors for {', '.join(unknown)}, but the simulator's output shows no "
            "permeability to compare them with. A move or a recompletion may gain or lose by that alone."
        )


def _first_given(entries: Sequence[Entry], units: UnitSystem) -> list[Connection]:
    """A well's connections, when the deck first gives a factor for one."""
    completions = Completions(units)
    for step in in_steps(entries):
        for entry, head in step:
            completions.read(entry.record, head)
        if any(each.is_given for each in completions.connections.values()):
            return list(completions.connections.values())
    return []
