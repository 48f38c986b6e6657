"""Where gRPC's defaults do not suit calls that last for hours."""

import select
import socket
import threading
import time
from contextlib import closing, suppress

import grpc
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc
from hypothesis import example, given, settings
from hypothesis import strategies as st

from fieldplan.errors import FieldplanError, InputError, Mistake, UnavailableError
from fieldplan.rpc import channel as channels
from fieldplan.rpc import server as servers
from fieldplan.rpc.status import typed_errors


def say(channel, request=b"hello"):
    with typed_errors("the echo"):
        return channel.unary_unary("/test.Echo/Say")(request, timeout=10)


def hold(channel, timeout=20):
    call = channel.unary_stream("/test.Echo/Hold")(b"", timeout=timeout)
    assert next(call) == b"held"
    return call


def hurry(monkeypatch, module, without=None):
    """Divides each of the real time settings by 50, so that a second stands for nearly a minute."""
    options = [(name, value // 50 if name.endswith("_ms") else value) for name, value in module._OPTIONS]
    monkeypatch.setattr(
        module, "_OPTIONS", [each for each in options if not (without and without in each[0])]
    )


class Relay:
    """Passes one connection's bytes on until it is cut. Then it stays open and silent, as a lost host does."""

    def __init__(self, target):
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"127.0.0.1:{self._listener.getsockname()[1]}"
        self.cut = threading.Event()
        self._ends = [socket.create_connection(("127.0.0.1", int(target.rpartition(":")[2])))]
        threading.Thread(target=self._run, daemon=True).start()

    def _run(self):
        self._ends.append(self._listener.accept()[0])
        with suppress(OSError, ValueError):
            while not self.cut.is_set():
                for end in select.select(self._ends, [], [], 0.02)[0]:
                    self._ends[1 - self._ends.index(end)].sendall(end.recv(65_536))

    def close(self):
        self.cut.set()
        for each in (self._listener, *self._ends):
            each.close()


def test_a_silent_call_outlasts_the_pings_that_end_it_on_a_default_server(echo, start, connect, monkeypatch):
    hurry(monkeypatch, channels, without="timeout")
    # The server's own pings would reset the caller's timer, and are not under test.
    hurry(monkeypatch, servers, without="keepalive_time")
    ours = hold(connect(start(echo).address))
    monkeypatch.setattr(servers, "_OPTIONS", [])
    default = hold(connect(start(echo).address))
    with pytest.raises(grpc.RpcError, match=r"(?i)too.many.pings"):
        next(default)
    time.sleep(0.5)
    echo.release.set()
    assert list(ours) == [b"released"]


def test_a_call_to_a_lost_host_ends(echo, start, connect, monkeypatch):
    hurry(monkeypatch, channels)
    with closing(Relay(start(echo).address)) as relay:
        call = hold(connect(relay.address))
        # By default gRPC stops pinging after two pings with no data between them.
        time.sleep(1.5)
        relay.cut.set()
        with pytest.raises(grpc.RpcError) as raised:
            next(call)
    assert raised.value.code() == grpc.StatusCode.UNAVAILABLE


def test_a_lost_callers_call_is_cancelled(echo, start, connect, monkeypatch):
    hurry(monkeypatch, servers)
    cancelled, behaviour = threading.Event(), echo.hold
    echo.hold = lambda request, context: context.add_callback(cancelled.set) and behaviour(request, context)
    with closing(Relay(start(echo).address)) as relay:
        call = hold(connect(relay.address), timeout=None)
        relay.cut.set()
        assert cancelled.wait(15)
        call.cancel()


@pytest.mark.parametrize("host", ["127.0.0.1", "localhost"])
def test_two_servers_cannot_share_a_port(host, echo, start, connect):
    address = start(echo).address.replace("127.0.0.1", host)
    with pytest.raises(FieldplanError, match=f"Cannot listen on {address}"):
        start(echo, address=address, when_bound=lambda: pytest.fail("It went on without its port."))
    assert say(connect(address)) == b"hello"


def test_a_live_socket_is_not_taken_over_and_a_dead_one_is(echo, start, connect, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with socket.socket(socket.AF_UNIX) as dead:
        dead.bind("echo")
    server = start(echo, address="unix:echo")
    with pytest.raises(FieldplanError, match="Another server listens"):
        start(echo, address="unix:echo")
    assert say(connect("unix:echo")) == b"hello"
    server.stop()


def test_no_call_is_taken_before_the_service_is_prepared(echo, start, connect, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def prepare():
        assert (tmp_path / "echo").is_socket()
        with pytest.raises(grpc.RpcError):
            connect("unix:echo").unary_unary("/test.Echo/Say")(b"", timeout=0.2)
        prepared.append(True)

    prepared = []
    start(echo, address="unix:echo", when_bound=prepare).stop()
    assert prepared


@pytest.mark.parametrize("variable", ["grpc_proxy", "https_proxy", "http_proxy"])
def test_proxy_variables_are_ignored(variable, echo, start, connect, monkeypatch):
    address = start(echo).address
    for name in ("grpc_proxy", "https_proxy", "http_proxy", "no_proxy", "no_grpc_proxy"):
        monkeypatch.delenv(name, raising=False)
    with socket.create_server(("127.0.0.1", 0)) as proxy:
        proxy.settimeout(10)
        monkeypatch.setenv(variable, f"http://127.0.0.1:{proxy.getsockname()[1]}")
        assert say(connect(address)) == b"hello"
        with grpc.insecure_channel(address) as default:
            call = default.unary_unary("/test.Echo/Say").future(b"")
            with proxy.accept()[0] as diverted:
                assert diverted.recv(100).startswith(b"CONNECT")
            call.cancel()


def test_messages_pass_the_default_limit_and_stop_at_ours(echo, start, connect):
    channel = connect(start(echo).address)
    assert len(say(channel, bytes(5 * 2**20))) == 5 * 2**20
    with pytest.raises(FieldplanError, match="larger than max") as raised:
        say(channel, bytes(32 * 2**20 + 1))
    assert not isinstance(raised.value, UnavailableError)


def test_an_error_of_any_size_arrives_as_itself(echo, start, connect):
    channel = connect(start(echo).address)

    @given(st.text(min_size=1, max_size=5), st.integers(1, 2_000), st.integers(1, 200))
    @example("井", 2_000, 200)
    @example("%\n", 700, 2)
    @example(" ", 1, 200)
    @settings(max_examples=25)
    def check(text, repeats, count):
        echo.error = InputError.of([Mistake(f"Wrong{text * repeats}", field=text * repeats)] * count)
        with pytest.raises(InputError) as raised:
            say(channel)
        assert raised.value.mistakes[0].message.startswith(f"Wrong{text}")
        echo.error = UnavailableError(f"Later{text * repeats}")
        with pytest.raises(UnavailableError, match=r"^Later"):
            say(channel)

    check()


def test_mistakes_that_do_not_fit_are_counted(echo, start, connect):
    echo.error = InputError.of(
        [Mistake("This is wrong. Correct it.", field=f"wells[{n}]") for n in range(500)]
    )
    with pytest.raises(InputError) as raised:
        say(connect(start(echo).address))
    *shown, last = raised.value.mistakes
    assert tuple(shown) == echo.error.mistakes[: len(shown)]
    assert last.message.startswith(f"And {500 - len(shown)} more")


def test_health_answers_while_every_call_is_taken(echo, start, connect):
    channel = connect(start(echo).address)
    calls = [hold(channel) for _ in range(servers.MAX_CALLS)]
    with pytest.raises(UnavailableError, match="calls are in progress"):
        say(channel)
    answer = health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest(), timeout=10)
    assert answer.status == answer.SERVING
    echo.release.set()
    assert all(list(call) == [b"released"] for call in calls)
    assert say(channel) == b"hello"
