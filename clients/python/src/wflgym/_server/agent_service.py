"""AgentService. Its methods have the names in agent.proto."""

from collections.abc import Callable, Mapping
from typing import Any

from grpc import ServicerContext

from wflgym._layout import Layout
from wflgym._server.factories import Factory, find
from wflgym._server.hosted_policy import HostedPolicy
from wflgym._server.limits import Limits, require_within
from wflgym._server.sessions import SessionTable
from wflgym._spaces import decode_space
from wflgym._values import decode_record, encode_options
from wflgym.errors import InvalidArgumentError
from wflgym.v1 import agent_pb2 as pb


class AgentService:
    def __init__(self, factories: Mapping[str, Callable[..., Any]], limits: Limits) -> None:
        self._factories = {name: Factory(name, create, positional=3) for name, create in factories.items()}
        self._limits = limits
        self.sessions: SessionTable[HostedPolicy] = SessionTable(limits, "max_agents")

    def ListAgentKinds(self, request: pb.ListAgentKindsRequest, context: ServicerContext) -> pb.ListAgentKindsResponse:
        return pb.ListAgentKindsResponse(
            kinds=[
                pb.AgentKind(name=factory.name, summary=factory.summary, options=factory.specs())
                for factory in self._factories.values()
            ]
        )

    def CreateAgent(self, request: pb.CreateAgentRequest, context: ServicerContext) -> pb.CreateAgentResponse:
        factory = find(self._factories, request.kind or next(iter(self._factories), ""), "kind of agent")
        observations = Layout(decode_space(request.observation_space, self._limits.max_space_depth), "observations")
        actions = Layout(decode_space(request.action_space, self._limits.max_space_depth), "actions")
        require_within(
            self._limits,
            "max_message_bytes",
            max(observations.row_bytes, actions.row_bytes),
            "The size of one observation or action",
        )
        options, seed = (
            factory.resolve(decode_record(request.options)),
            request.seed if request.HasField("seed") else None,
        )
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

    def Act(self, request: pb.ActRequest, context: ServicerContext) -> pb.ActResponse:
        return self._once(request, context, "Act", lambda agent: agent.act(request))

    def ActStream(self, request: pb.ActStreamRequest, context: ServicerContext) -> pb.ActStreamResponse:
        if not request.HasField("act"):
            raise InvalidArgumentError("Expected an act in each request of the stream, but one has none. Set it.")
        return pb.ActStreamResponse(act=self.Act(request.act, context))

    def Observe(self, request: pb.ObserveRequest, context: ServicerContext) -> pb.ObserveResponse:
        return self._once(request, context, "Observe", lambda agent: agent.observe(request))

    def Learn(self, request: pb.LearnRequest, context: ServicerContext) -> pb.LearnResponse:
        return self._once(request, context, "Learn", HostedPolicy.learn)

    def GetStatistics(self, request: pb.GetStatisticsRequest, context: ServicerContext) -> pb.GetStatisticsResponse:
        return pb.GetStatisticsResponse(
            statistics=self.sessions.find(context, request.agent_id).run(context, HostedPolicy.statistics)
        )

    def SaveAgent(self, request: pb.SaveAgentRequest, context: ServicerContext) -> pb.SaveAgentResponse:
        return self.sessions.find(context, request.agent_id).run(context, HostedPolicy.save)

    def LoadAgent(self, request: pb.LoadAgentRequest, context: ServicerContext) -> pb.LoadAgentResponse:
        return self._once(request, context, "LoadAgent", lambda agent: agent.load(request.checkpoint))

    def KeepAgentAlive(self, request: pb.KeepAgentAliveRequest, context: ServicerContext) -> pb.KeepAgentAliveResponse:
        self.sessions.find(context, request.agent_id)
        return pb.KeepAgentAliveResponse()

    def CloseAgent(self, request: pb.CloseAgentRequest, context: ServicerContext) -> pb.CloseAgentResponse:
        self.sessions.close(context, request.agent_id)
        return pb.CloseAgentResponse()

    def _once(self, request: Any, context: ServicerContext, method: str, action: Callable[[HostedPolicy], Any]) -> Any:
        return self.sessions.find(context, request.agent_id).run_once(context, method, request.sequence, action)
