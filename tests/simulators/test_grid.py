import numpy as np
import pytest
import resfo

from evaluator_service.simulators import Host, SimulationFailed, read_grid

FORMATTED = ("UNIFOUT\n", "UNIFOUT\nFMTOUT\n")
BOXES = "DX\n 24*100 /\nDY\n 24*50 /\nDZ\n 24*10 /\nTOPS\n 12*2000 /\n"


@pytest.mark.parametrize(
    ("changes", "metres"),
    [((), 1), ((FORMATTED, ("METRIC", "FIELD")), 0.3048), ((("METRIC", "LAB"),), 0.01)],
    ids=["metric", "formatted field", "lab"],
)
def test_cells_are_active_and_placed_as_the_simulator_has_them(real, deck, cancelled, changes, metres):
    path = deck(*changes, name="a folder/case.data")
    real.dry_run(path, cancelled)
    grid = read_grid(path)

    assert not list(path.parent.glob("*SMSPEC"))
    assert grid.shape == (4, 3, 2)
    assert (np.argwhere(~grid.active) + 1).tolist() == [[2, 1, 1], [3, 1, 1]]
    for i, j, k in np.ndindex(grid.shape):
        expected = np.array([50 + 100 * i, 25 + 50 * j, 2005 + 10 * k]) * metres
        assert grid.centres_m[i, j, k] == pytest.approx(expected)
        assert grid.fipnum[i, j, k] == (k + 1 if grid.active[i, j, k] else 0)


def test_centres_follow_leaning_pillars_and_faults(real, deck, cancelled):
    pillars = [
        f"{100 * i} {50 * j} 2000 {100 * i + 50} {50 * j - 20} 2100" for j in range(4) for i in range(5)
    ]
    depths = [f"4*{top} 4*{top + 4}" for top in (2000, 2010, 2010, 2020) for _ in range(6)]
    path = deck((BOXES, "COORD\n{} /\nZCORN\n{} /\n".format("\n".join(pillars), "\n".join(depths))))
    real.dry_run(path, cancelled)
    grid = read_grid(path)

    assert grid.centre_m((1, 1, 1)) == pytest.approx([50 + 5 * 0.5, 25 - 5 * 0.2, 2005])
    assert grid.centre_m((4, 3, 2)) == pytest.approx([350 + 19 * 0.5, 125 - 19 * 0.2, 2019])


def test_a_grid_in_other_units_than_its_deck(real, deck, cancelled):
    path = deck(("INIT\n", "INIT\nGRIDUNIT\n FEET /\n"), ("FIPNUM\n 12*1 12*2 /\n", ""))
    real.dry_run(path, cancelled)
    grid = read_grid(path)

    assert grid.centre_m((4, 3, 2)) == pytest.approx(np.array([350, 125, 2015]) * 0.3048)
    assert (grid.fipnum == grid.active).all()


def test_depths_of_the_public_corner_point_grid_are_flows_own(shared, flow, tmp_path, cancelled):
    for source in (shared / "opm-data/spe9").iterdir():
        (tmp_path / source.name).write_bytes(source.read_bytes())
    path = tmp_path / "SPE9_CP.DATA"
    path.write_text(path.read_text().replace("\nGRID\n", "\nGRID\nINIT\n"))
    Host.load().simulator("flow").dry_run(path, cancelled)

    depths_ft = dict(resfo.read(path.with_suffix(".INIT")))["DEPTH   "]
    assert read_grid(path).centres_m[..., 2].ravel("F") == pytest.approx(depths_ft * 0.3048)


@pytest.fixture
def written(flow, deck, cancelled):
    Host.load().simulator("flow").dry_run(deck(), cancelled)
    return deck()


def test_an_egrid_that_predates_minpv_and_has_a_local_grid(written):
    arrays = resfo.read(written.with_suffix(".EGRID"))
    dict(arrays)["ACTNUM  "][1] = 1
    local = [("GRIDHEAD", np.ones(100, np.int32)), ("ACTNUM  ", np.ones(1, np.int32))]
    resfo.write(written.with_suffix(".EGRID"), arrays + local)

    assert (np.argwhere(~read_grid(written).active) + 1).tolist() == [[2, 1, 1], [3, 1, 1]]


def test_missing_damaged_and_mismatched_files_are_named(written):
    init = written.with_suffix(".INIT")
    resfo.write(
        init, [(name, values[:-1] if name == "PORV    " else values) for name, values in resfo.read(init)]
    )
    with pytest.raises(SimulationFailed, match="sizes differ"):
        read_grid(written)

    init.write_bytes(init.read_bytes()[:100])
    with pytest.raises(SimulationFailed, match=r"CASE\.INIT is damaged"):
        read_grid(written)

    init.unlink()
    with pytest.raises(SimulationFailed, match="no INIT file"):
        read_grid(written)
