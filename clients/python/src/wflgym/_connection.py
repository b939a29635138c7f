"""The calls of one session or agent: safe retries, keep-alives, and noticing a frozen server."""

import atexit
import math
import os
import queue
import secrets
import threading
import time
from dataclasses import dataclass

from google.protobuf.message import Message

from wflgym import _fork, _status
from wflgym._destination import Destination
from wflgym._line import Failure, GrpcLine, Line
from wflgym._relay import RelayedLine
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

    Instead a second thread sends keep-alives, and more often while a call waits. When one goes unanswered for half of the timeout,
    it replaces the socket, which makes the call go again. A second such silence ends the call.
    """

    def __init__(self, destination: Destination, service: Service) -> None:
        self._destination, self._service = destination, service
        self._socket_key = secrets.token_hex(8)
        self._lines = self._open_lines()
        self._call_lock, self._lines_lock = threading.Lock(), threading.Lock()
        self._wake: queue.SimpleQueue[None] = queue.SimpleQueue()
        self._identity, self._interval, self._due = b"", math.inf, math.inf
        self._heard, self._waiting_since = -math.inf, math.inf
        self._streams, self._gave_up = True, False
        self.closed = False
        self._keeper = threading.Thread(target=self._keep, name="wflgym-keep-alive", daemon=True)
        _live.add(self)
        self._keeper.start()

    def keep_alive(self, identity: Message, seconds: float) -> None:
        """Starts the keep-alives. The request that closes a session has the same form as that which keeps it."""
        self._identity, self._interval = (
            identity.SerializeToString(),
            seconds if seconds > 0 else self._destination.timeout,
        )
        self._due = time.monotonic() + self._interval
        self._wake.put(None)

    def call(self, method: str, request: Message) -> bytes:
        return self._repeat(False, self._service.path + method, request.SerializeToString())

    def stream(self, method: str, request: Message) -> bytes:
        """Makes a call of the hot loop over its stream, where the server has one."""
        if self._streams:
            try:
                item = StreamItem(unary=request.SerializeToString()).SerializeToString()
                return StreamItem.FromString(self._repeat(True, f"{self._service.path}{method}Stream", item)).unary
            except _NoStream:
                self._streams = False
        return self.call(method, request)

    def abandon(self) -> None:
        """Closes without waiting or taking a lock, so that the garbage collector may call it."""
        self.closed = True
        self._wake.put(None)

    def close(self, seconds: float | None = None) -> None:
        if self in _live:
            self.abandon()
            self._keeper.join(seconds if seconds is not None else 0.5 if self._gave_up else self._destination.timeout)

    def _repeat(self, streamed: bool, method: str, request: bytes) -> bytes:
        silence, pause, timeout = 0.0, 0.0, self._destination.timeout
        while not self.closed:
            with self._call_lock:
                lines, started = self._lines, time.monotonic()
                try:
                    self._waiting_since = started
                    response = lines[0].exchange(method, request) if streamed else lines[0].call(method, request)
                    self._heard, self._gave_up = started, False
                    return response
                except Failure as caught:
                    failure = caught
                except BaseException:
                    # Ctrl-C may have struck anywhere inside gRPC.
                    self._reconnect(lines, same_socket=True)
                    raise
                finally:
                    self._waiting_since = math.inf
            if streamed and failure.code == "UNIMPLEMENTED":
                raise _NoStream
            if not failure.is_transient:
                raise _status.to_error(failure, self._destination.name)

            # One attempt counts for half of the timeout at most, so that a client which was itself suspended always tries again.
            lost = min(time.monotonic() - max(started, self._heard), timeout / 2)
            silence = lost if self._heard > started + timeout else silence + lost + pause
            self._reconnect(lines)
            is_absent = self._heard == -math.inf and failure.code == "UNAVAILABLE"
            if silence >= (min(timeout, _FIRST_CONTACT_SECONDS) if is_absent else timeout):
                self._gave_up = True
                cause = (
                    "it is frozen, or the network drops its packets" if failure.code == "CANCELLED" else failure.message
                )
                raise UnavailableError(
                    f"No answer from {self._destination.name} for {silence:.1f} s: {cause}. "
                    "Check that `wflgym serve` runs there, and that both sides agree on TLS."
                )
            pause = min(2 * pause + 0.02, timeout / 20)
            time.sleep(pause)
        raise SessionLostError(
            f"This session with {self._destination.name} was closed, or belongs to the parent process. Open a new one."
        )

    def _open_lines(self) -> tuple[Line, Line]:
        """One line for calls and one for keep-alives. They share a socket, so that a keep-alive tests the path of the calls."""
        route, key = self._destination.route, self._socket_key
        if _fork.is_forked:
            return RelayedLine(route, key), RelayedLine(route, key)
        return GrpcLine(route, key), GrpcLine(route, key)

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
                now, lines = time.monotonic(), self._lines
                if now >= self._due or now - max(self._waiting_since, self._heard) >= patience:
                    self._due = now + self._interval
                    if not self._is_answered(lines[1], self._service.keep_alive):
                        self._due = min(self._due, time.monotonic() + patience)
                        self._reconnect(lines)
                try:
                    self._wake.get(timeout=max(0.0, min(self._due - time.monotonic(), patience)))
                except queue.Empty:
                    pass
            if self._identity and not self._is_answered(self._lines[1], self._service.close):
                for line in self._lines:
                    line.close()
                self._socket_key = secrets.token_hex(8)
                self._lines = self._open_lines()
                self._is_answered(self._lines[1], self._service.close)
        finally:
            with self._lines_lock:
                for line in self._lines:
                    line.close()
            _live.discard(self)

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


class _NoStream(Exception):
    pass


@atexit.register
def _close_all() -> None:
    """Frees leases at once, instead of when they expire."""
    connections, deadline = list(_live), time.monotonic() + 2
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
