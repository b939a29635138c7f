"""Steps that wait to be sent to an agent."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wflgym._arrays import encode_array
from wflgym._layout import Batch, concatenate, encode_batch
from wflgym.v1.agent_pb2 import ObserveRequest


class Decision(NamedTuple):
    observations: Batch
    actions: Batch
    traces: np.ndarray | None

    def row(self, index: int) -> "Decision":
        rows = slice(index, index + 1)
        return Decision(
            [array[rows] for array in self.observations],
            [array[rows] for array in self.actions],
            None if self.traces is None else self.traces[rows],
        )


class Step(NamedTuple):
    """Each array has one row."""

    decision: Decision
    reward_plus: float
    reward_minus: float
    next_observation: Batch
    terminated: bool
    truncated: bool

    @property
    def size(self) -> int:
        """About how many bytes it takes in a request."""
        return 32 + sum(
            array.nbytes for array in (*self.decision.observations, *self.decision.actions, *self.next_observation)
        )


def observe_request(steps: Sequence[Step]) -> ObserveRequest:
    decisions, plus, minus, next_observations, terminated, truncated = zip(*steps)
    request = ObserveRequest(reward_plus=plus, reward_minus=minus, terminated=terminated, truncated=truncated)
    observations, actions, traces = zip(*decisions)
    encode_batch(concatenate(observations), request.observations)
    encode_batch(concatenate(actions), request.actions)
    encode_batch(concatenate(next_observations), request.next_observations)
    if all(trace is not None for trace in traces):
        encode_array(np.concatenate(traces), request.traces)
    return request
