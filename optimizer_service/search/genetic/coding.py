"""Binary chromosomes: the genes' codes side by side, each with its highest bit first (section 2.1.2)."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from optimizer_service.search.genetic.grid import MOST_BITS, Grid, Levels

Chromosomes = NDArray[np.bool_]
"""One individual in each row."""

SPARE_CODES = ("spread", "wrap", "clip")


class Coding:
    """Converts between levels and chromosomes.

    A gene of 41 levels takes 6 bits, which leaves 23 codes to spare. `spread` stretches the codes over the
    range, as equation 8.1 does, and takes the nearest level. `wrap` starts again at the first level, and
    `clip` stays at the last.

    A periodic gene is always spread, and in Gray's code, whose last word differs from its first by one bit.
    """

    def __init__(self, grid: Grid, spare_codes: str) -> None:
        self.counts = grid.counts
        self.is_periodic = grid.is_periodic
        self._has_periodic = bool(grid.is_periodic.any())
        self.length = int(grid.bits.sum())
        self.gene_of_bit = np.repeat(np.arange(len(grid.bits)), grid.bits)
        self._spare_codes = spare_codes
        self._last_codes = 2**grid.bits - 1
        ends = np.cumsum(grid.bits)
        self._first_bits = ends - grid.bits
        self._place_values = 2 ** (ends[self.gene_of_bit] - 1 - np.arange(self.length))

    def decode(self, chromosomes: Chromosomes) -> Levels:
        codes: Levels = np.add.reduceat(chromosomes * self._place_values, self._first_bits, axis=1)
        if self._spare_codes == "spread":
            levels = _rescale(codes, self._last_codes, self.counts - 1)
        else:
            levels = (
                codes % self.counts if self._spare_codes == "wrap" else np.minimum(codes, self.counts - 1)
            )
        if not self._has_periodic:
            return levels
        return np.where(self.is_periodic, _from_gray(codes) * self.counts // (self._last_codes + 1), levels)

    def encode(self, levels: Levels) -> Chromosomes:
        spread = self._spare_codes == "spread"
        codes = _rescale(levels, self.counts - 1, self._last_codes) if spread else levels
        if self._has_periodic:
            # The last level takes the last code, so that it stays one bit from the first.
            plain = -(-levels * (self._last_codes + 1) // self.counts)
            plain = np.where(levels == self.counts - 1, self._last_codes, plain)
            codes = np.where(self.is_periodic, plain ^ (plain >> 1), codes)
        return (codes[:, self.gene_of_bit] & self._place_values).astype(np.bool_)


def _from_gray(codes: Levels) -> Levels:
    for power in range(MOST_BITS.bit_length()):
        codes = codes ^ (codes >> 2**power)
    return codes


def _rescale(numbers: Levels, old_last: Levels, new_last: Levels) -> Levels:
    """Rounds numbers × new_last / old_last, in whole numbers so that no digit is lost."""
    return (2 * numbers * new_last + old_last) // (2 * old_last)
