"""Where and how the services log."""

from __future__ import annotations

import sys

import structlog
from structlog.typing import EventDict, Processor

_secrets: set[str] = set()


def conceal(*secrets: str) -> None:
    """Keeps these out of the log, even where an error or a simulator's output quotes one."""
    _secrets.update(secrets)


def _without_secrets(_logger: object, _method: str, event: EventDict) -> EventDict:
    # The longest goes first, since one may hold another.
    for secret in sorted(_secrets, key=len, reverse=True):
        for key, value in event.items():
            if secret in str(value):
                event[key] = str(value).replace(secret, "[secret]")
    return event


def configure_logs(level: str, *, as_json: bool) -> None:
    """One line for each event on standard error, with the study's and the trial's id where there is one."""
    renderer: Processor = structlog.processors.LogfmtRenderer(key_order=["timestamp", "level", "event"])
    structlog.configure(
        processors=[
            structlog.contextvars.merge_contextvars,
            lambda _logger, _method, event: {key: value for key, value in event.items() if value is not None},
            structlog.processors.add_log_level,
            structlog.processors.TimeStamper(fmt="iso"),
            structlog.processors.format_exc_info,
            _without_secrets,
            structlog.processors.JSONRenderer() if as_json else renderer,
        ],
        wrapper_class=structlog.make_filtering_bound_logger(level),
        # Looked up for each line, because a progress bar replaces the stream while it shows.
        logger_factory=lambda *_: structlog.WriteLogger(sys.stderr),
    )
