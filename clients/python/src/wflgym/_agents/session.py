"""A remote agent, in the protocol's terms."""

import contextlib
import secrets
import weakref
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from gymnasium import spaces
from gymnasium.vector.utils import batch_space, iterate

from wflgym._agents.transitions import Decision, PendingStep, observe_request
from wflgym._codec.arrays import decode_array, encode_array
from wflgym._codec.layout import Batch, Layout, concatenate, encode_batch
from wflgym._codec.spaces import can_flatten, encode_space
from wflgym._envs.masks import MASK_KEY, flatten_mask
from wflgym._log import log
from wflgym._transport.connection import AGENTS, Connection, call_once
from wflgym._transport.destination import Destination
from wflgym.errors import RolledBackError, UnsupportedError
from wflgym.v1 import agent_pb2 as pb

# Far below the limits of a server, so that an episode of any length can be sent.
_BYTES_PER_OBSERVE = 16 << 20
_STEPS_PER_OBSERVE = 4096
# A constant reward puts true values right at the limit, and their estimates on both sides of it.
_MOST_RANGE_USED = 1.25


class AgentSession:
    def __init__(
        self,
        destination: Destination,
        request: pb.CreateAgentRequest,
        observation_space: spaces.Space,
        action_space: spaces.Space,
    ) -> None:
        sent_space = sendable(observation_space)
        request.observation_space.CopyFrom(encode_space(sent_space))
        request.action_space.CopyFrom(encode_space(action_space))
        request.request_id = secrets.token_hex(16)
        self._flattened_from = None if sent_space is observation_space else observation_space
        self.observations = Layout(sent_space, "observations")
        self.actions = Layout(action_space, "actions")

        self.connection = Connection(destination, AGENTS)
        weakref.finalize(self, self.connection.abandon)
        try:
            response = pb.CreateAgentResponse.FromString(self.connection.call("CreateAgent", request))
        except BaseException:
            self.connection.abandon()
            raise
        self.connection.keep_alive(pb.KeepAgentAliveRequest(agent_id=response.agent_id), response.keep_alive_seconds)
        self.description = response.description
        self._id = response.agent_id
        self._sequence = 0
        self._has_warned_of_values = False

    def copy_of(self, observation: Any) -> Batch:
        """Many environments write each observation into the same array."""
        if self._flattened_from is not None:
            observation = spaces.flatten(self._flattened_from, observation)
        return self.observations.cast(self.observations.split(observation))

    def copy_of_batch(self, observations: Any, rows: int) -> Batch:
        if self._flattened_from is None:
            return self.observations.cast(self.observations.split(observations, rows))
        each = iterate(batch_space(self._flattened_from, rows), observations)
        return concatenate([self.copy_of(observation) for observation in each])

    def mask_in(self, info: Mapping[str, Any]) -> np.ndarray | None:
        """None also for an agent that takes no masks."""
        mask = info.get(MASK_KEY) if self.description.uses_action_masks else None
        return None if mask is None else flatten_mask(mask)

    def act(self, observations: Batch, deterministic: bool, masks: np.ndarray | None = None) -> Decision:
        request = self._number(pb.ActRequest(deterministic=bool(deterministic)))
        encode_batch(observations, request.observations)
        if masks is not None:
            encode_array(masks, request.action_masks)
        response = pb.ActResponse.FromString(self.connection.stream("Act", request))
        traces = decode_array(response.traces) if response.HasField("traces") else None
        return Decision(observations, self.actions.decode(response.actions, len(observations[0])), traces, masks)

    def observe(self, steps: list[PendingStep], learn: bool = False, seconds: float | None = None) -> None:
        """Empties the list, but for steps that the server is known not to have, so that none can be recorded twice."""
        waiting = steps[:]
        steps.clear()
        count = max(1, min(_STEPS_PER_OBSERVE, _BYTES_PER_OBSERVE // waiting[0].size)) if waiting else 1
        for start in range(0, len(waiting), count):
            request = self._number(observe_request(waiting[start : start + count]))
            request.learn = learn and start + count >= len(waiting)
            if request.learn and seconds is not None:
                request.learn_seconds = seconds
            send = self.connection.stream if learn else self.connection.call
            try:
                send("Observe", request)
            except RolledBackError:
                steps.extend(waiting[start:])
                raise

    def learn(self) -> dict[str, float]:
        response = self.connection.call("Learn", self._number(pb.LearnRequest()))
        statistics = _by_name(pb.LearnResponse.FromString(response).statistics)
        self._warn_of_false_values(statistics.get("value_range_used", 0))
        return statistics

    def statistics(self) -> dict[str, float]:
        request = pb.GetStatisticsRequest(agent_id=self._id, last_sequence=self._sequence)
        return _by_name(pb.GetStatisticsResponse.FromString(self.connection.call("GetStatistics", request)).statistics)

    def save(self, replay: bool = True) -> bytes:
        request = pb.SaveAgentRequest(agent_id=self._id, last_sequence=self._sequence, without_replay=not replay)
        return pb.SaveAgentResponse.FromString(self.connection.call("SaveAgent", request)).checkpoint

    def load(self, checkpoint: bytes, replay: bool, seed: int | None, changed: Collection[str] = ()) -> None:
        """`changed` names the options that the user gave in place of the checkpoint's."""
        request = pb.LoadAgentRequest(
            checkpoint=checkpoint,
            drop_replay=not replay,
            seed=seed,
            keep_given_options=bool(changed),
            restart_decay="learning_rate" in changed or "decay_updates" in changed,
        )
        self._number(request)
        response = pb.LoadAgentResponse.FromString(self.connection.call("LoadAgent", request))
        if response.HasField("description"):
            self.description = response.description
        elif not replay or seed is not None:
            raise UnsupportedError(
                "The server is too old to leave out the replay or to take a seed, and has loaded the whole checkpoint. "
                "Update the server."
            )

    def acknowledge_rollback(self) -> None:
        # A server that keeps no agents across a restart need not have the method.
        with contextlib.suppress(UnsupportedError):
            self.connection.call("AcknowledgeRollback", pb.AcknowledgeRollbackRequest(agent_id=self._id))

    def _warn_of_false_values(self, range_used: float) -> None:
        if range_used > _MOST_RANGE_USED and not self._has_warned_of_values:
            self._has_warned_of_values = True
            log.warning(
                "The agent's values have left their possible range: they are %.1f times what the largest reward at "
                "every step would give. Try critics=2 with pessimism=1, or a lower learning_rate or gamma.",
                range_used,
            )

    def _number(self, request: Any) -> Any:
        self._sequence += 1
        request.agent_id = self._id
        request.sequence = self._sequence
        return request


def sendable(space: spaces.Space) -> spaces.Space:
    """The server flattens the protocol's spaces. Gymnasium flattens the others that it can, such as Text and OneOf."""
    try:
        encode_space(space)
    except UnsupportedError:
        if not can_flatten(space):
            raise
        return spaces.flatten_space(space)
    return space


def option_names(destination: Destination, kind: str) -> list[str]:
    """The options of an algorithm. With no name, those of the server's first."""
    response = call_once(destination, AGENTS, "ListAgentKinds", pb.ListAgentKindsRequest())
    for offered in pb.ListAgentKindsResponse.FromString(response).kinds:
        if kind in ("", offered.name):
            return [option.name for option in offered.options]
    return []


def _by_name(statistics: Mapping[str, float]) -> dict[str, float]:
    return dict(sorted(statistics.items()))
