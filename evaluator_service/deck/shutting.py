"""Keeps a well shut through a plan's shut-ins, and until a later opening."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from math import inf

from evaluator_service.deck.edits import keyword_text
from evaluator_service.deck.timing import Timing


def shutting_texts(
    name: str, timing: Timing, opening_days: Iterable[float], status_on: Callable[[float], str]
) -> Iterator[tuple[float, str]]:
    """Each text must come after all else that its day does to the well, since a day's last status counts.

    `opening_days` are those on which anything may open the well, and `status_on` gives the status that it would have.
    """
    days = set(opening_days)
    for first, last in timing.closed:
        for day in sorted({first, *(each for each in days if first < each < last)}):
            yield day, f"-- Fieldplan keeps {name} shut.\n" + keyword_text("WELOPEN", [[name, "SHUT"]])
        if last < inf and (status := status_on(last)) != "SHUT":
            yield last, keyword_text("WELOPEN", [[name, status]])
