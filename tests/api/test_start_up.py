import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.api.studies import ROOT, fieldplan

LIST_IMPORTS = """
import sys
before = set(sys.modules)
from fieldplan_app.main import main
try:
    main()
finally:
    print(*{name.partition(".")[0] for name in sys.modules.keys() - before}, file=sys.stderr)
"""


@pytest.mark.parametrize("command", [[], ["run"], ["studies", "export"]])
def test_help_imports_nothing_slow(command):
    done = subprocess.run(
        [sys.executable, "-c", LIST_IMPORTS, *command, "--help"], capture_output=True, text=True
    )
    imported = set(done.stderr.split()) - sys.stdlib_module_names

    assert done.stdout.startswith("Usage: fieldplan")
    if command:
        assert not imported & {"grpc", "google", "numpy", "scipy", "numba", "pydantic", "ruamel", "jinja2"}
    else:
        assert imported == {"click", "fieldplan", "fieldplan_app"}


def test_help_states_the_simulators_licence():
    assert "GNU GPL, version 3" in " ".join(fieldplan("--help").stdout.split())


def test_an_example_comes_without_the_scripts_that_wrote_it():
    fieldplan("init", "--example", "offshore", "case")
    data = {path.name for path in (ROOT / "examples/offshore").glob("*.*") if path.suffix != ".py"}
    assert {path.name for path in Path("case").iterdir()} == data >= {"study.yaml", "OFFSHORE.DATA"}


def test_an_example_keeps_a_simulator_of_its_own():
    fieldplan("init", "--example", "tank", "case")
    assert os.access("case/tank.py", os.X_OK)
