"""The probe for the simulator's grid, and the inert gas that the built-in simulator needs."""

import subprocess
import sys

import pytest
import resfo
from pytest import approx

from fieldplan.errors import InputError
from fieldplan.plan import Plan
from tests.deck.cases import GRID, HEAD, WELLS, Output, run_flow, swap

FLOOD = HEAD + swap(WELLS, "ORAT 100 4* 50", "BHP 5* 150", "RATE 250", "RATE 9000") + "TSTEP\n 20*10 /\n"
SWOF = HEAD[HEAD.index("SWOF") : HEAD.index("SOLUTION")]
TWO_TABLES = (
    *(
        "TABDIMS\n  1 1",
        "TABDIMS\n  3 2",
        "1020 1 /",
        "1020 1 /\n/",
        "5E-5 /",
        "5E-5 /\n/",
        "0.5 0 /",
        "0.5 0 /\n/",
    ),
    *("1.8 /", "1.8 /\n/", "SOLUTION", "REGIONS\nSATNUM\n 48*1 48*2 48*3 /\nPVTNUM\n 96*1 48*2 /\nSOLUTION"),
)
VARIANTS = {
    "several tables": swap(FLOOD, *TWO_TABLES, SWOF, SWOF + "/\n 0.31 0 0.8 0\n 0.7 0.4 2*0\n 2*1 0 0 /\n"),
    "second family, enumerated start": swap(
        FLOOD,
        *(SWOF, "SWFN\n 0.2 0 0\n 0.8 0.5 0\n 1 1 0 /\nSOF2\n 0 0\n 0.2 0\n 0.5 0.25\n 0.8 0.9 /\n"),
        *("EQUIL\n  2000 250 2100 0 /", "PRESSURE\n 144*250 /\nSWAT\n 144*0.3 /"),
    ),
    "scaled end points, datum in the water": swap(
        FLOOD,
        *("UNIFIN", "ENDSCALE\n/", SWOF, SWOF + "SWL\n 72*0.1 72*0.3 /\nSWCR\n 72*0.15 72*0.3 /\n"),
        *("2000 250 2100 0 /", "2300 280 2035 0 2035 /"),
    ),
    "field units": swap(
        FLOOD, "METRIC", "FIELD", "850 1020 1", "53 64", "5* 150", "5* 230", "1* 400", "1* 280"
    ),
}
WHEEL = """
import sys
from opm.simulators import BlackOilSimulator
simulator = BlackOilSimulator(sys.argv[1], ["--threads-per-process=1"])
simulator.step_init()
while not simulator.check_simulation_finished():
    simulator.step()
simulator.step_cleanup()
"""


@pytest.mark.parametrize("text", VARIANTS.values(), ids=VARIANTS)
def test_the_wheel_with_inert_gas_agrees_with_a_true_two_phase_run(flow, open_deck, fresh, text):
    pytest.importorskip("opm")
    deck = open_deck(text)
    expected = run_flow(flow, deck.write_case(Plan(), GRID, fresh()))
    root = deck.write_case(Plan(), GRID, fresh(), inert_gas=True)
    done = subprocess.run([sys.executable, "-c", WHEEL, root], capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    found = Output(root)
    for name in ("FOPT", "FOIP", "FWIT"):
        assert found[name][-1] == approx(expected[name][-1], rel=2e-3)
    assert found.last_restart()["SGAS"].max() < 1e-9


def test_inert_gas_leaves_other_decks_alone(open_deck, fresh):
    deck = open_deck(swap(FLOOD, "\nOIL\n", "\nOIL\nGAS\n"))
    with_gas, without = (deck.write_case(Plan(), GRID, fresh(), inert_gas=flag) for flag in (True, False))
    assert with_gas.read_bytes() == without.read_bytes()


def test_inert_gas_is_refused_for_functions_that_it_cannot_extend(open_deck, fresh):
    with pytest.raises(InputError, match="needs SWOF"):
        open_deck(swap(FLOOD, "SWOF", "SWOFLET")).write_probe(fresh(), inert_gas=True)


@pytest.mark.parametrize("nosim", [False, True])
def test_the_probe_gets_the_grid_from_a_deck_that_asks_for_none(flow, open_deck, fresh, nosim):
    root = open_deck(swap(FLOOD, "\nGRID\n", "\nGRID\nNOGGF\nGRIDFILE\n 0 0 /\n")).write_probe(
        fresh(), nosim=nosim
    )
    run_flow(flow, root, *([] if nosim else ["--enable-dry-run=true"]))
    assert dict(resfo.read(root.with_suffix(".EGRID")))["ACTNUM  "].sum() == 140
    assert "FIPNUM  " in dict(resfo.read(root.with_suffix(".INIT")))
    assert not root.with_suffix(".UNSMRY").exists()
