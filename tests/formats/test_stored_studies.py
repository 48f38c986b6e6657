"""A study as each format version stored it. These files are never regenerated: a new version adds a folder."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from tests.commands import fieldplan

VERSIONS = sorted(path.parent for path in Path(__file__).parent.glob("*/study.sql"))


@pytest.mark.parametrize("stored", VERSIONS, ids=lambda folder: folder.name)
def test_an_old_study_opens_whole_resumes_and_repeats_no_run(stored, tmp_path):
    folder = shutil.copytree(stored, tmp_path / "study")
    (folder / "out").mkdir()
    with closing(sqlite3.connect(folder / "out/study.db")) as database:
        database.executescript((folder / "study.sql").read_text())
    # Two wells of the deck make 200 sm3/d for 30 days. The new one adds 20, 10 or 30 for 25, and two of those are stored.
    priced = fieldplan("reprice", folder / "out", "--economics", folder / "study.yaml", "--json").json
    assert (priced["simulations"], priced["baseline"]["npv"]) == (2, pytest.approx(650_000, rel=1e-5))
    result = fieldplan("run", folder / "study.yaml", "--out", folder / "out", "--budget", 9, "--json").json
    assert (result["simulations"], result["best"]["npv"]) == (3, pytest.approx(675_000, rel=1e-5))
    again = fieldplan("evaluate", folder / "study.yaml", "--plan", folder / "plan.json", "--json").json
    assert again["npv"] == pytest.approx(priced["best"]["npv"], rel=1e-5)
