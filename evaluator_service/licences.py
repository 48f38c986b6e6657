"""Keeps the simulators that run at once to each one's slots, whatever they run for."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from evaluator_service.simulators import Cancelled

_POLL_SECONDS = 0.1


class Licences:
    def __init__(self, count: int) -> None:
        self._free = threading.Semaphore(count)

    @contextmanager
    def one(self, cancelled: threading.Event) -> Iterator[None]:
        """Waits until one is free. Raises Cancelled."""
        while not self._free.acquire(timeout=_POLL_SECONDS):
            if cancelled.is_set():
                raise Cancelled
        try:
            yield
        finally:
            self._free.release()
