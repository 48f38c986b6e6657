"""What kriging of the real results expects of a vector."""

from __future__ import annotations

import itertools

import numpy as np

from optimizer_service.search.auto.geometry import Array, Geometry
from optimizer_service.search.auto.history import History
from optimizer_service.search.auto.kriging import Correlation, Kriging, chance_above_zero, expected_gain
from optimizer_service.search.space import Vector

_MOST_PENDING = 64


class Forecast:
    """Needs a result that did not fail. Until one is feasible, it is the violation that it tries to lower."""

    def __init__(self, geometry: Geometry, history: History, correlation: Correlation, *, tune: bool) -> None:
        self._geometry = geometry
        scores = [result.score for result in history.results]
        places = geometry.places([result.vector for result in history.results])
        feasible = np.array([score.feasible for score in scores])
        if feasible.any():
            values = np.array([score.objective for score in scores], dtype=np.float64)
        else:
            values = np.array([np.nan if score.objective is None else -score.violation for score in scores])
            feasible = ~np.isnan(values)
        kriging = Kriging(correlation, places)
        values = _warped(np.where(np.isnan(values), np.nanmedian(values), values), kriging)
        if tune:
            correlation.tune(places, values, steps=6)
            kriging = Kriging(correlation, places)
        self._kriging, self._values, self._feasible = kriging, values, feasible
        pending = list(itertools.islice(reversed(history.pending), _MOST_PENDING))
        self._pending = geometry.places(pending) if pending else places[:0]
        self._to_beat = values[feasible].max()
        if pending and feasible.all():
            self._to_beat = max(self._to_beat, kriging.predict(kriging.links(self._pending), values).max())

    def promise(self, vectors: list[Vector]) -> Array:
        """The expected gain over the best, less where a failure or a violation is likely."""
        kriging, places = self._kriging, self._geometry.places(vectors)
        links = kriging.links(places)
        doubt = kriging.doubt(places, links, self._pending)
        excess = kriging.predict(links, self._values) - self._to_beat
        promise = expected_gain(excess, doubt * max(kriging.variance(self._values) ** 0.5, 1e-6))
        if not self._feasible.all():
            signs = 2.0 * self._feasible - 1
            promise *= chance_above_zero(kriging.predict(links, signs) / (doubt + 0.1)) ** 2
        return promise


def _warped(values: Array, kriging: Kriging) -> Array:
    """The values on the likeliest of a few scales, so that some very poor ones cannot drown the rest."""
    if not (span := np.ptp(values)):
        return np.zeros(len(values))
    shares = (values - values.min()) / span
    scales = [(shares, 0.0)]
    for margin in (0.3, 0.05):
        scales.append((-np.log(1 + margin - shares), -np.log(1 + margin - shares).mean()))
    scales.append((np.log(0.2 + shares), -np.log(0.2 + shares).mean()))
    warped, _ = max(scales, key=lambda scale: 2 * scale[1] - np.log(kriging.variance(scale[0])))
    return np.asarray((warped - warped.mean()) / warped.std())
