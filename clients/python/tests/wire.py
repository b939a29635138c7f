"""The network as tests need it: raw calls, and a link that can fail."""

import contextlib
import socket
import threading

import grpc
import numpy as np

from processes import PATIENCE
from wflgym._codec.arrays import encode_array
from wflgym._transport.line import DETAILS_TRAILER
from wflgym.v1 import agent_pb2, environment_pb2
from wflgym.v1.spaces_pb2 import Array
from wflgym.v1.views_pb2 import ErrorInfo, Status


def array(values, dtype=np.float32):
    message = Array()
    encode_array(np.array(values, dtype), message)
    return message


def call(channel, method, timeout=PATIENCE, **fields):
    is_environments = hasattr(environment_pb2, f"{method}Request")
    module = environment_pb2 if is_environments else agent_pb2
    service = "Environment" if is_environments else "Agent"
    request = getattr(module, f"{method}Request")(**fields).SerializeToString()
    return getattr(module, f"{method}Response").FromString(
        channel.unary_unary(f"/wflgym.v1.{service}Service/{method}")(request, timeout=timeout)
    )


def reason(attempt):
    try:
        attempt()
    except grpc.RpcError as error:
        return ErrorInfo.FromString(
            Status.FromString(dict(error.trailing_metadata())[DETAILS_TRAILER]).details[0].value
        ).reason


def channel_to(endpoint):
    return grpc.insecure_channel(endpoint, [("grpc.enable_http_proxy", 0)])


class Link:
    """A TCP relay on loopback in front of a server."""

    def __init__(self, target):
        self.target = target
        self.connections = 0
        self.cut_at = None  # The next reply that holds these bytes is lost, with its connection.
        self._silent_below = 0
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._sockets = [self._listener]
        self.endpoint = f"127.0.0.1:{self._listener.getsockname()[1]}"
        threading.Thread(target=self._accept, daemon=True).start()

    def silence(self, new_connections_too):
        self._silent_below = float("inf") if new_connections_too else self.connections

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self._shut(*self._sockets)
        for end in self._sockets:
            end.close()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                near = self._listener.accept()[0]
                far = socket.create_connection(("127.0.0.1", int(self.target.rpartition(":")[2])))
                self._sockets += [near, far]
                number = self.connections
                self.connections += 1
                for source, sink in [(near, far), (far, near)]:
                    sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    threading.Thread(target=self._pump, args=(source, sink, number, source is far), daemon=True).start()

    def _pump(self, source, sink, number, is_reply):
        with contextlib.suppress(OSError):
            while data := source.recv(1 << 16):
                if is_reply and self.cut_at and self.cut_at in data:
                    self.cut_at = None
                    break
                if number >= self._silent_below:
                    sink.sendall(data)
        self._shut(source, sink)

    @staticmethod
    def _shut(*ends):
        for end in ends:
            with contextlib.suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)
