"""Sessions and agents: who owns them, how long they live, and that each call runs exactly once."""

import concurrent.futures
import contextlib
import math
import secrets
import threading
import time
from collections.abc import Callable
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

import grpc

from wflgym._log import log
from wflgym._server.faults import as_error
from wflgym._server.limits import Limits, require_within
from wflgym._server.threads import MainThread, Worker, session_worker
from wflgym._transport.status import REFUSALS
from wflgym.errors import InvalidArgumentError, OutOfSequenceError, SessionLostError, UnavailableError, WflGymError


class Closable(Protocol):
    def close(self) -> None:
        """Frees what it holds."""


Hosted = TypeVar("Hosted", bound=Closable)


class Work(NamedTuple):
    """The part of a call that must run on its session's thread. It gives the response."""

    session: "Session"
    run: Callable[[], Any]


class Session(Generic[Hosted]):
    """Its hosted code is made, called and closed on one thread. That orders the calls, and suits OpenGL contexts."""

    def __init__(
        self,
        session_id: str,
        owner: bytes,
        request_id: str,
        copies: int,
        create: Callable[[], Hosted],
        main: MainThread | None,
    ) -> None:
        self.id = session_id
        self.owner = owner
        self.request_id = request_id
        self.copies = copies
        self.heard = time.monotonic()
        self._sequence = 0
        self._method = ""
        self._outcome: Any = None
        self._lock = threading.Lock()
        self._closed = False
        self._worker: Worker
        self._worker, self._leave_worker = session_worker(main)
        self.created = self._worker.submit(create)

    def work(self, action: Callable[[Hosted], Any]) -> Work:
        return Work(self, lambda: action(self._hosted()))

    def work_once(self, method: str, sequence: int, action: Callable[[Hosted], Any]) -> Work:
        if sequence == 0:
            raise InvalidArgumentError("Expected a sequence number from 1, but got 0. Number the calls upward.")
        return Work(self, lambda: self._once(method, sequence, action))

    def post(self, task: Callable[[], None]) -> None:
        with self._lock:
            if self._closed:
                raise _lost()
            self._worker.post(task)

    def submit(self, function: Callable[[], Any]) -> concurrent.futures.Future:
        with self._lock:
            if self._closed:
                raise _lost()
            return self._worker.submit(function)

    def close(self) -> concurrent.futures.Future:
        with self._lock:
            self._closed = True
            closing = self._worker.submit(self._close_hosted)
            self._leave_worker()
        return closing

    def _hosted(self) -> Hosted:
        if self._closed:
            raise _lost()
        return self.created.result()

    def _once(self, method: str, sequence: int, action: Callable[[Hosted], Any]) -> Any:
        hosted = self._hosted()
        if sequence > self._sequence:
            try:
                self._outcome = action(hosted)
            except REFUSALS:
                raise
            except BaseException as error:
                self._outcome = as_error(error)
            self._sequence = sequence
            self._method = method
        elif (sequence, method) != (self._sequence, self._method):
            raise OutOfSequenceError(
                f"Expected a sequence number above {self._sequence}, or a repeat of that {self._method}, "
                f"but got {method} {sequence}. Use a higher one."
            )
        if isinstance(self._outcome, WflGymError):
            raise self._outcome
        return self._outcome

    def _close_hosted(self) -> None:
        if self.created.exception() is None:
            self.created.result().close()


class SessionTable(Generic[Hosted]):
    def __init__(self, limits: Limits, count_limit: str, main: MainThread | None = None) -> None:
        self._limits = limits
        self._count_limit = count_limit
        self._main = main
        self._sessions: dict[str, Session[Hosted]] = {}
        self._lock = threading.Lock()
        self._stopped = False
        self.keep_alive_seconds = min(10.0, limits.expiry_seconds / 5)

    def open(
        self, context: grpc.ServicerContext, request_id: str, copies: int, create: Callable[[], Hosted]
    ) -> tuple[str, Hosted]:
        if request_id and not 16 <= len(request_id) <= 128:
            raise InvalidArgumentError(
                f"Expected a request_id of 16 to 128 random characters, but got {len(request_id)}. "
                "Correct it, or leave it empty."
            )
        owner = _owner(context)
        with self._lock:
            if self._stopped:
                raise UnavailableError("The server is shutting down. Try again once it is back.")
            session = self._opened_by(request_id, owner) or self._add(owner, request_id, copies, create)

        # The client cannot send keep-alives until it has the id.
        session.heard = math.inf
        try:
            return session.id, wait(session.created, context)
        finally:
            session.heard = time.monotonic()

    def find(self, context: grpc.ServicerContext, session_id: str) -> Session[Hosted]:
        session = self._sessions.get(session_id)
        if session is None or (session.owner and session.owner != _owner(context)):
            raise _lost()
        session.heard = time.monotonic()
        return session

    def close(self, context: grpc.ServicerContext, session_id: str) -> None:
        with contextlib.suppress(SessionLostError):
            if closing := self._remove(self.find(context, session_id).id):
                wait(closing, context)

    def expire(self) -> None:
        oldest = time.monotonic() - self._limits.expiry_seconds
        for session in list(self._sessions.values()):
            if session.heard < oldest and self._remove(session.id):
                log.info("Closed a session whose client was silent for %g s", self._limits.expiry_seconds)

    def stop(self) -> list[concurrent.futures.Future]:
        with self._lock:
            self._stopped = True
        return [closing for session_id in list(self._sessions) if (closing := self._remove(session_id))]

    def _opened_by(self, request_id: str, owner: bytes) -> Session[Hosted] | None:
        for session in self._sessions.values():
            if request_id and session.request_id == request_id and session.owner == owner:
                return session
        return None

    def _add(self, owner: bytes, request_id: str, copies: int, create: Callable[[], Hosted]) -> Session[Hosted]:
        all_copies = copies + sum(other.copies for other in self._sessions.values())
        require_within(self._limits, self._count_limit, len(self._sessions) + 1, "The number that are open")
        require_within(self._limits, "max_total_copies", all_copies, "The number of sub-environments in all")
        session_id = secrets.token_urlsafe(24)

        def create_or_leave() -> Hosted:
            try:
                return create()
            except BaseException:
                self._remove(session_id)
                raise

        session = Session(session_id, owner, request_id, copies, create_or_leave, self._main)
        self._sessions[session_id] = session
        return session

    def _remove(self, session_id: str) -> concurrent.futures.Future | None:
        with self._lock:
            session = self._sessions.pop(session_id, None)
        return session.close() if session else None


def wait(future: concurrent.futures.Future, context: grpc.ServicerContext) -> Any:
    """The work runs to its end whatever the client does, but a client that has gone need not hold a thread."""
    while context.is_active():
        try:
            error = future.exception(timeout=1)
        except concurrent.futures.TimeoutError:
            continue
        if error is None:
            return future.result()
        raise as_error(error)
    raise UnavailableError("The client has gone.")


def _owner(context: grpc.ServicerContext) -> bytes:
    """The client's certificate under mutual TLS, and otherwise nothing."""
    return b"".join(context.auth_context().get("x509_pem_cert", ()))


def _lost() -> SessionLostError:
    return SessionLostError(
        "The session is lost: it was closed, expired, or did not survive a restart of the server. Open a new one."
    )
