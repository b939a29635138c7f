"""The streams of the hot loop, with as few changes of thread as gRPC allows.

grpcio's public streams wake a thread of their own twice for each message, and that thread must then wake the
session's. This uses the layer below them: gRPC's polling thread hands a request straight to the session's thread, which
sends the response and asks for the next request in one operation. Should that layer change, the public streams serve.
The tests run both ways, on the oldest grpcio that the package allows and on a current one.
"""

import threading
from collections.abc import Callable, Iterator
from typing import Any

import grpc

from wflgym._server.faults import as_error
from wflgym._server.sessions import Work, wait
from wflgym._transport.status import abort
from wflgym.errors import WflGymError
from wflgym.v1.views_pb2 import StreamItem

Prepare = Callable[[bytes, grpc.ServicerContext], Work]

# What grpcio expects back from an operation's callback: no call has finished, and there is nothing more to run.
_NOTHING_TO_DO = (None, ())


def serve_stream(prepare: Prepare, requests: Iterator[bytes], context: grpc.ServicerContext) -> Iterator[bytes]:
    """The handler of one stream."""
    try:
        stream = _DirectStream(prepare, context)
    except (AttributeError, ImportError):
        return _public_stream(prepare, requests, context)
    if error := stream.run():
        abort(context, error)
    return iter(())


def _public_stream(prepare: Prepare, requests: Iterator[bytes], context: grpc.ServicerContext) -> Iterator[bytes]:
    for request in requests:
        try:
            work = prepare(request, context)
            response = wait(work.session.submit(work.run), context)
        except Exception as error:
            abort(context, as_error(error))
            raise
        yield _as_item(response)


class _DirectStream:
    def __init__(self, prepare: Prepare, context: Any) -> None:
        from grpc._cython import cygrpc

        self._prepare = prepare
        self._context = context
        self._send = cygrpc.SendMessageOperation
        self._receive = cygrpc.ReceiveMessageOperation
        self._start_batch = context._rpc_event.call.start_server_batch
        self._call_lock = context._state.condition
        self._ended = threading.Event()
        self._error: WflGymError | None = None

    def run(self) -> WflGymError | None:
        """Returns when the stream ends, with the error that ended it."""
        if self._context.add_callback(self._ended.set):
            self._context.send_initial_metadata(())
            self._await_request()
            self._ended.wait()
        return self._error

    def _await_request(self, *sending: Any) -> None:
        # Under its lock the call cannot end, and an operation on the call of a stopped server would abort the process.
        with self._call_lock:
            if self._context.is_active():
                self._start_batch((*sending, self._receive(0)), self._on_request)

    def _on_request(self, event: Any) -> tuple[None, tuple[()]]:
        """It runs on the thread that serves every call, so it neither waits nor raises."""
        try:
            request = event.batch_operations[-1].message()
            if request is None:
                self._ended.set()
            else:
                work = self._prepare(request, self._context)
                work.session.post(lambda: self._respond(work))
        except Exception as error:
            self._fail(error)
        return _NOTHING_TO_DO

    def _respond(self, work: Work) -> None:
        try:
            self._await_request(self._send(_as_item(work.run()), 0))
        except Exception as error:
            self._fail(error)

    def _fail(self, error: Exception) -> None:
        self._error = as_error(error)
        self._ended.set()


def _as_item(response: Any) -> bytes:
    return StreamItem(unary=response.SerializeToString()).SerializeToString()
