import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from resfo_utilities import SummaryReader

from tests.api.studies import ROOT

PACKAGE = Path(__file__).with_name("node")


@pytest.fixture(scope="module")
def node():
    if not (shutil.which("node") and shutil.which("npm")):
        pytest.skip("no `node` and `npm` on PATH; Debian's nodejs and npm have them")
    wanted = json.loads((PACKAGE / "package.json").read_text())["dependencies"]
    manifests = {name: PACKAGE / "node_modules" / name / "package.json" for name in wanted}
    if wanted != {
        name: json.loads(path.read_text())["version"] for name, path in manifests.items() if path.exists()
    }:
        subprocess.run(
            ["npm", "install", "--ignore-scripts", "--no-audit", "--no-fund"], cwd=PACKAGE, check=True
        )
    return "node"


def test_node_drives_a_whole_study_with_the_proto_files_alone(node, deck_study, stack, flow):
    addresses = [stack.optimizer_address, stack.economics_address]
    command = [node, PACKAGE / "study.js", ROOT / "protos", *addresses, "TINY.DATA", "best"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)

    assert done.returncode == 0, done.stderr
    seen = json.loads(done.stdout)
    assert (seen["state"], len(seen["objectives"])) == ("STUDY_STATE_FINISHED", 3)
    assert seen["npv"] == pytest.approx(max(seen["objectives"]))
    assert seen["mistake"]["code"] == "INVALID_ARGUMENT"
    assert "spec.search.algorithm" in seen["mistake"]["message"]
    heel = seen["wells"][0]["cells"][0]
    assert re.search(rf"'?P1'? +'?PRODS'? +{heel['i']} +{heel['j']} ", Path("best/TINY.DATA").read_text())

    subprocess.run(
        [flow, "TINY.DATA", "--threads-per-process=1"], cwd="best", check=True, capture_output=True
    )
    summary = SummaryReader(case_path="best/TINY")
    oil_column = [each.summary_variable for each in summary.summary_keywords].index("FOPT")
    *_, last_row = summary.values()
    assert seen["npv"] == pytest.approx(400 * last_row[oil_column], rel=1e-5)
