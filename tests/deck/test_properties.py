"""Seeded properties of reading and writing, and a bounded fuzz run."""

import contextlib
import random
import shutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from evaluator_service.deck import Deck
from fieldplan.deck import collect_files
from fieldplan.errors import InputError
from fieldplan.model_files import files_under
from fieldplan.plan import Control, Plan, Platform, Role, Well
from tests.deck.cases import GRID, HEAD, STEP, STEPS, WELLS, column, new_producer, swap, write_files

COMPLETE = swap(HEAD, "FOPR\n", "FOPT\nFWPT\nFWIT\nFOIP\n")
BUSY = (
    COMPLETE
    + WELLS
    + "GRUPTREE\n PRODS PLAT /\n/\nWLIST\n '*L' NEW 'P*' /\n/\nGCONPROD\n FIELD ORAT 150 3* RATE /\n/\n"
    + "UDQ\n DEFINE FUCUT FWPR / FLPR /\n/\n"
    + "ACTIONX\n A 1 /\n WWCT 'P*' > 0.5 /\n/\nWELOPEN\n '?' SHUT /\n/\nENDACTIO\n"
    + "DATES\n 5 JAN 2030 /\n 9 JAN 2030 '06:00:00' /\n/\n"
    + "WELTARG\n '*L' ORAT 5 /\n/\nWPIMULT\n P1 2 2 2 1 /\n/\n"
    + STEPS
)
REMARKS = st.binary(max_size=30).map(lambda text: b"--" + text.translate(None, b"\0\n\x1a"))


@st.composite
def respelled(draw):
    """The busy deck, with comments of any bytes, and cut into includes at any keywords."""
    newline = draw(st.sampled_from([b"\n", b"\r\n"]))
    lines = BUSY.encode().splitlines()
    for index, remark in draw(st.dictionaries(st.integers(4, len(lines) - 1), REMARKS, max_size=12)).items():
        lines[index] += draw(st.sampled_from([b"", b" ", b"\t", newline])) + remark
    starts = [index for index, line in enumerate(BUSY.splitlines()) if line[:1].isalpha() and index > 3]
    cuts = sorted(draw(st.sets(st.sampled_from(starts), max_size=4)), reverse=True)
    files = {}
    for cut in cuts:
        files[f"in {cut}/part.inc"] = newline.join(lines[cut:]) + draw(st.sampled_from([b"", newline]))
        lines[cut:] = [b"INCLUDE", f"'in {cut}/part.inc' /".encode()]
    return files | {"CASE.DATA": newline.join(lines)}


@contextlib.contextmanager
def opened(files):
    with tempfile.TemporaryDirectory() as folder:
        yield Deck.open(write_files(Path(folder, "in"), files), "CASE.DATA"), Path(folder, "out")


@given(respelled())
def test_an_unedited_deck_comes_out_byte_for_byte(files):
    with opened(files) as (deck, folder):
        deck.write_case(Plan(), GRID, folder)
        assert {path: file.read_bytes() for path, file in files_under(folder).items()} == files
        assert (deck.end_day, deck.wells["P1"].cells) == (38.25, column(2, 2))


@given(respelled(), st.integers(1, 5), st.integers(1, 6), st.floats(0, 38))
def test_a_written_plan_reads_back(files, i, j, day):
    plan = Plan((Well("P1", Role.PRODUCER, column(i, j)), new_producer(open_day=day)))
    with opened(files) as (deck, folder):
        again = Deck.open(folder, deck.write_case(plan, GRID, folder).name)
    assert again.wells["P1"].cells == column(i, j)
    assert again.wells["P2"] == deck.wells["P2"]
    assert (again.wells["P9"].open_day, again.end_day) == pytest.approx((day, 38.25), abs=3e-5)


@settings(max_examples=25)
@given(
    st.lists(st.tuples(st.integers(1, 4), st.integers(1, 40)), min_size=1, max_size=4),
    st.lists(st.floats(0, 0.999), min_size=1, max_size=4),
)
def test_opm_reads_each_opening_on_its_day_and_keeps_every_report(runs, shares):
    pytest.importorskip("opm")
    from opm.io.ecl_state import EclipseState
    from opm.io.parser import Parser
    from opm.io.schedule import Schedule

    lengths = [length for count, length in runs for _ in range(count)]
    reports = {sum(lengths[:count]) * 86400 for count in range(len(lengths) + 1)}
    seconds = [round(share * sum(lengths) * 1440) * 60 for share in shares]
    wells = tuple(new_producer(f"N{n}", column(n + 1, 1), open_day=s / 86400) for n, s in enumerate(seconds))
    steps = " ".join(f"{count}*{length}" for count, length in runs)
    with opened({"CASE.DATA": f"{HEAD}{WELLS}TSTEP\n{steps} /\n"}) as (deck, folder):
        parsed = Parser().parse(str(deck.write_case(Plan(wells), GRID, folder)))
    schedule = Schedule(parsed, EclipseState(parsed))
    start = schedule.reportsteps[0]
    times = [round((time - start).total_seconds()) for time in schedule.reportsteps]
    assert times == sorted(reports | set(seconds))
    for well, second in zip(wells, seconds, strict=True):
        having = [
            t for step, t in enumerate(times) if well.name in [w.name for w in schedule.get_wells(step)]
        ]
        assert having[0] == second


JUNK = [
    *b"/ ' \" -- * 0* 1* 3*2 999* 0 -1 1e999 1e12 2.5 ? '*' '*L' '' [ ( P1 FIELD \xff \xa0 \r $A ..".split(
        b" "
    ),
    *(
        b"\n%s\n" % word
        for word in b"/ END ENDINC SKIP ENDSKIP INCLUDE PATHS TITLE RESTART TSTEP DATES".split()
    ),
    *(
        b"\n%s\n" % word
        for word in b"ACTIONX ACTIONW ENDACTIO WELSPECS COMPDAT WCONHIST WXYZ CARFIN COPR".split()
    ),
]


def mutated(random):
    words = BUSY.replace("\n", " \n ").encode().split(b" ")
    for _ in range(random.randint(1, 4)):
        at = random.randrange(random.choice([0, len(words) // 2]), len(words))
        junk = random.choice([[], [random.choice(JUNK)], [random.choice(words)], [random.randbytes(3)]])
        words[at : at + random.choice([0, 1, 1, 5])] = junk
    return b" ".join(words)


def test_garbage_gets_a_message_and_never_a_traceback(tmp_path):
    plans = [
        Plan(
            (
                Well("P1", Role.PRODUCER, column(4, 4), skin=1, controls=(Control(3, 9),)),
                new_producer(open_day=2),
            )
        ),
        Plan((Well("P1", Role.PRODUCER, column(1, 1, [2])), Well("P2", Role.NONE)), Platform(1, 1, 99)),
        Plan((Well("I1", Role.PRODUCER, controls=(Control(bhp_bar=70),)),)),
    ]
    generator, outcomes = random.Random(1), {"written": 0, "refused": 0}
    for number in range(1000):
        folder = write_files(tmp_path / "case", {"CASE.DATA": mutated(generator), "P1": STEP})
        try:
            collect_files(folder / "CASE.DATA")
            Deck.open(folder, "CASE.DATA").write_case(plans[number % 3], GRID, folder / "out", inert_gas=True)
            outcomes["written"] += 1
        except InputError as error:
            assert str(error).encode().endswith(b".")
            outcomes["refused"] += 1
        shutil.rmtree(folder)
    assert min(outcomes.values()) > 200


@pytest.mark.parametrize("unit", [b"'", b"A", b"9", b"-", b" ", b"\nA", b"\nSKIP\nENDSKIP", b"\nW\n1 /"])
def test_a_long_run_of_one_thing_does_not_hang_the_reader(open_deck, unit):
    with pytest.raises(InputError):
        open_deck(HEAD.encode() + unit * 20_000 + b"\nCOMPDAT\n" + unit * 20_000)
