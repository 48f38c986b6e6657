"""Writes names beside points, each on the first side where it covers nothing."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from fieldplan.profile import Series

Label = tuple[str, Series, str, float]
"""The text, the point in the data's units, the colour, and the size in points."""

_MOST_LABELS = 150
_CLEARANCE_PT = 3.5
_LETTER_WIDTH = 0.62
"""Of the font's size."""
_SIDES = np.array([(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1)])


def label_points(axes: Axes, labels: Sequence[Label], obstacles: Series) -> None:
    """A label that has no room is left out."""
    to_points = axes.transData - axes.figure.dpi_scale_trans
    frame = axes.bbox.transformed(axes.figure.dpi_scale_trans.inverted()).get_points() * 72
    centres = to_points.transform(obstacles) * 72
    halves = np.full_like(centres, _CLEARANCE_PT - 1)
    for text, point, colour, size in labels[:_MOST_LABELS]:
        half = np.array([_LETTER_WIDTH * size * len(text), 0.9 * size]) / 2
        for centre in to_points.transform(point) * 72 + _SIDES * (half + _CLEARANCE_PT + 0.8):
            is_inside = (centre - half >= frame[0]).all() and (centre + half <= frame[1]).all()
            if is_inside and not (np.abs(centres - centre) < halves + half).all(axis=1).any():
                x, y = to_points.inverted().transform(centre / 72)
                axes.text(x, y, text, color=colour, size=size, ha="center", va="center_baseline")
                centres, halves = np.vstack([centres, centre]), np.vstack([halves, half])
                break
