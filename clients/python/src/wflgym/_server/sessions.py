"""Sessions and agents: who owns them, how long they live, and that each call runs exactly once."""

import concurrent.futures
import contextlib
import logging
import math
import secrets
import threading
import time
from collections.abc import Callable
from typing import Any, Generic, Protocol, TypeVar

import grpc

from wflgym._server.limits import Limits, require_within
from wflgym._server.threads import DaemonPool
from wflgym._status import REFUSALS
from wflgym.errors import (
    InternalError,
    InvalidArgumentError,
    OutOfSequenceError,
    SessionLostError,
    UnavailableError,
    WflGymError,
)

log = logging.getLogger("wflgym")
Result = TypeVar("Result")


class Closable(Protocol):
    def close(self) -> None:
        ...


Hosted = TypeVar("Hosted", bound=Closable)


def as_error(error: BaseException) -> WflGymError:
    if isinstance(error, WflGymError):
        return error
    log.error("Hosted code failed", exc_info=error)
    return InternalError(f"The hosted code raised {type(error).__name__}: {error}. The server's log has the traceback.")


class Session(Generic[Hosted]):
    """Its hosted code is made, called and closed on one thread of its own. That orders the calls, and suits OpenGL contexts."""

    def __init__(
        self, session_id: str, owner: bytes, request_id: str, copies: int, create: Callable[[], Hosted]
    ) -> None:
        self.id, self.owner, self.request_id, self.copies, self.heard = (
            session_id,
            owner,
            request_id,
            copies,
            time.monotonic(),
        )
        self._thread = DaemonPool("wflgym-session", 1)
        self.created = self._thread.submit(create)
        self._sequence, self._method = 0, ""
        self._outcome: Any = None
        self._lock, self._closed = threading.Lock(), False

    def run(self, context: grpc.ServicerContext, action: Callable[[Hosted], Result]) -> Result:
        def run_if_open() -> Result:
            if self._closed:
                raise _lost()
            return action(self.created.result())

        with self._lock:
            if self._closed:
                raise _lost()
            future = self._thread.submit(run_if_open)
        return wait(future, context)

    def run_once(
        self, context: grpc.ServicerContext, method: str, sequence: int, action: Callable[[Hosted], Result]
    ) -> Result:
        if sequence == 0:
            raise InvalidArgumentError(
                "Expected a sequence number from 1, but got 0. Number the calls of a session upward."
            )
        outcome = self.run(context, lambda hosted: self._once(method, sequence, lambda: action(hosted)))
        if isinstance(outcome, WflGymError):
            raise outcome
        return outcome

    def close(self) -> concurrent.futures.Future:
        with self._lock:
            self._closed = True
            closing = self._thread.submit(self._close_hosted)
            self._thread.shutdown()
        return closing

    def _once(self, method: str, sequence: int, action: Callable[[], Any]) -> Any:
        if sequence > self._sequence:
            try:
                self._outcome = action()
            except REFUSALS:
                raise
            except BaseException as error:
                self._outcome = as_error(error)
            self._sequence, self._method = sequence, method
        elif (sequence, method) != (self._sequence, self._method):
            raise OutOfSequenceError(
                f"Expected a sequence number above {self._sequence}, or a repeat of that {self._method}, but got {method} {sequence}. Use a higher one."
            )
        return self._outcome

    def _close_hosted(self) -> None:
        if self.created.exception() is None:
            self.created.result().close()


class SessionTable(Generic[Hosted]):
    def __init__(self, limits: Limits, count_limit: str) -> None:
        self._limits, self._count_limit = limits, count_limit
        self._sessions: dict[str, Session[Hosted]] = {}
        self._lock, self._stopped = threading.Lock(), False
        self.keep_alive_seconds = min(10.0, limits.expiry_seconds / 5)

    def open(
        self, context: grpc.ServicerContext, request_id: str, copies: int, create: Callable[[], Hosted]
    ) -> tuple[str, Hosted]:
        if request_id and not 16 <= len(request_id) <= 128:
            raise InvalidArgumentError(
                f"Expected a request_id of 16 to 128 random characters, but got {len(request_id)}. Correct it, or leave it empty."
            )
        owner, new_id = _owner(context), secrets.token_urlsafe(24)

        def create_or_leave() -> Hosted:
            try:
                return create()
            except BaseException:
                self._remove(new_id)
                raise

        with self._lock:
            if self._stopped:
                raise UnavailableError("The server is shutting down. Try again once it is back.")
            others = self._sessions.values()
            session = next(
                (other for other in others if request_id and (other.request_id, other.owner) == (request_id, owner)),
                None,
            )
            if session is None:
                require_within(self._limits, self._count_limit, len(others) + 1, "The number that are open")
                require_within(
                    self._limits,
                    "max_total_copies",
                    copies + sum(other.copies for other in others),
                    "The number of copies in all",
                )
                session = self._sessions[new_id] = Session(new_id, owner, request_id, copies, create_or_leave)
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
