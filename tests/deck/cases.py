"""Builds small decks, and reads what OPM Flow makes of them without going through Fieldplan."""

import subprocess
from pathlib import Path

import numpy as np
import resfo
from resfo_utilities import SummaryReader

from evaluator_service.corner_points import CornerPoints
from evaluator_service.deck import Deck
from evaluator_service.grid import Grid
from fieldplan.deck import collect_files
from fieldplan.plan import Control, Role, Well

HEAD = (Path(__file__).parent / "TINY.DATA").read_text()
WELLS = """WELSPECS
  P1 PRODS 2 2 2005 OIL /
  P2 PRODS 3 5 1* OIL /
  I1 INJS 8 6 1* WATER /
/
COMPDAT
  P1 2 2 1 3 OPEN 2* 0.2 /
  P2 2* 1 2 OPEN 2* 0.2 /
  I1 2* 3 3 OPEN 2* 0.2 /
/
WCONPROD
  'P*' OPEN ORAT 100 4* 50 /
/
WCONINJE
  I1 WATER OPEN RATE 250 1* 400 /
/
"""
STEP = "TSTEP\n  10 /\n"
STEPS = "TSTEP\n  3*10 /\n"
PLAIN = HEAD + WELLS + STEPS


def swap(text, *pairs):
    """Replaces each old text with the new one after it, and fails if the old one is absent."""
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return text


HISTORY = (
    HEAD
    + swap(WELLS, "WCONPROD\n  'P*' OPEN ORAT 100 4* 50", "WCONHIST\n  'P*' OPEN ORAT 80 0 0")
    + "TSTEP\n 2*10 /\nWCONPROD\n  P1 OPEN ORAT 100 4* 50 /\n/\n"
    + STEPS
)


def line_of(text, part):
    return text[: text.index(part)].count("\n") + 1


def write_files(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def upload(deck, folder, realizations=(), **options):
    """Carries a deck from a client's disk to an evaluator's folder, and opens each realization."""
    found = collect_files(deck, realizations)
    write_files(folder, {path: file.read_bytes() for path, file in found.files.items()})
    return [Deck.open(folder, found.root, files, **options) for files in found.realizations or [{}]]


def tiny_grid():
    i, j, k = np.indices((8, 6, 3))
    active = np.ones((8, 6, 3), bool)
    active[5, 4, :] = active[5, 1, 1] = False
    centres = np.stack([100 * i + 50.0, 150 * j + 75.0, 2005.0 + 2 * i + 10 * k], axis=-1)
    coord = np.array([[[(100 * i, 150 * j, z) for z in (0, 1)] for i in range(9)] for j in range(7)])
    zcorn = np.zeros((3, 2, 6, 2, 8, 2)) + centres[..., 2].T[:, None, :, None, :, None]
    zcorn[:, 0] -= 5
    zcorn[:, 1] += 5
    return Grid(active, centres, active.astype(np.int32), CornerPoints.of(coord, zcorn, 1.0))


GRID = tiny_grid()


def column(i, j, layers=(1, 2, 3)):
    return tuple((i, j, k) for k in layers)


def new_producer(name="P9", cells=((5, 3, 1),), **fields):
    fields.setdefault("controls", (Control(oil_rate_m3_per_day=40, bhp_bar=60),))
    return Well(name, Role.PRODUCER, cells, **fields)


def run_flow(flow, deck, *options):
    command = [flow, str(deck), "--threads-per-process=1", *options]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", cwd="/", timeout=600)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-1000:]
    return Output(deck)


class Output:
    """Vectors at report steps, by names such as `WOPR:P1`."""

    def __init__(self, deck):
        self.deck = deck

    def __getitem__(self, key):
        return self.vectors()[key]

    def vectors(self):
        reader = SummaryReader(case_path=self.deck.with_suffix(".UNSMRY"))
        rows = np.array(list(reader.values()), float)
        keys = [
            key.summary_variable + (f":{key.name}" if key.summary_variable[0] in "WGC" and key.name else "")
            for key in reader.summary_keywords
        ]
        return {key: rows[:, index].tolist() for index, key in enumerate(keys)}

    def last_restart(self):
        return {name.strip(): array for name, array in resfo.read(self.deck.with_suffix(".UNRST"))}

    def connections(self, name):
        """From each of a well's cells to its axis and its connection factor, at the last step."""
        arrays = self.last_restart()
        head = arrays["INTEHEAD"]
        well = [word.strip().decode("cp1252") for word in arrays["ZWEL"][:: head[27]]].index(name)
        integers = arrays["ICON"].reshape(-1, head[17], head[32])[well]
        reals = arrays["SCON"].reshape(-1, head[17], head[33])[well]
        return {
            tuple(map(int, row[1:4])): ("XYZ"[row[13] - 1], float(numbers[0]))
            for row, numbers in zip(integers, reals, strict=True)
            if row[0]
        }
