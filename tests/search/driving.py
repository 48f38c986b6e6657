"""Drives a search as the runner does, and the problems that the tests share."""

from dataclasses import dataclass, field

import numpy as np

from optimizer_service.search.contract import Score, TwoLevelSearch
from optimizer_service.search.space import (
    Choice,
    Condition,
    Integer,
    Permutation,
    Real,
    Site,
    Space,
    Variable,
)


@dataclass
class Record:
    vectors: list = field(default_factory=list)
    scores: list = field(default_factory=list)
    cheap_count: int = 0
    cheap_before: list = field(default_factory=list)
    """For each real ask, the cheap evaluations handed out before it."""
    idle_slots: int = 0

    @property
    def best(self):
        return max(self.scores, key=lambda score: score.rank)


def as_score(value):
    return value if isinstance(value, Score) else Score(value)


def drive(search, real, budget, *, cheap=None, slots=1, cost_ratio=9):
    """Answers come back in a random order."""
    record, out, asked, order = Record(), [], 0, np.random.default_rng(0)
    if isinstance(search, TwoLevelSearch):
        search.tell_cost_ratio(cost_ratio)
    while True:
        while len(out) < slots and asked < budget and not search.stop_reason:
            if (vector := search.ask()) is not None:
                out.append(vector)
                asked += 1
                record.cheap_before.append(record.cheap_count)
            elif isinstance(search, TwoLevelSearch) and (batch := search.ask_cheap()):
                out.append(batch)
                record.cheap_count += len(batch)
            else:
                assert out or search.stop_reason, "the search waits for nothing"
                record.idle_slots += 1
                break
        if not out:
            return record
        work = out.pop(order.integers(len(out)))
        if isinstance(work, list):
            search.tell_cheap(work, [as_score(cheap(vector)) for vector in work])
        else:
            record.vectors.append(work)
            record.scores.append(as_score(real(work)))
            search.tell(work, record.scores[-1])


def lattice(columns, rows):
    return Site(np.array([(x, y) for y in range(rows) for x in range(columns)], dtype=float))


def space_of(*domains):
    return Space([Variable(f"v{index}", domain) for index, domain in enumerate(domains)])


def mixed_space(copies=1):
    """Every kind of variable, with groups and conditions."""
    site, variables = lattice(6, 5), []
    for copy in range(copies):
        for group in (f"a{copy}", f"b{copy}"):
            condition = Condition(len(variables) + 1, frozenset({1}))
            variables += [
                Variable(f"{group}.site", site, group),
                Variable(f"{group}.kind", Choice(2), group),
                Variable(f"{group}.angle", Choice(4), group, condition),
            ]
    others = (Real(-1, 2), Real(0.5, 2.1, 0.5), Integer(-3, 4), Integer(7, 7), Permutation(4))
    return Space([*variables, *space_of(*others).variables])


def bowl(vector):
    return -float(np.square(np.array(vector) - 1).sum())


def lies_in(space, vector):
    for variable, entries in zip(space.variables, space.slices, strict=True):
        value = vector[entries.start]
        match domain := variable.domain:
            case Permutation():
                fits = sorted(vector[entries]) == list(range(domain.size))
            case Real():
                steps = (value - domain.low) / domain.resolution if domain.resolution else 0
                fits = domain.low <= value <= domain.high + 1e-9 and abs(steps - round(steps)) < 1e-6
            case Integer():
                fits = domain.low <= value <= domain.high and value.is_integer()
            case Choice():
                fits = value in range(domain.count)
            case Site():
                fits = value in range(len(domain.points))
        if not fits:
            return False
    return len(vector) == space.width and all(type(value) is float for value in vector)


class Homing:
    """Each group has a home and a right option. The optimum is 0, with every group at home."""

    def __init__(self, groups, seed=0):
        rng, site = np.random.default_rng(seed), lattice(15, 15)
        self.points = site.points
        self.homes = site.points[rng.integers(225, size=groups)]
        self.options = rng.integers(3, size=groups)
        self.space = Space(
            [
                Variable(f"{group}.{name}", domain, str(group))
                for group in range(groups)
                for name, domain in (("site", site), ("kind", Choice(3)))
            ]
        )
        self.start = (112.0, 0.0) * groups

    def __call__(self, vector):
        values = np.array(vector, dtype=int)
        distances = np.linalg.norm(self.points[values[::2]] - self.homes, axis=1)
        return -float(distances.sum() + (values[1::2] != self.options).sum())
