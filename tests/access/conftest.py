import json
import os
import queue
import subprocess
import sys
import threading
from contextlib import closing
from types import SimpleNamespace

import grpc
import pytest
import structlog
import trustme

from economics_service.servicer import EconomicsServicer
from evaluator_service.servicer import EvaluatorServicer
from evaluator_service.simulators import Host
from fieldplan.rpc.access import Credentials
from fieldplan.rpc.channel import open_channel
from fieldplan.rpc.server import Server
from optimizer_service.coordinator import Coordinator
from optimizer_service.servicer import OptimizerServicer


@pytest.fixture(autouse=True)
def clean_surroundings(monkeypatch):
    for name in list(os.environ):
        if name.startswith("FIELDPLAN_"):
            monkeypatch.delenv(name)
    before = structlog.get_config()
    structlog.reset_defaults()
    yield
    structlog.configure(**before)


@pytest.fixture(scope="session")
def authority(tmp_path_factory):
    """Makes an authority, whose `issue` gives the files of a certificate."""

    def make():
        issuer, ca_file = trustme.CA(), tmp_path_factory.mktemp("authority") / "ca.pem"
        issuer.cert_pem.write_to_path(ca_file)

        def issue(*names, **validity):
            folder, leaf = tmp_path_factory.mktemp("certificate"), issuer.issue_cert(*names, **validity)
            leaf.cert_chain_pems[0].write_to_path(folder / "own.pem")
            leaf.private_key_pem.write_to_path(folder / "own.key")
            return {"certificate_file": folder / "own.pem", "key_file": folder / "own.key"}

        return SimpleNamespace(file=ca_file, issue=issue)

    return make


@pytest.fixture(scope="session")
def ca(authority):
    return authority()


@pytest.fixture(scope="module", params=["optimizer", "evaluator", "economics"])
def service(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("service")
    if request.param == "economics":
        yield EconomicsServicer()
    elif request.param == "evaluator":
        with closing(EvaluatorServicer(Host.load(None, slots=1))) as servicer:
            yield servicer
    else:
        with closing(Coordinator(folder / "studies.db", [], f"unix:{folder}/none")) as coordinator:
            yield OptimizerServicer(coordinator)


class Echo:
    """A service of bytes. `Say` answers or raises `error`, and `Hold` goes silent until it is released."""

    name = "test.Echo"

    def __init__(self):
        self.error = None
        self.release = threading.Event()

    def add_to(self, server):
        handlers = {
            "Say": grpc.unary_unary_rpc_method_handler(self.say),
            "Hold": grpc.unary_stream_rpc_method_handler(self.hold),
        }
        server.add_generic_rpc_handlers([grpc.method_handlers_generic_handler(self.name, handlers)])

    def say(self, request, context):
        if self.error:
            raise self.error
        return request

    def hold(self, request, context):
        yield b"held"
        self.release.wait(30)
        yield b"released"


@pytest.fixture
def echo():
    service = Echo()
    yield service
    service.release.set()


@pytest.fixture
def start(request):
    def start(service, admission=None, address="127.0.0.1:0", **options):
        server = Server(service, address, admission, **options)
        request.addfinalizer(server.stop)
        return server

    return start


@pytest.fixture
def connect(request):
    def connect(address, server_name=None, **credentials):
        channel = open_channel(address, Credentials(**credentials), server_name=server_name)
        request.addfinalizer(channel.close)
        return channel

    return connect


class Served:
    """A `fieldplan serve` process."""

    def __init__(self, arguments, environment):
        self.process = subprocess.Popen(
            [sys.executable, "-m", "fieldplan_app", "--log-json", "--log-level=debug", *map(str, arguments)],
            env=os.environ | environment,
            stderr=subprocess.PIPE,
            text=True,
        )
        self._lines, self._unseen = [], queue.SimpleQueue()
        self._reader = threading.Thread(target=self._read)
        self._reader.start()

    def _read(self):
        with self.process.stderr as lines:
            for line in lines:
                self._lines.append(line)
                self._unseen.put(line)
        self._unseen.put(None)

    def event(self, name):
        while line := self._unseen.get(timeout=60):
            if line.startswith("{") and json.loads(line)["event"] == name:
                return json.loads(line)
        pytest.fail(f"It ended without logging {name!r}:\n{''.join(self._lines)}")

    def log(self):
        """All that it wrote, once it has ended."""
        self.process.wait(30)
        self._reader.join()
        return "".join(self._lines)


@pytest.fixture
def serve(request):
    def serve(*arguments, **environment):
        served = Served(["serve", *arguments], environment)
        request.addfinalizer(served.log)
        request.addfinalizer(served.process.kill)
        return served

    return serve
