"""`fieldplan serve`: runs one service."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

import click

from fieldplan_app.commands.options import PATH, simulators_option

if TYPE_CHECKING:
    from fieldplan.rpc.server import Service

OPTIMIZER_ADDRESS = "127.0.0.1:50051"
EVALUATOR_ADDRESS = "127.0.0.1:50052"
ECONOMICS_ADDRESS = "127.0.0.1:50053"


def _listen_option(default: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    return click.option(
        "--listen",
        default=default,
        metavar="ADDR",
        show_default=True,
        help="HOST:PORT; port 0 is any free one.",
    )


@click.group()
def serve() -> None:
    """Run one service until it is stopped."""


@serve.command()
@_listen_option(OPTIMIZER_ADDRESS)
@click.option(
    "--database",
    type=PATH,
    default="studies.db",
    show_default=True,
    metavar="FILE",
    help="Where studies are kept.",
)
@click.option(
    "--evaluator",
    "evaluators",
    multiple=True,
    default=[EVALUATOR_ADDRESS],
    show_default=True,
    metavar="ADDR",
    help="HOST:PORT, or dns:NAME:PORT for every host of that name. May be repeated.",
)
@click.option(
    "--economics", default=ECONOMICS_ADDRESS, show_default=True, metavar="ADDR", help="The economics service."
)
def optimizer(listen: str, database: Path, evaluators: tuple[str, ...], economics: str) -> None:
    """Search, hand out runs and store every result."""
    from optimizer_service.coordinator import Coordinator
    from optimizer_service.servicer import OptimizerServicer

    with closing(Coordinator(database, evaluators, economics)) as coordinator:
        coordinator.resume_interrupted()
        _serve(OptimizerServicer(coordinator), listen)


@serve.command()
@_listen_option(EVALUATOR_ADDRESS)
@click.option(
    "--slots",
    type=click.IntRange(1, 1024),
    metavar="N",
    help="Simulator runs at once. Default: one for each core.",
)
@simulators_option
def evaluator(listen: str, slots: int | None, simulators: Path | None) -> None:
    """Turn vectors into plans and simulate them."""
    from evaluator_service.servicer import EvaluatorServicer
    from evaluator_service.simulators import Host

    with closing(EvaluatorServicer(Host.load(simulators, slots=slots))) as servicer:
        _serve(servicer, listen, drain=servicer.drain)


@serve.command()
@_listen_option(ECONOMICS_ADDRESS)
def economics(listen: str) -> None:
    """Price production."""
    from economics_service.servicer import EconomicsServicer

    _serve(EconomicsServicer(), listen)


def _serve(service: Service, address: str, drain: Callable[[], None] | None = None) -> None:
    """The first signal lets the runs in hand finish, and a second ends them."""
    import contextlib
    import threading

    import structlog

    from fieldplan.rpc.server import Server

    log = structlog.get_logger(service=service.name.rpartition(".")[2].lower())
    server = Server(service, address)
    try:
        with contextlib.suppress(KeyboardInterrupt):
            log.info("listening", address=server.address)
            threading.Event().wait()
        if drain:
            with contextlib.suppress(KeyboardInterrupt):
                log.info("draining")
                drain()
    finally:
        server.stop(grace_seconds=1)
        log.info("stopped")
