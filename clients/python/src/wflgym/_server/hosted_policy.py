"""A Policy under the rules of agent.proto."""

import math
from collections.abc import Callable
from typing import Any

from wflgym._layout import Layout, concatenate, encode_batch
from wflgym._policy import Policy, Transition
from wflgym._server.checks import conform
from wflgym._server.limits import Limits, require_within
from wflgym._status import REFUSALS
from wflgym.errors import BadCheckpointError, DivergedError, InternalError, InvalidArgumentError
from wflgym.v1 import agent_pb2 as pb


class HostedPolicy:
    def __init__(
        self, policy: Policy, description: pb.AgentDescription, observations: Layout, actions: Layout, limits: Limits
    ) -> None:
        if not isinstance(policy, Policy):
            raise InternalError(
                f"Expected a wflgym.Policy from the factory of {description.kind}, but got {policy!r}. Subclass it."
            )
        self._policy, self.description, self._observations, self._actions, self._limits = (
            policy,
            description,
            observations,
            actions,
            limits,
        )
        self._diverged = False

    def act(self, request: pb.ActRequest) -> pb.ActResponse:
        self._require_healthy()
        rows = max([1, *request.observations[0].shape[:1]]) if request.observations else 1
        require_within(self._limits, "max_batch_size", rows, "The number of observations")
        require_within(self._limits, "max_message_bytes", rows * self._actions.row_bytes, "The size of the actions")
        observations = conform(self._observations, self._observations.decode(request.observations, rows), clip=False)

        def choose(row: int) -> list[Any]:
            action = self._actions.split(
                self._policy.act(self._observations.row(observations, row), request.deterministic)
            )
            if not all(math.isfinite(array.max(initial=0)) and math.isfinite(array.min(initial=0)) for array in action):
                raise DivergedError(
                    f"{self.description.kind} chose an action that is not finite. Load a checkpoint, or make a new agent."
                )
            return conform(self._actions, action, clip=True)

        response = pb.ActResponse()
        encode_batch(self._changing(lambda: concatenate([choose(row) for row in range(rows)])), response.actions)
        return response

    def observe(self, request: pb.ObserveRequest) -> pb.ObserveResponse:
        self._require_healthy()
        plus, minus, terminated, truncated = (
            request.reward_plus[:],
            request.reward_minus[:],
            request.terminated[:],
            request.truncated[:],
        )
        if not 0 < len(plus) == len(minus) == len(terminated) == len(truncated):
            raise InvalidArgumentError(
                f"Expected one or more transitions, but got {len(plus)} and {len(minus)} rewards, and {len(terminated)} and {len(truncated)} flags. "
                "Send one of each for every transition."
            )
        for row, pair in enumerate(zip(plus, minus)):
            if not (0 <= pair[0] < math.inf and -math.inf < pair[1] <= 0):
                raise InvalidArgumentError(
                    f"Expected finite r+ >= 0 and r- <= 0, but row {row} has {pair}. Split a reward as max(r, 0) and min(r, 0)."
                )
        before, actions, after = (
            conform(layout, layout.decode(arrays, len(plus)), clip=False)
            for layout, arrays in [
                (self._observations, request.observations),
                (self._actions, request.actions),
                (self._observations, request.next_observations),
            ]
        )

        def record() -> None:
            for row in range(len(plus)):
                self._policy.observe(
                    Transition(
                        self._observations.row(before, row),
                        self._actions.row(actions, row),
                        plus[row],
                        minus[row],
                        self._observations.row(after, row),
                        terminated[row],
                        truncated[row],
                    )
                )

        self._changing(record)
        return pb.ObserveResponse()

    def learn(self) -> pb.LearnResponse:
        self._require_healthy()
        self._changing(self._policy.learn)
        return pb.LearnResponse(statistics=self.statistics())

    def statistics(self) -> dict[str, float]:
        return {name: float(value) for name, value in self._policy.statistics().items()}

    def save(self) -> pb.SaveAgentResponse:
        self._require_healthy()
        checkpoint = self._policy.save()
        require_within(self._limits, "max_checkpoint_bytes", len(checkpoint), "The checkpoint's size")
        return pb.SaveAgentResponse(checkpoint=checkpoint)

    def load(self, checkpoint: bytes) -> pb.LoadAgentResponse:
        require_within(self._limits, "max_checkpoint_bytes", len(checkpoint), "The checkpoint's size")
        try:
            self._policy.load(checkpoint)
        except ValueError as error:
            raise BadCheckpointError(f"{self.description.kind} refused the checkpoint: {error}") from None
        self._diverged = False
        return pb.LoadAgentResponse()

    def close(self) -> None:
        self._policy.close()

    def _changing(self, action: Callable[[], Any]) -> Any:
        """Once the policy has run, a failure is no longer a refusal."""
        try:
            return action()
        except DivergedError:
            self._diverged = True
            raise
        except REFUSALS as error:
            raise InternalError(f"{self.description.kind} failed part-way through the call: {error}") from None

    def _require_healthy(self) -> None:
        if self._diverged:
            raise DivergedError(f"{self.description.kind} has diverged. Load a checkpoint, or make a new agent.")
