"""The team's proposal: a pattern waterflood laid out from the maps, with no simulator run."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from geology import Cell, Geology, Map, Mask
from scipy import ndimage
from scipy.sparse import csgraph

# The step from heel to toe for each orientation: 0 is toward smaller j, then clockwise.
STEPS = ((0, -1), (1, -1), (1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1))
DRAINAGE_TRIES = 40
TYPICAL_SPACING_CELLS = 4


@dataclass(frozen=True)
class Well:
    heel: Cell
    orientation: int | None = None  # None for a vertical well

    @property
    def cells(self) -> list[Cell]:
        if self.orientation is None:
            return [self.heel]
        step = STEPS[self.orientation]
        return [self.heel, (self.heel[0] + step[0], self.heel[1] + step[1])]


@dataclass(frozen=True)
class Quota:
    """How many wells of one role an area takes, and how many of those are horizontal."""

    wells: int
    horizontal: int


class Area:
    """One accumulation, as a list of its oil cells and the distances between them round the faults."""

    def __init__(self, geology: Geology, number: int) -> None:
        sites = geology.area == number
        oil: Mask = ndimage.binary_dilation(sites, np.ones((3, 3)))
        self.cells: list[Cell] = [(i, j) for i, j in np.argwhere(oil).tolist()]
        self.pore_volume = (geology.porosity * geology.net_to_gross)[oil]
        self.flow_capacity = (geology.permeability_md * geology.net_to_gross)[oil]
        sealed = geology.sealed_faces()
        self.distance = _distances(self.cells, sealed)
        beside_fault = {cell for face in sealed for cell in face}
        self.drillable = sites[oil] & np.array([cell not in beside_fault for cell in self.cells])
        self.near_gas = ndimage.binary_dilation(geology.gas & geology.in_contact)[oil]
        self.over_water = (geology.water & geology.in_contact)[oil]


def propose(
    area: Area, producers: Quota, injectors: Quota, existing: list[Well], generator: np.random.Generator
) -> tuple[list[Well], list[Well]]:
    """The new producers and injectors of an area, each list in drilling order: best rock first."""
    old = [area.cells.index(well.heel) for well in existing]
    tries = [
        _drainage_centres(area, old, producers.wells + injectors.wells, generator)
        for _ in range(DRAINAGE_TRIES)
    ]
    centres = min(tries, key=lambda sites: area.distance[old + sites].min(axis=0) ** 2 @ area.pore_volume)
    producing, injecting = _assign_roles(area, old, centres, producers.wells)
    for sites in producing, injecting:
        sites.sort(key=lambda site: -area.flow_capacity[site])
    return (
        _complete(area, producing, producers.horizontal, injecting),
        _complete(area, injecting, injectors.horizontal, old + producing),
    )


def _distances(cells: list[Cell], sealed: set[tuple[Cell, Cell]]) -> Map:
    index = {cell: n for n, cell in enumerate(cells)}
    adjacent = np.zeros((len(cells), len(cells)))
    for (i, j), (di, dj) in product(cells, ((1, 0), (0, 1))):
        other = (i + di, j + dj)
        if other in index and ((i, j), other) not in sealed:
            adjacent[index[i, j], index[other]] = adjacent[index[other], index[i, j]] = 1
    # Diagonal neighbours are those that two open paths join.
    diagonal = (adjacent @ adjacent == 2) & ~np.eye(len(cells), dtype=bool)
    distance: Map = csgraph.shortest_path(adjacent + np.sqrt(2) * diagonal)
    return distance.round(6)


def _drainage_centres(area: Area, old: list[int], count: int, generator: np.random.Generator) -> list[int]:
    """Sites that share out the oil in place, by Lloyd's iteration with the existing wells held fixed."""
    allowed = np.setdiff1d(np.flatnonzero(area.drillable), old)
    cost = area.distance**2 * area.pore_volume
    sites: list[int] = generator.choice(allowed, count, replace=False).tolist()
    for _ in range(12):
        nearest = area.distance[old + sites].argmin(axis=0)
        for n in range(count):
            drained = nearest == len(old) + n
            choices = allowed[drained[allowed]]
            sites[n] = int(choices[(cost[choices] @ drained).round(6).argmin()])
    return sites


def _assign_roles(
    area: Area, old: list[int], sites: list[int], producers: int
) -> tuple[list[int], list[int]]:
    """Roles that alternate across the field, with the producers in good rock and clear of gas and water."""

    def crowding(group: list[int]) -> float:
        spacing = area.distance[np.ix_(group, group)][np.triu_indices(len(group), 1)]
        return float(((TYPICAL_SPACING_CELLS / spacing) ** 3).sum())

    def penalty(producing: list[int], injecting: list[int]) -> float:
        coning = area.near_gas[producing].sum() + area.over_water[producing].sum()
        quality = np.log(area.flow_capacity[producing]).sum()
        return round(crowding(old + producing) + crowding(injecting) + float(coning - 1.5 * quality), 9)

    producing, injecting = sites[:producers], sites[producers:]
    while True:
        swaps = [
            ([b if s == a else s for s in producing], [a if s == b else s for s in injecting])
            for a, b in product(producing, injecting)
        ]
        best = min(swaps, key=lambda roles: penalty(*roles))
        if penalty(*best) >= penalty(producing, injecting):
            return producing, injecting
        producing, injecting = best


def _complete(area: Area, sites: list[int], horizontal: int, opposite: list[int]) -> list[Well]:
    """Horizontal wells go in the poorest rock and point away from wells of the opposite role."""
    poorest = sorted(sites, key=lambda site: area.flow_capacity[site])[:horizontal]

    def clearance(well: Well) -> float:
        toe = area.cells.index(well.cells[-1])
        return float(area.distance[toe, opposite].min()) if area.drillable[toe] else 0.0

    return [
        max((Well(area.cells[site], orientation) for orientation in (0, 2, 4, 6)), key=clearance)
        if site in poorest
        else Well(area.cells[site])
        for site in sites
    ]
