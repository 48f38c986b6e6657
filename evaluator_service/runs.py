"""Makes runs within the host's slots."""

from __future__ import annotations

import contextvars
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from evaluator_service.evaluating import Evaluating, Order
from evaluator_service.problems.catalogue import Catalogue
from evaluator_service.simulators import Host
from fieldplan import metrics
from fieldplan.v1 import evaluator_pb2, problem_pb2

Answer = Callable[[list[evaluator_pb2.Evaluation]], None]

_EVALUATIONS_PER_ANSWER = 32


class Runs:
    def __init__(self, host: Host, catalogue: Catalogue, scratch: Path) -> None:
        self._host = host
        self._host_slots = threading.BoundedSemaphore(host.slots)
        self._lock = threading.Lock()
        self._queues: dict[str, ThreadPoolExecutor] = {}
        self._cores = ThreadPoolExecutor(host.cores, thread_name_prefix="screen")
        self._evaluating = Evaluating(host, catalogue, scratch)
        metrics.SLOTS.set(host.slots)

    @property
    def slots(self) -> int:
        return self._host.slots if self._evaluating.accepting else 0

    def start(self, order: Order, candidates: Sequence[evaluator_pb2.Candidate], answer: Answer) -> None:
        """Passes each candidate's evaluation to `answer` exactly once, from any thread."""

        def evaluate(part: Sequence[evaluator_pb2.Candidate]) -> list[evaluator_pb2.Evaluation]:
            return [self._evaluating.evaluate(order, each) for each in part]

        def screen(batch: Sequence[evaluator_pb2.Candidate]) -> list[evaluator_pb2.Evaluation]:
            if (verdict := self._evaluating.prepare(order, batch)).WhichOneof("result"):
                return [_for_candidate(verdict, each) for each in batch]
            # Screening needs no licence, so a slot's batch spreads over that slot's share of the cores.
            width = max(min(self._host.cores // self._host.slots, len(batch)), 1)
            others = [
                self._cores.submit(contextvars.copy_context().run, evaluate, batch[first::width])
                for first in range(1, width)
            ]
            return evaluate(batch[::width]) + [each for other in others for each in other.result()]

        def work(in_one_slot: Sequence[evaluator_pb2.Candidate]) -> None:
            with self._host_slots, metrics.BUSY_SLOTS.track_inprogress():
                metrics.QUEUED_RUNS.dec()
                evaluations = screen(in_one_slot) if order.fidelity else evaluate(in_one_slot)
            for first in range(0, len(evaluations), _EVALUATIONS_PER_ANSWER):
                answer(evaluations[first : first + _EVALUATIONS_PER_ANSWER])

        groups = [candidates] if order.fidelity else [[candidate] for candidate in candidates]
        with self._lock:
            if self._evaluating.accepting:
                for group in groups:
                    metrics.QUEUED_RUNS.inc()
                    queue = self._queue(order.problem.model, order.fidelity)
                    queue.submit(contextvars.copy_context().run, work, group)
                return
        answer(evaluate(candidates))

    def drain(self) -> None:
        """Takes no more runs, and waits for those in hand."""
        with self._lock:
            self._evaluating.accepting = False
        metrics.SLOTS.set(0)
        for queue in self._queues.values():
            queue.shutdown()
        self._cores.shutdown()

    def _queue(self, model: problem_pb2.Model, fidelity: int) -> ThreadPoolExecutor:
        """One for each simulator, as wide as its own slots, and one for what needs no simulator."""
        simulator = None if model.function or fidelity else self._host.simulator(model.simulator)
        name, slots = (simulator.name, simulator.slots) if simulator else ("", self._host.slots)
        if name not in self._queues:
            self._queues[name] = ThreadPoolExecutor(slots, thread_name_prefix="run")
        return self._queues[name]


def _for_candidate(
    verdict: evaluator_pb2.Evaluation, candidate: evaluator_pb2.Candidate
) -> evaluator_pb2.Evaluation:
    evaluation = evaluator_pb2.Evaluation(trial_id=candidate.trial_id, realization=candidate.realization)
    evaluation.MergeFrom(verdict)
    return evaluation
