"""From `model.decks` to realizations and the files that travel."""

import os
import shutil
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from evaluator_service.problems import realizations
from evaluator_service.problems.realizations import Decks
from evaluator_service.simulators import Host
from fieldplan.errors import InputError
from fieldplan.study.decks import realization_names
from fieldplan.study.file import StudyFile
from tests.deck.cases import write_files
from tests.ensembles.layouts import PATTERN, ensemble, write_realization, write_study

SHORT = ("P1 2 2 1 3", "P1 2 2 1 2")


def names(study):
    return [each.name for each in StudyFile.load(study).spec.problem.model.realizations]


def uploaded(study):
    loaded = StudyFile.load(study)
    folder = write_files(
        study.with_name("up"), {path: file.read_bytes() for path, file in loaded.files.items()}
    )
    return Decks(loaded.spec.problem, folder, Host.load())


def cell_counts(study):
    return [len(deck.wells["P1"].cells) for deck in uploaded(study)]


def link(path, target):
    shutil.rmtree(path) if path.is_dir() else path.unlink()
    path.symlink_to(os.path.relpath(target, path.parent))


def test_realizations_come_in_the_order_of_their_numbers_and_a_list_in_its_own(tmp_path):
    study = ensemble(tmp_path, *[()] * 12)
    assert names(study) == [f"realization-{number}" for number in range(12)]

    listed = ["realization-11/iter-0/model/TINY-11.DATA", "realization-1*\\**\\*.DATA"]
    study = write_study(tmp_path, model=f"decks: ['{listed[0]}', ' {listed[1]} ']")
    assert names(study) == ["realization-11", "realization-1", "realization-10"]


@pytest.mark.parametrize(
    ("paths", "expected"),
    [
        ("m/LOW.DATA m/HIGH.data", "LOW HIGH"),
        ("r-3/iter-0/A.DATA r-3/iter-1/A.DATA", "iter-0 iter-1"),
        ("r0/i0/m/A.DATA r0/i1/m/A.DATA r1/i0/m/A.DATA", "r0/i0 r0/i1 r1/i0"),
        ("r0/m/A-0.DATA", "A-0"),
    ],
)
def test_a_realization_is_named_by_what_differs_in_its_path(paths, expected):
    assert realization_names([Path("/field", path) for path in paths.split()]) == expected.split()


@given(
    st.sets(
        st.lists(st.sampled_from(["a", "b", "a.DATA", "a.data", ".DATA"]), min_size=1, max_size=3).map(
            "/".join
        ),
        min_size=1,
    )
)
def test_names_are_never_empty_or_alike(paths):
    found = realization_names([Path("/field", path) for path in sorted(paths)])
    assert all(found)
    assert len(set(found)) == len(paths)


@pytest.mark.parametrize(
    ("model", "said"),
    [
        ("decks: 'realization-*/iter-1/*.DATA'", "there is no `iter-1` in `realization-*`"),
        ("decks: 'real_*/A.DATA'", "there is no `real_*` in /"),
        ("decks: /", "is not a file"),
        ("decks: '/no such folder/*'", "there is no `no such folder` in /."),
        ("decks: 'realization-*'", "realization-0 is not a file"),
        ("decks: 'realization-[0-19]/*/*/*.DATA'", "[0-19] is no range of numbers"),
        ("decks: ''", "This is not a path"),
        ("decks: []", "This list is empty"),
        (f"deck: '{PATTERN}'", "write `decks`"),
        (f"deck: A.DATA, decks: '{PATTERN}'", "exactly one of"),
        (f"decks: '{PATTERN}', realizations: [{{name: a}}]", "Remove `realizations`"),
    ],
)
def test_a_pattern_that_gives_no_decks_says_why(tmp_path, model, said):
    write_realization(tmp_path, 0)
    with pytest.raises(InputError, match=r"study\.yaml:1: model") as raised:
        StudyFile.load(write_study(tmp_path, model=model))
    assert said in str(raised.value)


def test_too_many_decks_are_refused_before_any_is_read(tmp_path):
    write_files(tmp_path, {f"{number}.DATA": b"\0" for number in range(1001)})
    with pytest.raises(InputError, match="over 1,000 decks"):
        StudyFile.load(write_study(tmp_path, model="decks: '*.DATA'"))


def test_equal_files_travel_once_and_the_problem_lists_none(tmp_path):
    loaded = StudyFile.load(ensemble(tmp_path, *[(), SHORT] * 20))

    # A root deck, the active cells, two schedules and the list.
    assert len(loaded.files) == 5
    assert loaded.spec.problem.ByteSize() < 40 * 25


def test_an_ensemble_is_the_same_model_when_moved_or_linked_and_another_when_edited(tmp_path):
    def sha256(folder):
        return StudyFile.load(folder / "study.yaml").spec.problem.model.sha256

    first = sha256(ensemble(tmp_path / "a", (), SHORT, ()).parent)
    moved = (tmp_path / "a").rename(tmp_path / "b [1]")
    link(moved / "realization-1/iter-0/include/active.inc", moved / "realization-0/iter-0/include/active.inc")
    assert sha256(moved) == first
    write_realization(moved, 2, *SHORT)
    assert sha256(moved) != first


def test_linked_files_folders_and_root_decks_leave_each_realization_its_own(tmp_path):
    study = ensemble(tmp_path, (), SHORT, SHORT, SHORT, SHORT)
    homes = [tmp_path / f"realization-{number}/iter-0" for number in range(5)]
    link(homes[1] / "model/TINY-1.DATA", homes[0] / "model/TINY-0.DATA")
    link(homes[2] / "include", homes[0] / "include")
    link(homes[3] / "include/wells.sch", homes[0] / "include/wells.sch")
    homes[4].parent.symlink_to(homes[4].parent.rename(tmp_path / "elsewhere"))

    assert cell_counts(study) == [3, 2, 3, 3, 2]
    assert names(study)[4] == "realization-4"

    (homes[1] / "include/wells.sch").unlink()
    with pytest.raises(
        InputError, match=r"realization-1/iter-0/model/TINY-1\.DATA:\d+: INCLUDE: Cannot find"
    ):
        StudyFile.load(study)
    (homes[0] / "model/TINY-0.DATA").unlink()
    with pytest.raises(InputError, match=r"TINY-1\.DATA is a link to .*, which is missing"):
        StudyFile.load(study)


def test_a_folder_of_links_reads_the_includes_beside_their_targets(tmp_path):
    ensemble(tmp_path, (), SHORT)
    (tmp_path / "picked").mkdir()
    for number, name in enumerate(("P10", "P90")):
        (tmp_path / f"picked/{name}.DATA").symlink_to(
            f"../realization-{number}/iter-0/model/TINY-{number}.DATA"
        )
    study = write_study(tmp_path, model="decks: picked/*.DATA")

    assert (names(study), cell_counts(study)) == (["P10", "P90"], [3, 2])


def test_a_deck_that_was_let_go_is_read_again_and_one_that_is_held_is_not(tmp_path, monkeypatch):
    monkeypatch.setattr(realizations, "_KEPT_BYTES", 1)
    decks = uploaded(ensemble(tmp_path, *[(), SHORT] * 4))
    held = decks[1]

    assert [len(deck.wells["P1"].cells) for deck in [*decks, *decks[2:4]]] == [3, 2] * 5
    assert decks[1] is held


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("[", "not an uploaded list"),
        ("[]", "lists 0 decks"),
        ('[{"root": "A", "files": {}}]', "List it among"),
        ('[{"root": "A", "files": {"A": {"stored": "../study.yaml", "name": "A"}}}]', "not a path inside"),
    ],
)
def test_a_faulty_list_from_another_client_is_refused(tmp_path, text, said):
    problem = StudyFile.load(ensemble(tmp_path, ())).spec.problem
    with pytest.raises(InputError, match=said) as raised:
        Decks(problem, write_files(tmp_path / "up", {"decks.json": text}), Host.load())
    assert raised.value.mistakes[0].field == "model.decks"
