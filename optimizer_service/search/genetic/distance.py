"""How far apart two nodes are, for the memory's neighbourhoods and for niches.

The distance is Euclidean, and a gene adds at most 1 to its square. A number counts as a share of its
range, a site by its coordinates as a share of the diagonal of all sites, and an unordered gene as 0 or 1.
A periodic number counts by its place on a circle.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from optimizer_service.search.circle import on_circle
from optimizer_service.search.genetic.grid import Grid, Node
from optimizer_service.search.space import Integer, Real, Site

Positions = NDArray[np.float64]


def positions(grid: Grid, nodes: Sequence[Node]) -> Positions:
    """A row of coordinates for each node, to be compared by `distances`."""
    levels = np.array(nodes, dtype=np.int64).reshape(len(nodes), len(grid.counts))
    columns = [np.empty((len(nodes), 0))]
    for variable, span in zip(grid.space.variables, grid.spans, strict=True):
        if isinstance(variable.domain, Site) and span.stop > span.start:
            points = variable.domain.points
            columns.append(points[levels[:, span.start]] / (np.linalg.norm(np.ptp(points, axis=0)) or 1.0))
        elif grid.is_periodic[span].any():
            columns.append(on_circle(levels[:, span] / grid.counts[span]))
        elif isinstance(variable.domain, Real | Integer):
            columns.append(levels[:, span] / (grid.counts[span] - 1))
        else:
            columns.append(levels[:, span].astype(np.float64))
    return np.hstack(columns)


def distances(origin: Positions, others: Positions) -> NDArray[np.float64]:
    # Only unordered genes can differ by more than 1, and for them every difference is alike.
    return np.asarray(np.linalg.norm(np.minimum(np.abs(others - origin), 1.0), axis=1))
