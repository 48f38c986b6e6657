"""A sparse Cholesky factorization on a pattern that is known beforehand.

scipy's solvers hold the interpreter's lock and analyse the pattern afresh on each call. The diagonal of
the factor is stored as its inverse.
"""

from __future__ import annotations

import math

from evaluator_service.screening.arrays import Floats, Pattern
from evaluator_service.screening.kernels.compiling import inlined, kernel, unsigned


@kernel
def factorize(pattern: Pattern, factor: Floats, column: Floats, run_sum: Floats) -> None:
    """Turns the lower triangle in `factor` into its factor. `column` is all zero before and after."""
    starts, rows, updates = pattern.starts, pattern.rows, pattern.updates
    one, four = unsigned(1), unsigned(4)
    for j in range(len(starts) - 1):
        for update in range(pattern.update_starts[j], pattern.update_starts[j + 1]):
            k, end, length = (
                unsigned(updates[update, 0]),
                unsigned(updates[update, 1]),
                unsigned(updates[update, 2]),
            )
            shared = starts[end] - length
            if end - k == one:
                for t in range(length):
                    column[rows[shared + t]] += factor[shared] * factor[shared + t]
                continue
            # The columns of a run share their rows, so they are summed densely and scattered once.
            for t in range(length):
                run_sum[t] = 0.0
            while k + four <= end:
                a, b = starts[k + one] - length, starts[k + unsigned(2)] - length
                c, d = starts[k + unsigned(3)] - length, starts[k + four] - length
                fa, fb, fc, fd = factor[a], factor[b], factor[c], factor[d]
                for t in range(length):
                    run_sum[t] += (
                        fa * factor[a + t] + fb * factor[b + t] + fc * factor[c + t] + fd * factor[d + t]
                    )
                k += four
            while k < end:
                k += one
                a = starts[k] - length
                fa = factor[a]
                for t in range(length):
                    run_sum[t] += fa * factor[a + t]
            for t in range(length):
                column[rows[shared + t]] += run_sum[t]
        diagonal = unsigned(starts[j])
        inverse = 1 / math.sqrt(factor[diagonal] - column[j])
        factor[diagonal], column[j] = inverse, 0.0
        for entry in range(diagonal + one, unsigned(starts[j + 1])):
            row = rows[entry]
            factor[entry] = (factor[entry] - column[row]) * inverse
            column[row] = 0.0


@inlined
def eliminate(pattern: Pattern, factor: Floats, vector: Floats, j: int) -> float:
    """One column of forward substitution. Returns that entry of the solution."""
    diagonal, one = unsigned(pattern.starts[j]), unsigned(1)
    value: float = vector[j] * factor[diagonal]
    for entry in range(diagonal + one, unsigned(pattern.starts[j + one])):
        vector[pattern.rows[entry]] -= factor[entry] * value
    return value


@kernel
def substitute_back(pattern: Pattern, factor: Floats, vector: Floats) -> None:
    for j in range(len(vector) - 1, -1, -1):
        diagonal, value = unsigned(pattern.starts[j]), vector[j]
        for entry in range(diagonal + unsigned(1), unsigned(pattern.starts[j + 1])):
            value -= factor[entry] * vector[pattern.rows[entry]]
        vector[j] = value * factor[diagonal]


@kernel
def solve_dense(system: Floats, size: int) -> None:
    """Solves the lower triangle of the first `size` rows for the row after them, in place."""
    count = unsigned(size)
    for i in range(count + unsigned(1)):
        for j in range(min(i + unsigned(1), count)):
            value = system[i, j]
            for k in range(j):
                value -= system[i, k] * system[j, k]
            system[i, j] = 1 / math.sqrt(max(value, 1e-30)) if i == j else value * system[j, j]
    for row in range(size - 1, -1, -1):
        system[size, row] *= system[row, row]
        for k in range(unsigned(row)):
            system[size, k] -= system[row, k] * system[size, row]
