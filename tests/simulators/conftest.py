import importlib.util
import json
import shutil
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import resfo

from evaluator_service.simulators import Host

TINY = Path(__file__).with_name("tiny.DATA").read_text()


@pytest.fixture(autouse=True)
def _no_chosen_simulator(monkeypatch):
    monkeypatch.delenv("FIELDPLAN_SIMULATOR", raising=False)


@pytest.fixture
def cancelled():
    return threading.Event()


@pytest.fixture
def pool(cancelled):
    with ThreadPoolExecutor() as threads:
        yield threads
        cancelled.set()


@pytest.fixture
def evaluator_process():
    """Starts a process that runs one input, to be killed."""
    code = (
        "import sys, threading, pathlib; from evaluator_service.simulators import Host;"
        "config, deck = map(pathlib.Path, sys.argv[1:]);"
        "Host.load(config).simulator('').run(deck, threading.Event())"
    )
    return lambda config, deck: subprocess.Popen(
        [sys.executable, "-c", code, config, deck], cwd=Path(__file__).parents[2], start_new_session=True
    )


@pytest.fixture
def deck(tmp_path):
    """Writes the tiny deck, with each (old, new) replaced."""

    def write(*changes, name="CASE.DATA"):
        text = TINY
        for old, new in changes:
            assert old in text
            text = text.replace(old, new)
        if "\nFIELD\n" in text:
            text = text.replace("800 1000 1 /", "50 62 0.001 /")
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        return path

    return write


@pytest.fixture
def restart(deck):
    """Writes the tiny deck as a restart from day 20 of another case."""

    def write(base, *changes, name="LATER.DATA", step=2):
        start = ("EQUIL\n 2000 200 3000 0 1000 0 /", f"RESTART\n '{base}' {step} /")
        return deck(start, ("SCHEDULE\n", "SCHEDULE\nSKIPREST\n"), *changes, name=name)

    return write


@pytest.fixture(params=["flow", "embedded"])
def real(request):
    """Each of the two real simulators."""
    if not (shutil.which("flow") if request.param == "flow" else importlib.util.find_spec("opm")):
        pytest.skip(f"the simulator `{request.param}` is not installed")
    return Host.load().simulator(request.param)


@pytest.fixture
def host_file(tmp_path_factory):
    def write(text):
        path = tmp_path_factory.mktemp("host") / "host.yaml"
        path.write_text(text if isinstance(text, str) else json.dumps(text))
        return path

    return write


@pytest.fixture
def fake_file(host_file):
    """A host file whose one simulator is a shell script."""

    def write(script, host=(), arguments=("{input}",), **settings):
        simulator = {"kind": "command", "command": ["./fake", *arguments], **settings}
        config = host_file({"simulators": {"fake": simulator}, **dict(host)})
        config.with_name("fake").write_text(f"#!/bin/sh\n{script}\n")
        config.with_name("fake").chmod(0o755)
        return config

    return write


@pytest.fixture
def fake(fake_file):
    return lambda *arguments, **settings: Host.load(fake_file(*arguments, **settings)).simulator("")


@pytest.fixture(scope="session")
def eventually():
    def wait(condition):
        deadline = time.monotonic() + 30
        while not (result := condition()):
            assert time.monotonic() < deadline, "this never came about"
            time.sleep(0.01)
        return result

    return wait


@pytest.fixture(scope="session")
def write_summary():
    """Writes an unformatted, unified case with one report for each row. `WOPT:P1` names a well's vector."""

    def write(stem, vectors, *, units=(), system=1, time_steps=None, base="", step=0):
        names, wells = zip(*(key.partition(":")[::2] for key in vectors), strict=True)
        default = {"TIME": "DAYS"} | dict(units)
        stated = [default.get(name, "SM3/DAY" if name.endswith("R") else "SM3") for name in names]

        def words(texts):
            return np.array([text.ljust(8) for text in texts], dtype="S8")

        def integers(*values):
            return np.array(values, dtype=np.int32)

        specification = [
            ("INTEHEAD", integers(system, 100)),
            ("RESTART ", words(base[index : index + 8] for index in range(0, 132, 8))),
            ("DIMENS  ", integers(len(names), 1, 1, 1, 0, step)),
            ("KEYWORDS", words(names)),
            ("WGNAMES ", words(well or ":+:+:+:+" for well in wells)),
            ("UNITS   ", words(stated)),
            ("STARTDAT", integers(1, 1, 2030)),
        ]
        data = []
        for index, row in enumerate(np.array(list(vectors.values()), dtype=np.float32).T):
            number = time_steps[index] if time_steps else index
            data += [("SEQHDR  ", integers(0)), ("MINISTEP", integers(number)), ("PARAMS  ", row)]
        stem.parent.mkdir(exist_ok=True)
        resfo.write(f"{stem}.SMSPEC", specification)
        resfo.write(f"{stem}.UNSMRY", data)
        return stem

    return write
