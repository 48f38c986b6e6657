"""Gives each run a fresh folder, and reports how far the simulator in it has come."""

from __future__ import annotations

import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from evaluator_service.problems.contract import Problem
from evaluator_service.run_clock import RunClock
from evaluator_service.run_log import read_run_log
from fieldplan.v1 import evaluator_pb2 as pb

Report = Callable[[pb.RunProgress], None]

_SHORTEST_PAUSE_SECONDS = 0.1
_LONGEST_PAUSE_SECONDS = 2.0


class Watch:
    def __init__(self, problem: Problem, realization: int, folder: Path) -> None:
        self.problem, self.realization, self.folder = problem, realization, folder
        self.clock = RunClock(problem.description)
        self.makes_history = False
        self._started = time.monotonic()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started


class Watcher:
    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self._lock = threading.Lock()
        self._watches: set[Watch] = set()

    def watches(self, problem: Problem, realization: int) -> list[Watch]:
        with self._lock:
            return [
                each for each in self._watches if each.problem is problem and each.realization == realization
            ]

    @contextmanager
    def watch(self, problem: Problem, candidate: pb.Candidate, report: Report) -> Iterator[Watch]:
        """Nothing is reported after the block has ended, and the folder is then gone."""
        self._scratch.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=self._scratch, ignore_cleanup_errors=True) as folder:
            watch, ended = Watch(problem, candidate.realization, Path(folder)), threading.Event()

            def keep_looking() -> None:
                while not ended.wait(
                    min(max(watch.seconds / 20, _SHORTEST_PAUSE_SECONDS), _LONGEST_PAUSE_SECONDS)
                ):
                    progress = self._look(watch)
                    progress.trial_id, progress.realization = candidate.trial_id, candidate.realization
                    report(progress)

            thread = threading.Thread(target=keep_looking, name="watch", daemon=True)
            thread.start()
            with self._lock:
                self._watches.add(watch)
            try:
                yield watch
            finally:
                ended.set()
                thread.join()
                with self._lock:
                    self._watches.remove(watch)

    def _look(self, watch: Watch) -> pb.RunProgress:
        log = read_run_log(watch.folder)
        watch.makes_history = log is not None and log.is_shared_history
        others = self.watches(watch.problem, watch.realization)
        return watch.clock.look(watch.seconds, log, awaits_history=any(each.makes_history for each in others))
