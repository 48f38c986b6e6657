"""Asks the simulator for the output that Fieldplan reads."""

from __future__ import annotations

from collections.abc import Iterator

from evaluator_service.deck.edits import Edit, after_name, before, comment_out, rewrite
from evaluator_service.deck.facts import Facts
from evaluator_service.deck.runspec import require

_VECTORS = {"FOPT": "oil", "FGPT": "gas", "FWPT": "water", "FWIT": "water", "FGIT": "gas", "FOIP": "oil"}


def ask_for_totals(facts: Facts) -> Iterator[Edit]:
    reading = facts.reading
    wanted = [name for name, phase in _VECTORS.items() if phase in facts.runspec.phases]
    text = "".join(f"{name}\n" for name in wanted if not reading.find(name, "SUMMARY"))
    sections = reading.find("SUMMARY", "SUMMARY")
    if text and sections:
        yield after_name(sections[0], text)
    elif text:
        yield before(require(reading, "SCHEDULE"), f"SUMMARY\n{text}")


def ask_for_grid(facts: Facts, *, nosim: bool) -> Iterator[Edit]:
    reading = facts.reading
    text = "" if reading.find("INIT", "GRID") else "INIT\n"
    for statement in reading.find("GRIDFILE"):
        yield rewrite(statement.inclusion, statement.records[0], [statement.records[0].changed({1: 0, 2: 1})])
    if not reading.find("GRIDFILE"):
        text += "GRIDFILE\n  0 1 /\n"
    for statement in reading.find("NOGGF"):
        yield comment_out(statement)
    yield after_name(require(reading, "GRID"), text)
    if nosim:
        yield after_name(require(reading, "RUNSPEC"), "NOSIM\n")
