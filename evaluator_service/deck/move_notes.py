"""What an engineer should know about the deck's wells that a study may move or recomplete."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from evaluator_service.deck.connections import Completions, in_steps
from evaluator_service.deck.facts import Facts
from evaluator_service.deck.productivity import productivity_ratio
from evaluator_service.grid import Grid
from evaluator_service.peaceman import Connection


def productivity_notes(facts: Facts, names: Iterable[str], grid: Grid, realization: str) -> Iterator[str]:
    """`realization` names the one that `facts` and `grid` are of, if there are several."""
    ratios = {}
    for name in names:
        if name in facts.spellings and (given := _first_given(facts, facts.spellings[name])):
            ratios[name] = productivity_ratio(given, grid.rock) if grid.rock else None
    if known := [f"{name} {ratio:.3g}" for name, ratio in ratios.items() if ratio is not None]:
        whose = f" These are the ratios of {realization}, and each realization keeps its own." * bool(
            realization
        )
        yield (
            "The deck gives its own connection factors. As multiples of what the simulator would compute, they "
            f"are: {', '.join(known)}. A well that is moved or recompleted keeps its ratio, so that plans compare "
            f"like with like. A new well has a ratio of 1.{whose}"
        )
    if unknown := [name for name, ratio in ratios.items() if ratio is None]:
        yield (
            f"The deck gives connection factors for {', '.join(unknown)}, but the simulator's output shows no "
            "permeability to compare them with. A move or a recompletion may gain or lose by that alone."
        )


def _first_given(facts: Facts, name: str) -> list[Connection]:
    """A movable well's connections, when the deck first gives a factor for one."""
    completions = Completions(facts.runspec.units)
    for step in in_steps([] if facts.wells[name].unmovable else facts.schedule.by_well[name]):
        for entry, head in step:
            completions.read(entry.record, head)
        if any(each.is_given for each in completions.connections.values()):
            return list(completions.connections.values())
    return []
