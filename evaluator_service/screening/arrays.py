"""The arrays that the kernels work on, in metres, days, bar, centipoise and kilograms.

An amount is a volume at the surface. A volume is one in the reservoir. Shrinkage is their ratio.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[Any]
Records = NDArray[Any]
Row = Any
"""One of the records below, whose fields a kernel reads as attributes."""

GRAVITY_BAR_M2_PER_KG = 9.80665e-5
GAS_PER_OIL_EQUIVALENT = 1000.0
NO_LIMIT = np.inf
PRODUCER, WATER_INJECTOR, GAS_INJECTOR = 0, 1, 2
WATER, OIL, GAS = 0, 1, 2
SHUT_WELL, SHUT_CONNECTION, SHUT_BELOW = 0, 1, 2

# Columns of Fluids.by_pressure, Fluids.oil and Fluids.permeability. Fluidity is 1 / viscosity.
WATER_SHRINKAGE, WATER_FLUIDITY, GAS_SHRINKAGE, GAS_FLUIDITY, SATURATED_RATIO, PORE_GROWTH = range(6)
SATURATED_VAPOUR, SHRINKAGE_BY_VAPOUR, FLUIDITY_BY_VAPOUR = range(6, 9)
"""The gas's columns hold at its dew point, and change by these slopes as it carries less oil."""
OIL_VOLUME_FACTOR, OIL_FLUIDITY = range(2)
KRW, KRG, KROW, KROG = range(4)


def _record(floats: str, integers: str = "") -> np.dtype[np.void]:
    fields = [(name, "f8") for name in floats.split()] + [(name, "u4") for name in integers.split()]
    return np.dtype(fields, align=True)


NODE = _record(
    """pore_volume depth initial_water_saturation pressure water oil gas old_water old_oil old_gas
    water_saturation gas_saturation water_mobility oil_mobility gas_mobility mobility density
    water_shrinkage oil_shrinkage gas_shrinkage dissolved_ratio most_ratio vapour_ratio
    storage surplus inflow outflow""",
    "fluid_region rock_region",
)
"""A cell, or after the cells a wellbore, which mixes what enters it and holds nothing.

`oil` includes what the gas carries, at `vapour_ratio`, and `gas` what is dissolved, at `dissolved_ratio`.
`storage` is the volume that one more bar makes room for, and `surplus` the volume that must leave the
cell in this step if its pressure is to stay as it is.
"""

LINK = _record("transmissibility drop rest_bar conductance head_bar flow", "first second slot target")
"""A face between two cells, or after the faces a connection from a cell to a wellbore.

`drop` is how much deeper the first node lies. `rest_bar` is the difference in potential at which nothing
flows. `flow` is the volume that reaches the node `target` in a step. `slot` is the place in the factor.
"""

SLOPE = _record("pull", "upper lower")
"""A face on which fluids trade places by weight. `pull` is transmissibility × gravity × height."""

BARRIER = _record("transmissibility threshold_bar", "link")
"""A face that lets fluid through only for the difference in potential beyond a threshold."""

PERIOD = _record(
    "from_day to_day water oil gas liquid volume bhp efficiency opened_day datum_m", "cutoff lift well role"
)
"""A time in which a well is open under one set of limits. An injector's rate is its phase's.

`opened_day` is when the deck last opened the well. `cutoff` and `lift` are places in Schedule's arrays of
those, of which the first stands for none.
"""

CUTOFF = _record("least_oil least_gas water_cut gas_oil_ratio water_gas_ratio", "workover")
"""A producer's economic limits."""

CAP = _record("from_day to_day limit fraction water_weight oil_weight gas_weight volume_weight share", "role")
"""A limit on what a group produces or injects, which is met by cutting back its wells of one role.

It allows `limit`, plus `fraction` of what the group produces. The weights pick what counts.
"""

WELL = _record(
    """uptime water oil gas liquid volume bhp least most rate pressure free_rate
    water_yield oil_yield gas_yield water_weight oil_weight gas_weight
    own_bhp own_limit potential share shut_day""",
    "role first_link end_link reach mode period",
)
"""A well in one step. Rates are volumes a day, positive out of the reservoir, from `least` to `most`.

A yield is the amount in a unit of volume. The weights pick the phases that count toward its tightest limit.
`own_bhp` is its limit apart from its tubing, and `own_limit` and `potential` are its greatest rate and its
rate apart from any cap. `period` is the last in the step.
"""


class Lifts(NamedTuple):
    """Lift curves, each for one tubing-head pressure. Their three axes are a rate and two ratios."""

    weights: Floats
    """[lift, axis, numerator or denominator, phase]"""
    lengths: Indices
    """[lift, axis]"""
    axes: Floats
    """[lift, axis, row]"""
    pressures: Floats
    """[lift, rate, first ratio, second ratio]"""
    datums_m: Floats


class Fluids(NamedTuple):
    """Tables at even steps from zero, so that a look-up needs no search."""

    by_pressure: Floats
    """[fluid region, pressure, column]"""
    oil: Floats
    """[fluid region, pressure, dissolved ratio, column]"""
    rows_per_bar: float
    rows_per_ratio: float
    ratio_rise_per_day: float
    """How fast oil can take up gas."""
    has_vapour: bool
    surface_density: Floats
    """[fluid region, phase]"""
    permeability: Floats
    """[rock region, saturation of the column's own phase, column]"""
    immobile: Floats
    """[rock region, phase]: connate water, residual oil and critical gas."""


class Pattern(NamedTuple):
    """Where the Cholesky factor of the pressure equations is not zero, column by column."""

    starts: Indices
    rows: Indices
    """Each column starts with its diagonal."""
    update_starts: Indices
    updates: Indices
    """For each column, the runs of earlier columns that change it: first, end, and rows that they share."""


class Schedule(NamedTuple):
    days: Floats
    """The start, and the end of each step."""
    periods: Records
    connection_days: Floats
    """[connection, 2]: from when and until when it is open."""
    caps: Records
    members: Indices
    """[cap, well]: whether the well is in the cap's group."""
    cutoffs: Records
    lifts: Lifts


class Scratch(NamedTuple):
    """Room for one run, since the kernels allocate nothing."""

    factor: Floats
    right_side: Floats
    column: Floats
    run_sum: Floats
    responses: Floats
    """[cell, well]: the inverse of the factor, times each well's conductances."""
    reaches: Indices
    """[well, place]: the cells in which its response is not zero."""
    coupling: Floats
    """[well, well]: the rate that one loses for each bar in the other."""
    system: Floats
    unknown: Indices
    graph: Indices
    """[5, node]: the lists by which nodes are put in order of flow."""
    next_link: Indices

    @classmethod
    def sized(cls, cells: int, wells: int, links: int, entries: int) -> Scratch:
        return cls(
            factor=np.empty(entries),
            right_side=np.empty(cells),
            column=np.zeros(cells),
            run_sum=np.empty(cells),
            responses=np.zeros((cells, wells)),
            reaches=np.empty((wells, cells), np.uint32),
            coupling=np.empty((wells, wells)),
            system=np.empty((wells + 1, wells + 1)),
            unknown=np.empty(wells, np.uint32),
            graph=np.empty((5, cells + wells), np.int32),
            next_link=np.empty(links, np.int32),
        )
