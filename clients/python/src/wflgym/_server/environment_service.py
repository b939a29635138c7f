"""EnvironmentService. Its methods have the names in environment.proto."""

from collections.abc import Iterable

from grpc import ServicerContext

from wflgym._codec.values import decode_record
from wflgym._server.batch import HostedBatch
from wflgym._server.environment_factory import EnvironmentFactory
from wflgym._server.factories import find
from wflgym._server.limits import Limits, require_within
from wflgym._server.sessions import SessionTable, Work
from wflgym._server.threads import MainThread
from wflgym.errors import InvalidArgumentError
from wflgym.v1 import environment_pb2 as pb


class EnvironmentService:
    def __init__(self, factories: Iterable[EnvironmentFactory], limits: Limits, main: MainThread) -> None:
        self._factories = {factory.name: factory for factory in factories}
        self._limits = limits
        self.sessions: SessionTable[HostedBatch] = SessionTable(limits, "max_sessions", main)

    def ListEnvironments(
        self, request: pb.ListEnvironmentsRequest, context: ServicerContext
    ) -> pb.ListEnvironmentsResponse:
        return pb.ListEnvironmentsResponse(environments=[factory.description for factory in self._factories.values()])

    def CreateSession(self, request: pb.CreateSessionRequest, context: ServicerContext) -> pb.CreateSessionResponse:
        factory = find(self._factories, request.environment_id, "environment")
        copies = request.copies or 1
        require_within(self._limits, "max_batch_size", copies, "The number of sub-environments")
        if request.autoreset_mode not in pb.AutoresetMode.values():
            raise InvalidArgumentError(
                f"Expected an autoreset mode from environment.proto, but got {request.autoreset_mode}. "
                "Choose one of those."
            )
        options = factory.resolve(decode_record(request.options))

        def create() -> HostedBatch:
            return HostedBatch(factory, options, copies, request.autoreset_mode, self._limits)

        session_id, batch = self.sessions.open(context, request.request_id, copies, create)
        return pb.CreateSessionResponse(
            session_id=session_id,
            description=batch.description,
            keep_alive_seconds=self.sessions.keep_alive_seconds,
            expiry_seconds=self._limits.expiry_seconds,
        )

    def Reset(self, request: pb.ResetRequest, context: ServicerContext) -> Work:
        session = self.sessions.find(context, request.session_id)
        if request.mask and not any(request.mask):
            raise InvalidArgumentError(
                "Expected a mask that picks a sub-environment, but all its flags are false. Skip the reset instead."
            )
        return session.work_once("Reset", request.sequence, lambda batch: batch.reset(request))

    def Step(self, request: pb.StepRequest, context: ServicerContext) -> Work:
        session = self.sessions.find(context, request.session_id)
        return session.work_once("Step", request.sequence, lambda batch: batch.step(request))

    def StepStream(self, request: pb.StepStreamRequest, context: ServicerContext) -> Work:
        if not request.HasField("step"):
            raise InvalidArgumentError("Expected a step in each request of the stream, but one has none. Set it.")
        return self.Step(request.step, context)

    def Render(self, request: pb.RenderRequest, context: ServicerContext) -> Work:
        return self.sessions.find(context, request.session_id).work(lambda batch: batch.render(request))

    def ComputeRewards(self, request: pb.ComputeRewardsRequest, context: ServicerContext) -> Work:
        return self.sessions.find(context, request.session_id).work(lambda batch: batch.compute_rewards(request))

    def KeepSessionAlive(
        self, request: pb.KeepSessionAliveRequest, context: ServicerContext
    ) -> pb.KeepSessionAliveResponse:
        self.sessions.find(context, request.session_id)
        return pb.KeepSessionAliveResponse()

    def CloseSession(self, request: pb.CloseSessionRequest, context: ServicerContext) -> pb.CloseSessionResponse:
        self.sessions.close(context, request.session_id)
        return pb.CloseSessionResponse()
