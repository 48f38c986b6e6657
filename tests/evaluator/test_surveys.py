"""The surveys in the results, read as ResInsight reads an ASCII well path."""

import math

import numpy as np
import pytest

from evaluator_service.surveys import write_surveys
from fieldplan.plan import Direction, Plan, Role, Well
from fieldplan.survey_folder import find_surveys
from fieldplan.units import UnitSystem
from tests.commands import NEW_PRODUCER, fieldplan, tiny_study
from tests.deck.cases import GRID, PLAIN, column, swap, write_files

METRE = UnitSystem.METRIC.length


def read_wells(path):
    """Each well's rows of x, y, depth and measured depth, by name."""
    wells = {}
    for line in path.read_text(encoding="utf-8").splitlines():
        if line.startswith("WELLNAME:"):
            name = line[line.index("'") + 1 : line.rindex("'")] if "'" in line else line[9:].strip()
            rows = wells[name] = []
        elif not line.startswith("#") and line != "-999":
            rows.append([float(word) for word in line.split()])
    return {name: np.array(rows) for name, rows in wells.items()}


def test_each_bore_runs_from_the_wellhead_to_its_toe(tmp_path):
    well = Well(
        "P",
        Role.PRODUCER,
        ((1, 1, 1),),
        Direction.DEVIATED,
        path=((1000, 0, 2000), (1600, 0, 2000)),
        laterals=(((1200, 0, 2000), (1440, 70, 2000)),),
        wellhead=(0.0, 0.0),
        kick_off_m=400,
        sidetrack="OLD",
    )
    write_surveys(Plan((well,)), GRID, METRE, tmp_path)

    bores = read_wells(tmp_path / "surveys/P.dev")
    assert "# Down to MD 400.000 this is the mother bore" in (tmp_path / "surveys/P.dev").read_text()
    radius = 1800 / math.pi
    heel = 400 + 900 + math.hypot(1000 - radius, 1600 - radius)
    assert list(bores) == ["P", "P Y2"]
    assert bores["P"][-1] == pytest.approx([1600, 0, 2000, heel + 600], abs=0.01)
    assert bores["P Y2"][-1] == pytest.approx([1440, 70, 2000, heel + 450], abs=0.01)
    for rows in bores.values():
        assert rows[:2].tolist() == [[0, 0, 0, 0], [0, 0, 400, 400]]
        steps = np.diff(rows, axis=0)
        assert steps[:, 3].min() > 0
        assert np.linalg.norm(steps[:, :3], axis=1) == pytest.approx(steps[:, 3], abs=0.01)


def test_only_drilled_wells_have_one_and_any_name_stays_in_the_folder(tmp_path):
    names = ["../../UP", "..", "A/1", "A%2F1", "Ø'1", "-999"]
    wells = [Well(name, Role.PRODUCER, column(2, 2)) for name in names]
    others = Well("OLD", Role.PRODUCER, column(3, 3), is_existing=True), Well("NONE", Role.NONE)
    (export := tmp_path / "a/b").mkdir(parents=True)
    write_surveys(Plan((*wells, *others)), GRID, METRE, export)

    files = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert {path.parent for path in files} == {export / "surveys"}
    assert sorted(list(read_wells(path)) for path in find_surveys(export)) == sorted([name] for name in names)


def test_a_deck_in_feet_on_a_map_in_metres_with_a_folder_of_the_same_name(tmp_path, flow):
    # The grid's x axis points north and its y axis west, from 3,048 m E and 6,096 m N.
    axes = "MAPUNITS\n  METRES /\nMAPAXES\n  2048 6096  3048 6096  3048 7096 /\n"
    write_files(tmp_path, {"surveys/axes.dev": axes, "same.inc": axes})
    deck = swap(PLAIN, "METRIC", "FIELD", "PERMX\n", "INCLUDE\n  'surveys/axes.dev' /\nPERMX\n")
    wells = NEW_PRODUCER % "layers: 1-2, region: {cells: [[5, 3]]}, proposed: {i: 5, j: 3}"
    realizations = ", realizations: [{name: a}, {name: b, files: {surveys/axes.dev: same.inc}}]"
    study = tiny_study(tmp_path, f"wells: [{wells}]", deck=deck, model=realizations)
    printed = fieldplan("run", study, "--out", tmp_path / "out", "--workers", 1, "--budget", 2, "--json").json

    best = tmp_path / "out/best"
    assert printed["surveys"] == [str(best / "surveys/N.dev")] == list(map(str, best.rglob("N.dev")))
    assert (best / "1-a/surveys/axes.dev").read_text() == axes
    rows = read_wells(best / "surveys/N.dev")["N"]
    # Column 5 starts at 2,008 ft, and its layers are 10 ft thick.
    assert rows[[0, -1]] == pytest.approx(
        np.array([[9625, 20450, 0, 0], [9625, 20450, 2028, 2028]]), abs=0.01
    )
    [well] = printed["best"]["wells"]
    lengths = [well[key].split() for key in ("measured_depth", "completed_length")]
    assert [(float(number), unit) for number, unit in lengths] == [(2028, "ft"), (20, "ft")]
