import json
import sys
from types import SimpleNamespace

import pytest

from tests.deck.cases import swap, write_files
from tests.report import studies


def run(folder, files, *options):
    write_files(folder, files)
    out = folder / "out"
    result = studies.fieldplan("run", folder / "study.yaml", "--out", out, "--workers", 1, "--json", *options)
    page = studies.Page(out / "report.html")
    return SimpleNamespace(out=out, printed=json.loads(result.stdout), page=page)


@pytest.fixture(scope="session")
def deck_run(tmp_path_factory, flow):
    files = {
        "study.yaml": studies.DECK_STUDY,
        "TINY.DATA": studies.DECK,
        "ROCK.INC": "PERMX\n  " + "8*50 " * 3 + "8*800 " * 3 + "48*100 48*300 /\n",
        "TIGHT.INC": "PERMX\n  144*5 /\n",
    }
    return run(tmp_path_factory.mktemp("deck"), files)


@pytest.fixture(scope="session")
def path_run(tmp_path_factory, flow):
    files = {
        "study.yaml": studies.PATH_STUDY,
        "TINY.DATA": swap(studies.DECK, "2000 250 2100", "2000 250 2035"),
        "ROCK.INC": studies.PERMEABILITY,
    }
    return run(tmp_path_factory.mktemp("path"), files)


@pytest.fixture(scope="session")
def function_run(tmp_path_factory):
    return run(tmp_path_factory.mktemp("function"), {"study.yaml": studies.FUNCTION_STUDY})


@pytest.fixture(scope="session")
def template_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("template")
    command = json.dumps([sys.executable, "-S", str(folder / "simulator.py"), "{input}"])
    files = {
        "study.yaml": studies.TEMPLATE_STUDY,
        "rate.txt": "{{ rate }} {{ label }}\n",
        "simulator.py": studies.TEMPLATE_SIMULATOR,
        "host.yaml": f"simulators:\n  rates: {{kind: command, command: {command}}}\n",
    }
    return run(folder, files, "--simulators", folder / "host.yaml")
