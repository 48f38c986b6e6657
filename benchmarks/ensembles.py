"""`fieldplan check` on 100 realizations of Drogon, beside a dry run of the simulator on each.

Usage: python -m benchmarks.ensembles DROGON_FOLDER [copies] [distinct] [peer]
"""

from __future__ import annotations

import argparse
import contextlib
import filecmp
import io
import json
import multiprocessing
import resource
import shutil
import struct
import tempfile
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from unittest import mock

from ruamel.yaml import YAML

from evaluator_service.simulators import Host, Simulator
from fieldplan.study.file import StudyFile
from fieldplan_app.main import cli

REALIZATIONS = 100
ORIGINALS = 8
PEER_RUNS = 2


def write_ensemble(drogon: Path, folder: Path, *, distinct: bool) -> Path:
    """Copies of the eight. With `distinct`, each file in which the eight differ is unlike all other copies."""
    for number in range(REALIZATIONS):
        source, target = drogon / f"realization-{number % ORIGINALS}", folder / f"realization-{number}"
        shutil.copytree(source, target, copy_function=shutil.copyfile)
        (deck,) = target.glob("*/eclipse/model/DROGON-*.DATA")
        deck.rename(deck.with_stem(f"DROGON-{number}"))
        for file in target.glob("*/eclipse/include/*/*.*") if distinct else ():
            first, second = (drogon / f"realization-{n}" / file.relative_to(target) for n in (0, 1))
            if not filecmp.cmp(first, second, shallow=False):
                file.write_bytes(_altered(file.read_bytes(), number))
    yaml, path = YAML(), folder / "study.yaml"
    study = yaml.load(drogon / "drogon-infill.yaml")
    study["model"]["decks"] = "realization-*/iter-0/eclipse/model/DROGON-*.DATA"
    study["search"]["budget"] = 3 * REALIZATIONS
    yaml.dump(study, path)
    return path


def _altered(data: bytes, number: int) -> bytes:
    """Text gets a comment. A binary array's last value, before the record's closing length, changes a little."""
    if b"\0" not in data:
        return data + f"\n-- Realization {number}\n".encode()
    (bits,) = struct.unpack(">I", data[-8:-4])
    return data[:-8] + struct.pack(">I", bits + number) + data[-4:]


def measure_check(study: Path) -> str:
    """In a process of its own, so that the peaks are this command's."""
    started, output = time.perf_counter(), io.StringIO()
    counting = mock.patch.object(Simulator, "_execute", autospec=True, side_effect=Simulator._execute)
    with counting as starts, contextlib.redirect_stdout(output), contextlib.redirect_stderr(io.StringIO()):
        cli.main(["check", str(study), "--json"], standalone_mode=False)
    seconds = time.perf_counter() - started
    own, simulator = (resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    processor = sum(usage.ru_utime + usage.ru_stime for usage in (own, simulator))
    loaded = StudyFile.load(study)
    sent = sum(file.stat().st_size for file in loaded.files.values())
    return (
        f"{json.loads(output.getvalue())['realizations']} realizations, {seconds:.0f} s, {processor:.0f} s of "
        f"processor, {own.ru_maxrss / 1024:.0f} MB and {simulator.ru_maxrss / 1024:.0f} MB in the simulator, "
        f"{starts.call_count} starts of it, {sent / 1e6:.0f} MB sent, a problem of "
        f"{loaded.spec.problem.ByteSize():,} bytes"
    )


def measure_peer(drogon: Path, folder: Path) -> str:
    simulator, started = Host.load().simulator("embedded"), time.perf_counter()
    for number in range(PEER_RUNS):
        copy = shutil.copytree(drogon / f"realization-{number}", folder / str(number))
        simulator.dry_run(next(copy.glob("*/eclipse/model/DROGON-*.DATA")), threading.Event())
    seconds = (time.perf_counter() - started) / PEER_RUNS
    return (
        f"{seconds:.1f} s for one dry run of {simulator.version}, so {REALIZATIONS * seconds:.0f} s for all"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("drogon", type=Path)
    parser.add_argument("cases", nargs="*", default=["copies", "distinct", "peer"])
    arguments = parser.parse_args()
    for case in arguments.cases:
        with tempfile.TemporaryDirectory() as folder:
            if case == "peer":
                result = measure_peer(arguments.drogon, Path(folder))
            else:
                study = write_ensemble(
                    arguments.drogon, Path(folder), distinct={"copies": False, "distinct": True}[case]
                )
                with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
                    result = process.submit(measure_check, study).result()
        print(f"{case}: {result}", flush=True)


if __name__ == "__main__":
    main()
