"""AgentService. Its methods have the names in agent.proto."""

from collections.abc import Callable, Mapping
from typing import Any

from grpc import ServicerContext

from wflgym._codec.layout import Layout
from wflgym._codec.spaces import decode_space
from wflgym._codec.values import check_count, decode_record, encode_options
from wflgym._server.factories import Factory, find
from wflgym._server.hosted_policy import HostedPolicy
from wflgym._server.limits import Limits, require_within
from wflgym._server.sessions import SessionTable, Work
from wflgym.errors import InvalidArgumentError
from wflgym.v1 import agent_pb2 as pb
from wflgym.v1.spaces_pb2 import Space


class AgentService:
    def __init__(self, factories: Mapping[str, Callable[..., Any]], limits: Limits) -> None:
        self._factories = {name: Factory(name, create, positional=3) for name, create in factories.items()}
        self._limits = limits
        self.sessions: SessionTable[HostedPolicy] = SessionTable(limits, "max_agents")

    def ListAgentKinds(self, request: pb.ListAgentKindsRequest, context: ServicerContext) -> pb.ListAgentKindsResponse:
        kinds = [
            pb.AgentKind(name=factory.name, summary=factory.summary, options=factory.specs())
            for factory in self._factories.values()
        ]
        return pb.ListAgentKindsResponse(kinds=kinds)

    def CreateAgent(self, request: pb.CreateAgentRequest, context: ServicerContext) -> pb.CreateAgentResponse:
        factory = find(self._factories, request.kind or next(iter(self._factories), ""), "algorithm")
        observations = self._layout(request.observation_space, "observations")
        actions = self._layout(request.action_space, "actions")
        if request.HasField("horizon"):
            check_count("the horizon", request.horizon)
        options = factory.resolve(decode_record(request.options))
        seed = request.seed if request.HasField("seed") else None
        description = pb.AgentDescription(
            kind=factory.name, observation_space=request.observation_space, action_space=request.action_space
        )
        encode_options(options, description.options)

        def create() -> HostedPolicy:
            policy = factory.create(observations.space, actions.space, seed, options=options)
            return HostedPolicy(policy, description, observations, actions, self._limits)

        agent_id, agent = self.sessions.open(context, request.request_id, 0, create)
        return pb.CreateAgentResponse(
            agent_id=agent_id,
            description=agent.description,
            keep_alive_seconds=self.sessions.keep_alive_seconds,
            expiry_seconds=self._limits.expiry_seconds,
        )

    def Act(self, request: pb.ActRequest, context: ServicerContext) -> Work:
        return self._once(request, context, "Act", lambda agent: agent.act(request))

    def ActStream(self, request: pb.ActStreamRequest, context: ServicerContext) -> Work:
        if not request.HasField("act"):
            raise InvalidArgumentError("Expected an act in each request of the stream, but one has none. Set it.")
        return self.Act(request.act, context)

    def Observe(self, request: pb.ObserveRequest, context: ServicerContext) -> Work:
        return self._once(request, context, "Observe", lambda agent: agent.observe(request))

    def ObserveStream(self, request: pb.ObserveStreamRequest, context: ServicerContext) -> Work:
        if not request.HasField("observe"):
            raise InvalidArgumentError("Expected an observe in each request of the stream, but one has none. Set it.")
        return self.Observe(request.observe, context)

    def Learn(self, request: pb.LearnRequest, context: ServicerContext) -> Work:
        return self._once(request, context, "Learn", HostedPolicy.learn)

    def GetStatistics(self, request: pb.GetStatisticsRequest, context: ServicerContext) -> Work:
        session = self.sessions.find(context, request.agent_id)
        return session.work(lambda agent: pb.GetStatisticsResponse(statistics=agent.statistics()))

    def SaveAgent(self, request: pb.SaveAgentRequest, context: ServicerContext) -> Work:
        return self.sessions.find(context, request.agent_id).work(HostedPolicy.save)

    def LoadAgent(self, request: pb.LoadAgentRequest, context: ServicerContext) -> Work:
        return self._once(request, context, "LoadAgent", lambda agent: agent.load(request))

    def AcknowledgeRollback(
        self, request: pb.AcknowledgeRollbackRequest, context: ServicerContext
    ) -> pb.AcknowledgeRollbackResponse:
        """This server keeps no agent across a restart, so none is ever rolled back."""
        self.sessions.find(context, request.agent_id)
        return pb.AcknowledgeRollbackResponse()

    def KeepAgentAlive(self, request: pb.KeepAgentAliveRequest, context: ServicerContext) -> pb.KeepAgentAliveResponse:
        self.sessions.find(context, request.agent_id)
        return pb.KeepAgentAliveResponse()

    def CloseAgent(self, request: pb.CloseAgentRequest, context: ServicerContext) -> pb.CloseAgentResponse:
        self.sessions.close(context, request.agent_id)
        return pb.CloseAgentResponse()

    def _layout(self, space: Space, noun: str) -> Layout:
        layout = Layout(decode_space(space, self._limits.max_space_depth), noun)
        require_within(self._limits, "max_message_bytes", layout.row_bytes, "The size of one observation or action")
        return layout

    def _once(self, request: Any, context: ServicerContext, method: str, action: Callable[[HostedPolicy], Any]) -> Work:
        return self.sessions.find(context, request.agent_id).work_once(method, request.sequence, action)
