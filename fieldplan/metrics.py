"""The Prometheus metrics. The optimizer counts over all its evaluators, and an evaluator counts its own."""

from __future__ import annotations

from prometheus_client import Counter, Gauge, Histogram

SLOTS = Gauge("fieldplan_slots", "Simulator runs that can go at once.")
BUSY_SLOTS = Gauge("fieldplan_busy_slots", "Simulator runs in progress.")
QUEUED_RUNS = Gauge("fieldplan_queued_runs", "Simulator runs that wait for a slot.")
RUN_SECONDS = Histogram(
    "fieldplan_run_seconds",
    "How long simulator runs took.",
    buckets=(1, 3, 10, 30, 60, 180, 600, 1_800, 3_600, 7_200, 14_400, 28_800, 86_400),
)
RUN_FAILURES = Counter("fieldplan_run_failures", "Simulator runs that gave no result.", ["cause"])
