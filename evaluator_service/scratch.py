"""An evaluator's private folder for models and runs."""

from __future__ import annotations

import fcntl
import os
import shutil
import socket
import tempfile
import time
from contextlib import suppress
from pathlib import Path

_SETTLED_SECONDS = 60
"""A younger folder may belong to an evaluator that has not locked it yet."""


class Scratch:
    """It is locked while in use, so that the next evaluator can delete what a killed one left."""

    def __init__(self, parent: Path | None) -> None:
        parent = parent or Path(tempfile.gettempdir())
        parent.mkdir(parents=True, exist_ok=True)
        # Locks need not reach across a network file system, so each host minds its own folders.
        prefix = f"fieldplan-evaluator-{socket.gethostname()}-{os.getuid()}-"
        for folder in parent.iterdir():
            if folder.name.startswith(prefix):
                _delete_if_abandoned(folder)
        self.path = Path(tempfile.mkdtemp(prefix=prefix, dir=parent))
        self._lock = os.open(self.path, os.O_RDONLY)
        with suppress(OSError):
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)

    def close(self) -> None:
        shutil.rmtree(self.path, ignore_errors=True)
        os.close(self._lock)


def _delete_if_abandoned(folder: Path) -> None:
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if time.time() - os.fstat(descriptor).st_mtime > _SETTLED_SECONDS:
                shutil.rmtree(folder)
        finally:
            os.close(descriptor)
