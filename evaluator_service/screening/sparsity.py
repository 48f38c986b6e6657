"""Numbers the cells so that the pressure equations factorize cheaply, and lays out the factor."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from evaluator_service.screening.arrays import Indices, Pattern


def renumber(count: int, first: Indices, second: Indices) -> Indices:
    """Each cell's place in a minimum-degree order, which scipy gives only along with a factorization."""
    links = sparse.coo_array((np.ones(len(first)), (first, second)), shape=(count, count))
    links = links + links.T
    matrix = sparse.csc_array(sparse.diags_array(links.sum(axis=0) + 1) - links)
    factors = splu(matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    return np.asarray(factors.perm_c)


def lay_out(count: int, first: Indices, second: Indices) -> tuple[Pattern, Indices]:
    """The factor's pattern, and the place of each link in it."""
    low, high = np.minimum(first, second).tolist(), np.maximum(first, second).tolist()
    below: list[set[int]] = [set() for _ in range(count)]
    for column, row in zip(low, high, strict=True):
        below[column].add(row)
    columns = []
    for column in range(count):
        rows = sorted(below[column])
        columns.append([column, *rows])
        if rows:
            below[rows[0]].update(rows[1:])
    # A run is a stretch of columns, each of which has the rows of the one before, less its diagonal.
    edges = [j for j in range(count) if j == 0 or columns[j - 1][1:] != columns[j]]
    updates: list[list[tuple[int, int, int]]] = [[] for _ in range(count)]
    for start, end in pairwise([*edges, count]):
        rows = columns[start]
        for place, row in enumerate(rows[1:], start=1):
            updates[row].append((start, min(row, end), len(rows) - place))
    lengths = [len(rows) for rows in columns]
    all_rows = np.concatenate(columns)
    keys = np.repeat(np.arange(count), lengths) * count + all_rows
    pattern = Pattern(
        starts=np.cumsum([0, *lengths]).astype(np.uint32),
        rows=all_rows.astype(np.uint32),
        update_starts=np.cumsum([0, *map(len, updates)]).astype(np.uint32),
        updates=np.array([update for each in updates for update in each], np.uint32).reshape(-1, 3),
    )
    return pattern, np.searchsorted(keys, np.array(low, np.int64) * count + np.array(high, np.int64))
