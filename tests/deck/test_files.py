"""Finding a deck's files on the client, and laying them out again in a working copy."""

import shutil

import pytest
from pytest import approx

from evaluator_service.deck import Deck
from fieldplan.deck import collect_files
from fieldplan.errors import InputError
from fieldplan.model_files import check_path, files_under, model_sha256
from fieldplan.plan import Plan, Role, Well
from tests.deck.cases import (
    GRID,
    HEAD,
    PLAIN,
    STEPS,
    WELLS,
    column,
    line_of,
    run_flow,
    swap,
    upload,
    write_files,
)

PORO = "PORO\n  144*0.25 /\n"
ROCK = "ROCK\n  250 5E-5 /\n"
MOVE = Plan((Well("P1", Role.PRODUCER, column(4, 4)),))


def include(name):
    return f"INCLUDE\n  '{name}' /\n"


def scattered(project, library):
    """A deck in which each include is awkward in another way."""
    dimensions = "DIMENS\n  8 6 3 /\n"
    head = swap(
        HEAD,
        *(dimensions, include("RUN\\Size.INC") + "PATHS\n 'UP' '../common files' /\n/\n"),
        *(PORO, include("$UP/poro.inc"), ROCK, include(library / "rock.inc")),
    )
    write_files(library, {"rock.inc": ROCK})
    files = {
        "my model/case 1.data": head + include("sch/all.sch"),
        "my model/run/size.inc": dimensions,
        "my model/sch/all.sch": include("sch/brønn.sch").encode("cp1252") + include("$UP/steps.sch").encode(),
        "my model/sch/brønn.sch": WELLS,
        "my model/unused.inc": "",
        "common files/poro.inc": PORO,
        "common files/steps.sch": STEPS + "ENDINC\n" + STEPS,
    }
    return write_files(project, files) / "my model/case 1.data"


def test_awkward_includes_reach_a_copy_that_plain_flow_runs_anywhere(flow, fresh):
    project, library, uploads, copy = fresh(), fresh(), fresh(), fresh()
    [deck] = upload(scattered(project, library), uploads)
    root = deck.write_case(MOVE, GRID, copy, link=False)
    assert root.name == "CASE_1.DATA"
    assert all(file.stat().st_nlink == 1 for file in files_under(copy).values())
    for folder in (project, library, uploads):
        shutil.rmtree(folder)
    output = run_flow(flow, copy.rename(fresh()) / root.relative_to(copy))
    assert list(output.connections("P1")) == list(column(4, 4))
    assert output["TIME"] == [10, 20, 30]


def test_a_moved_project_is_the_same_model(fresh):
    project, library = fresh(), fresh()
    found = collect_files(scattered(project, library))
    assert len(found.files) == 7
    for path in found.files:
        check_path(path)
    name = model_sha256(found.files)
    moved = project.rename(fresh())
    again = collect_files((moved / "my model").rename(moved / "renamed") / "case 1.data")
    assert (again.root, model_sha256(again.files)) == (found.root, name)


def test_files_uploaded_under_plain_paths_keep_their_layout(flow, fresh):
    files = {"a/CASE.DATA": swap(PLAIN, PORO, include("../inc/PORO.inc")), "inc/poro.INC": PORO}
    root = Deck.open(write_files(fresh(), files), "a/CASE.DATA").write_case(Plan(), GRID, fresh())
    assert include("../inc/PORO.inc") in root.read_text()
    assert run_flow(flow, root)["FOPT"][-1] == approx(6000, rel=1e-4)


def test_unchanged_files_are_linked_and_uploads_are_never_written(fresh):
    text = (
        swap(HEAD, PORO, "PATHS\n 'G' 'grid' /\n/\n" + include("$G/poro.inc")) + include("wells.sch") + STEPS
    )
    files = {"CASE.DATA": text, "grid/poro.inc": PORO, "wells.sch": WELLS}
    uploads = write_files(fresh(), files)
    root = Deck.open(uploads, "CASE.DATA").write_case(MOVE, GRID, fresh())
    assert (root.parent / "grid/poro.inc").samefile(uploads / "grid/poro.inc")
    assert include("$G/poro.inc") in root.read_text()
    assert {path: file.read_text() for path, file in files_under(uploads).items()} == files


def test_a_grid_file_with_the_decks_own_name_is_not_written_over(flow, open_deck, fresh):
    probe = open_deck(PLAIN).write_probe(fresh())
    run_flow(flow, probe, "--enable-dry-run=true")
    grid = probe.with_suffix(".EGRID").read_bytes()
    text = swap(PLAIN, HEAD[HEAD.index("DX") : HEAD.index("PORO")], "GDFILE\n CASE /\n", "37*1 0", "37*0 0")
    uploads = fresh()
    [deck] = upload(write_files(fresh(), {"CASE.DATA": text, "CASE.EGRID": grid}) / "CASE.DATA", uploads)
    root = deck.write_probe(fresh())
    run_flow(flow, root, "--enable-dry-run=true")
    assert (uploads / "CASE.EGRID").read_bytes() == grid != root.with_suffix(".EGRID").read_bytes()


def test_each_realization_runs_on_its_own_files(flow, fresh):
    files = {
        "CASE.DATA": swap(PLAIN, PORO, include("geo\\poro.inc")),
        "low.inc": swap(PORO, "0.25", "0.1"),
        "high.inc": include("nested.inc"),
        "nested.inc": swap(PORO, "0.25", "0.3"),
    }
    project = write_files(fresh(), files)
    realizations = [{"geo/poro.inc": project / "low.inc"}, {"./GEO\\poro.inc": project / "high.inc"}]
    decks = upload(project / "CASE.DATA", fresh(), realizations)
    low, high = (run_flow(flow, deck.write_case(Plan(), GRID, fresh())) for deck in decks)
    assert (high["FOIP"][0] + 2000) / (low["FOIP"][0] + 2000) == approx(3, rel=1e-3)

    with pytest.raises(InputError, match=r"Cannot find 'geo/poro\.inc'"):
        collect_files(project / "CASE.DATA", [realizations[0], {}])
    with pytest.raises(InputError, match=r"does not include 'perm\.inc'") as caught:
        collect_files(
            project / "CASE.DATA", [realizations[0], realizations[1] | {"perm.inc": project / "low.inc"}]
        )
    assert caught.value.mistakes[0].field == "model.realizations[1].files"


def test_a_replacement_that_is_never_used_is_refused(fresh):
    with pytest.raises(InputError, match="does not include 'a'"):
        Deck.open(write_files(fresh(), {"CASE.DATA": PLAIN, "b": ""}), "CASE.DATA", {"a": "b"})


@pytest.mark.parametrize(
    ("inner", "reason"),
    [
        (include("gone.inc"), "Cannot find 'gone.inc'"),
        (include("$NONE/x"), "Define its alias"),
        ("INCLUDE\n sub/x.inc /", "needs quotes"),
        (include("a.inc"), r"cycle: \S*.*a\.inc -> .*b\.inc -> .*a\.inc"),
        ("RESTART\n BASE 2 /", "base case 'BASE' has no restart file for step 2"),
    ],
)
def test_a_faulty_include_is_named_with_its_line(fresh, inner, reason):
    folder = write_files(
        fresh(), {"CASE.DATA": PLAIN + include("a.inc"), "a.inc": include("b.inc"), "b.inc": f"\n{inner}"}
    )
    for read in (lambda: collect_files(folder / "CASE.DATA"), lambda: Deck.open(folder, "CASE.DATA")):
        with pytest.raises(InputError, match=reason) as caught:
            read()
        assert caught.value.mistakes[0].file.endswith("b.inc")
        assert caught.value.mistakes[0].line == 3


def test_records_in_an_include_of_their_own_are_refused(open_deck):
    with pytest.raises(InputError, match=r"rows\.inc:2: This line belongs to no keyword"):
        open_deck(PLAIN + include("rows.inc"), {"rows.inc": "-- rows\n P1 OPEN ORAT 5 /\n/\n"})


def test_includes_nest_to_any_depth_but_may_not_multiply(open_deck):
    chain = {f"{n}.inc": include(f"{n + 1}.inc") for n in range(1500)} | {"1500.inc": STEPS}
    assert open_deck(HEAD + include("0.inc"), chain).end_day == 30
    doubling = {f"{n}.inc": include(f"{n + 1}.inc") * 2 for n in range(40)} | {"40.inc": ""}
    with pytest.raises(InputError, match="includes that multiply"):
        open_deck(PLAIN + include("0.inc"), doubling)


def test_a_mistake_names_the_path_in_the_model(open_deck):
    faulty = swap(WELLS, "P1 2 2 1 3", "P1 2 x 1 3")
    with pytest.raises(InputError) as caught:
        open_deck(HEAD + include("sch/w.inc") + STEPS, {"sch/w.inc": faulty})
    assert str(caught.value).startswith(f"sch/w.inc:{line_of(faulty, 'P1 2 x')}: COMPDAT: Item 3")
