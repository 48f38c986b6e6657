"""A synthetic waterflood in metric units: three zones of winding sand channels in a poor floodplain.

No part of the search or of the screening model is tuned on it.
"""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from string import Template

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter, uniform_filter

SEED = 1997
SIDE, LAYERS, LAYERS_PER_ZONE = 65, 6, 2
CELL_M, LAYER_M = 40.0, 5.0
CHANNELS_PER_ZONE = 5
SAND_MD, FLOODPLAIN_MD = 800.0, 15.0
PATTERN_CELLS = 19
"""From the centre to an outer well of the pattern."""
SHIFT_CELLS = 3
"""How far the proposal moves a well from its pattern position to find sand."""

Cells = NDArray[np.float64]
"""Indexed by layer, j and i, which is the order of a deck's arrays."""


def write_channel_field(folder: Path, seed: int = SEED) -> Path:
    """Writes the deck and its study, and returns the study file."""
    rng = np.random.default_rng(seed)
    j, i = np.mgrid[:SIDE, :SIDE] - SIDE // 2
    radius = np.hypot(i, j) / (SIDE / 2)
    permeability_md = _permeability_md(rng)
    arrays = {
        "TOPS": 2000 + 25 * radius**2,
        "ACTNUM": np.broadcast_to(radius <= 1, permeability_md.shape).astype(float),
        "PERMX": permeability_md,
        "PORO": np.clip(0.05 + 0.065 * np.log10(permeability_md), 0.05, 0.3),
    }
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "ROCK.INC").write_text("".join(_keyword(name, values) for name, values in arrays.items()))
    cells = SIDE * SIDE * LAYERS
    sizes = {"side": SIDE, "layers": LAYERS, "cells": cells, "cell_m": CELL_M, "layer_m": LAYER_M}
    _fill("CHANNEL.DATA", folder, sizes)
    # Four producers and a central injector as a five-spot, with an injector on each flank across the channels.
    far, near = PATTERN_CELLS, round(PATTERN_CELLS * 0.8)
    producers = [(-far, -near), (far, -near), (-far, near), (far, near)]
    injectors = [(0, -far - 2), (0, 0), (0, far + 2)]
    quality = uniform_filter(permeability_md.mean(axis=0), 3)
    wells = {"producers": _proposal(producers, quality), "injectors": _proposal(injectors, quality)}
    return _fill("channel.yaml", folder, {**sizes, **wells})


def _permeability_md(rng: np.random.Generator) -> Cells:
    j, i = np.mgrid[:SIDE, :SIDE]
    sand = np.zeros((LAYERS, SIDE, SIDE), dtype=bool)
    for top in range(0, LAYERS, LAYERS_PER_ZONE):
        drift = rng.uniform(-0.5, 0.5)
        for _ in range(CHANNELS_PER_ZONE):
            bends = rng.uniform(2, 6) * np.sin(2 * np.pi * (i / rng.uniform(22, 45) + rng.random()))
            axis = rng.uniform(4, SIDE - 4) + (drift + rng.normal(0, 0.1)) * (i - SIDE / 2) + bends
            half_width = rng.uniform(2, 3.5)
            for depth in range(LAYERS_PER_ZONE):
                sand[top + depth] |= np.abs(j - axis) <= half_width * (1 - 0.3 * depth)
    noise = gaussian_filter(rng.normal(size=sand.shape), (0.5, 3, 3))
    return np.asarray(np.where(sand, SAND_MD, FLOODPLAIN_MD) * np.exp(0.4 * noise / noise.std()))


def _proposal(offsets: list[tuple[int, int]], quality: Cells) -> str:
    """Each well at the best rock near its place in the pattern."""
    lines = []
    for east, north in offsets:
        i, j, size = SIDE // 2 + east - SHIFT_CELLS, SIDE // 2 + north - SHIFT_CELLS, 2 * SHIFT_CELLS + 1
        row, column = divmod(int(quality[j : j + size, i : i + size].argmax()), size)
        lines.append(f"      - {{i: {i + column + 1}, j: {j + row + 1}}}")
    return "\n".join(lines)


def _keyword(name: str, values: Cells) -> str:
    words = [f"{value:.5g}" for value in values.ravel()]
    rows = (" ".join(words[start : start + 12]) for start in range(0, len(words), 12))
    return f"{name}\n" + "\n".join(rows) + " /\n\n"


def _fill(name: str, folder: Path, values: Mapping[str, object]) -> Path:
    template = Template(Path(__file__).with_name(f"{name}.template").read_text())
    (folder / name).write_text(template.substitute(values))
    return folder / name
