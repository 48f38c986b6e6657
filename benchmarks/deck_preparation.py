"""Times the preparation of a candidate deck, beside OPM's parser and a plain copy of the folder.

Usage: python benchmarks/deck_preparation.py
"""

from __future__ import annotations

import itertools
import shutil
import statistics
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numpy as np

from evaluator_service.deck import Deck
from fieldplan.plan import Control, Plan, Role, Well

SIDE = 100
WELLS = 100
MONTHS = 240
CANDIDATES = 30

DECK = """RUNSPEC
DIMENS
  {side} {side} {layers} /
OIL
WATER
START
  1 JAN 2030 /
TABDIMS
/
WELLDIMS
  {wells} 10 1 {wells} /
GRID
{grid}
PROPS
SWOF
  0.2 0 1 0
  1.0 1 0 0 /
SOLUTION
SCHEDULE
INCLUDE
  'wells.sch' /
"""


def write_deck(folder: Path, layers: int, *, one_file: bool) -> None:
    """A corner-point grid with four properties, and wells whose rates change every month."""
    random = np.random.default_rng(1)
    cells = SIDE * SIDE * layers
    sizes = {"COORD": 6 * (SIDE + 1) ** 2, "ZCORN": 8 * cells}
    sizes |= dict.fromkeys(("PORO", "PERMX", "PERMY", "PERMZ"), cells)
    lines = [" ".join(f"{value:.3f}" for value in row) + "\n" for row in random.uniform(1, 3000, (1000, 6))]
    arrays = {
        name: f"{name}\n{''.join(itertools.islice(itertools.cycle(lines), size // 6))}/\n"
        for name, size in sizes.items()
    }
    folder.mkdir()
    if not one_file:
        for name, text in arrays.items():
            (folder / f"{name}.inc").write_text(text)
    grid = "".join(text if one_file else f"INCLUDE\n  '{name}.inc' /\n" for name, text in arrays.items())
    (folder / "CASE.DATA").write_text(DECK.format(side=SIDE, layers=layers, wells=WELLS, grid=grid))

    def for_each_well(keyword: str, record: str) -> str:
        return (
            f"{keyword}\n" + "".join(f"  P{n} {record.format(n=n)} /\n" for n in range(1, WELLS + 1)) + "/\n"
        )

    schedule = for_each_well("WELSPECS", "G {n} {n} 1* OIL") + for_each_well("COMPDAT", "2* 1 10 OPEN 2* 0.2")
    for month in range(MONTHS):
        schedule += for_each_well("WCONPROD", f"OPEN ORAT {500 - month} 4* 50")
        schedule += "WEFAC\n  'P*' 0.95 /\n/\n" * (month % 12 == 0) + "TSTEP\n  30 /\n"
    (folder / "wells.sch").write_text(schedule)


def candidate(number: int) -> Plan:
    """Moves one well and limits it, and adds five that the deck's wildcard would capture."""

    def cells(i: int) -> tuple[tuple[int, int, int], ...]:
        return tuple((i, number + 2, k) for k in range(1, 11))

    controls = (Control(oil_rate_m3_per_day=300, bhp_bar=60),)
    added = [
        Well(f"PN{n}", Role.PRODUCER, cells(50 + n), controls=controls, open_day=45 * n) for n in range(5)
    ]
    return Plan((Well("P1", Role.PRODUCER, cells(1), controls=controls), *added))


def seconds(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def through_opm(model: Path, target: Path) -> None:
    """What an editor built on OPM's parser must do at the least: read the deck, and write it out."""
    from opm.io.parser import Parser

    target.write_text(str(Parser().parse(str(model / "CASE.DATA"))))


def measure(scratch: Path, layers: int, *, one_file: bool) -> list[str]:
    model, copy = scratch / "model", scratch / "copy"
    write_deck(model, layers, one_file=one_file)
    open_s = seconds(lambda: Deck.open(model, "CASE.DATA"))
    tracemalloc.start()
    deck = Deck.open(model, "CASE.DATA")
    kept, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    checks, writes = [], []
    for plan in map(candidate, range(CANDIDATES)):
        checks.append(seconds(lambda plan=plan: deck.check_plan(plan)))
        writes.append(seconds(lambda plan=plan: deck.write_case(plan, None, copy)))
        shutil.rmtree(copy)
    copy_s = seconds(lambda: shutil.copytree(model, copy))
    opm_s = seconds(lambda: through_opm(model, scratch / "OPM.DATA"))
    return [
        f"{SIDE * SIDE * layers:,}{', grid in the root file' * one_file}",
        f"{sum(file.stat().st_size for file in model.iterdir()) / 1e6:.0f}",
        f"{open_s:.2f}",
        f"{peak / 1e6:.0f} / {kept / 1e6:.0f}",
        *(f"{1000 * statistics.median(times):.0f}" for times in (checks, writes)),
        *(f"{1000 * once:,.0f}" for once in (copy_s, opm_s)),
    ]


def main() -> None:
    heads = [
        "Cells",
        "Deck, MB",
        "Open, s",
        "Peak / kept, MB",
        "Check, ms",
        "Write, ms",
        "Copy, ms",
        "OPM, ms",
    ]
    print(f"| {' | '.join(heads)} |\n{'|---' * len(heads)}|")
    for layers, one_file in ((10, False), (100, False), (200, False), (100, True)):
        with tempfile.TemporaryDirectory() as scratch:
            print(f"| {' | '.join(measure(Path(scratch), layers, one_file=one_file))} |")
            sys.stdout.flush()


if __name__ == "__main__":
    main()
