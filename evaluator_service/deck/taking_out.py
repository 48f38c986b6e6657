"""Takes one of the deck's wells out of a plan."""

from __future__ import annotations

from evaluator_service.deck import well_keywords as keywords
from evaluator_service.deck.facts import Facts
from evaluator_service.deck.revision import Revision
from evaluator_service.deck.wells import status_of


def take_out(revision: Revision, facts: Facts) -> None:
    """Keeps the well defined but shut, so that the vectors, lists and formulas which name it stay valid."""
    old = facts.wells[revision.name]
    if old.open_day < facts.forecast_day or facts.is_inherited(revision.name):
        raise revision.refusal(f"cannot be taken out: {old.unmovable}. Keep its role.")
    for entry in revision.entries:
        record = entry.record
        if entry.keyword in ("WCONINJ", "WCONINJP", "WELOPENL"):
            raise revision.refusal(f"cannot be taken out, because {record} may open it. Keep its role.")
        if entry.keyword in keywords.REOPENING:
            revision.drop(entry)
        elif status_of(record) not in ("", "SHUT") and (
            status_of(record) != "STOP" or not entry.is_conditional
        ):
            revision.set(entry, {keywords.STATUS_ITEMS[entry.keyword]: "SHUT"})
    if opener := facts.openers.get(revision.name):
        raise revision.refusal(f"cannot be taken out, because {opener} may open it. Remove it from there.")
