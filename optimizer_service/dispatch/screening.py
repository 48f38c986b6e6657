"""Scores batches of vectors at the cheap level. These are never stored, and never reported as results."""

from __future__ import annotations

import math
import threading
import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import grpc
import structlog

from fieldplan.errors import FieldplanError, InputError
from fieldplan.rpc.status import typed_errors
from fieldplan.v1 import evaluator_pb2 as pb
from fieldplan.v1 import reference_pb2, space_pb2
from optimizer_service.activity import Activity
from optimizer_service.dispatch.pool import Evaluator, Pool, Wake
from optimizer_service.scoring import Scorer
from optimizer_service.search.contract import Score
from optimizer_service.search.space import Vector
from optimizer_service.store import Setup

CHEAP_LEVEL = 1
MOST_TRIES = 5
_CANDIDATES_PER_REQUEST = 200


@dataclass
class Batch:
    vectors: list[Vector]
    references: dict[int, reference_pb2.Reference] = field(default_factory=dict)
    scores: list[Score] = field(default_factory=list)
    seconds_each: float = 0.0
    """The median, which leaves out the time that the first takes to set the level up."""
    tries: int = 0
    prepared_at: float = 0.0


class Screening:
    """Each batch takes one slot and one thread. Only the study's thread calls the public methods."""

    def __init__(
        self, study_id: str, setup: Setup, pool: Pool, scorer: Scorer, activity: Activity, wake: Wake
    ) -> None:
        self._activity = activity
        self._study_id, self._setup, self._pool, self._scorer, self._wake = (
            study_id,
            setup,
            pool,
            scorer,
            wake,
        )
        self._lock = threading.Lock()
        self._calls: set[grpc.RpcContext] = set()
        self._threads: dict[threading.Thread, tuple[Batch, Evaluator]] = {}
        self._done: list[threading.Thread] = []
        self._closed = False
        self.queued: list[Batch] = []

    def send_next(self, evaluator: Evaluator) -> bool:
        """Uses a slot that the study holds on the evaluator. False if nothing was sent."""
        if not self.queued:
            return False
        batch = self.queued.pop(0)
        thread = threading.Thread(target=self._work, args=(batch, evaluator), name="screening", daemon=True)
        self._threads[thread] = (batch, evaluator)
        batch.prepared_at = time.monotonic()
        self._activity.batch_progressed(id(batch), None)
        thread.start()
        return True

    def collect(self) -> list[Batch]:
        """The batches that have their scores. It frees their slots, and queues broken ones again."""
        with self._lock:
            done, self._done = self._done, []
        scored: list[Batch] = []
        for batch, evaluator in map(self._threads.pop, done):
            self._pool.release(self._wake, evaluator)
            self._activity.batch_ended(id(batch), batch.scores, time.monotonic() - batch.prepared_at)
            if not batch.scores and batch.tries >= MOST_TRIES:
                batch.scores = [Score(None)] * len(batch.vectors)
            (scored if batch.scores else self.queued).append(batch)
        return scored

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for call in self._calls:
                call.cancel()
        for thread in self._threads:
            thread.join()
        self.collect()

    def _work(self, batch: Batch, evaluator: Evaluator) -> None:
        try:
            batch.tries += 1
            by_vector = self._evaluate(batch, evaluator)
            durations = sorted(sum(run.duration_seconds for run in runs) for runs in by_vector)
            batch.seconds_each = durations[(len(durations) - 1) // 2]
            batch.scores = self._score(by_vector)
        except (FieldplanError, ValueError) as error:  # ValueError: the channel was closed meanwhile.
            if not self._closed:
                log = structlog.get_logger(service="optimizer", study_id=self._study_id)
                log.warning("screening postponed", reason=str(error))
                self._pool.report(evaluator, str(error))
        finally:
            with self._lock:
                self._done.append(threading.current_thread())
            self._wake()

    def _evaluate(self, batch: Batch, evaluator: Evaluator) -> list[list[pb.Evaluation]]:
        vectors = batch.vectors
        candidates = [
            pb.Candidate(trial_id=number, realization=realization, vector=space_pb2.Vector(values=vector))
            for number, vector in enumerate(vectors)
            for realization in range(self._setup.description.realization_count)
        ]
        requests = [
            pb.EvaluateRequest(study_id=self._study_id, problem=self._setup.problem, wants_progress=True)
        ]
        # A message for each, because those of many realizations would not fit into one.
        requests += [pb.EvaluateRequest(references={index: each}) for index, each in batch.references.items()]
        for first in range(0, len(candidates), _CANDIDATES_PER_REQUEST):
            requests.append(
                pb.EvaluateRequest(
                    fidelity=CHEAP_LEVEL, candidates=candidates[first:][:_CANDIDATES_PER_REQUEST]
                )
            )
        call = evaluator.stub.Evaluate(iter(requests))
        with self._lock:
            self._calls.add(call)
            if self._closed:
                call.cancel()
        runs = defaultdict(list)
        try:
            with typed_errors(f"the evaluator at {evaluator.address}"):
                for run in (run for response in call for run in self._read(batch, response)):
                    if run.HasField("postponed"):
                        raise FieldplanError(run.postponed)
                    runs[run.trial_id].append(run)
        finally:
            call.cancel()
            with self._lock:
                self._calls.remove(call)
        return [sorted(runs[number], key=lambda run: run.realization) for number in range(len(vectors))]

    def _read(self, batch: Batch, response: pb.EvaluateResponse) -> Sequence[pb.Evaluation]:
        if response.HasField("progress"):
            is_prepared = response.progress.is_prepared
            self._activity.batch_progressed(id(batch), None if is_prepared else response.progress)
            if not is_prepared:
                batch.prepared_at = time.monotonic()
        return response.evaluations

    def _score(self, by_vector: list[list[pb.Evaluation]]) -> list[Score]:
        scores = [Score(None)] * len(by_vector)
        whole = {
            number: runs
            for number, runs in enumerate(by_vector)
            if all(run.HasField("outcome") for run in runs)
        }
        try:
            objectives = self._scorer.objectives(self._setup.spec.terms, list(whole.values()), self._study_id)
        except InputError:
            return scores
        for (number, runs), objective in zip(whole.items(), objectives, strict=True):
            if math.isfinite(objective):
                scores[number] = Score(objective, sum(run.violation for run in runs))
        return scores
