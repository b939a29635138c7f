"""The tool's private link to the process that it starts for `gym:ID`: two pipes, one session, one call at a time.

HostLink.cs is the other end. A message is the length of its payload, one byte, and the payload. That byte is the call
in a request, and in a reply whether the call failed. Payloads are messages of environment.proto, but for a step's,
which protobuf would take longer to write than most tasks take to step.
"""

import contextlib
import enum
import math
import os
import signal
import struct
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from wflgym._codec.layout import Batch
from wflgym._host.global_generators import DrawWatch
from wflgym._host.named_factory import NamedFactory
from wflgym._log import log
from wflgym._server.batch import HostedBatch, infos_of
from wflgym._server.faults import as_error
from wflgym._server.limits import Limits, require_within
from wflgym._server.signals import stopping_on_signals
from wflgym.v1 import environment_pb2 as pb

SPLIT_OPTION = "split_processes"

_HEADER = struct.Struct("<IB")
_OUTCOME = struct.Struct("<dd??")
_PATIENCE_SECONDS = 10


class _Call(enum.IntEnum):
    DESCRIBE = 0
    OPEN = 1
    RESET = 2
    STEP = 3
    RENDER = 4
    MAY_SPLIT = 5
    KEEP = 6
    CLOSE = 7


class Link:
    """`handles` are those of the two pipes, as "REQUESTS,REPLIES". Make it before the user's code can start a child."""

    def __init__(self, handles: str) -> None:
        requests, replies = map(int, handles.split(","))
        self._requests = open(_descriptor(requests, os.O_RDONLY), "rb")
        self._replies = open(_descriptor(replies, os.O_WRONLY), "wb")
        self._is_waiting = False
        self._is_stopping = False

    def serve(self, factory: NamedFactory, may_split: bool, sigterm_delay: float) -> None:
        """Returns when the tool has gone, or after a signal. Everything runs on the calling thread."""
        session = _Session(factory, may_split)
        with stopping_on_signals(self._stop, _PATIENCE_SECONDS, sigterm_delay):
            try:
                print("linked to the tool", flush=True)
                self._answer(session.calls())
            finally:
                # The watchdog's signal may yet follow the end of the pipes, and must not cut the closing short.
                signal.signal(signal.SIGINT, signal.SIG_IGN)
                session.close(b"")
                factory.close()

    def _answer(self, calls: dict[int, Callable[[bytes], bytes]]) -> None:
        while (request := self._receive()) is not None:
            call, payload = request
            has_failed = False
            try:
                reply = calls[call](payload)
            except BaseException as fault:
                error = as_error(fault)
                reply = f"{error.reason} {error}".encode(errors="replace")
                has_failed = True
            try:
                self._replies.write(_HEADER.pack(len(reply), has_failed) + reply)
                self._replies.flush()
            except OSError:
                with contextlib.suppress(OSError):
                    self._replies.close()
                return

    def _receive(self) -> tuple[int, bytes] | None:
        self._is_waiting = True
        try:
            header = b"" if self._is_stopping else self._requests.read(_HEADER.size)
            if len(header) < _HEADER.size:
                return None
            length, call = _HEADER.unpack(header)
            payload = self._requests.read(length)
            return (call, payload) if len(payload) == length else None
        finally:
            self._is_waiting = False

    def _stop(self) -> None:
        """A call that is running may finish."""
        self._is_stopping = True
        if self._is_waiting:
            raise KeyboardInterrupt


class _Session:
    def __init__(self, factory: NamedFactory, may_split: bool) -> None:
        self._factory = factory
        self._may_split = may_split
        self._draws = factory.draws = DrawWatch()
        self._must_warn_of_draws = False
        self._batch: Any = None
        self._action_leaves: list[tuple[tuple[int, ...], np.dtype, int]] = []

    def calls(self) -> dict[int, Callable[[bytes], bytes]]:
        return {call.value: getattr(self, call.name.lower()) for call in _Call}

    def describe(self, payload: bytes) -> bytes:
        return self._factory.description.SerializeToString()

    def open(self, payload: bytes) -> bytes:
        request = pb.CreateSessionRequest.FromString(payload)
        limits = Limits()
        require_within(limits, "max_batch_size", request.copies, "The number of sub-environments")
        options = self._factory.resolve({})
        self._batch = HostedBatch(self._factory, options, request.copies, request.autoreset_mode, limits)
        self._plan_actions(request.copies)
        return self._batch.description.SerializeToString()

    def reset(self, payload: bytes) -> bytes:
        self._warn_of_draws()
        return self._batch.reset(pb.ResetRequest.FromString(payload)).SerializeToString()

    def step(self, payload: bytes) -> bytes:
        """The request is each leaf of the actions, which the tool has checked, clipped and given the space's dtypes.

        The reply is each sub-environment's rewards and flags, each leaf of the observations, and then a StepResponse
        with only the infos and ends.
        """
        batch = self._batch
        batch.require_episodes()
        actions: Batch = [np.ndarray(shape, dtype, payload, at).copy() for shape, dtype, at in self._action_leaves]
        outcomes, infos, ends = batch.advance(actions)
        parts = [_OUTCOME.pack(*outcome) for outcome in outcomes]
        parts += batch.observation_leaves()
        if ends or any(infos):
            parts.append(pb.StepResponse(infos=infos_of(infos), ends=ends).SerializeToString())
        return b"".join(parts)

    def render(self, payload: bytes) -> bytes:
        return self._batch.render(pb.RenderRequest.FromString(payload)).SerializeToString()

    def may_split(self, payload: bytes) -> bytes:
        """Sub-environments that draw from one global stream would get other numbers in processes of their own."""
        is_repeatable = not self._factory.description.nondeterministic and not self._draws.has_seen_draws()
        return bytes([self._may_split and is_repeatable])

    def keep(self, payload: bytes) -> bytes:
        """The batch is now split over processes, and this one keeps so many of its first sub-environments."""
        count = int.from_bytes(payload, "little")
        self._batch.shrink(count)
        self._plan_actions(count)
        self._must_warn_of_draws = True
        return b""

    def close(self, payload: bytes) -> bytes:
        batch = self._batch
        self._batch = None
        if batch is not None:
            self._warn_of_draws()
            batch.close()
        return b""

    def _plan_actions(self, count: int) -> None:
        self._action_leaves = []
        offset = 0
        for leaf in self._batch.actions.leaves:
            dtype = leaf.dtype.newbyteorder("<")
            self._action_leaves.append(((count, *leaf.shape), dtype, offset))
            offset += count * math.prod(leaf.shape) * dtype.itemsize

    def _warn_of_draws(self) -> None:
        if self._must_warn_of_draws and self._draws.has_seen_draws():
            self._must_warn_of_draws = False
            log.warning(
                "%s has begun to draw from a global random generator, so its run now depends on how it was split "
                "over processes. Draw from self.np_random, or give --env-set %s=false.",
                self._factory.name,
                SPLIT_OPTION,
            )


def _descriptor(handle: int, flags: int) -> int:
    if sys.platform == "win32":
        import msvcrt

        handle = msvcrt.open_osfhandle(handle, flags)
    os.set_inheritable(handle, False)
    return handle
