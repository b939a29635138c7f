"""Showing each step of training to the user's callback."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from wflgym._agents.session import AgentSession
from wflgym._agents.transitions import PendingStep
from wflgym._policy import Transition


@dataclass(frozen=True)
class Step(Transition):
    """One step of `Agent.train`, as `on_step` gets it. Its observations and its action are the callback's to keep.

    Attributes:
        info: What the environment's step returned, never that of a reset.
        env_index: Which sub-environment of a vector environment took it.
        total_steps: The steps of this call of `train` so far, in all sub-environments and with this one.
    """

    info: Mapping[str, Any]
    env_index: int
    total_steps: int

    @property
    def reward(self) -> float:
        """r⁺ + r⁻."""
        return self.reward_plus + self.reward_minus


class StepCallback:
    def __init__(self, agent: AgentSession, on_step: Callable[[Step], object]) -> None:
        self._agent = agent
        self._on_step = on_step
        self._total_steps = 0

    def show(self, index: int, step: PendingStep, info: Mapping[str, Any]) -> bool:
        """Returns whether training should continue."""
        self._total_steps += 1
        decision, outcome = step
        answer = self._on_step(
            Step(
                observation=self._agent.observations.first_row(decision.observations),
                action=self._agent.actions.first_row(decision.actions),
                reward_plus=outcome.reward_plus,
                reward_minus=outcome.reward_minus,
                next_observation=self._agent.observations.first_row(outcome.observation),
                terminated=outcome.terminated,
                truncated=outcome.truncated,
                info=info,
                env_index=index,
                total_steps=self._total_steps,
            )
        )
        # A comparison of an array's element gives NumPy's False.
        return answer is not False and answer is not np.False_
