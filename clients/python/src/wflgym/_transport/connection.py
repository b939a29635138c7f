"""The calls of one session or agent: safe retries, keep-alives, and noticing a frozen server."""

import atexit
import contextlib
import math
import os
import queue
import secrets
import threading
import time
from dataclasses import dataclass

from google.protobuf.message import Message

from wflgym._transport import fork, status
from wflgym._transport.destination import Destination
from wflgym._transport.line import Failure, GrpcLine, Line
from wflgym._transport.relay import RelayedLine
from wflgym.errors import SessionLostError, UnavailableError
from wflgym.v1.views_pb2 import StreamItem

# A server that has never answered is more likely absent than restarting.
_FIRST_CONTACT_SECONDS = 2.0
_live: set["Connection"] = set()


@dataclass(frozen=True)
class Service:
    path: str
    keep_alive: str
    close: str


ENVIRONMENTS = Service("/wflgym.v1.EnvironmentService/", "KeepSessionAlive", "CloseSession")
AGENTS = Service("/wflgym.v1.AgentService/", "KeepAgentAlive", "CloseAgent")


class Connection:
    """Calls have no deadline, because learning or a hardware reset may rightly take minutes.

    Instead a second thread sends keep-alives, and more often while a call waits. When one goes unanswered for half of
    the timeout, it replaces the socket, which makes the call go again. A second such silence ends the call.
    """

    def __init__(self, destination: Destination, service: Service) -> None:
        self.closed = False
        self._destination = destination
        self._service = service
        self._socket_key = secrets.token_hex(8)
        self._lines = self._open_lines()
        self._call_lock = threading.Lock()
        self._lines_lock = threading.Lock()
        self._methods_without_streams: set[str] = set()
        self._gave_up = False

        self._wake: queue.SimpleQueue[None] = queue.SimpleQueue()
        self._identity = b""
        self._interval = math.inf
        self._due = math.inf
        self._heard = -math.inf
        self._waiting_since = math.inf
        self._keeper = threading.Thread(target=self._keep, name="wflgym-keep-alive", daemon=True)
        _live.add(self)
        self._keeper.start()

    def keep_alive(self, identity: Message, seconds: float) -> None:
        """Starts the keep-alives. The request that closes a session has the same form as that which keeps it."""
        self._identity = identity.SerializeToString()
        self._interval = seconds if seconds > 0 else self._destination.timeout
        self._due = time.monotonic() + self._interval
        self._wake.put(None)

    def call(self, method: str, request: Message) -> bytes:
        return self._repeat(False, self._service.path + method, request.SerializeToString())

    def stream(self, method: str, request: Message) -> bytes:
        """Makes a call of the hot loop over its stream, where the server has one."""
        if method not in self._methods_without_streams:
            try:
                item = StreamItem(unary=request.SerializeToString()).SerializeToString()
                return StreamItem.FromString(self._repeat(True, f"{self._service.path}{method}Stream", item)).unary
            except _NoStream:
                self._methods_without_streams.add(method)
        return self.call(method, request)

    def abandon(self) -> None:
        """Closes without waiting or taking a lock, so that the garbage collector may call it."""
        self.closed = True
        self._wake.put(None)

    def close(self, seconds: float | None = None) -> None:
        if self not in _live:
            return
        self.abandon()
        if seconds is None:
            seconds = 0.5 if self._gave_up else self._destination.timeout
        self._keeper.join(seconds)

    def _repeat(self, streamed: bool, method: str, request: bytes) -> bytes:
        timeout = self._destination.timeout
        silence = 0.0
        pause = 0.0
        while not self.closed:
            with self._call_lock:
                lines = self._lines
                started = time.monotonic()
                try:
                    return self._attempt(lines, started, streamed, method, request)
                except Failure as caught:
                    failure = caught
            if streamed and failure.code == "UNIMPLEMENTED":
                raise _NoStream
            if not failure.is_transient:
                raise status.to_error(failure, self._destination.name)

            # One attempt counts for half of the timeout at most, so a client that was itself suspended tries again.
            lost = min(time.monotonic() - max(started, self._heard), timeout / 2)
            silence = lost if self._heard > started + timeout else silence + lost + pause
            self._reconnect(lines)
            self._give_up_if_silent(failure, silence)
            pause = min(2 * pause + 0.02, timeout / 20)
            time.sleep(pause)
        raise SessionLostError(
            f"This session with {self._destination.name} was closed, or belongs to the parent process. Open a new one."
        )

    def _attempt(self, lines: tuple[Line, Line], started: float, streamed: bool, method: str, request: bytes) -> bytes:
        try:
            self._waiting_since = started
            response = lines[0].exchange(method, request) if streamed else lines[0].call(method, request)
            self._heard = started
            self._gave_up = False
            return response
        except Failure:
            raise
        except BaseException:
            # Ctrl-C may have struck anywhere inside gRPC.
            self._reconnect(lines, same_socket=True)
            raise
        finally:
            self._waiting_since = math.inf

    def _give_up_if_silent(self, failure: Failure, silence: float) -> None:
        timeout = self._destination.timeout
        is_absent = self._heard == -math.inf and failure.code == "UNAVAILABLE"
        if silence < (min(timeout, _FIRST_CONTACT_SECONDS) if is_absent else timeout):
            return
        self._gave_up = True
        cause = "it is frozen, or the network drops its packets" if failure.code == "CANCELLED" else failure.message
        raise UnavailableError(
            f"No answer from {self._destination.name} for {silence:.1f} s: {cause}. "
            "Check that `wflgym serve` runs there, and that both sides agree on TLS."
        )

    def _open_lines(self) -> tuple[Line, Line]:
        """One for calls and one for keep-alives. They share a socket, so a keep-alive tests the path of the calls."""
        route = self._destination.route
        if fork.is_forked:
            return RelayedLine(route, self._socket_key), RelayedLine(route, self._socket_key)
        return GrpcLine(route, self._socket_key), GrpcLine(route, self._socket_key)

    def _reconnect(self, broken: tuple[Line, Line], same_socket: bool = False) -> None:
        with self._lines_lock:
            if self._lines is not broken or self.closed:
                return
            if not same_socket:
                self._socket_key = secrets.token_hex(8)
            self._lines = self._open_lines()
        for line in broken:
            line.close()

    def _keep(self) -> None:
        patience = self._destination.timeout / 10
        try:
            while not self.closed:
                self._send_keep_alive_if_due(patience)
                with contextlib.suppress(queue.Empty):
                    self._wake.get(timeout=max(0.0, min(self._due - time.monotonic(), patience)))
            if self._identity:
                self._close_session()
        finally:
            with self._lines_lock:
                for line in self._lines:
                    line.close()
            _live.discard(self)

    def _send_keep_alive_if_due(self, patience: float) -> None:
        now = time.monotonic()
        lines = self._lines
        call_is_slow = now - max(self._waiting_since, self._heard) >= patience
        if now < self._due and not call_is_slow:
            return
        self._due = now + self._interval
        if not self._is_answered(lines[1], self._service.keep_alive):
            self._due = min(self._due, time.monotonic() + patience)
            self._reconnect(lines)

    def _close_session(self) -> None:
        """It tries once more on a new socket."""
        if self._is_answered(self._lines[1], self._service.close):
            return
        for line in self._lines:
            line.close()
        self._socket_key = secrets.token_hex(8)
        self._lines = self._open_lines()
        self._is_answered(self._lines[1], self._service.close)

    def _is_answered(self, line: Line, method: str) -> bool:
        """A refusal is an answer too: it shows that the server lives."""
        try:
            line.call(self._service.path + method, self._identity, self._destination.timeout / 2)
        except Failure as failure:
            if failure.is_transient:
                return False
            if failure.code == "NOT_FOUND" and self._identity:
                self._due = math.inf
        self._heard = time.monotonic()
        return True


def call_once(destination: Destination, service: Service, method: str, request: Message) -> bytes:
    """A call that needs no session."""
    with contextlib.closing(Connection(destination, service)) as connection:
        return connection.call(method, request)


class _NoStream(Exception):
    pass


@atexit.register
def _close_all() -> None:
    """Frees leases at once, instead of when they expire."""
    connections = list(_live)
    deadline = time.monotonic() + 2
    for connection in connections:
        connection.abandon()
    for connection in connections:
        connection.close(max(0.0, deadline - time.monotonic()))


def _disown_all() -> None:
    """The sessions that a forked process inherits are still its parent's."""
    for connection in _live:
        connection.closed = True
    _live.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown_all)
