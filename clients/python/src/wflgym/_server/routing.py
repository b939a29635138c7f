"""From gRPC calls to service methods: the token, parsing, and errors as statuses."""

import functools
import hashlib
import hmac
from collections.abc import Callable, Iterator
from typing import Any

import grpc
from google.protobuf.message import DecodeError

from wflgym._server.faults import as_error
from wflgym._server.sessions import Work, wait
from wflgym._server.streams import serve_stream
from wflgym._transport.status import abort
from wflgym.errors import InvalidArgumentError, UnauthenticatedError

Method = Callable[[Any, grpc.ServicerContext], Any]


class Router(grpc.GenericRpcHandler):
    def __init__(self, token: str) -> None:
        self._expected = _digest(token) if token else None
        self._handlers: dict[str, grpc.RpcMethodHandler] = {}

    def add(self, messages: Any, service: object) -> None:
        """Routes the service of the same name in the module `messages`. gRPC refuses any method that it lacks.

        A method returns its response, or the `Work` that gives it. That of a stream takes one request at a time.
        """
        descriptor = messages.DESCRIPTOR.services_by_name[type(service).__name__]
        for method in descriptor.methods:
            if not hasattr(service, method.name):
                continue
            call = _parsing(getattr(messages, method.input_type.name), getattr(service, method.name))
            if method.name.endswith("Stream"):
                handler = grpc.stream_stream_rpc_method_handler(functools.partial(serve_stream, call))
            else:
                handler = grpc.unary_unary_rpc_method_handler(functools.partial(_answer, call))
            self._handlers[f"/{descriptor.full_name}/{method.name}"] = handler

    def service(self, handler_call_details: Any) -> grpc.RpcMethodHandler | None:
        if not self._admits(handler_call_details.invocation_metadata):
            return _REFUSE_STRANGER
        return self._handlers.get(handler_call_details.method)

    def _admits(self, metadata: Any) -> bool:
        if self._expected is None:
            return True
        header = next((value for key, value in metadata if key == "authorization"), "")
        scheme, _, token = header.partition(" ")
        # Comparing digests takes the same time whatever the token's length too.
        return hmac.compare_digest(_digest(token.strip()), self._expected) and scheme.lower() == "bearer"


def _digest(token: str) -> bytes:
    return hashlib.sha256(token.encode(errors="replace")).digest()


def _parsing(request_type: Any, method: Method) -> Method:
    def call(request: bytes, context: grpc.ServicerContext) -> Any:
        try:
            message = request_type.FromString(request)
        except (DecodeError, UnicodeDecodeError):
            raise InvalidArgumentError(
                f"Expected a {request_type.__name__}, but the bytes are malformed or nested too deeply. "
                "Check the client's stubs."
            ) from None
        return method(message, context)

    return call


def _answer(call: Method, request: bytes, context: grpc.ServicerContext) -> bytes:
    try:
        response = call(request, context)
        if isinstance(response, Work):
            response = wait(response.session.submit(response.run), context)
        return response.SerializeToString()
    except Exception as error:
        abort(context, as_error(error))
        raise


def _refuse_stranger(requests: Iterator[bytes], context: grpc.ServicerContext) -> None:
    message = "Expected this server's token, but it is missing or wrong. Set WFLGYM_TOKEN to the server's value."
    abort(context, UnauthenticatedError(message))


# As a stream, it refuses before any request is read.
_REFUSE_STRANGER = grpc.stream_unary_rpc_method_handler(_refuse_stranger)
