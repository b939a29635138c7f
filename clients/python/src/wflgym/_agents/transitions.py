"""Steps that wait to be sent to an agent."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wflgym._codec.arrays import encode_array
from wflgym._codec.layout import Batch, concatenate, encode_batch
from wflgym._envs.masks import stack_masks
from wflgym.v1.agent_pb2 import ObserveRequest

_BYTES_OF_REWARDS_AND_FLAGS = 32


class Decision(NamedTuple):
    observations: Batch
    actions: Batch
    traces: np.ndarray | None
    masks: np.ndarray | None = None

    def row(self, index: int) -> "Decision":
        traces = None if self.traces is None else self.traces[index : index + 1]
        masks = None if self.masks is None else self.masks[index : index + 1]
        return Decision(row_of(self.observations, index), row_of(self.actions, index), traces, masks)


class Outcome(NamedTuple):
    """What followed one action. The observation has one row, and is never that of a reset."""

    observation: Batch
    reward_plus: float
    reward_minus: float
    terminated: bool
    truncated: bool
    mask: np.ndarray | None = None

    @property
    def is_last(self) -> bool:
        return self.terminated or self.truncated


class PendingStep(NamedTuple):
    """Each array has one row."""

    decision: Decision
    outcome: Outcome

    @property
    def size(self) -> int:
        """About how many bytes it takes in a request."""
        arrays = (*self.decision.observations, *self.decision.actions, *self.outcome.observation)
        return _BYTES_OF_REWARDS_AND_FLAGS + sum(array.nbytes for array in arrays)


def row_of(batch: Batch, index: int) -> Batch:
    return [array[index : index + 1] for array in batch]


def observe_request(steps: Sequence[PendingStep]) -> ObserveRequest:
    decisions, outcomes = zip(*steps)
    observations, actions, traces, masks = zip(*decisions)
    next_observations, plus, minus, terminated, truncated, next_masks = zip(*outcomes)

    request = ObserveRequest(reward_plus=plus, reward_minus=minus, terminated=terminated, truncated=truncated)
    encode_batch(concatenate(observations), request.observations)
    encode_batch(concatenate(actions), request.actions)
    encode_batch(concatenate(next_observations), request.next_observations)
    if all(trace is not None for trace in traces):
        encode_array(np.concatenate(traces), request.traces)
    for rows, message in ((masks, request.action_masks), (next_masks, request.next_action_masks)):
        if (stacked := stack_masks([None if row is None else row.ravel() for row in rows])) is not None:
            encode_array(stacked, message)
    return request
