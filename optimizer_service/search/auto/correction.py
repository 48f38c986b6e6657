"""Predicts a real objective from a cheap one: a slope, and kriging of the difference that is left."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from optimizer_service.search.auto.geometry import Array, Geometry
from optimizer_service.search.auto.kriging import Correlation, Kriging
from optimizer_service.search.space import Vector


class Correction:
    """Needs two vectors or more, whose cheap objectives differ and whose real ones do."""

    def __init__(
        self,
        geometry: Geometry,
        correlation: Correlation,
        vectors: Sequence[Vector],
        cheap: Array,
        real: Array,
    ) -> None:
        self._geometry = geometry
        self._kriging = kriging = Kriging(correlation, geometry.places(vectors))
        self._cheap_mean = cheap.mean()
        cheap = cheap - self._cheap_mean
        self._real_mean = real.mean()
        real = real - self._real_mean
        # The levels may differ in scale. Whether the cheap one ranks the right way is for `Trust` to say.
        scale = real.std() / cheap.std()
        fitted = cheap @ kriging.precision @ real / (cheap @ kriging.precision @ cheap)
        self._slope = max((len(real) * fitted + 3 * scale) / (len(real) + 3), scale / 4)
        self._differences = real - self._slope * cheap
        self._deviation = max(kriging.variance(self._differences) ** 0.5, real.std() / len(real))

    def predict(self, vectors: Sequence[Vector], cheap: Array) -> Array:
        links = self._kriging.links(self._geometry.places(vectors))
        trend = self._real_mean + self._slope * (cheap - self._cheap_mean)
        return np.asarray(trend + self._kriging.predict(links, self._differences))

    def deviation(self, vectors: Sequence[Vector], pending: Sequence[Vector]) -> Array:
        places = self._geometry.places(vectors)
        others = self._geometry.places(pending) if pending else places[:0]
        return np.asarray(self._deviation * self._kriging.doubt(places, self._kriging.links(places), others))
