"""The Prometheus metrics. The optimizer counts over all its evaluators, and an evaluator counts its own."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from prometheus_client import Counter, Gauge, Histogram, start_http_server

from fieldplan.errors import FieldplanError
from fieldplan.rpc.addresses import split_address

SLOTS = Gauge("fieldplan_slots", "Simulator runs that can go at once.")
BUSY_SLOTS = Gauge("fieldplan_busy_slots", "Simulator runs in progress.")
QUEUED_RUNS = Gauge("fieldplan_queued_runs", "Simulator runs that wait for a slot.")
RUN_SECONDS = Histogram(
    "fieldplan_run_seconds",
    "How long simulator runs took.",
    buckets=(1, 3, 10, 30, 60, 180, 600, 1_800, 3_600, 7_200, 14_400, 28_800, 86_400),
)
RUN_FAILURES = Counter("fieldplan_run_failures", "Simulator runs that gave no result.", ["cause"])


@contextmanager
def serving_metrics(address: str) -> Iterator[str]:
    """Serves the metrics over plain HTTP. Gives the address, with the port that it got."""
    host, port = split_address(address)
    try:
        server, _ = start_http_server(port, host)
    except OSError as error:
        raise FieldplanError(
            f"Cannot serve metrics on {address} ({error.strerror}). Choose a free HOST:PORT of this machine."
        ) from None
    try:
        yield f"{address.rpartition(':')[0]}:{server.server_port}"
    finally:
        server.shutdown()
        server.server_close()
