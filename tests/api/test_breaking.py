import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.api.studies import ROOT

FIELD = "string model_sha256 = 1;"


def git(*arguments):
    identity = ["-c", "user.name=Test", "-c", "user.email=test@example.com"]
    subprocess.run(["git", *identity, *arguments], check=True, capture_output=True)


def breaking():
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    return subprocess.run([".ci/breaking"], env=os.environ | {"PATH": path}, capture_output=True, text=True)


def change_field(new):
    proto = Path("protos/fieldplan/v1/model.proto")
    assert FIELD in proto.read_text()
    proto.write_text(proto.read_text().replace(FIELD, new))


@pytest.fixture(autouse=True)
def repository(in_own_folder):
    Path(".ci").mkdir()
    shutil.copy(ROOT / ".ci/breaking", ".ci")
    shutil.copy(ROOT / "buf.yaml", ".")
    shutil.copytree(ROOT / "protos", "protos")
    git("init")
    git("add", ".")
    git("commit", "--message", "Release")


def test_with_no_release_it_says_that_nothing_was_compared():
    done = breaking()
    assert done.returncode == 0
    assert "nothing was compared" in done.stdout


@pytest.mark.parametrize("named_by", ["tag", "file"])
def test_an_addition_passes_and_a_breaking_change_fails(named_by):
    if named_by == "tag":
        git("tag", "v1.0.0")
    else:
        Path(".ci/released-contract").write_text(
            subprocess.check_output(["git", "rev-parse", "HEAD"], text=True)
        )

    change_field(f"{FIELD}\n  int64 size_bytes = 2;")
    added = breaking()
    change_field("bytes model_sha256 = 1;")
    git("commit", "--all", "--message", "Break")
    broken = breaking()

    assert (added.returncode, "compatible" in added.stdout) == (0, True), added.stderr
    assert broken.returncode != 0
    assert 'changed type from "string" to "bytes"' in broken.stdout


def test_a_release_that_the_clone_lacks_is_a_failure():
    Path(".ci/released-contract").write_text("v9.9.9\n")
    done = breaking()
    assert done.returncode == 1
    assert "v9.9.9" in done.stderr
