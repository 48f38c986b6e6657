"""Opens the study in a results folder, for commands that make no simulator run."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fieldplan.client import Client
from fieldplan.errors import InputError
from fieldplan.v1 import optimizer_pb2
from fieldplan_app.results import DATABASE
from fieldplan_app.stack import LocalStack


@contextmanager
def open_study(folder: Path, simulators: Path | None = None) -> Iterator[tuple[Client, optimizer_pb2.Study]]:
    missing = InputError("There is no study here. Give the `--out` folder of a `fieldplan run`.", file=folder)
    if not (folder / DATABASE).is_file():
        raise missing
    with LocalStack(folder / DATABASE, simulators=simulators) as stack:
        stored = next(stack.client.studies(), None)
        if stored is None:
            raise missing
        yield stack.client, stack.client.study(stored.id)
