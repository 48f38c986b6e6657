"""What counts or names segments outside their wells' own records: WSEGDIMS, summary vectors and formulas."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping

from evaluator_service.deck.edits import Edit, after_name, record_text, rewrite
from evaluator_service.deck.facts import Facts
from evaluator_service.deck.formulas import formula_texts
from evaluator_service.deck.runspec import require
from evaluator_service.deck.schedule import matches
from evaluator_service.deck.segment_drawing import Drawing
from evaluator_service.deck.standings import blank
from fieldplan.errors import InputError

# Items of WSEGDIMS.
_WELLS, _SEGMENTS, _BRANCHES = 1, 2, 3
_SEGMENT_QUANTITY = re.compile(
    r"(?<![\w'])'?S[A-Z]\w*'? +'?([^\s']+)'? +([0-9]{1,9})(?![\w.])", re.IGNORECASE
)


def check_formulas(facts: Facts, name: str, kept: Collection[int]) -> None:
    """Redrawing gives the numbers of all but the `kept` segments to others."""
    conditions = [record for action in facts.schedule.actions for record in action.statement.records]
    texts = [(str(record), " ".join(record.tokens)) for record in conditions]
    texts += [(str(each.keyword), text) for each, text in formula_texts(facts)]
    for place, text in texts:
        for pattern, number in _SEGMENT_QUANTITY.findall(text):
            if matches(pattern, name) and int(number) not in kept:
                raise InputError(f"{place} looks at its segment {number}")


def make_room(facts: Facts, drawings: Mapping[str, Drawing]) -> Iterator[Edit]:
    """Adds WSEGDIMS, or raises the limits there that the drawn wells would pass."""
    found = [each for each in facts.reading.find("WSEGDIMS", "RUNSPEC") if each.records]
    record = found[-1].records[0] if found else blank("WSEGDIMS")
    segmented = {name for name, well in facts.wells.items() if well.has_segments}
    segments = [pair for drawing in drawings.values() for pair in drawing.segments.items()]
    needed = {
        # A restart may bring segmented wells that the deck does not show.
        _WELLS: max(record.integer(_WELLS), len(segmented)) + len(drawings.keys() - segmented),
        _SEGMENTS: max(number for number, _ in segments),
        _BRANCHES: max(segment.branch for _, segment in segments),
    }
    raised = record.changed({item: value for item, value in needed.items() if value > record.integer(item)})
    if not found:
        yield after_name(require(facts.reading, "RUNSPEC"), f"WSEGDIMS\n{record_text(raised.items)}\n")
    elif raised.items != record.items:
        yield rewrite(found[-1].inclusion, record, [raised])


def keep_vectors(facts: Facts, drawings: Mapping[str, Drawing]) -> Iterator[Edit]:
    """Takes out the summary's requests for segments that a redrawn well no longer has."""
    for statement in facts.reading.statements:
        if statement.section != "SUMMARY" or not statement.name.startswith("S"):
            continue
        for record in statement.records:
            if len(record.tokens) != 2 or (number := record.literal(2)) is None or number < 1:
                continue
            named = [n for n, well in facts.wells.items() if well.has_segments and matches(record.text(1), n)]
            kept = [n for n in named if n not in drawings or number in drawings[n].segments]
            if kept != named:
                yield rewrite(statement.inclusion, record, [record.changed({1: name}) for name in kept])
