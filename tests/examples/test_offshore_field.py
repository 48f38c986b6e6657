"""The bundled offshore field is what its generator writes, and what its files say that it is."""

import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
import resfo
from ruamel.yaml import YAML
from scipy import sparse

EXAMPLE = Path(__file__).resolve().parents[2] / "examples" / "offshore"
SHAPE = (40, 80, 3)
OIL_LAYER = np.s_[:, :, 1]
TOE_STEPS = [(0, -1), (1, -1), (1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1)]


def generate(folder):
    command = [sys.executable, "-B", EXAMPLE / "generate.py", folder]
    return subprocess.run(command, capture_output=True, text=True, timeout=120)


def arrays(path):
    return {keyword.strip(): values for keyword, values in resfo.read(path)}


@pytest.fixture(scope="module")
def case(flow, tmp_path_factory):
    """The output of Flow on the committed deck, with its first state written out."""
    folder = shutil.copytree(EXAMPLE, tmp_path_factory.mktemp("run") / "offshore")
    deck = folder / "OFFSHORE.DATA"
    deck.write_text(deck.read_text().replace("\nSOLUTION\n", "\nSOLUTION\nRPTSOL\n RESTART=2 /\n"))
    subprocess.run([flow, deck, "--threads-per-process=1"], capture_output=True, check=True, timeout=300)
    return deck


@pytest.fixture(scope="module")
def grid(case):
    """Flow's cell arrays, indexed [i, j, k] from zero, and zero in inactive cells."""
    static = arrays(case.with_suffix(".INIT"))
    first_state = {key.strip(): values for key, values in resfo.read(case.with_suffix(".UNRST"))[::-1]}
    active = static["PORV"] > 0
    cells = {"ACTIVE": active}
    for keyword, values in (static | first_state).items():
        if keyword in {"FIPNUM", "TRANX", "TRANY", "TRANZ", "SWAT", "SGAS"}:
            cells[keyword] = np.zeros(active.size)
            cells[keyword][active] = values
    return {keyword: values.reshape(SHAPE, order="F") for keyword, values in cells.items()}


@pytest.fixture(scope="module")
def summary(case):
    """Each summary vector by its keyword."""
    header = arrays(case.with_suffix(".SMSPEC"))
    rows = [values for key, values in resfo.read(case.with_suffix(".UNSMRY")) if key.strip() == "PARAMS"]
    return {
        key.decode().strip(): column
        for key, column in zip(header["KEYWORDS"], np.transpose(rows), strict=True)
    }


@pytest.fixture(scope="module")
def entries():
    return YAML(typ="safe").load(EXAMPLE / "study.yaml")["wells"]


def test_the_generator_writes_the_committed_files(tmp_path):
    assert generate(tmp_path).returncode == 0
    written = {path.name: path.read_text() for path in tmp_path.iterdir()}
    committed = [path for path in EXAMPLE.iterdir() if path.suffix in {".DATA", ".INC", ".yaml"}]
    assert written == {path.name: path.read_text() for path in committed}
    assert max(len(line) for text in written.values() for line in text.splitlines()) < 132
    assert "SYNTHETIC" in written["OFFSHORE.DATA"]
    assert "SYNTHETIC" in written["study.yaml"]


def test_the_generator_names_a_folder_that_it_cannot_write(tmp_path):
    (tmp_path / "file").touch()
    result = generate(tmp_path / "file")
    assert result.returncode == 2
    assert f"cannot write {tmp_path / 'file'}" in result.stderr


def test_the_grid_has_the_stated_size_and_sites(case, grid):
    assert tuple(arrays(case.with_suffix(".EGRID"))["GRIDHEAD"][1:4]) == SHAPE
    for area, sites in (1, 369), (2, 140):
        assert (grid["FIPNUM"] == area).sum() == (grid["FIPNUM"][OIL_LAYER] == area).sum() == sites


def test_the_layers_hold_gas_oil_and_water(grid):
    for layer, (gas, water) in enumerate([(0.8, 0.2), (0, 0.2), (0, 1)]):
        active = grid["ACTIVE"][:, :, layer]
        assert active.sum() > 100
        assert grid["SGAS"][:, :, layer][active] == pytest.approx(gas, abs=1e-4)
        assert grid["SWAT"][:, :, layer][active] == pytest.approx(water, abs=1e-4)


def test_the_layers_touch_only_in_the_east(grid):
    for layer in 0, 1:
        columns, _ = np.nonzero(grid["TRANZ"][:, :, layer])
        assert columns.min() >= 20


def test_each_accumulation_is_in_one_piece_and_sealed_from_the_other(case, grid):
    assert "NNC1" not in arrays(case.with_suffix(".EGRID"))
    cell = np.arange(np.prod(SHAPE)).reshape(SHAPE)
    open_faces = [
        (cell[grid[keyword] > 0], np.roll(cell, -1, axis)[grid[keyword] > 0])
        for axis, keyword in enumerate(["TRANX", "TRANY", "TRANZ"])
    ]
    pairs = np.hstack(open_faces)
    graph = sparse.coo_array((np.ones(pairs.shape[1]), tuple(pairs)), shape=(cell.size, cell.size))
    piece = sparse.csgraph.connected_components(graph, directed=False)[1].reshape(SHAPE)
    first, second = (set(piece[grid["FIPNUM"] == area]) for area in (1, 2))
    assert len(first) == len(second) == 1
    assert first != second


def test_a_horizontal_well_can_point_any_way_from_any_site(grid):
    i, j = np.nonzero(np.isin(grid["FIPNUM"][OIL_LAYER], [1, 2]))
    for di, dj in TOE_STEPS:
        assert grid["ACTIVE"][OIL_LAYER][i + di, j + dj].all()


def test_one_well_flows_alone_for_three_of_the_28_years(summary):
    days, rate = summary["TIME"][1:], np.diff(summary["FOPT"] + summary["FWPT"]) / np.diff(summary["TIME"])
    assert days[-1] == 28 * 365.25
    assert rate[days <= 1096] == pytest.approx(4000, rel=1e-3)
    # One well cannot pass its limit of 4000 stb/d, and without injection two cannot hold theirs.
    assert 6000 < rate[days > 1096][0] <= 8000


def test_the_proposal_has_the_stated_mix_of_wells(entries):
    mix = Counter(
        (entry["region"]["fipnum"], entry["role"], well["direction"])
        for entry in entries
        for well in entry["proposed"]
    )
    assert mix == {
        (1, "producer", "vertical"): 11,
        (1, "producer", "horizontal"): 3,
        (1, "water_injector", "vertical"): 5,
        (1, "water_injector", "horizontal"): 7,
        (2, "producer", "horizontal"): 3,
        (2, "water_injector", "horizontal"): 4,
    }
    assert [entry["count"] for entry in entries] == [len(entry["proposed"]) for entry in entries]


def test_each_proposed_well_has_cells_of_its_own_in_its_area(entries, grid):
    connections = [line.split() for line in (EXAMPLE / "OFFSHORE.DATA").read_text().splitlines()]
    cells = [(int(items[1]), int(items[2])) for items in connections if items[5:6] == ["OPEN"]]
    assert len(cells) == 3
    for entry in entries:
        for well in entry["proposed"]:
            di, dj = TOE_STEPS[well["orientation"]] if well["direction"] == "horizontal" else (0, 0)
            for i, j in {(well["i"], well["j"]), (well["i"] + di, well["j"] + dj)}:
                assert grid["FIPNUM"][i - 1, j - 1, 1] == entry["region"]["fipnum"]
                cells.append((i, j))
    assert len(set(cells)) == len(cells) == 3 + 33 + 17
