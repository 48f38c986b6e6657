"""The places and shapes that are open to the wells of one entry of a study."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import product

import numpy as np

from evaluator_service.deck import DeckWell
from evaluator_service.deck.wells import Column
from evaluator_service.grid import Grid
from evaluator_service.plan.completions import Cells, horizontal_cells, moved_cells, vertical_cells
from evaluator_service.plan.regions import check_span, columns_in, map_points
from evaluator_service.plan.variables import check_number
from fieldplan.errors import InputError
from fieldplan.plan import Direction
from fieldplan.v1 import problem_pb2


@dataclass(frozen=True)
class Shape:
    """A completion, wherever it stands. None keeps what the deck has; a new well is then vertical, in all layers."""

    layers: tuple[int, ...] | None
    direction: Direction | None
    orientation: int
    length_m: float | None


class Sites:
    """The columns of a region in which at least one of the allowed shapes fits."""

    def __init__(self, decisions: problem_pb2.WellDecisions, in_deck: DeckWell | None, grid: Grid) -> None:
        self._grid = grid
        self._in_deck = in_deck
        self.cells = lru_cache(maxsize=50_000)(partial(self._cells, grid=grid))
        self.nearest = lru_cache(maxsize=5_000)(self._nearest)
        all_layers = range(1, grid.shape[2] + 1)
        self.usual_layers = tuple(sorted({cell[2] for cell in in_deck.cells}) if in_deck else all_layers)

        for span in decisions.layers:
            check_span(span, grid.shape[2], "layers", "layers")
        given_layers = [tuple(range(span.first, span.last + 1)) for span in decisions.layers]
        self.layers: list[tuple[int, ...] | None] = [*given_layers] or [None]
        self.directions: list[Direction | None] = [*map(Direction.from_proto, decisions.directions)] or [None]
        self.orientations, shortest_m = self._horizontal_options(decisions)
        if (
            in_deck
            and in_deck.direction is Direction.HORIZONTAL
            and decisions.layers
            and not decisions.directions
        ):
            message = f"{in_deck.name} is not vertical in the deck, so new layers need a new shape. Add `direction`."
            raise InputError(message, field="layers")

        reached = sorted({k for layers in self.layers for k in layers or self.usual_layers})
        options = product(self.layers, self.directions, self.orientations)
        shapes = [
            Shape(layers, direction, orientation, shortest_m) for layers, direction, orientation in options
        ]

        def fitting(on: Grid) -> list[Column]:
            columns = columns_in(decisions.region, on, reached)
            return [column for column in columns if any(self._cells(column, shape, on) for shape in shapes)]

        self.columns = fitting(grid)
        if grid.common and not np.array_equal(grid.common.active, grid.active):
            with suppress(InputError):
                self.columns = list(dict.fromkeys([*fitting(grid.common), *self.columns]))
        if not self.columns:
            message = "The region is empty: the well fits in its active cells nowhere. Widen it, or shorten the well."
            raise InputError(message, field="region")
        self._layer = reached[0]
        steps_m = [
            np.hypot(*np.diff(grid.centres_m[:, :, self._layer - 1, :2], axis=axis).T) for axis in (0, 1)
        ]
        narrowest_m = min((float(np.median(steps)) for steps in steps_m if steps.size), default=0)
        self.lengthens_wells = shortest_m is not None and shortest_m < narrowest_m
        self.points = map_points(self.columns, grid, self._layer)

    @property
    def restates_deck_well(self) -> bool:
        """Whether given layers come to the deck's own completion, which a plan cannot tell from keeping that."""
        if not self._in_deck:
            return False
        heel = self._in_deck.cells[0][:2]
        own = moved_cells(self._in_deck, heel, self._grid)
        return any(layers and vertical_cells(heel, layers, self._grid) == own for layers in self.layers)

    def _horizontal_options(self, decisions: problem_pb2.WellDecisions) -> tuple[list[int], float | None]:
        if Direction.HORIZONTAL not in self.directions:
            if decisions.orientations or decisions.HasField("length_m"):
                message = (
                    "Only a horizontal well has an orientation and a length. Add `direction: horizontal`."
                )
                raise InputError(message, field="orientations" if decisions.orientations else "length_m")
            return [0], None
        if not decisions.HasField("length_m"):
            raise InputError(
                "A horizontal well needs a length. Add one, like `length: 900 ft`.", field="directions"
            )
        if not all(0 <= orientation <= 7 for orientation in decisions.orientations):
            raise InputError("An orientation is 0 to 7. Choose among those.", field="orientations")
        check_number(decisions.length_m, "length_m", above=0)
        shortest_m = min(decisions.length_m.options, default=decisions.length_m.range.min)
        return list(decisions.orientations or range(8)), shortest_m

    def _cells(self, heel: Column, shape: Shape, grid: Grid) -> Cells:
        layers = shape.layers or self.usual_layers
        if shape.direction is Direction.HORIZONTAL:
            middle = layers[(len(layers) - 1) // 2]
            return horizontal_cells(heel, middle, shape.orientation, shape.length_m or 0, grid)
        if self._in_deck and not shape.layers and shape.direction in (None, self._in_deck.direction):
            return moved_cells(self._in_deck, heel, grid)
        return vertical_cells(heel, layers, grid)

    def _nearest(self, column: Column, count: int) -> list[Column]:
        distances = np.hypot(*(self.points - self._grid.centre_m((*column, self._layer))[:2]).T)
        # Rounding lets the order of the sites, not the noise of single precision, settle a tie.
        return [self.columns[index] for index in np.argsort(distances.round(2), kind="stable")[:count]]
