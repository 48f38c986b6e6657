"""One pass over an ensemble's decks: how they differ, which to try on the simulator, and what to say of it."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from evaluator_service.deck import Deck, DeckWell
from evaluator_service.grid import Grid
from evaluator_service.problems.agreement import Pair
from evaluator_service.problems.realizations import Decks, grid_content
from fieldplan.errors import within
from fieldplan.plan import Cell

MAX_DRY_RUNS = 3
"""Of listed decks, before the study starts."""


class EnsembleSurvey:
    """Raises InputError for a faulty deck, and for two that no plan could suit alike."""

    def __init__(self, decks: Decks) -> None:
        self._decks = decks
        self.grid_contents: list[Hashable] = []
        self._differing: dict[str, None] = {}
        """The wells whose cells or opening are not the same in all."""
        self._cells: dict[str, dict[Cell, None]] = defaultdict(dict)
        self._other_notes: list[tuple[str, str]] = []
        """Realizations with a note that the first lacks, and that note."""
        first = decks[0]
        usual = _notes_by_gist(first)
        for index, deck in enumerate(decks):
            with within(decks.fields[index]):
                Pair((decks.names[0], decks.names[index]), (first, deck)).check_frame()
            self.grid_contents.append(grid_content(deck))
            news = [note for gist, note in _notes_by_gist(deck).items() if gist not in usual]
            self._other_notes += [(decks.names[index], note) for note in news[:1]]
            for name in (*first.wells, *deck.wells):
                if _outline(first.wells.get(name)) != _outline(deck.wells.get(name)):
                    self._differing[name] = None
            for name, well in deck.wells.items():
                self._cells[name] |= dict.fromkeys(well.cells)
        self._with_own_grid = _firsts(self.grid_contents)
        self.tried = self._to_try()
        """The realizations that get a dry run before the study starts. The first is one."""

    def _to_try(self) -> list[int]:
        if not self._decks.are_listed:
            return _firsts([self._decks.content(index) for index in range(len(self._decks))])
        count = len(self._with_own_grid)
        spread = np.linspace(0, count - 1, min(count, MAX_DRY_RUNS)).round()
        return [self._with_own_grid[int(place)] for place in spread]

    def planning_grid(self, grids: Sequence[Grid]) -> Grid:
        """The first's geometry, with every cell that is active in one of `grids`."""
        first = grids[0]
        if len(self._decks) == 1:
            return first
        fipnum = first.fipnum
        for grid in grids[1:]:
            fipnum = np.where(fipnum > 0, fipnum, grid.fipnum)
        actives = [grid.active for grid in grids]
        is_uniform = not (self._decks.are_listed or self._differing)
        return replace(
            first,
            active=np.logical_or.reduce(actives),
            fipnum=fipnum,
            well_cells={name: tuple(self._cells[name]) for name in self._differing},
            common=replace(first, active=np.logical_and.reduce(actives)) if is_uniform else None,
        )

    def notes(self, grids: Sequence[Grid]) -> Iterator[str]:
        decks, names = self._decks, self._decks.names
        if decks.are_listed and len(decks) == 1:
            yield f"`decks` matches only {decks[0].facts.reading.root.source.name}, so there is one realization."
        originals: dict[Hashable, str] = {}
        pairs = [(name, originals.setdefault(decks.content(n), name)) for n, name in enumerate(names)]
        if decks.are_listed and (copies := [pair for pair in pairs if pair[0] != pair[1]]):
            more = f", and {len(copies) - 1:,} more repeat another" if copies[1:] else ""
            yield (
                f"The files of {copies[0][0]} equal those of {copies[0][1]}{more}. "
                "Each is still simulated, and counts in the mean."
            )
        if self._differing:
            yield (
                f"The realizations differ in the wells {_some(list(self._differing))}. Each keeps its own, and "
                f"a plan that moves one shifts it alike in all. A plan shows the cells of {names[0]}, and keeps its "
                "distance from those of all."
            )
        if self._other_notes:
            (name, note), count = self._other_notes[0], len(self._other_notes)
            yield (
                f"The notes on the deck are those of {names[0]}, and differ in {count:,} "
                f"other{'' if count == 1 else 's'}. In {name}: {note}"
            )
        rule = (
            "In each realization a well connects only to the cells that are active there. "
            "Where it has none, it is paid for and does not flow."
        )
        if partly := int(np.ptp([grid.active.view(np.uint8) for grid in grids], axis=0).sum()):
            yield f"{partly:,} cell{' is' if partly == 1 else 's are'} active in only some realizations. {rule}"
        if decks.are_listed and len(self.tried) < len(self._with_own_grid):
            yield (
                f"The simulator has read only {_some([names[index] for index in self.tried])}, and wells may go "
                f"where one of these has active cells. It reads the others at their first run. {'' if partly else rule}"
            ).strip()


def _notes_by_gist(deck: Deck) -> dict[str, str]:
    """By what each says, without its files and lines."""
    names = sorted({each.source.name for each in deck.facts.reading.inclusions}, key=len, reverse=True)
    return {
        re.sub(r":\d+", "", reduce(lambda text, name: text.replace(name, ""), names, note)): note
        for note in deck.notes
    }


def _outline(well: DeckWell | None) -> object:
    return well and (well.cells, well.open_day)


def _firsts(contents: Sequence[Hashable]) -> list[int]:
    """The place of the first of each kind."""
    return sorted({content: index for index, content in reversed(list(enumerate(contents)))}.values())


def _some(names: list[str], most: int = 8) -> str:
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1:,} more"]
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))
