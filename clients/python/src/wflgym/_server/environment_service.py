"""EnvironmentService. Its methods have the names in environment.proto."""

from collections.abc import Callable, Mapping
from typing import Any

from grpc import ServicerContext

from wflgym._server.batch import HostedBatch
from wflgym._server.environment_factory import EnvironmentFactory
from wflgym._server.factories import find
from wflgym._server.limits import Limits, require_within
from wflgym._server.sessions import SessionTable
from wflgym._values import decode_record
from wflgym.errors import InvalidArgumentError
from wflgym.v1 import environment_pb2 as pb


class EnvironmentService:
    def __init__(self, factories: Mapping[str, Callable[..., Any]], limits: Limits) -> None:
        self._factories = {name: EnvironmentFactory(name, create) for name, create in factories.items()}
        self._limits = limits
        self.sessions: SessionTable[HostedBatch] = SessionTable(limits, "max_sessions")

    def ListEnvironments(
        self, request: pb.ListEnvironmentsRequest, context: ServicerContext
    ) -> pb.ListEnvironmentsResponse:
        return pb.ListEnvironmentsResponse(environments=[factory.description for factory in self._factories.values()])

    def CreateSession(self, request: pb.CreateSessionRequest, context: ServicerContext) -> pb.CreateSessionResponse:
        factory, copies = find(self._factories, request.environment_id, "environment"), request.copies or 1
        require_within(self._limits, "max_batch_size", copies, "The number of copies")
        if request.autoreset_mode not in pb.AutoresetMode.values():
            raise InvalidArgumentError(
                f"Expected an autoreset mode from environment.proto, but got {request.autoreset_mode}. Choose one of those."
            )
        options = factory.resolve(decode_record(request.options))
        session_id, batch = self.sessions.open(
            context,
            request.request_id,
            copies,
            lambda: HostedBatch(factory, options, copies, request.autoreset_mode, self._limits),
        )
        return pb.CreateSessionResponse(
            session_id=session_id,
            description=batch.description,
            keep_alive_seconds=self.sessions.keep_alive_seconds,
            expiry_seconds=self._limits.expiry_seconds,
        )

    def Reset(self, request: pb.ResetRequest, context: ServicerContext) -> pb.ResetResponse:
        return self.sessions.find(context, request.session_id).run_once(
            context, "Reset", request.sequence, lambda batch: batch.reset(request)
        )

    def Step(self, request: pb.StepRequest, context: ServicerContext) -> pb.StepResponse:
        return self.sessions.find(context, request.session_id).run_once(
            context, "Step", request.sequence, lambda batch: batch.step(request)
        )

    def StepStream(self, request: pb.StepStreamRequest, context: ServicerContext) -> pb.StepStreamResponse:
        if not request.HasField("step"):
            raise InvalidArgumentError("Expected a step in each request of the stream, but one has none. Set it.")
        return pb.StepStreamResponse(step=self.Step(request.step, context))

    def Render(self, request: pb.RenderRequest, context: ServicerContext) -> pb.RenderResponse:
        return self.sessions.find(context, request.session_id).run(context, lambda batch: batch.render(request))

    def KeepSessionAlive(
        self, request: pb.KeepSessionAliveRequest, context: ServicerContext
    ) -> pb.KeepSessionAliveResponse:
        self.sessions.find(context, request.session_id)
        return pb.KeepSessionAliveResponse()

    def CloseSession(self, request: pb.CloseSessionRequest, context: ServicerContext) -> pb.CloseSessionResponse:
        self.sessions.close(context, request.session_id)
        return pb.CloseSessionResponse()
