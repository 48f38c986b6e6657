"""A move, carried out in a realization with any cells and any active cells."""

import tempfile
from dataclasses import replace
from pathlib import Path

from hypothesis import given
from hypothesis import strategies as st

from evaluator_service.deck import Deck
from evaluator_service.plan.realized import realize
from fieldplan.plan import Plan, Role, Well
from tests.deck.cases import GRID, PLAIN, column, swap, write_files

NEAR = st.tuples(st.integers(1, 3), st.integers(1, 3), st.integers(1, 3))


@given(
    cells=st.lists(NEAR, min_size=1, max_size=5, unique=True),
    step=st.tuples(st.integers(-1, 3), st.integers(-1, 2)),
    inactive=st.sets(st.tuples(st.integers(1, 5), st.integers(1, 4), st.integers(1, 3)), max_size=30),
)
def test_a_realizations_well_is_shifted_into_its_active_cells_or_left_alone(cells, step, inactive):
    own = swap(
        PLAIN,
        "  P1 2 2 1 3 OPEN 2* 0.2 /\n",
        "".join(f"  P1 {i} {j} {k} {k} OPEN 1* 7 0.2 /\n" for i, j, k in cells),
    )
    active = GRID.active.copy()
    for i, j, k in inactive:
        active[i - 1, j - 1, k - 1] = False
    grid, plan = (
        replace(GRID, active=active),
        Plan((Well("P1", Role.PRODUCER, column(2 + step[0], 2 + step[1])),)),
    )

    with tempfile.TemporaryDirectory() as name:
        folder = write_files(Path(name), {"A.DATA": PLAIN, "B.DATA": own})
        first, deck = Deck.open(folder, "A.DATA"), Deck.open(folder, "B.DATA")
        root = deck.write_case(realize(plan, first, GRID, deck, grid), grid, folder / "case")
        text, written = root.read_text(), Deck.open(root.parent, root.name)

    shifted = {(i + step[0], j + step[1], k) for i, j, k in cells}
    expected = {cell for cell in shifted if min(cell) > 0} - inactive - {*column(6, 5), (6, 2, 2)}
    if step == (0, 0):
        assert text.partition("SCHEDULE")[2] == own.partition("SCHEDULE")[2]
    elif expected:
        assert set(written.wells["P1"].cells) == expected
    else:
        assert "P1" not in written.wells or written.wells["P1"].open_day == written.end_day
