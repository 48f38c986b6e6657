"""The manual's examples, run as they are written."""

import re
import shlex
from pathlib import Path

import pytest

from tests.commands import fieldplan
from tests.deck.cases import PLAIN

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


@pytest.mark.parametrize("page", ["README.md", "docs/your-deck.md", "docs/study-file.md"])
def test_the_commands_work(tmp_path, monkeypatch, page):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "FIELD.DATA").write_text(PLAIN)
    commands = [
        shlex.split(line, comments=True) for block in blocks(page, "sh") for line in block.splitlines()
    ]
    for arguments in (words[1:] for words in commands if words[0] == "fieldplan"):
        short = ["--budget", 2] if arguments[0] == "run" and "--budget" not in arguments else []
        done = fieldplan(*arguments, *short)
        assert done.status == 0, done.err
    assert list(tmp_path.glob("*results/plan.json"))


def test_the_study_with_most_keys_has_a_feasible_baseline(tmp_path):
    fieldplan("init", "--example", "offshore", tmp_path)
    (tmp_path / "study.yaml").write_text(blocks("docs/study-file.md", "yaml")[0])
    result = fieldplan("evaluate", tmp_path / "study.yaml", "--json").json
    assert ([well["name"] for well in result["wells"]], result["violation"]) == (
        ["LOC-2H", "P1", "P2", "INJ"],
        None,
    )


@pytest.mark.parametrize(("index", "names"), [(1, ["D1"]), (2, ["LOC-1A", "LOC-2S", "LOC-2H"])])
def test_the_wells_of_the_manual_can_be_drilled(tmp_path, index, names):
    fieldplan("init", "--example", "offshore", tmp_path)
    study = (
        "model: {deck: OFFSHORE.DATA}\neconomics: {preset: offshore}\n"
        + blocks("docs/study-file.md", "yaml")[index]
    )
    (tmp_path / "study.yaml").write_text(study)
    result = fieldplan("evaluate", tmp_path / "study.yaml", "--json").json
    assert ([well["name"] for well in result["wells"]], result["violation"]) == (names, None)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, heading in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if heading:
            titles = re.findall(r"(?m)^#+ (.*)", path.read_text())
            assert heading in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]
