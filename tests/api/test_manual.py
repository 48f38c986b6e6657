"""Runs the examples of docs/api.md, with a stack of the test's own in place of the default ports."""

import importlib
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from fieldplan import Client
from tests.api.studies import FUNCTION_STUDY, ROOT

MANUAL = (ROOT / "docs/api.md").read_text()


def examples(language, stack):
    text = MANUAL.replace("127.0.0.1:50051", stack.optimizer_address)
    text = text.replace("127.0.0.1:50053", stack.economics_address)
    assert "127.0.0.1" not in text
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def test_the_python_examples(deck_study, stack, capsys):
    Path("case").mkdir()
    for path in (deck_study, Path("TINY.DATA")):
        path.rename("case" / path)
    searching, pricing, _ = examples("python", stack)

    exec(searching, {})
    assert re.search(r"2 runs, best \d.*\nP1 \[\(", capsys.readouterr().out)
    assert Path("best-deck/TINY.DATA").is_file()
    exec(pricing, {})
    # Each year's oil, discounted from the middle of that year.
    expected = 400 * 0.158987 * (400_000 / 1.1**0.5 + 300_000 / 1.1**1.5)
    assert float(capsys.readouterr().out) == pytest.approx(expected, rel=1e-3)


def test_the_fixture(stack):
    Path("test_planning.py").write_text(examples("python", stack)[-1])
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "test_planning.py"], capture_output=True, text=True
    )
    assert "1 passed" in done.stdout, done.stdout


def test_the_commands(stack):
    Path("case").mkdir()
    Path("case/study.yaml").write_text(FUNCTION_STUDY)
    study_id = stack.client.wait(stack.client.submit("case/study.yaml").id).id
    script = "".join(examples("sh", stack)).replace("STUDY_ID", study_id)
    variables = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    variables["FIELDPLAN_SERVER"] = stack.optimizer_address

    done = subprocess.run(["bash", "-ec", script], env=os.environ | variables, capture_output=True, text=True)

    assert done.returncode == 0, done.stderr
    assert Path("copy/plan.json").read_text() == Path("results/plan.json").read_text()
    assert "$schema" in Path("case/study.schema.json").read_text()


@pytest.mark.parametrize("package", ["fieldplan", "fieldplan_app"])
def test_it_lists_every_public_name(package):
    listed = re.findall(r"`(\w+)`", re.search(rf"^\| `{package}` \|(.*)", MANUAL, re.MULTILINE)[1])
    module = importlib.import_module(package)
    assert [getattr(module, name).__name__ for name in module.__all__] == listed


def test_each_method_that_it_names_exists():
    named = set(re.findall(r"`([a-z]+)\((?:study|terms|\))", MANUAL))
    assert {"submit", "studies", "appraise"} <= named <= set(dir(Client))
