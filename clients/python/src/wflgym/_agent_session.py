"""A remote agent, in the protocol's terms."""

import secrets
import weakref
from collections.abc import Sequence
from typing import Any

from gymnasium import spaces

from wflgym._arrays import decode_array
from wflgym._connection import AGENTS, Connection
from wflgym._destination import Destination
from wflgym._layout import Batch, Layout, encode_batch
from wflgym._rewards import split_reward
from wflgym._spaces import encode_space
from wflgym._transitions import Decision, Step, observe_request
from wflgym.errors import InvalidArgumentError, UnsupportedError
from wflgym.v1 import agent_pb2 as pb

# Far below the limits of a server, so that an episode of any length can be sent.
_BYTES_PER_OBSERVE = 16 << 20
_STEPS_PER_OBSERVE = 4096


class AgentSession:
    def __init__(
        self,
        destination: Destination,
        request: pb.CreateAgentRequest,
        observation_space: spaces.Space,
        action_space: spaces.Space,
    ) -> None:
        sent_space = _sendable(observation_space)
        self._flattened_from = None if sent_space is observation_space else observation_space
        request.observation_space.CopyFrom(encode_space(sent_space))
        request.action_space.CopyFrom(encode_space(action_space))
        request.request_id = secrets.token_hex(16)
        self._observations, self.actions = Layout(sent_space, "observations"), Layout(action_space, "actions")
        self.connection = Connection(destination, AGENTS)
        weakref.finalize(self, self.connection.abandon)
        try:
            response = pb.CreateAgentResponse.FromString(self.connection.call("CreateAgent", request))
        except BaseException:
            self.connection.abandon()
            raise
        self.connection.keep_alive(pb.KeepAgentAliveRequest(agent_id=response.agent_id), response.keep_alive_seconds)
        self.description, self._id, self._sequence = response.description, response.agent_id, 0

    def copy_of(self, observation: Any) -> Batch:
        """Many environments write each observation into the same array."""
        if self._flattened_from is not None:
            observation = spaces.flatten(self._flattened_from, observation)
        return [array.copy() for array in self._observations.split(observation)]

    def act(self, observations: Batch, deterministic: bool) -> Decision:
        request = self._number(pb.ActRequest(deterministic=bool(deterministic)))
        encode_batch(observations, request.observations)
        response = pb.ActResponse.FromString(self.connection.stream("Act", request))
        traces = decode_array(response.traces) if response.HasField("traces") else None
        return Decision(observations, self.actions.decode(response.actions, len(observations[0])), traces)

    def complete(
        self, decision: Decision, observation: Any, reward: Any, terminated: Any, truncated: Any, info: Any
    ) -> Step:
        try:
            plus, minus = split_reward(reward, info or {})
        except ValueError as error:
            raise InvalidArgumentError(str(error)) from None
        return Step(decision, plus, minus, self.copy_of(observation), bool(terminated), bool(truncated))

    def observe(self, steps: Sequence[Step]) -> None:
        count = max(1, min(_STEPS_PER_OBSERVE, _BYTES_PER_OBSERVE // steps[0].size)) if steps else 1
        for start in range(0, len(steps), count):
            self.connection.call("Observe", self._number(observe_request(steps[start : start + count])))

    def learn(self) -> dict[str, float]:
        return dict(
            sorted(
                pb.LearnResponse.FromString(
                    self.connection.call("Learn", self._number(pb.LearnRequest()))
                ).statistics.items()
            )
        )

    def statistics(self) -> dict[str, float]:
        response = self.connection.call("GetStatistics", pb.GetStatisticsRequest(agent_id=self._id))
        return dict(sorted(pb.GetStatisticsResponse.FromString(response).statistics.items()))

    def save(self) -> bytes:
        return pb.SaveAgentResponse.FromString(
            self.connection.call("SaveAgent", pb.SaveAgentRequest(agent_id=self._id))
        ).checkpoint

    def load(self, checkpoint: bytes) -> None:
        self.connection.call("LoadAgent", self._number(pb.LoadAgentRequest(checkpoint=checkpoint)))

    def _number(self, request: Any) -> Any:
        self._sequence += 1
        request.agent_id, request.sequence = self._id, self._sequence
        return request


def _sendable(space: spaces.Space) -> spaces.Space:
    """The server flattens the spaces of the protocol. Gymnasium flattens the others that it can, such as Text and OneOf."""
    try:
        encode_space(space)
    except UnsupportedError:
        if not (isinstance(space, spaces.Space) and space.is_np_flattenable):
            raise
        return spaces.flatten_space(space)
    return space
