"""A deck reaches no file but its own. The files outside are ones that these tests make."""

import pytest
from pytest import approx

from evaluator_service.deck import Deck
from fieldplan.errors import InputError
from fieldplan.model_files import files_under
from fieldplan.plan import Plan
from tests.deck.cases import GRID, HEAD, PLAIN, STEPS, WELLS, run_flow, swap, write_files

PYACTION = "PYACTION\n  ACT UNLIMITED /\n  'act.py' /\n"
PYINPUT = "PYINPUT\nprint(1 / 2)\nPYEND\n"


@pytest.fixture
def outside(tmp_path):
    return write_files(tmp_path / "outside", {"more.inc": "TSTEP\n 7 /\n", "more.inc.UNRST": ""}) / "more.inc"


@pytest.mark.parametrize("keyword", ["INCLUDE", "include", "IMPORT", "GDFILE", "RESTART"])
@pytest.mark.parametrize("name", ["{}", "../outside/more.inc", "..\\outside\\more.inc", "$OUT/more.inc"])
def test_a_file_outside_the_upload_is_not_found(open_deck, outside, keyword, name):
    text = f"{PLAIN}PATHS\n OUT '{outside.parent}' /\n/\n{keyword}\n '{name.format(outside)}' /\n"
    with pytest.raises(InputError, match="only its own files") as present:
        open_deck(text)
    outside.unlink()
    with pytest.raises(InputError) as absent:
        open_deck(text)
    assert str(present.value) == str(absent.value)


@pytest.mark.parametrize("name", ["link.inc", "folder/more.inc"])
def test_a_link_does_not_lead_out(fresh, outside, name):
    folder = write_files(fresh(), {"CASE.DATA": f"{PLAIN}INCLUDE\n '{name}' /\n"})
    (folder / "link.inc").symlink_to(outside)
    (folder / "folder").symlink_to(outside.parent)
    with pytest.raises(InputError, match="Cannot find"):
        Deck.open(folder, "CASE.DATA")


def test_neither_the_root_nor_a_replacement_leads_out(fresh, outside):
    folder = write_files(fresh(), {"CASE.DATA": f"{PLAIN}INCLUDE\n a /\n"})
    for root, replacements in (("../outside/more.inc", {}), ("CASE.DATA", {"a": str(outside)})):
        with pytest.raises(InputError, match="not a path inside the model"):
            Deck.open(folder, root, replacements)


def test_a_shared_folder_is_read_in_place_and_no_further(flow, open_deck, fresh, outside):
    shared = write_files(fresh(), {"steps.inc": STEPS})
    (shared / "link.inc").symlink_to(outside)
    deck = open_deck(f"{HEAD}{WELLS}INCLUDE\n '{shared}/steps.inc' /\n", shared_folders=[shared])
    assert run_flow(flow, deck.write_case(Plan(), GRID, fresh()))["TIME"] == [10, 20, 30]
    whole = deck.write_case(Plan(), GRID, fresh(), link=False).parent
    assert [file.is_symlink() for file in files_under(whole).values()] == [False, False]
    for name in ("../outside/more.inc", "link.inc"):
        with pytest.raises(InputError, match="Cannot find"):
            open_deck(f"{PLAIN}INCLUDE\n '{shared}/{name}' /\n", shared_folders=[shared])


@pytest.mark.parametrize(
    "keyword", ["LOAD", "SLAVES", "GETDATA", "USEFLUX", "USECUPL", "DUMPCUPL", "PETGRID"]
)
def test_other_keywords_that_name_files_are_refused(open_deck, keyword):
    with pytest.raises(InputError, match=rf"CASE\.DATA:\d+: {keyword}: "):
        open_deck(swap(PLAIN, "UNIFIN", f"{keyword}\n 'other' /"))


@pytest.mark.parametrize(
    "code", [PYACTION, PYINPUT, PYACTION.lower(), swap(PYACTION, "PYACTION", " PYACTIONS")]
)
def test_python_is_refused_by_keyword_unless_allowed(open_deck, fresh, code):
    text, files = f"{HEAD}{WELLS}INCLUDE\n a.inc /\n{STEPS}", {"a.inc": f"-- code\n{code}", "act.py": "pass"}
    with pytest.raises(InputError, match=rf"a\.inc:2: {code.split()[0].upper()[:8]}: This runs Python"):
        open_deck(text, files)
    copy = open_deck(text, files, allow_python=True).write_case(Plan(), GRID, fresh()).parent
    assert (copy / "a.inc").read_text() == files["a.inc"]
    assert (copy / "act.py").exists() == ("act.py" in code)


@pytest.mark.parametrize(
    "hiding",
    ["END\n{}", "ENDINC\n{}", "SKIP\n{}ENDSKIP\n", "TITLE\n{}", "RPTSCHED\n{}", "INCLUDE\n end.inc /\n{}"],
)
def test_a_file_keyword_that_was_not_checked_is_none_in_the_working_copy(edit, outside, hiding):
    root = edit(PLAIN + hiding.format(f"INCLUDE\n '{outside}' /\n"), files={"end.inc": "END\n"})
    lines = root.read_text().splitlines()
    assert lines[next(n for n, line in enumerate(lines) if str(outside) in line) - 1] in (
        "'INCLUDE'",
        "-- INCLUDE",
    )


def test_names_that_start_like_a_file_keyword_are_left_alone(simulate):
    text = swap(HEAD, "Tiny dipping box", "Restart from 2030") + swap(WELLS, "I1", "LOAD-1")
    output = simulate(text + "INCLUDE\ninclude.inc /\n", files={"include.inc": STEPS})
    assert output["WWIR:LOAD-1"] == approx([250] * 3, rel=1e-4)


def test_a_name_that_a_simulator_would_read_differently_is_changed(simulate):
    output = simulate(f"{HEAD}{WELLS}INCLUDE\n './ ../$a*.inc' /\n", files={" ../$a*.inc": STEPS})
    assert output["TIME"] == [10, 20, 30]
    assert "'_../_a_.inc'" in output.deck.read_text()
