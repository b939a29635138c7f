"""A Policy under the rules of agent.proto."""

import contextlib
import math
import reprlib
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from wflgym._codec.layout import Batch, Layout, concatenate, encode_batch
from wflgym._policy import Policy, Transition
from wflgym._rewards.pairs import is_pair
from wflgym._server.checks import conform
from wflgym._server.limits import Limits, require_within
from wflgym._transport.status import REFUSALS
from wflgym.errors import BadCheckpointError, DivergedError, InternalError, InvalidArgumentError, UnsupportedError
from wflgym.v1 import agent_pb2 as pb
from wflgym.v1.spaces_pb2 import Array


class HostedPolicy:
    def __init__(
        self, policy: Policy, description: pb.AgentDescription, observations: Layout, actions: Layout, limits: Limits
    ) -> None:
        if not isinstance(policy, Policy):
            raise InternalError(
                f"Expected a wflgym.Policy from the factory of {description.kind}, but got {reprlib.repr(policy)}. "
                "Subclass it."
            )
        self.description = description
        description.preset_note = policy.preset_note
        description.learns_during_episodes = policy.learns_during_episodes
        self._policy = policy
        self._observations = observations
        self._actions = actions
        self._limits = limits
        self._diverged = False

    def act(self, request: pb.ActRequest) -> pb.ActResponse:
        self._require_healthy()
        rows = max([1, *request.observations[0].shape[:1]]) if request.observations else 1
        require_within(self._limits, "max_batch_size", rows, "The number of observations")
        require_within(self._limits, "max_message_bytes", rows * self._actions.row_bytes, "The size of the actions")
        observations = _read(self._observations, request.observations, rows)

        with self._changing():
            actions = [self._choose(self._observations.row(observations, row), request) for row in range(rows)]
        response = pb.ActResponse()
        encode_batch(concatenate(actions), response.actions)
        return response

    def observe(self, request: pb.ObserveRequest) -> pb.ObserveResponse:
        self._require_healthy()
        seconds = _learning_budget(request)
        transitions = self._read_transitions(request)

        with self._changing():
            for transition in transitions:
                self._policy.observe(transition)
            if request.learn and self.description.learns_during_episodes:
                self._policy.learn_from_steps(seconds)
        return pb.ObserveResponse()

    def learn(self) -> pb.LearnResponse:
        self._require_healthy()
        with self._changing():
            self._policy.learn()
        return pb.LearnResponse(statistics=self.statistics())

    def statistics(self) -> dict[str, float]:
        return {name: float(value) for name, value in self._policy.statistics().items()}

    def save(self) -> pb.SaveAgentResponse:
        self._require_healthy()
        checkpoint = self._policy.save()
        require_within(self._limits, "max_checkpoint_bytes", len(checkpoint), "The checkpoint's size")
        return pb.SaveAgentResponse(checkpoint=checkpoint)

    def load(self, request: pb.LoadAgentRequest) -> pb.LoadAgentResponse:
        kind = self.description.kind
        require_within(self._limits, "max_checkpoint_bytes", len(request.checkpoint), "The checkpoint's size")
        # Only the policy knows where it keeps transitions and which generators it draws from.
        if request.drop_replay or request.HasField("seed"):
            raise UnsupportedError(f"{kind} loads a checkpoint only as a whole. Keep its replay, and give no seed.")
        try:
            self._policy.load(request.checkpoint)
        except ValueError as error:
            raise BadCheckpointError(f"{kind} refused the checkpoint: {error}") from None
        self._diverged = False
        return pb.LoadAgentResponse(description=self.description)

    def close(self) -> None:
        self._policy.close()

    def _choose(self, observation: Any, request: pb.ActRequest) -> Batch:
        action = self._actions.split(self._policy.act(observation, request.deterministic))
        if not all(np.isfinite(array).all() for array in action):
            raise DivergedError(
                f"{self.description.kind} chose an action that is not finite. Load a checkpoint, or make a new agent."
            )
        return conform(self._actions, action, clip=True)

    def _read_transitions(self, request: pb.ObserveRequest) -> list[Transition]:
        count = _count_transitions(request)
        before = _read(self._observations, request.observations, count)
        actions = _read(self._actions, request.actions, count)
        after = _read(self._observations, request.next_observations, count)
        return [
            Transition(
                observation=self._observations.row(before, row),
                action=self._actions.row(actions, row),
                reward_plus=request.reward_plus[row],
                reward_minus=request.reward_minus[row],
                next_observation=self._observations.row(after, row),
                terminated=request.terminated[row],
                truncated=request.truncated[row],
            )
            for row in range(count)
        ]

    @contextlib.contextmanager
    def _changing(self) -> Iterator[None]:
        """Once the policy has run, a failure is no longer a refusal."""
        try:
            yield
        except DivergedError:
            self._diverged = True
            raise
        except REFUSALS as error:
            raise InternalError(f"{self.description.kind} failed part-way through the call: {error}") from None

    def _require_healthy(self) -> None:
        if self._diverged:
            raise DivergedError(f"{self.description.kind} has diverged. Load a checkpoint, or make a new agent.")


def _read(layout: Layout, arrays: Sequence[Array], rows: int) -> Batch:
    return conform(layout, layout.decode(arrays, rows), clip=False)


def _count_transitions(request: pb.ObserveRequest) -> int:
    plus = len(request.reward_plus)
    minus = len(request.reward_minus)
    terminated = len(request.terminated)
    truncated = len(request.truncated)
    if not 0 < plus == minus == terminated == truncated:
        raise InvalidArgumentError(
            f"Expected one or more transitions, but got {plus} and {minus} rewards, "
            f"and {terminated} and {truncated} flags. Send one of each for every transition."
        )
    for row, pair in enumerate(zip(request.reward_plus, request.reward_minus)):
        if not is_pair(*pair):
            raise InvalidArgumentError(
                f"Expected finite r+ >= 0 and r- <= 0, but row {row} has {pair}. "
                "Split a reward as max(r, 0) and min(r, 0)."
            )
    return plus


def _learning_budget(request: pb.ObserveRequest) -> float | None:
    if not request.HasField("learn_seconds"):
        return None
    if not 0 <= request.learn_seconds < math.inf:
        raise InvalidArgumentError(
            f"Expected finite learn_seconds of at least 0, but got {request.learn_seconds}. Leave it out for no limit."
        )
    return request.learn_seconds
