"""Which runs of the first release may be wrong. It kept no hash of their decks, so they are judged by what they met.

Each rule is wider than the fault that it stands for: a run too many costs less than a wrong number.
"""

from __future__ import annotations

from collections.abc import Iterator

from evaluator_service.deck.facts import Facts
from fieldplan.plan import Plan


def find_released_fault(plan: Plan, facts: Facts) -> str:
    """As a clause that can follow "because", or nothing if the run holds."""
    return next((f"an earlier release {fault}" for fault in _faults(plan, facts)), "")


def _faults(plan: Plan, facts: Facts) -> Iterator[str]:
    if facts.reading.find("RPTONLY") or facts.reading.find("SUMTHIN"):
        yield "priced a summary that RPTONLY or SUMTHIN had thinned"
    for well in plan.wells:
        if well.name in facts.spellings and any(each.from_day > facts.forecast_day for each in well.controls):
            yield "could write a later limit in the wrong units, or open a closed well with it"
