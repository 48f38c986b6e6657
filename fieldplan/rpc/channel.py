"""Opens channels that survive calls which last for hours."""

from __future__ import annotations

import grpc

MAX_MESSAGE_BYTES = 32 * 2**20

LOG_CONTEXT_KEYS = {"study_id": "fieldplan-study-id", "trial_id": "fieldplan-trial-id"}
"""From a log field to the metadata key that carries it to the next service."""

_OPTIONS = (
    ("grpc.enable_http_proxy", 0),
    ("grpc.max_receive_message_length", MAX_MESSAGE_BYTES),
    ("grpc.keepalive_time_ms", 20_000),
    ("grpc.keepalive_timeout_ms", 20_000),
    ("grpc.keepalive_permit_without_calls", 1),
    ("grpc.http2.max_pings_without_data", 0),
    ("grpc.initial_reconnect_backoff_ms", 200),
    ("grpc.max_reconnect_backoff_ms", 2_000),
)


def open_channel(address: str) -> grpc.Channel:
    return grpc.insecure_channel(address, options=_OPTIONS)


def log_context(**ids: object) -> tuple[tuple[str, str], ...]:
    """Call metadata that puts `study_id` and `trial_id` into the called service's log."""
    return tuple((LOG_CONTEXT_KEYS[name], str(value)) for name, value in ids.items())
