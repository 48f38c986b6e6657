"""Small grids with known shapes, as decks and as the simulator reports them."""

import math
import tempfile
from pathlib import Path

import numpy as np

from evaluator_service.corner_points import CornerPoints
from evaluator_service.deck import Deck
from evaluator_service.grid import Grid
from evaluator_service.problems.probing import probe
from fieldplan.plan import Control, Direction, Role, Well
from tests.deck.cases import HEAD, STEP, swap, write_files

NX, NY, NZ = 8, 6, 6
TURNED = "MAPAXES\n 455400 5930800 456000 5930000 456800 5930600 /\n"
"""The grid's x runs along (0.8, 0.6) on the map."""


def on_turned_map(x, y, depth):
    return 456000 + 0.8 * x - 0.6 * y, 5930000 + 0.6 * x + 0.8 * y, depth


def corner_points(top, lean=0.0, skew=0.0, thickness=5.0):
    """COORD and ZCORN of cells of 100 × 150. `top` takes a corner's x and y, and its cell's i from 0."""
    coord = [
        [
            [(100 * i + skew * j + lean * z, 150 * j - lean * z * i / NX, 2000 + z) for z in (0, 100)]
            for i in range(NX + 1)
        ]
        for j in range(NY + 1)
    ]
    k, dk, j, dj, i, di = np.indices((NZ, 2, NY, 2, NX, 2))
    return np.array(coord, float), top(100.0 * (i + di), 150.0 * (j + dj), i) + thickness * (k + dk)


def faulted(x, y, i):
    """A warped, dipping top, thrown down by 12 from the fifth column on."""
    return 2000 + 0.03 * x + 3 * np.sin(x / 170) * np.cos(y / 230) + 12 * (i >= 4)


def grid_of(coord, zcorn, inactive=(), **fields):
    """Without a simulator, and so without rock. The centres are those of upright pillars."""
    active = np.ones((NX, NY, NZ), bool)
    for cell in inactive:
        active[tuple(np.subtract(cell, 1))] = False
    i, j, _ = np.indices(active.shape)
    centres = np.stack([100 * i + 50.0, 150 * j + 75.0, zcorn.mean(axis=(1, 3, 5)).T], axis=-1)
    return Grid(active, centres, active.astype(np.int32), CornerPoints.of(coord, zcorn, 1.0), **fields)


def deck_text(coord, zcorn, units="METRIC", more=""):
    """With no wells, and rock that differs in each cell and along each axis. One cell in twenty is inactive."""
    random, count = np.random.default_rng(5), NX * NY * NZ
    arrays = {
        "COORD": coord,
        "ZCORN": zcorn,
        "PORO": np.full(count, 0.25),
        "NTG": random.uniform(0.3, 1, count),
        "PERMX": random.uniform(50, 500, count),
        "PERMY": random.uniform(50, 500, count),
        "PERMZ": random.uniform(2, 50, count),
        "ACTNUM": random.random(count) > 0.05,
    }
    grid = "".join(
        "{}\n{} /\n".format(name, "\n".join(f"{value:.9g}" for value in np.ravel(values).astype(np.float32)))
        for name, values in arrays.items()
    )
    old = HEAD[HEAD.index("DX\n") : HEAD.index("PROPS\n")]
    text = swap(
        HEAD, old, more + grid, "8 6 3 /", f"{NX} {NY} {NZ} /", "METRIC", units, "3 3 2 2", "99 99 2 99"
    )
    return swap(text, "850 1020 1", "50 62 0.001") if units == "FIELD" else text


def opened(text, simulator, folder):
    """The deck, and its grid by a dry run."""
    deck = Deck.open(write_files(Path(tempfile.mkdtemp(dir=folder)), {"CASE.DATA": text + STEP}), "CASE.DATA")
    return deck, probe(deck, simulator, folder)


def deviated(path, name="NEW", **fields):
    fields.setdefault("controls", (Control(bhp_bar=100),))
    return Well(name, Role.PRODUCER, direction=Direction.DEVIATED, path=tuple(path), **fields)


def length_of(path):
    return sum(map(math.dist, path, path[1:]))


def random_path(random, heel, length, inclinations=(60, 100)):
    """Straight, or gently curved in up to six segments."""
    count, points = int(random.integers(1, 7)), [tuple(map(float, heel))]
    azimuth, inclination = random.uniform(0, 2 * math.pi), math.radians(random.uniform(*inclinations))
    turn, build = random.uniform(-0.08, 0.08), random.uniform(-0.02, 0.02)
    for n in range(count):
        a, b = azimuth + n * turn, inclination + n * build
        step = np.array([math.sin(b) * math.sin(a), math.sin(b) * math.cos(a), math.cos(b)]) * length / count
        points.append(tuple((points[-1] + step).tolist()))
    return tuple(points)
