"""The algorithms by name."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np

from optimizer_service.search.auto import auto
from optimizer_service.search.contract import Search, Task
from optimizer_service.search.genetic import hybrid_ga

Algorithm = Callable[[Task, Mapping[str, object], np.random.Generator], Search]
"""Raises OptionError for an option that it does not take."""

ALGORITHMS: dict[str, Algorithm] = {"auto": auto, "hybrid-ga": hybrid_ga}
