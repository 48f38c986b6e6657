"""How many blocks the screening model can afford beside a real run."""

from __future__ import annotations

import math

from evaluator_service.deck.facts import Facts

BLOCK_LIMITS = 2_500, 8_000, 25_000
"""The fewest that a grid is cut down to, what any run affords, and what the factorization can bear."""
_CELLS_PER_BLOCK = 4
_EXTRA_STEPS = 40
"""Those that a simulator takes between reports, as wells open and fronts move."""
_BLOCKS_PER_ROOT_WORK = 2.2


def affordable_blocks(cell_count: int, facts: Facts) -> int:
    """A real run costs about its unknowns times its steps, and a screening about the square of its blocks.

    The cost is not timed, because every evaluator of a study must build the same model.
    """
    steps = sum(day > facts.forecast_day for day in facts.timeline.report_days) + _EXTRA_STEPS
    work = cell_count * len(facts.runspec.phases) * steps
    fewest, usual, most = BLOCK_LIMITS
    affordable = min(max(int(_BLOCKS_PER_ROOT_WORK * math.sqrt(work)), usual), most)
    return max(min(cell_count // _CELLS_PER_BLOCK, affordable), fewest)
