"""One gRPC channel that carries bytes. The relay process runs this too, so it imports neither NumPy nor Gymnasium."""

import contextlib
import threading
from dataclasses import dataclass, field
from typing import Any, Protocol

import grpc

from wflgym._transport import fork

DETAILS_TRAILER = "grpc-status-details-bin"
Metadata = tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Route:
    target: str
    metadata: Metadata = field(repr=False)
    # The CA, the key and the certificate, or None for plain text.
    tls: tuple[bytes | None, bytes | None, bytes | None] | None = field(repr=False)


class Failure(Exception):
    """A call's status: the name of its code, its message and its rich detail."""

    def __init__(self, code: str, message: str, details: bytes = b"") -> None:
        super().__init__(code, message, details)
        self.code = code
        self.message = message
        self.details = details

    @property
    def is_transient(self) -> bool:
        """Whether the outcome is unknown, so that the same request should go again."""
        was_cut = not self.details and ("Stream removed" in self.message or "RST_STREAM" in self.message)
        return was_cut or self.code in ("UNAVAILABLE", "CANCELLED", "DEADLINE_EXCEEDED")


class Line(Protocol):
    """Makes one call at a time. Any thread may close it, which fails the call in progress."""

    def call(self, method: str, request: bytes, timeout: float | None = None) -> bytes:
        ...

    def exchange(self, method: str, request: bytes) -> bytes:
        """One request and its response, on a stream that stays open."""

    def close(self) -> None:
        ...


class GrpcLine:
    def __init__(self, route: Route, connection_key: str) -> None:
        options: list[tuple[str, object]] = [
            ("grpc.enable_http_proxy", 0),  # A shell's proxy is for the web, and cannot reach a lab's machines.
            ("grpc.enable_retries", 0),
            ("grpc.max_receive_message_length", -1),
            ("grpc.max_send_message_length", -1),
            ("wflgym.connection", connection_key),  # Channels share a socket exactly when their options are equal.
        ]
        if route.target.startswith("unix:"):
            options.append(("grpc.default_authority", "localhost"))
        if route.tls is None:
            self._channel = grpc.insecure_channel(route.target, options)
        else:
            self._channel = grpc.secure_channel(route.target, grpc.ssl_channel_credentials(*route.tls), options)
        self._metadata = route.metadata
        self._streams: dict[str, _Stream] = {}
        self._closed = False
        fork.protect(self)

    def call(self, method: str, request: bytes, timeout: float | None = None) -> bytes:
        try:
            return self._channel.unary_unary(method)(request, timeout=timeout, metadata=self._metadata)
        except grpc.RpcError as error:
            raise Failure(error.code().name, error.details() or "", _details(error.trailing_metadata())) from None
        except ValueError:
            if self._closed:
                raise Failure("CANCELLED", "The connection was closed") from None
            raise

    def exchange(self, method: str, request: bytes) -> bytes:
        try:
            if method not in self._streams or self._streams[method].ended:
                self._streams[method] = _Stream(self._channel, method, self._metadata)
            return self._streams[method].exchange(request)
        except (AttributeError, ImportError, TypeError, ValueError) as error:
            raise Failure(
                "CANCELLED" if self._closed else "UNIMPLEMENTED", f"No stream is available: {error}"
            ) from None

    def close(self) -> None:
        """Ctrl-C can leave grpcio's lock held for ever, so closing has a thread of its own."""
        self._closed = True
        closer = threading.Thread(target=self._release, name="wflgym-close", daemon=True)
        with contextlib.suppress(RuntimeError):  # No thread can start once the interpreter is ending.
            closer.start()
            closer.join(0.2)

    def _release(self) -> None:
        for stream in list(self._streams.values()):
            stream.close()
        self._channel.close()


class _Stream:
    """A stream that the calling thread drives itself.

    grpcio's public streams pass each message through two more threads, which costs more than a unary call does.
    This uses the layer below them. Should that change, the line reports UNIMPLEMENTED and its user makes unary calls.
    The tests run both ways, on the oldest grpcio that the package allows and on a current one.
    """

    def __init__(self, channel: Any, method: str, metadata: Metadata) -> None:
        from grpc._cython import cygrpc

        self._send = cygrpc.SendMessageOperation
        self._receive = cygrpc.ReceiveMessageOperation
        self._status = cygrpc.ReceiveStatusOnClientOperation(0)
        opening = [
            cygrpc.SendInitialMetadataOperation(metadata, 0),
            cygrpc.ReceiveInitialMetadataOperation(0),
            self._status,
        ]
        self._call = channel._channel.segregated_call(
            0, method.encode(), None, None, metadata, None, [((op,), op) for op in opening]
        )
        self._lock = threading.Lock()
        self.ended = False

    def exchange(self, request: bytes) -> bytes:
        with self._lock:
            # It counts as ended until the response is here, so Ctrl-C can never leave one for the next request.
            self.ended = True
            receive = self._receive(0)
            if self._call.operate((self._send(request, 0), receive), receive):
                while self._call.next_event().tag is not receive:
                    pass
                if (response := receive.message()) is not None:
                    self.ended = False
                    return response
            self._drain()
        codes = {code.value[0]: code.name for code in grpc.StatusCode if code is not grpc.StatusCode.OK}
        raise Failure(
            codes.get(self._status.code(), "UNAVAILABLE"),
            self._status.details() or "",
            _details(self._status.trailing_metadata()),
        )

    def close(self) -> None:
        self._call.cancel(grpc.StatusCode.CANCELLED.value[0], "The connection was closed")
        with self._lock:
            # After Ctrl-C gRPC may have lost count of its events, and would wait for ever.
            # Such a call is left to the process's end.
            if not self.ended:
                self.ended = True
                self._drain()

    def _drain(self) -> None:
        """gRPC frees a call once all its events are taken. Only until then does it accept an empty operation."""
        while self._call.operate((), None):
            self._call.next_event()
            self._call.next_event()  # The empty operation has an event too.


def _details(trailers: Any) -> bytes:
    return next((value for key, value in trailers or () if key == DETAILS_TRAILER), b"")
