import shutil
import sys
from pathlib import Path

import pytest

from fieldplan_app import LocalStack
from tests.api.studies import DECK_STUDY, FUNCTION_STUDY, GATED_SIMULATOR, GATED_STUDY
from tests.deck.cases import PLAIN


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def function_study():
    Path("function.yaml").write_text(FUNCTION_STUDY)
    return Path("function.yaml")


@pytest.fixture
def deck_study(flow):
    Path("TINY.DATA").write_text(PLAIN)
    Path("study.yaml").write_text(DECK_STUDY)
    return Path("study.yaml")


@pytest.fixture
def gated_study():
    """Its runs wait until the `gate` file exists."""
    Path("rate.txt").write_text("{{ rate }}\n")
    Path("gated.yaml").write_text(GATED_STUDY)
    return Path("gated.yaml")


@pytest.fixture
def gate(tmp_path):
    return tmp_path / "gate"


@pytest.fixture
def stack(tmp_path, gate):
    """Stands for a server on another machine."""
    script, host = tmp_path / "gated.py", tmp_path / "host.yaml"
    script.write_text(GATED_SIMULATOR)
    simulators = ["  flow: {kind: flow}"] if shutil.which("flow") else []
    simulators += [
        f"  gated: {{kind: command, command: ['{sys.executable}', -S, '{script}', '{gate}', '{{input}}']}}"
    ]
    host.write_text("\n".join(["simulators:", *simulators]))
    with LocalStack(workers=1, simulators=host) as running:
        yield running
