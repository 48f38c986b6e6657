"""Starts a gRPC server with health checks, reflection, error statuses and logging context."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, Protocol

import grpc
import structlog
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from fieldplan.errors import FieldplanError
from fieldplan.rpc.channel import LOG_CONTEXT_KEYS, MAX_MESSAGE_BYTES
from fieldplan.rpc.status import to_status

log = structlog.get_logger()

MAX_CALLS = 256
"""Calls in progress at once, streams included. Health checks come on top, so that they always answer."""

_OPTIONS = (
    ("grpc.so_reuseport", 0),
    ("grpc.max_receive_message_length", MAX_MESSAGE_BYTES),
    ("grpc.keepalive_time_ms", 30_000),
    ("grpc.keepalive_timeout_ms", 30_000),
    ("grpc.keepalive_permit_without_calls", 1),
    ("grpc.http2.max_pings_without_data", 0),
    ("grpc.http2.min_ping_interval_without_data_ms", 5_000),
)


class Service(Protocol):
    """A servicer that knows how to attach itself."""

    name: str
    """The full name, such as `fieldplan.v1.Economics`."""

    def add_to(self, server: grpc.Server) -> None: ...


class Server:
    """One running service."""

    def __init__(self, service: Service, address: str) -> None:
        self._server = grpc.server(
            ThreadPoolExecutor(MAX_CALLS + 8, thread_name_prefix=service.name),
            interceptors=[_Boundary(service.name)],
            options=_OPTIONS,
        )
        service.add_to(self._server)
        self._health = health.HealthServicer()
        self._health.set(service.name, health_pb2.HealthCheckResponse.SERVING)
        health_pb2_grpc.add_HealthServicer_to_server(self._health, self._server)
        reflection.enable_server_reflection(
            (service.name, health.SERVICE_NAME, reflection.SERVICE_NAME), self._server
        )
        try:
            port = self._server.add_insecure_port(address)
        except RuntimeError:
            raise FieldplanError(
                f"Cannot listen on {address}. Choose a free HOST:PORT of this machine."
            ) from None
        self.address = address if address.startswith("unix:") else f"{address.rpartition(':')[0]}:{port}"
        self._server.start()

    def stop(self, grace_seconds: float = 0) -> None:
        self._health.enter_graceful_shutdown()
        self._server.stop(grace_seconds).wait()


class _Boundary(grpc.ServerInterceptor):
    """Wraps each of a service's calls, so that servicers hold no error or logging code."""

    def __init__(self, service_name: str) -> None:
        self._prefix = f"/{service_name}/"
        self._service = service_name.rpartition(".")[2].lower()
        self._free_calls = threading.BoundedSemaphore(MAX_CALLS)

    def intercept_service(self, continuation: Callable[..., Any], handler_call_details: Any) -> Any:
        handler = continuation(handler_call_details)
        if handler is None or not handler_call_details.method.startswith(self._prefix):
            return handler
        kind = "_".join(
            "stream" if each else "unary" for each in (handler.request_streaming, handler.response_streaming)
        )
        behaviour = getattr(handler, kind)

        def answer(request: Any, context: grpc.ServicerContext) -> Any:
            with self._call(context):
                return behaviour(request, context)

        def stream(request: Any, context: grpc.ServicerContext) -> Iterator[Any]:
            with self._call(context):
                yield from behaviour(request, context)

        return handler._replace(**{kind: stream if handler.response_streaming else answer})

    @contextmanager
    def _call(self, context: grpc.ServicerContext) -> Iterator[None]:
        if not self._free_calls.acquire(blocking=False):
            context.abort(grpc.StatusCode.UNAVAILABLE, f"Over {MAX_CALLS} calls are in progress. Try again.")
        sent = dict(context.invocation_metadata())
        ids = {name: sent[key] for name, key in LOG_CONTEXT_KEYS.items() if key in sent}
        structlog.contextvars.clear_contextvars()
        structlog.contextvars.bind_contextvars(service=self._service, **ids)
        try:
            yield
        except FieldplanError as error:
            context.abort_with_status(to_status(error))
        except grpc.RpcError:
            context.abort(grpc.StatusCode.CANCELLED, "The caller went away.")
        except Exception as error:
            log.exception("call failed")
            context.abort(
                grpc.StatusCode.INTERNAL, f"The {self._service} failed: {type(error).__name__}. See its log."
            )
        finally:
            self._free_calls.release()
