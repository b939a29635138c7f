"""A single environment and a vector environment, made to look alike to the episode loop."""

import contextlib
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv

from wflgym._agent_session import AgentSession
from wflgym._infos import info_of_copy
from wflgym._layout import Batch
from wflgym._old_gym import looks_like_an_environment, modernised
from wflgym._transitions import Outcome, row_of
from wflgym._wrapped_rewards import RewardSplitter, reward_splitters
from wflgym.errors import InvalidArgumentError


class Copies(ABC):
    """`observations` has the row that each copy's next action is for."""

    def __init__(self, env: Any, agent: AgentSession, splitters: Sequence[RewardSplitter]) -> None:
        self.env = env
        self.count = len(splitters)
        self.observations: Batch = []
        self._agent = agent
        self._splitters = splitters

    @abstractmethod
    def reset(self, seed: int | None) -> None:
        """Starts an episode in every copy."""

    @abstractmethod
    def step(self, actions: Batch, playing: Sequence[int]) -> list[Outcome]:
        """Takes an action for every copy, and gives the outcomes of those that are playing."""

    def _outcome(self, copy: int, last: Batch, reward: Any, terminated: Any, truncated: Any, info: Any) -> Outcome:
        try:
            plus, minus = self._splitters[copy].split(reward, info)
        except ValueError as error:
            raise InvalidArgumentError(str(error)) from None
        return Outcome(last, plus, minus, bool(terminated), bool(truncated))


@contextlib.contextmanager
def copies_of(env: Any, agent: AgentSession) -> Iterator[Copies]:
    if isinstance(env, VectorEnv):
        with reward_splitters(env, env.num_envs) as splitters:
            yield _Many(env, agent, splitters)
        return

    if not looks_like_an_environment(env) or isinstance(env, type):
        raise InvalidArgumentError(
            f"Expected an environment, but got {env!r}. Make one first, as with gymnasium.make or wflgym.make."
        )
    with modernised(env) as modern, reward_splitters(modern) as splitters:
        yield _One(modern, agent, splitters)


class _One(Copies):
    def reset(self, seed: int | None) -> None:
        observation, _ = self.env.reset(seed=seed)
        self.observations = self._agent.copy_of(observation)

    def step(self, actions: Batch, playing: Sequence[int]) -> list[Outcome]:
        observation, *rest = self.env.step(self._agent.actions.row(_copy(actions), 0))
        self.observations = self._agent.copy_of(observation)
        return [self._outcome(0, self.observations, *rest)]


class _Many(Copies):
    def reset(self, seed: int | None) -> None:
        observations, _ = self.env.reset(seed=seed)
        self.observations = self._agent.copy_of_batch(observations, self.count)

    def step(self, actions: Batch, playing: Sequence[int]) -> list[Outcome]:
        observations, rewards, terminated, truncated, infos = self.env.step(self._agent.actions.join(_copy(actions)))
        self.observations = self._agent.copy_of_batch(observations, self.count)
        outcomes = []
        for copy in playing:
            last, info = self._result_of(copy, infos)
            outcomes.append(self._outcome(copy, last, rewards[copy], terminated[copy], truncated[copy], info))

        # Every copy must take the next step, even one whose episode is already counted.
        ended = np.logical_or(terminated, truncated)
        goes_on = not all(outcome.is_last for outcome in outcomes)
        if goes_on and ended.any() and self.env.metadata.get("autoreset_mode") is AutoresetMode.DISABLED:
            observations, _ = self.env.reset(options={"reset_mask": ended})
            self.observations = self._agent.copy_of_batch(observations, self.count)
        return outcomes

    def _result_of(self, copy: int, infos: Any) -> tuple[Batch, Mapping[str, Any]]:
        """The observation and the info of the step itself, even if the copy has since been reset."""
        # DictInfoToList gives a list.
        info = infos[copy] if isinstance(infos, list) else info_of_copy(infos, copy)
        if "final_obs" in info:
            return self._agent.copy_of(info["final_obs"]), info.get("final_info", {})
        return row_of(self.observations, copy), info


def _copy(actions: Batch) -> Batch:
    """An environment may change the action that it is given."""
    return [array.copy() for array in actions]
