"""Which polytopes a population offers, and how one moves on the genetic grid (sections 2.1.1 and 4.1)."""

from __future__ import annotations

import math
from collections.abc import Generator, Sequence

import numpy as np
from numpy.typing import NDArray

from optimizer_service.search.contract import Score
from optimizer_service.search.genetic.coding import Chromosomes
from optimizer_service.search.genetic.grid import Levels

OUT_OF_BOUNDS = ("clip", "mirror", "wrap", "reject")

_EXPANSION = 2.0
_CONTRACTIONS = (0.5, 0.25)

Periodic = NDArray[np.bool_] | bool
"""Which genes are periodic."""

Walk = Generator[Levels, Score, tuple[Levels, Score] | None]
"""Yields the points to be scored, and returns the best of them, or None if it could not move."""


def choose_vertices(individuals: int, vertices: int, method: int) -> list[list[int]]:
    """The distinct polytopes, as ascending places in a list of individuals that runs from best to worst.

    Method 1 joins the best to each of the others in turn. Method 2 takes one run of individuals after
    another, round the end of the list, until a run comes again.
    """
    if individuals < vertices:
        return []
    if method == 1:
        return [[*range(vertices - 1), last] for last in range(vertices - 1, individuals)]
    return [
        sorted((run * vertices + offset) % individuals for offset in range(vertices))
        for run in range(individuals // math.gcd(individuals, vertices))
    ]


def unrolled(vertices: Levels, counts: Levels, is_periodic: Periodic) -> Levels:
    """Counts each periodic gene the short way round from the first vertex, and so perhaps past its ends."""
    offsets = (vertices - vertices[0] + counts // 2) % counts - counts // 2
    return np.where(is_periodic, vertices[0] + offsets, vertices)


def has_content(vertices: Levels) -> bool:
    """Whether the vertices span every dimension.

    This is equation 4.2 by rank, since the determinant and n! overflow in many dimensions.
    """
    edges = vertices[1:] - vertices[0]
    # A gene of a million levels must not hide one of two from the rank's tolerance.
    reach = np.abs(edges).max(axis=0)
    return bool(reach.all() and np.linalg.matrix_rank(edges / reach) == vertices.shape[1])


def reflect(
    vertices: Levels,
    counts: Levels,
    out_of_bounds: str,
    coefficient: float = 1.0,
    is_periodic: Periodic = False,
) -> Levels | None:
    """Throws the last vertex through the centroid of the others, to the nearest node (equations 2.2, 2.3)."""
    vertices = unrolled(vertices, counts, is_periodic)
    centroid = vertices[:-1].sum(axis=0) / (len(vertices) - 1)
    point: Levels = np.rint(centroid + coefficient * (centroid - vertices[-1])).astype(np.int64)
    point, last = np.where(is_periodic, point % counts, point), counts - 1
    if out_of_bounds == "clip":
        return np.minimum(np.maximum(point, 0), last)
    if out_of_bounds == "mirror":
        return last - np.abs(point % (2 * last) - last)
    if out_of_bounds == "wrap":
        return point % counts
    return point if ((point >= 0) & (point <= last)).all() else None


def walk(
    vertices: Levels,
    scores: Sequence[Score],
    counts: Levels,
    out_of_bounds: str,
    moves: int,
    is_periodic: Periodic = False,
) -> Walk:
    """One move is a bare reflection. With more, each may expand or contract (equations 2.4 to 2.6)."""
    corners = list(zip(vertices, scores, strict=True))
    visited: list[tuple[Levels, Score]] = []

    def attempt(coefficient: float) -> Walk:
        point = reflect(
            np.array([corner for corner, _ in corners]), counts, out_of_bounds, coefficient, is_periodic
        )
        if point is None:
            return None
        visited.append((point, (yield point)))
        return visited[-1]

    for _ in range(moves):
        corners.sort(key=lambda corner: corner[1].rank, reverse=True)
        new = yield from attempt(1.0)
        if moves == 1:
            break
        if new and new[1].rank > corners[0][1].rank:
            farther = yield from attempt(_EXPANSION)
            if farther and farther[1].rank > new[1].rank:
                new = farther
        for coefficient in _CONTRACTIONS:
            if not new or new[1].rank <= corners[-2][1].rank:
                new = yield from attempt(coefficient)
        if not new or new[1].rank <= corners[-2][1].rank:
            break
        corners[-1] = new
    return max(visited, key=lambda visit: visit[1].rank, default=None)


def keep_schema(child: Chromosomes, parents: Chromosomes) -> Chromosomes:
    """Gives the child every bit on which all the parents agree (section 4.1.1)."""
    return np.asarray((child | parents.all(axis=0)) & parents.any(axis=0))
