"""gRPC for a forked process, which cannot use its own (see fork.py): one fresh helper process makes its calls.

gRPC's own fork support is skipped whenever another thread is in a call, and keep-alives mean that one often is.
The sockets here are unnamed pairs that only the two processes hold, so pickle is safe on them.
"""

import contextlib
import os
import pickle
import select
import socket
import subprocess
import sys
import threading
from typing import Any

from wflgym._transport.line import Failure, GrpcLine, Route

# A bare stand-in for the package keeps NumPy and Gymnasium out of the helper.
_BOOTSTRAP = """
import sys, types
package = sys.modules["wflgym"] = types.ModuleType("wflgym")
package.__path__, sys.path[:] = sys.argv[1:2], sys.argv[2:]
from wflgym._transport.relay import run_helper
run_helper()
"""
_ENDED = ("UNAVAILABLE", "The connection was closed")
_helper: "_Helper | None" = None
_helper_lock = threading.Lock()


class RelayedLine:
    """A Line whose calls are made by the helper."""

    def __init__(self, route: Route, connection_key: str) -> None:
        self._settings = (route, connection_key)
        self._lane: _Lane | None = None
        self._closed = False
        _running_helper()

    def call(self, method: str, request: bytes, timeout: float | None = None) -> bytes:
        return self._ask("call", method, request, timeout)

    def exchange(self, method: str, request: bytes) -> bytes:
        return self._ask("exchange", method, request)

    def close(self) -> None:
        self._closed = True
        if (lane := self._lane) is not None:
            lane.close()

    def _ask(self, *call: object) -> bytes:
        try:
            if self._lane is None:
                self._lane = _running_helper().open_lane()
                self._lane.send(self._settings)
            if self._closed:
                raise EOFError
            self._lane.send(call)
            answer = self._lane.receive()
        except BaseException as error:
            # The answer may still come, and must never be taken for that of the next call.
            lane = self._lane
            self._lane = None
            if lane is not None:
                lane.close()
            if isinstance(error, (OSError, EOFError, ValueError, pickle.UnpicklingError)):
                raise Failure(*_ENDED) from None
            raise
        if isinstance(answer, Failure):
            raise answer
        return answer


class _Lane:
    def __init__(self, end: socket.socket) -> None:
        end.setblocking(True)
        self._socket = end
        self._reader = end.makefile("rb")

    def send(self, message: object) -> None:
        self._socket.sendall(pickle.dumps(message))

    def receive(self) -> Any:
        return pickle.load(self._reader)

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)
        self._reader.close()
        self._socket.close()


class _Helper:
    def __init__(self) -> None:
        self.control, theirs = socket.socketpair()
        self.control.setblocking(True)
        with theirs:
            # In its own session, Ctrl-C does not reach it. It ends when the control socket does.
            package = os.path.dirname(os.path.dirname(__file__))
            command = [sys.executable, "-c", _BOOTSTRAP, package, *sys.path]
            self.process = subprocess.Popen(
                command, stdin=theirs.fileno(), stdout=subprocess.DEVNULL, start_new_session=True
            )
        if not self.control.recv(1):
            raise RuntimeError(
                f"The gRPC helper of a forked process ended with code {self.process.wait()}. "
                "Use the 'spawn' start method."
            )

    def open_lane(self) -> _Lane:
        ours, theirs = socket.socketpair()
        with theirs:
            socket.send_fds(self.control, [b"+"], [theirs.fileno()])
        return _Lane(ours)


def _running_helper() -> _Helper:
    global _helper
    with _helper_lock:
        if _helper is None or _helper.process.poll() is not None:
            _helper = _Helper()
        return _helper


def _forget_helper() -> None:
    global _helper, _helper_lock
    if _helper is not None:
        _helper.control.close()
        _helper.process.returncode = 0  # It is not this process's child.
    _helper = None
    _helper_lock = threading.Lock()


def run_helper() -> None:
    control = socket.socket(fileno=0)
    control.setblocking(True)
    with contextlib.suppress(OSError):
        control.sendall(b"+")
        while descriptors := socket.recv_fds(control, 1, 1)[1]:
            threading.Thread(target=_serve_lane, args=(socket.socket(fileno=descriptors[0]),), daemon=True).start()
    os._exit(0)


def _serve_lane(end: socket.socket) -> None:
    with contextlib.closing(_Lane(end)) as lane, contextlib.suppress(OSError, EOFError, pickle.UnpicklingError):
        line = GrpcLine(*lane.receive())
        threading.Thread(target=_close_on_hang_up, args=(end.dup(), line), daemon=True).start()
        while True:
            kind, *arguments = lane.receive()
            try:
                lane.send(line.call(*arguments) if kind == "call" else line.exchange(*arguments))
            except Failure as failure:
                lane.send(failure)


def _close_on_hang_up(end: socket.socket, line: GrpcLine) -> None:
    with end:
        hang_up = select.poll()
        hang_up.register(end, select.POLLHUP)
        hang_up.poll()
    line.close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_helper)
