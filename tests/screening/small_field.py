"""Tiny decks, written from metric numbers in either system of units."""

import tempfile
import threading
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

from evaluator_service.problems.deck import DeckProblem
from evaluator_service.problems.deck_model import DeckModel
from evaluator_service.simulators import Host
from fieldplan.plan import Control, Direction, Role, Well
from fieldplan.profile import TOTALS
from fieldplan.v1 import problem_pb2

SWC, SOR = 0.2, 0.2
PSI_PER_BAR, FEET_PER_M, LB_FT3_PER_KG_M3, MSCF_STB_PER_M3_M3 = 14.503774, 3.2808399, 0.062428, 0.0056146


def water_permeability(saturation):
    return 0.5 * ((saturation - SWC) / (1 - SWC - SOR)) ** 2


def oil_permeability(saturation):
    return ((1 - SOR - saturation) / (1 - SWC - SOR)) ** 2


def table(rows):
    return "\n".join(" ".join(f"{number:.7g}" for number in row) for row in rows) + " /\n"


def deck_text(
    shape=(9, 9, 3),
    *,
    field=False,
    live=False,
    compressibility=1e-4,
    contact_m=3000,
    runspec="",
    grid="",
    props="",
    regions="",
    solution="",
    schedule="TSTEP\n 40*50 /\n",
):
    """Cells of 50 × 50 × 5 m, 200 mD and 20 % porosity, at 200 bar. Rock region 2 holds its oil back."""
    bar, metre, density, ratio = (
        (PSI_PER_BAR, FEET_PER_M, LB_FT3_PER_KG_M3, MSCF_STB_PER_M3_M3) if field else (1, 1, 1, 1)
    )
    count = np.prod(shape)
    saturations = np.linspace(SWC, 1 - SOR, 25)
    swof = [
        table(
            [
                *((s, water_permeability(s), oil_permeability(s) ** power, 0) for s in saturations),
                (1, 1, 0, 0),
            ]
        )
        for power in (1, 2)
    ]
    oil = f"PVCDO\n {200 * bar} 1.25 {compressibility / bar} 2 0 /\n"
    if live:
        branches = [
            [(5 * ratio, 10 * bar, 1.05, 3), (400 * bar, 1.01, 4)],
            [(50 * ratio, 100 * bar, 1.17, 2)],
        ]
        branches.append([(110 * ratio, 220 * bar, 1.33, 1.4), (400 * bar, 1.3, 1.6)])
        gas = [(p * bar, 1.1 / p / ratio, 0.012 + p * 4e-5) for p in (10, 30, 60, 100, 150, 220, 400)]
        sgof = [
            (s, max(s - 0.05, 0) ** 2, max(1 - s / 0.6, 0) ** 2, 0) for s in (*np.linspace(0, 0.6, 13), 0.79)
        ]
        oil = f"PVTO\n{''.join(map(table, branches))}/\nPVDG\n{table(gas)}SGOF\n{table(sgof) * 2}"
    dissolved = f"RSVD\n{table([(0, 98 * ratio), (9000, 98 * ratio)])}" if live else ""
    phases = "GAS\nDISGAS" if live else ""
    return f"""RUNSPEC
DIMENS
 {" ".join(map(str, shape))} /
OIL
WATER
{phases}
{"FIELD" if field else "METRIC"}
START
 1 JAN 2030 /
TABDIMS
 2 1 30 30 /
EQLDIMS
 1 /
WELLDIMS
 5 10 5 5 /
UNIFOUT
{runspec}
GRID
DX
 {count}*{50 * metre} /
DY
 {count}*{50 * metre} /
DZ
 {count}*{5 * metre} /
TOPS
 {shape[0] * shape[1]}*{2000 * metre} /
PORO
 {count}*0.2 /
PERMX
 {count}*200 /
PERMY
 {count}*200 /
PERMZ
 {count}*50 /
{grid}
PROPS
DENSITY
 {800 * density} {1050 * density} {density} /
ROCK
 {200 * bar} {compressibility / 2 / bar} /
PVTW
 {200 * bar} 1.0 {compressibility / 4 / bar} 0.5 0 /
{oil}
SWOF
{"".join(swof)}
{props}
REGIONS
{regions}
SOLUTION
EQUIL
 {2002.5 * metre} {200 * bar} {contact_m * metre} 0 {1000 * metre} 0 {int(live)} 0 0 /
{dissolved}
{solution}
SUMMARY
SCHEDULE
{schedule}
END
"""


@dataclass
class Field:
    problem: DeckProblem
    folder: object

    @property
    def model(self):
        return self.problem.model

    def empty_folder(self):
        return Path(tempfile.mkdtemp(dir=self.folder))

    def screen(self, plan, reference=None):
        profile = self.problem.screen(plan, 0, reference)
        profile.check()
        return profile

    def simulate(self, plan):
        """In one piece, from the deck as it is exported."""
        deck, simulator = self.model.decks[0], self.model.simulator
        path = deck.write_case(
            plan, self.model.grid, self.empty_folder(), inert_gas=simulator.needs_inert_gas
        )
        return simulator.simulate(path, deck.end_day, threading.Event())

    def reference(self, plan):
        return self.problem.run_for_reference(plan, 0, self.empty_folder(), threading.Event())[1]


def open_field(folder, text, simulator="", **decisions):
    (folder / "model").mkdir(exist_ok=True)
    (folder / "model" / "CASE.DATA").write_text(text)
    problem = problem_pb2.Problem(model={"deck": "CASE.DATA", "simulator": simulator}, **decisions)
    model = DeckModel.open(problem, folder / "model", Host.load(), folder)
    return Field(DeckProblem(problem, model), folder)


def compare(field, plan, tolerance, reference=None, **looser):
    """Each total at each step, within a share of its own last value."""
    screened, real = field.screen(plan, reference), field.simulate(plan)
    assert (screened.initial_oil_in_place or 0) == pytest.approx(real.initial_oil_in_place or 0, rel=1e-3)
    assert (screened.units, screened.start_date) == (real.units, real.start_date)
    for name in TOTALS.values():
        expected = np.interp(screened.days, real.days, getattr(real, name))
        miss = np.abs(getattr(screened, name) - expected).max()
        # Water of under a hundredth of the oil is connate water that has swollen.
        scale = max(expected[-1], 0.01 * real.oil_produced[-1] if name == "water_produced" else 0, 1)
        assert miss / scale <= looser.get(name, tolerance), name


def column(i, j, layers=(1, 2, 3)):
    return tuple((i, j, k) for k in layers)


def producer(cells, name="P", open_day=0.0, later=(), **limits):
    direction = Direction.VERTICAL if cells[0][:2] == cells[-1][:2] else Direction.HORIZONTAL
    return Well(
        name, Role.PRODUCER, cells, direction, controls=(Control(**limits), *later), open_day=open_day
    )


def injector(cells, rate, bhp=400.0, name="I", open_day=0.0, role=Role.WATER_INJECTOR):
    return Well(name, role, cells, controls=(Control(rate_m3_per_day=rate, bhp_bar=bhp),), open_day=open_day)
