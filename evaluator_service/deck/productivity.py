"""Carries a well's productivity, relative to what the simulator would compute, over to other cells."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from evaluator_service.grid import Rock
from evaluator_service.peaceman import Connection, rounded
from fieldplan.plan import Cell, Well

_ODD_RATIO = 5.0
"""A connection's ratio this many times the well's, or as far below it, tells of its cell and not of the well."""
_LEAST_GROWTH = 1e-9
"""A factor of zero would be read as a default."""


class Successor(NamedTuple):
    """A connection of the planned well, and those of the deck's well that it takes after."""

    cell: Cell
    axis: int
    models: Sequence[Cell]
    lengths_m: tuple[float, float, float] | None = None


def productivity_ratio(connections: Iterable[Connection], rock: Rock) -> float | None:
    """The sum of these factors over that of Peaceman's. None if no cell of theirs lets fluid through."""
    placed = [(each, own) for each in connections if (own := rock.of(each.cell))]
    computed = sum(own.factor(each.defaulted()) for each, own in placed)
    return sum(own.factor(each) for each, own in placed) / computed if computed else None


def path_ratio(connections: Collection[Connection], rock: Rock) -> float | None:
    """The ratio that a path keeps, whose own factors already tell how much of each cell it crosses.

    Factors that come with less Kh than their cells have were made for a bore that crosses only a part of them.
    """
    by_kh = [each.defaulted()._replace(kh_md_m=each.factor and each.kh_md_m) for each in connections]
    ratio, crossed = productivity_ratio(connections, rock), productivity_ratio(by_kh, rock)
    return ratio / min(crossed, 1.0) if ratio and crossed else ratio


def total_factor(connections: Iterable[Connection], rock: Rock) -> float:
    return sum(own.factor(each) * each.multiplier for each in connections if (own := rock.of(each.cell)))


def carry_over(
    connections: Iterable[Connection], successors: Sequence[Successor], well: Well, rock: Rock | None
) -> dict[Cell, Connection]:
    """The planned connections, from all that the deck's well has at one time.

    With no `rock` there is no ratio to keep, and the factor of a changed connection is left to the simulator.
    """
    old = {each.cell: _resized(each, well, rock) for each in connections}
    plain = {
        cell: Connection(cell, axis, old[models[0]].diameter_m, old[models[0]].skin, lengths_m=lengths_m)
        for cell, axis, models, lengths_m in successors
    }
    pairs = [
        (old[models[0]], plain[cell])
        for cell, _, models, lengths_m in successors
        if len(models) == 1 and not lengths_m
    ]
    carried = {
        cell: own.projected(each) if rock and (own := rock.of(cell)) else each for cell, each in plain.items()
    }
    if rock and any(each.is_given for each in old.values()):
        ratio_of = path_ratio if well.path else productivity_ratio
        ratio = ratio_of(old.values(), rock) or 1.0
        ratios = {
            models: ratio_of([old[model] for model in models], rock) or ratio
            for models in {tuple(each.models) for each in successors}
            if any(old[model].is_given for model in models)
        }
        for cell, _, models, _ in successors:
            if (own := rock.of(cell)) and (shared := ratios.get(tuple(models))):
                factor = rounded(max(shared * own.factor(plain[cell]), _LEAST_GROWTH))
                carried[cell] = own.projected(plain[cell], shared)._replace(factor=factor)
        carried |= _one_for_one(pairs, ratio, rock)
    return carried | {new.cell: model for model, new in pairs if model[:2] == new[:2]}


def has_size(connection: Connection, well: Well) -> bool:
    """Whether the plan's diameter and skin are those that it has."""
    wanted = (well.diameter_m, connection.diameter_m), (well.skin, connection.skin)
    return all(value is None or math.isclose(value, own, rel_tol=1e-6) for value, own in wanted)


def _resized(connection: Connection, well: Well, rock: Rock | None) -> Connection:
    if has_size(connection, well):
        return connection
    resized = connection._replace(
        diameter_m=well.diameter_m or connection.diameter_m,
        skin=connection.skin if well.skin is None else well.skin,
    )
    own = rock.of(connection.cell) if rock else None
    if not (own and connection.factor):
        return resized._replace(factor=None)
    return resized._replace(
        factor=connection.factor * rounded(own.resistance(connection) / own.resistance(resized))
    )


def _one_for_one(
    pairs: Sequence[tuple[Connection, Connection]], ratio: float, rock: Rock
) -> dict[Cell, Connection]:
    """Each connection keeps its own ratio.

    An odd one, as in a tight cell with a large given factor, holds only for the share of the well that its
    cell had. What the new cell has beyond that takes the well's ratio.
    """
    placed = [
        (old, new, before, after, before.factor(old.defaulted()), after.factor(new))
        for old, new in pairs
        if (before := rock.of(old.cell)) and (after := rock.of(new.cell))
    ]
    usual = {
        old.cell: (was, now)
        for old, _, before, _, was, now in placed
        if ratio * was / _ODD_RATIO < before.factor(old) < ratio * was * _ODD_RATIO
    }
    sizes = list(usual.values()) or [(was, now) for *_, was, now in placed]
    total = sum(was for was, _ in sizes)
    growth = sum(now for _, now in sizes) / total if total else 1.0
    carried = {}
    for old, new, before, after, was, now in placed:
        if not (old.is_given and (factor := before.factor(old))):
            continue
        keeps_ratio = old.cell in usual or now < growth * was
        scale = now / was if keeps_ratio else growth + ratio * (now - growth * was) / factor
        scale = max(scale, _LEAST_GROWTH)
        widening = after.radius_m(new.axis) / (before.radius_m(old.axis) or 1.0)
        sized = new._replace(radius_m=old.radius_m and old.radius_m * rounded(widening))
        # Kh stays in step with the factor, since a simulator that is given both works out the rest from them.
        kh_md_m = old.kh_md_m or (None if old.factor else before.kh_md_m(old.axis))
        carried[new.cell] = sized._replace(
            factor=old.factor and old.factor * rounded(scale),
            kh_md_m=kh_md_m and kh_md_m * rounded(scale * after.resistance(sized) / before.resistance(old)),
        )
    return carried
