"""The rock of the synthetic offshore field: outline, faults, channels and contacts.

Maps are indexed [i, j] from zero, in cells; i grows eastward and j southward.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

Map = NDArray[np.float64]
Mask = NDArray[np.bool_]
Cell = tuple[int, int]

SHAPE = (40, 80)
CELL_SIZE_FT = 410
EAST, SOUTH = np.indices(SHAPE, dtype=np.float64)
NEIGHBOURHOOD = np.ones((3, 3), dtype=bool)


@dataclass(frozen=True)
class Fault:
    """A vertical sealing fault along a straight trace."""

    name: str
    start: tuple[float, float]
    end: tuple[float, float]

    def side(self) -> Mask:
        """True on the right of the trace, which is the south for a trace that runs eastward."""
        (i, j), (end_i, end_j) = self.start, self.end
        return (end_i - i) * (SOUTH - j) > (end_j - j) * (EAST - i)

    def faces(self, active: Mask) -> list[tuple[Cell, Cell]]:
        """The pairs of active neighbours that the fault separates."""
        trace = np.subtract(self.end, self.start)
        side = self.side()
        faces = []
        for i, j in np.argwhere(active).tolist():
            for other in (i + 1, j), (i, j + 1):
                along = (np.add((i, j), other) / 2 - self.start) @ trace / (trace @ trace)
                if active[other] and side[other] != side[i, j] and 0 <= along <= 1:
                    faces.append(((i, j), other))
        return faces


NORTH_BOUNDARY = Fault("NORTH", (-1.0, 37.2), (41.0, 47.9))
SOUTH_BOUNDARY = Fault("SOUTH", (-1.0, 54.3), (41.0, 51.6))
FAULTS = (
    NORTH_BOUNDARY,
    SOUTH_BOUNDARY,
    Fault("INNER1", (4.0, 16.3), (19.2, 21.4)),
    Fault("INNER2", (34.0, 33.1), (19.7, 29.3)),
    Fault("INNER3", (10.0, 64.4), (19.3, 61.2)),
)


@dataclass(frozen=True)
class Geology:
    """Maps of the oil layer, and where the gas and water layers exist and touch it."""

    area: NDArray[np.int64]  # 1 and 2: where wells may stand; 3: other oil; 0: no reservoir
    gas: Mask
    water: Mask
    in_contact: Mask
    porosity: Map
    permeability_md: Map
    net_to_gross: Map

    @property
    def oil(self) -> Mask:
        return self.area > 0

    def sealed_faces(self) -> set[tuple[Cell, Cell]]:
        return {face for fault in FAULTS for face in fault.faces(self.oil)}


def build_geology(generator: np.random.Generator) -> Geology:
    ragged = 0.10 * _noise(generator, (2.5, 2.5))
    north, south = ~NORTH_BOUNDARY.side(), SOUTH_BOUNDARY.side()
    area_1 = _sites(_ellipse((19, 28), (8.5, 20)) + ragged, north, 369)
    area_2 = _sites(_ellipse((21, 61), (7.5, 12)) + ragged, south, 140)
    graben = ~north & ~south & (_ellipse((20, 47), (6.5, 30)) + ragged < 1)
    # A rim of one cell lets a horizontal well point any way from any site.
    oil = ndimage.binary_dilation(area_1 | area_2, NEIGHBOURHOOD) | graben

    channel = _channels(generator)
    quality = _noise(generator, (1.8, 4.0))
    inland = np.minimum(ndimage.distance_transform_edt(oil) / 4, 1)
    log_permeability = np.log(220) + 2.0 * channel + (0.65 - 0.4 * channel) * quality
    net_to_gross = (0.55 + 0.45 * inland) * (0.72 + 0.26 * channel + 0.10 * _noise(generator, (3, 3)))
    eastward = EAST + 1.2 * _noise(generator, (4, 4))
    return Geology(
        area=np.select([area_1, area_2, oil], [1, 2, 3]),
        gas=oil & north & (_ellipse((27, 24), (8, 12)) + ragged < 1),
        water=oil & (eastward > 20),
        in_contact=oil & (eastward > 23),
        porosity=np.clip(0.21 + 0.035 * channel + 0.006 * quality, 0.20, 0.25).round(3),
        permeability_md=np.clip(np.exp(log_permeability), 40, 2500).round(-1),
        net_to_gross=np.clip(net_to_gross, 0.3, 1).round(2),
    )


def _noise(generator: np.random.Generator, correlation_cells: tuple[float, float]) -> Map:
    smooth: Map = ndimage.gaussian_filter(generator.standard_normal(SHAPE), correlation_cells)
    return (smooth - float(smooth.mean())) / float(smooth.std())


def _ellipse(centre: tuple[float, float], radii: tuple[float, float]) -> Map:
    """Zero at the centre and one on the outline."""
    radius: Map = np.hypot((EAST - centre[0]) / radii[0], (SOUTH - centre[1]) / radii[1])
    return radius


def _sites(remoteness: Map, block: Mask, count: int) -> Mask:
    """The `count` most central cells of a fault block that are a cell clear of its faults."""
    inside = np.where(ndimage.binary_erosion(block, NEIGHBOURHOOD), remoteness, np.inf)
    sites: Mask = inside <= np.sort(inside, axis=None)[count - 1]
    return sites


def _channels(generator: np.random.Generator) -> Map:
    """Two meandering belts of clean sand that run north to south: one on their axes, zero far away."""
    belts = []
    for middle in 15.0, 23.0:
        phase, wavelength = generator.uniform(0, 2 * np.pi), generator.uniform(22, 34)
        axis = middle + 3.2 * np.sin(2 * np.pi * SOUTH / wavelength + phase)
        belts.append(np.exp(-(((EAST - axis) / 1.9) ** 2)))
    channel: Map = np.maximum(*belts)
    return channel
