"""Readies each realization for screening once, which may take a run of its history."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import cast
from weakref import WeakKeyDictionary

from evaluator_service.licences import Licences
from evaluator_service.problems.contract import Problem, ScreenedProblem
from evaluator_service.simulators import Cancelled, SimulationFailed
from evaluator_service.watching import Report, Watcher
from fieldplan.errors import InputError
from fieldplan.v1 import evaluator_pb2 as pb

_POLL_SECONDS = 0.1


@dataclass
class _State:
    in_hand: set[int] = field(default_factory=set)
    done: set[int] = field(default_factory=set)
    failures: dict[int, str] = field(default_factory=dict)


class Preparation:
    def __init__(self, watcher: Watcher) -> None:
        self._watcher = watcher
        self._changed = threading.Condition()
        self._states: WeakKeyDictionary[Problem, _State] = WeakKeyDictionary()

    def prepare(
        self,
        problem: Problem,
        candidates: Sequence[pb.Candidate],
        licences: Licences,
        cancelled: threading.Event,
        report: Report,
    ) -> None:
        """Returns once every candidate's realization is ready. Slots that call at once share the work.

        Raises SimulationFailed if one cannot be readied, and what a run raises for a fault of the host.
        """
        with self._changed:
            state = self._states.setdefault(problem, _State())
        wanted = {each.realization: each for each in candidates}
        while (realization := self._claim(problem, state, list(wanted), cancelled)) is not None:
            try:
                with (
                    licences.one(cancelled),
                    self._watcher.watch(problem, wanted[realization], report) as watch,
                ):
                    cast(ScreenedProblem, problem).prepare_screening(realization, watch.folder, cancelled)
                state.done.add(realization)
            except (SimulationFailed, InputError) as error:
                state.failures[realization] = str(error)
            finally:
                with self._changed:
                    state.in_hand.remove(realization)
                    self._changed.notify_all()

    def _claim(
        self, problem: Problem, state: _State, wanted: list[int], cancelled: threading.Event
    ) -> int | None:
        """A realization to prepare, or None when all are ready."""
        with self._changed:
            while missing := [each for each in wanted if each not in state.done]:
                if failed := state.failures.keys() & missing:
                    raise SimulationFailed(state.failures[min(failed)])
                if cancelled.is_set():
                    raise Cancelled
                if free := [each for each in missing if each not in state.in_hand]:
                    # A real run of a realization is making its history already.
                    realization = min(free, key=lambda each: len(self._watcher.watches(problem, each)))
                    state.in_hand.add(realization)
                    return realization
                self._changed.wait(_POLL_SECONDS)
        return None
