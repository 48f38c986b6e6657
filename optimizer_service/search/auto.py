"""The default algorithm."""

from __future__ import annotations

import difflib
from collections.abc import Mapping

import numpy as np

from optimizer_service.search.contract import OptionError, Search, Task
from optimizer_service.search.local import LocalSearch


def auto(task: Task, options: Mapping[str, object], rng: np.random.Generator) -> Search:
    for option in options:
        nearest = difflib.get_close_matches(option, ("algorithm", "budget", "seed"), n=1)
        remedy = f"Did you mean `{nearest[0]}`?" if nearest else "Remove it, or choose another `algorithm`."
        raise OptionError(option, f"Unknown key `{option}` for `auto`. {remedy}")
    return LocalSearch(task, rng)
