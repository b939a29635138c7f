"""What a Python policy implements to be served as an agent."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import gymnasium
import numpy as np

from wflgym.errors import UnsupportedError


@dataclass(frozen=True)
class Transition:
    """One step that really happened. `next_observation` is never that of a reset."""

    observation: Any
    action: Any
    reward_plus: float
    reward_minus: float
    next_observation: Any
    terminated: bool
    truncated: bool


class Policy(ABC):
    """Subclass it, and pass the class to `wflgym.serve`. Only `act` is required. All its calls come from one thread.

    Further keyword parameters of a subclass's constructor are the agent's options.
    To refuse spaces or options, raise `UnsupportedError` or `ValueError` there.

    Attributes:
        learns_during_episodes: Set it to be given each step as it completes, and then to have `learn_from_steps` run.
        preset_note: One line on its settings, which a training run prints.
    """

    learns_during_episodes: bool = False
    preset_note: str = ""

    def __init__(self, observation_space: gymnasium.Space, action_space: gymnasium.Space, seed: int | None) -> None:
        self.observation_space = observation_space
        self.action_space = action_space
        self.np_random = np.random.default_rng(seed)
        action_space.seed(seed)

    @abstractmethod
    def act(self, observation: Any, deterministic: bool) -> Any:
        """The action for one observation; one of a Box is clipped. If `deterministic`, draw no random numbers."""

    def observe(self, transition: Transition) -> None:
        """Records one step."""

    def learn_from_steps(self, seconds: float | None) -> None:
        """Runs the updates that are due for the steps so far. It starts none after `seconds`; the rest stay due."""

    def learn(self) -> None:
        """Runs the updates that are due after one episode."""

    def statistics(self) -> Mapping[str, float]:
        """Named figures about learning so far."""
        return {}

    def close(self) -> None:
        """Frees what it holds."""

    def save(self) -> bytes:
        """Everything that it needs to continue exactly."""
        raise UnsupportedError(f"{type(self).__name__} has no checkpoints. Give it save and load methods.")

    def load(self, checkpoint: bytes) -> None:
        """Restores what `save` gave, or raises `ValueError` and changes nothing. Never unpickle a client's bytes."""
        raise UnsupportedError(f"{type(self).__name__} has no checkpoints. Give it save and load methods.")
