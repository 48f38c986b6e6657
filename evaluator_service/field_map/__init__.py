"""The field and some plans, as seen from above."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from evaluator_service.problems.deck import DeckProblem
from fieldplan.plan import Plan
from fieldplan.v1 import field_map_pb2


def draw(problem: DeckProblem, plans: Sequence[Plan], scratch: Path) -> field_map_pb2.FieldMap:
    return field_map_pb2.FieldMap()
