"""Random vectors, and small random changes to one."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from optimizer_service.search.circle import steps_round, wrapped
from optimizer_service.search.odds import Odds
from optimizer_service.search.space import (
    Choice,
    Integer,
    Permutation,
    Real,
    Site,
    Space,
    Vector,
    is_periodic,
)


def on_grid(domain: Real | Integer, value: float) -> float:
    """The nearest value that the domain has."""
    if isinstance(domain, Real) and domain.is_periodic:
        return wrapped(domain, value)
    step = 1 if isinstance(domain, Integer) else domain.resolution
    if not step:
        return float(min(max(value, domain.low), domain.high))
    last = int((domain.high - domain.low) / step + 1e-9)
    return float(domain.low + step * min(max(round((value - domain.low) / step), 0), last))


def fingerprint(space: Space, vector: Vector) -> bytes:
    """Equal for vectors that differ only in variables with no effect."""
    values = np.array(vector, dtype=np.float64) + 0.0
    for index, entries in enumerate(space.slices):
        if not space.matters(index, vector):
            values[entries] = np.inf
    return hashlib.blake2b(values.tobytes(), digest_size=12).digest()


def random_vector(space: Space, rng: np.random.Generator, odds: Odds | None = None) -> Vector:
    values: list[float] = []
    for index, variable in enumerate(space.variables):
        match domain := variable.domain:
            case Real():
                margin = 0 if domain.is_periodic else (domain.resolution or 0) / 2
                values.append(on_grid(domain, rng.uniform(domain.low - margin, domain.high + margin)))
            case Integer():
                values.append(rng.integers(domain.low, domain.high + 1).item())
            case Choice():
                values.append(rng.integers(domain.count).item())
            case Site():
                point = odds.draw(index, rng) if odds else None
                values.append(rng.integers(len(domain.points)).item() if point is None else point)
            case Permutation():
                values += rng.permutation(domain.size).tolist()
    return tuple(map(float, values))


class Mover:
    """Changes one thing at a time: mostly a short shift, sometimes a jump, a swap or another option."""

    def __init__(self, space: Space, rng: np.random.Generator) -> None:
        self._space, self._rng = space, rng
        weights = {Site: 3.0, Real: 2.0, Integer: 2.0, Permutation: 3.0, Choice: 1.0}
        self._weights = np.array([weights[type(variable.domain)] for variable in space.variables])

    def moved(self, vector: Vector, changes: int) -> Vector:
        values = list(vector)
        for _ in range(changes):
            weights = self._weights * [
                self._space.matters(index, values) for index in range(len(self._weights))
            ]
            self._change(values, int(self._rng.choice(len(weights), p=weights / weights.sum())))
        return tuple(values)

    def _change(self, values: list[float], index: int) -> None:
        rng, entries = self._rng, self._space.slices[index]
        entry = entries.start
        match domain := self._space.variables[index].domain:
            case Real() | Integer():
                step = 1 if isinstance(domain, Integer) else domain.resolution or 0
                spread = max(step, (domain.high - domain.low) * 10 ** rng.uniform(-2, -0.3))
                values[entry] = on_grid(domain, values[entry] + rng.normal(0, spread))
            case Choice():
                values[entry] = (values[entry] + int(rng.integers(1, max(domain.count, 2)))) % domain.count
            case Permutation():
                order = values[entries]
                item = order.pop(int(rng.integers(domain.size)))
                order.insert(int(rng.integers(domain.size)), item)
                values[entries] = order
            case Site():
                self._change_site(values, index, domain)

    def _change_site(self, values: list[float], index: int, domain: Site) -> None:
        entry, draw = self._space.slices[index].start, self._rng.random()
        partners = [
            entries.start
            for variable, entries in zip(self._space.variables, self._space.slices, strict=True)
            if variable.domain is domain and entries.start != entry
        ]
        if draw < 0.15 and partners:
            other = partners[self._rng.integers(len(partners))]
            values[entry], values[other] = values[other], values[entry]
        elif draw < 0.3:
            values[entry] = float(self._rng.integers(len(domain.points)))
        else:
            values[entry] = float(self._near(domain.points, int(values[entry])))

    def _near(self, points: NDArray[np.float64], current: int) -> int:
        distances = np.linalg.norm(points - points[current], axis=1)
        by_distance = np.lexsort((self._rng.random(len(points)), distances))
        return int(by_distance[min(self._rng.geometric(1 / 8), len(points) - 1)])


def levels(domain: Real | Integer | Choice | Site, most: int, rng: np.random.Generator) -> Iterator[float]:
    """Every value of the domain; or, if it has more than `most`, one drawn from each of so many slices."""
    if isinstance(domain, Choice | Site):
        domain = Integer(0, (domain.count if isinstance(domain, Choice) else len(domain.points)) - 1)
    span, step = domain.high - domain.low, 1 if isinstance(domain, Integer) else domain.resolution
    if not span or (step and span / step < most):
        count = steps_round(span, step or 1) if is_periodic(domain) else int(span / (step or 1) + 1e-9) + 1
        return (on_grid(domain, domain.low + index * (step or 0)) for index in range(count))
    return (on_grid(domain, domain.low + span * (index + rng.random()) / most) for index in range(most))
