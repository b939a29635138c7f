"""From gRPC calls to service methods: the token, parsing, and errors as statuses."""

import hashlib
import hmac
from collections.abc import Callable, Iterator
from typing import Any

import grpc
from google.protobuf.descriptor import ServiceDescriptor
from google.protobuf.message import DecodeError

from wflgym._server.sessions import as_error
from wflgym._status import abort
from wflgym.errors import InvalidArgumentError, UnauthenticatedError


class Router(grpc.GenericRpcHandler):
    def __init__(self, token: str) -> None:
        self._expected = _digest(token) if token else None
        self._handlers: dict[str, grpc.RpcMethodHandler] = {}

    def add(self, descriptor: ServiceDescriptor, messages: Any, service: object) -> None:
        """`service` has a method for each in the descriptor, and `messages` is the module of their requests."""
        for method in descriptor.methods:
            if not hasattr(service, method.name):
                continue  # gRPC answers UNIMPLEMENTED.
            answer = _answering(getattr(messages, method.input_type.name), getattr(service, method.name))
            self._handlers[f"/{descriptor.full_name}/{method.name}"] = (
                grpc.stream_stream_rpc_method_handler(_streaming(answer))
                if method.name.endswith("Stream")
                else grpc.unary_unary_rpc_method_handler(answer)
            )

    def service(self, handler_call_details: Any) -> grpc.RpcMethodHandler | None:
        if self._expected is not None:
            header = next(
                (value for key, value in handler_call_details.invocation_metadata if key == "authorization"), ""
            )
            scheme, _, token = header.partition(" ")
            # Comparing digests takes the same time whatever the token's length too.
            if not hmac.compare_digest(_digest(token.strip()), self._expected) or scheme.lower() != "bearer":
                return _REFUSE_STRANGER
        return self._handlers.get(handler_call_details.method)


def _digest(token: str) -> bytes:
    return hashlib.sha256(token.encode(errors="replace")).digest()


def _answering(
    request_type: Any, method: Callable[[Any, grpc.ServicerContext], Any]
) -> Callable[[bytes, grpc.ServicerContext], bytes]:
    def answer(request: bytes, context: grpc.ServicerContext) -> bytes:
        try:
            try:
                message = request_type.FromString(request)
            except (DecodeError, UnicodeDecodeError):
                raise InvalidArgumentError(
                    f"Expected a {request_type.__name__}, but the bytes are malformed or nested too deeply. Check the client's stubs."
                ) from None
            return method(message, context).SerializeToString()
        except Exception as error:
            abort(context, as_error(error))
            raise

    return answer


def _streaming(
    answer: Callable[[bytes, grpc.ServicerContext], bytes]
) -> Callable[[Iterator[bytes], grpc.ServicerContext], Iterator[bytes]]:
    return lambda requests, context: (answer(request, context) for request in requests)


def _refuse_stranger(requests: Iterator[bytes], context: grpc.ServicerContext) -> None:
    abort(
        context,
        UnauthenticatedError(
            "Expected this server's token, but it is missing or wrong. Set WFLGYM_TOKEN to the server's value."
        ),
    )


# As a stream, it refuses before any request is read.
_REFUSE_STRANGER = grpc.stream_unary_rpc_method_handler(_refuse_stranger)
