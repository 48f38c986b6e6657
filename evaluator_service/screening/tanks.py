"""An aquifer's tanks as nodes full of water, which the kernels treat like any other."""

from __future__ import annotations

import numpy as np

from evaluator_service.screening import arrays
from evaluator_service.screening.aquifers import Aquifer
from evaluator_service.screening.arrays import Fluids, Indices, Records
from evaluator_service.screening.kernels.march import describe


def attach_tanks(
    aquifer: Aquifer, blocks: Indices, nodes: Records, fluids: Fluids
) -> tuple[Records, Records]:
    """The tanks, to follow `nodes`, and their links. `blocks` has the node of each of the aquifer's cells."""
    count = len(aquifer.storages)
    tanks = np.zeros(count, arrays.NODE)
    for name in ("fluid_region", "rock_region"):
        tanks[name] = nodes[name][blocks[0]]
    tanks["depth"], tanks["pressure"], tanks["most_ratio"] = (
        aquifer.datum_m,
        aquifer.pressures,
        arrays.NO_LIMIT,
    )
    tanks["pore_volume"] = tanks["water"] = tanks["initial_water_saturation"] = 1
    # A first look finds the water that fills a unit of pores, and a second what that yields for a bar.
    describe(tanks, fluids)
    tanks["water"] = 1 - tanks["surplus"] * tanks["water_shrinkage"]
    describe(tanks, fluids)
    tanks["pore_volume"] = aquifer.storages / tanks["storage"]
    tanks["water"] *= tanks["pore_volume"]
    describe(tanks, fluids)

    touched, of_cell = np.unique(blocks, return_inverse=True)
    inlets, chain = np.zeros(len(touched), arrays.LINK), np.zeros(count - 1, arrays.LINK)
    inlets["first"], inlets["second"] = touched, len(nodes)
    inlets["transmissibility"] = aquifer.conductances[0] * np.bincount(of_cell, aquifer.shares)
    # The head is water's, whatever the block holds.
    gradient = tanks["density"][0] * arrays.GRAVITY_BAR_M2_PER_KG
    inlets["rest_bar"] = gradient * (nodes["depth"][touched] - aquifer.datum_m)
    chain["first"] = len(nodes) + np.arange(count - 1)
    chain["second"], chain["transmissibility"] = chain["first"] + 1, aquifer.conductances[1:]
    links = np.concatenate([inlets, chain])
    links["transmissibility"] /= tanks["mobility"][0]
    return tanks, links
