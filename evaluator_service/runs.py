"""Makes runs within the host's slots, each in a fresh folder."""

from __future__ import annotations

import contextvars
import tempfile
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import cast

import structlog

from evaluator_service.plan.constraints import violation
from evaluator_service.plan.planner import NoValidPlanError
from evaluator_service.problems.catalogue import Catalogue
from evaluator_service.problems.contract import Problem, ScreenedProblem
from evaluator_service.simulators import Cancelled, Host, Killed, SimulationFailed
from fieldplan import metrics
from fieldplan.errors import FieldplanError, InputError
from fieldplan.plan import Plan
from fieldplan.profile import Profile
from fieldplan.rpc.channel import MAX_MESSAGE_BYTES
from fieldplan.run_metrics import count_run
from fieldplan.v1 import evaluator_pb2, problem_pb2, reference_pb2

log = structlog.get_logger()

Answer = Callable[[list[evaluator_pb2.Evaluation]], None]

_EVALUATIONS_PER_ANSWER = 32
_MOST_ANSWER_BYTES = MAX_MESSAGE_BYTES - 2**16


@dataclass(frozen=True)
class Order:
    """What the candidates of one request share."""

    problem: problem_pb2.Problem
    fidelity: int
    references: Mapping[int, reference_pb2.Reference]
    cancelled: threading.Event


class Runs:
    def __init__(self, host: Host, catalogue: Catalogue, scratch: Path) -> None:
        self._host, self._catalogue, self._scratch = host, catalogue, scratch
        self._host_slots = threading.BoundedSemaphore(host.slots)
        self._lock = threading.Lock()
        self._queues: dict[str, ThreadPoolExecutor] = {}
        self._cores = ThreadPoolExecutor(host.cores, thread_name_prefix="screen")
        self._accepting = True
        metrics.SLOTS.set(host.slots)

    @property
    def slots(self) -> int:
        return self._host.slots if self._accepting else 0

    def start(self, order: Order, candidates: Sequence[evaluator_pb2.Candidate], answer: Answer) -> None:
        """Passes each candidate's evaluation to `answer` exactly once, from any thread."""

        def evaluate(part: Sequence[evaluator_pb2.Candidate]) -> list[evaluator_pb2.Evaluation]:
            return [self._evaluate(order, each) for each in part]

        def work(in_one_slot: Sequence[evaluator_pb2.Candidate]) -> None:
            with self._host_slots, metrics.BUSY_SLOTS.track_inprogress():
                metrics.QUEUED_RUNS.dec()
                # Screening needs no licence, so a slot's batch spreads over that slot's share of the cores.
                width = max(min(self._host.cores // self._host.slots, len(in_one_slot)), 1)
                others = [
                    self._cores.submit(contextvars.copy_context().run, evaluate, in_one_slot[first::width])
                    for first in range(1, width)
                ]
                evaluations = evaluate(in_one_slot[::width])
                evaluations += [each for other in others for each in other.result()]
            for first in range(0, len(evaluations), _EVALUATIONS_PER_ANSWER):
                answer(evaluations[first : first + _EVALUATIONS_PER_ANSWER])

        groups = [candidates] if order.fidelity else [[candidate] for candidate in candidates]
        with self._lock:
            if self._accepting:
                for group in groups:
                    metrics.QUEUED_RUNS.inc()
                    queue = self._queue(order.problem.model, order.fidelity)
                    queue.submit(contextvars.copy_context().run, work, group)
                return
        answer(evaluate(candidates))

    def drain(self) -> None:
        """Takes no more runs, and waits for those in hand."""
        with self._lock:
            self._accepting = False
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

    def _evaluate(self, order: Order, candidate: evaluator_pb2.Candidate) -> evaluator_pb2.Evaluation:
        message, fidelity, cancelled = order.problem, order.fidelity, order.cancelled
        evaluation = evaluator_pb2.Evaluation(trial_id=candidate.trial_id, realization=candidate.realization)
        structlog.contextvars.bind_contextvars(trial_id=candidate.trial_id)
        # Screenings that share the cores wait for each other, which would count as cost and cut the effort.
        clock = time.thread_time if fidelity else time.monotonic
        started = clock()
        try:
            if not self._accepting or cancelled.is_set():
                raise Cancelled("The evaluator is shutting down, or the call was cancelled.")
            problem = self._catalogue.get(message)
            plan = _plan_of(candidate, problem)
            evaluation.plan.CopyFrom(plan.to_proto())
            result: Profile | float
            if fidelity:
                reference = order.references.get(candidate.realization)
                result = cast(ScreenedProblem, problem).screen(plan, candidate.realization, reference)
            else:
                evaluation.simulator = problem.simulator_version
                self._scratch.mkdir(parents=True, exist_ok=True)
                with tempfile.TemporaryDirectory(dir=self._scratch, ignore_cleanup_errors=True) as folder:
                    run = (plan, candidate.realization, Path(folder), cancelled)
                    if candidate.wants_reference and hasattr(problem, "run_for_reference"):
                        result, reference = cast(ScreenedProblem, problem).run_for_reference(*run)
                        evaluation.reference.CopyFrom(reference)
                    else:
                        result = problem.run(*run)
            _record(result, message, (problem.description.forecast_days or (0, 0))[0], evaluation)
            if evaluation.HasField("reference") and evaluation.ByteSize() > _MOST_ANSWER_BYTES:
                log.warning("a reference is too large to send", size=evaluation.reference.ByteSize())
                evaluation.ClearField("reference")
        except (SimulationFailed, NoValidPlanError, InputError) as error:
            evaluation.failure = str(error) or "The simulator gave no reason."
        except FieldplanError as error:
            evaluation.postponed, evaluation.killed = str(error), isinstance(error, Killed)
        except OSError as error:
            evaluation.postponed = f"The evaluator cannot use its disk: {error.strerror}."
        except Exception as error:
            log.exception("run crashed")
            evaluation.failure = f"The evaluator failed: {type(error).__name__}. See its log."
        evaluation.duration_seconds = clock() - started
        if not fidelity:
            count_run(evaluation)
            reason = evaluation.failure or evaluation.postponed or None
            seconds = round(evaluation.duration_seconds, 3)
            log.info("run ended", result=evaluation.WhichOneof("result"), reason=reason, seconds=seconds)
        return evaluation


def _plan_of(candidate: evaluator_pb2.Candidate, problem: Problem) -> Plan:
    if candidate.HasField("plan"):
        return problem.complete(Plan.from_proto(candidate.plan))
    problem.description.variables.check(candidate.vector.values)
    return problem.plan(list(candidate.vector.values))


def _record(
    result: Profile | float,
    problem: problem_pb2.Problem,
    forecast_day: float,
    evaluation: evaluator_pb2.Evaluation,
) -> None:
    outcome = evaluation.outcome
    if problem.model.realizations:
        realization = problem.model.realizations[evaluation.realization]
        outcome.realization = realization.name
        if realization.HasField("weight"):
            outcome.weight = realization.weight
    if isinstance(result, Profile):
        outcome.profile.CopyFrom(result.to_proto())
        evaluation.violation, evaluation.violation_reason = violation(
            problem.constraints, result, forecast_day
        )
    else:
        outcome.value = result
