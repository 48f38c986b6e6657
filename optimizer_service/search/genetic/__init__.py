"""The thesis's hybrid of a binary genetic algorithm, the polytope method, memory and tabu search.

Each operator has a module, and `evolution` joins them. docs/hybrid-ga.md lists the options.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from optimizer_service.search.contract import Search, Task
from optimizer_service.search.genetic.batches import BatchSearch
from optimizer_service.search.genetic.evolution import Evolution
from optimizer_service.search.genetic.options import OPTION_NAMES, read_options

__all__ = ["OPTION_NAMES", "hybrid_ga"]


def hybrid_ga(task: Task, options: Mapping[str, object], rng: np.random.Generator) -> Search:
    """A search whose asks depend on the generator and the scores, and never on the order of the tells.

    Raises:
        OptionError: an option is unknown, out of range or contradicts another.
    """
    return BatchSearch(Evolution(task, read_options(options, task), rng).run())
