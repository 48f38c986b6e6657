"""Counts a run in the metrics, in the same way on an evaluator and on the optimizer."""

from __future__ import annotations

from fieldplan.metrics import RUN_FAILURES, RUN_SECONDS
from fieldplan.v1 import evaluator_pb2


def count_run(evaluation: evaluator_pb2.Evaluation) -> None:
    if evaluation.HasField("postponed"):
        RUN_FAILURES.labels(cause="killed" if evaluation.killed else "postponed").inc()
        return
    RUN_SECONDS.observe(evaluation.duration_seconds)
    if evaluation.HasField("failure"):
        RUN_FAILURES.labels(cause="simulation").inc()
