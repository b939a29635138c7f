"""A single environment and a vector environment, made to look alike to the episode loop."""

import contextlib
import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv

from wflgym._agents.session import AgentSession
from wflgym._agents.transitions import Outcome, row_of
from wflgym._auto_recover import is_interrupted
from wflgym._codec.layout import Batch
from wflgym._envs.infos import info_at
from wflgym._envs.masks import MASK_KEY, MASK_METHOD, mask_method, stack_masks, with_mask
from wflgym._envs.old_gym import is_sb3_batch, looks_like_an_environment, modernised
from wflgym._rewards.wrapped import RewardSplitter, reward_splitters
from wflgym.errors import InvalidArgumentError


class Interrupted(Exception):
    """`AutoRecover` has truncated the episode, with a step that did not happen."""


class SubEnvironments(ABC):
    """`observations` and `masks` have the row that each one's next action is for. `infos` are of their last steps."""

    def __init__(self, env: Any, agent: AgentSession, splitters: Sequence[RewardSplitter]) -> None:
        self.env = env
        self.count = len(splitters)
        self.observations: Batch = []
        self.masks: np.ndarray | None = None
        self.infos: dict[int, Mapping[str, Any]] = {}
        self._agent = agent
        self._splitters = splitters

    @abstractmethod
    def reset(self, seed: int | None) -> None:
        """Starts an episode in every sub-environment."""

    @abstractmethod
    def step(self, actions: Batch, running: Sequence[int]) -> list[Outcome]:
        """Takes an action for every sub-environment, and gives the outcomes of those that are running."""

    def _outcome(self, index: int, last: Batch, reward: Any, terminated: Any, truncated: Any, info: Any) -> Outcome:
        try:
            plus, minus = self._splitters[index].split(reward, info)
        except ValueError as error:
            raise InvalidArgumentError(str(error)) from None
        self.infos[index] = info
        return Outcome(last, plus, minus, bool(terminated), bool(truncated), self._agent.mask_in(info))


@contextlib.contextmanager
def sub_environments_of(env: Any, agent: AgentSession) -> Iterator[SubEnvironments]:
    if isinstance(env, VectorEnv):
        with reward_splitters(env, env.num_envs) as splitters:
            yield _Many(env, agent, splitters)
        return

    if is_sb3_batch(env):
        raise InvalidArgumentError(
            "Expected a Gymnasium environment, but got a VecEnv. Give a single one, or the batch of wflgym.make_vec."
        )
    if not looks_like_an_environment(env) or isinstance(env, type):
        raise InvalidArgumentError(
            f"Expected an environment, but got {env!r}. Make one first, as with gymnasium.make or wflgym.make."
        )
    with modernised(env) as modern, reward_splitters(modern) as splitters:
        one = _One(modern, agent, splitters)
        one.mask_method = mask_method(env) if agent.description.uses_action_masks else None
        yield one


class _One(SubEnvironments):
    mask_method: Callable[[], Any] | None = None

    def reset(self, seed: int | None) -> None:
        self._see(*self.env.reset(seed=seed))

    def step(self, actions: Batch, running: Sequence[int]) -> list[Outcome]:
        observation, reward, terminated, truncated, info = self.env.step(self._agent.actions.first_row(actions))
        if truncated and is_interrupted(info):
            raise Interrupted
        info = self._see(observation, info)
        return [self._outcome(0, self.observations, reward, terminated, truncated, info)]

    def _see(self, observation: Any, info: Mapping[str, Any]) -> Mapping[str, Any]:
        info = with_mask(info, self.mask_method)
        self.observations = self._agent.copy_of(observation)
        self.masks = stack_masks([self._agent.mask_in(info)])
        return info


class _Many(SubEnvironments):
    def reset(self, seed: int | None) -> None:
        observations, infos = self.env.reset(seed=seed)
        self._see(observations, self._split(infos))

    def step(self, actions: Batch, running: Sequence[int]) -> list[Outcome]:
        # An environment may change the action that it is given.
        joined = self._agent.actions.join([array.copy() for array in actions])
        observations, rewards, terminated, truncated, infos = self.env.step(joined)
        each_info = self._see(observations, self._split(infos, set(running)))
        outcomes = []
        for index in running:
            last, info = self._result_of(index, each_info[index])
            outcomes.append(self._outcome(index, last, rewards[index], terminated[index], truncated[index], info))

        # Every sub-environment must take the next step, even one whose episode is already counted.
        ended = np.logical_or(terminated, truncated)
        goes_on = not all(outcome.is_last for outcome in outcomes)
        if goes_on and ended.any() and self.env.metadata.get("autoreset_mode") is AutoresetMode.DISABLED:
            observations, infos = self.env.reset(options={"reset_mask": ended})
            restarted = self._split(infos)
            self._see(observations, [(restarted if ended[index] else each_info)[index] for index in range(self.count)])
        return outcomes

    @functools.cached_property
    def _has_mask_method(self) -> bool:
        call = getattr(self.env.unwrapped, "call", None)
        is_wanted = self._agent.description.uses_action_masks
        return is_wanted and call is not None and all(call("has_wrapper_attr", MASK_METHOD))

    def _see(self, observations: Any, each_info: list[Mapping[str, Any]]) -> list[Mapping[str, Any]]:
        """Returns the infos, with the masks that the method gives."""
        if self._has_mask_method:
            masks = self.env.unwrapped.call(MASK_METHOD)
            each_info = [{MASK_KEY: mask, **info} for mask, info in zip(masks, each_info)]
        self.observations = self._agent.copy_of_batch(observations, self.count)
        self.masks = stack_masks([self._agent.mask_in(info) for info in each_info])
        return each_info

    def _split(self, infos: Any, whole: Collection[int] = ()) -> list[Mapping[str, Any]]:
        """Each one's info. Unbatching is slow, so those that are not in `whole` get only their mask."""
        # DictInfoToList gives a list.
        if isinstance(infos, list):
            return infos
        masks = {key: infos[key] for key in (MASK_KEY, f"_{MASK_KEY}") if key in infos}
        return [info_at(infos if index in whole else masks, index) for index in range(self.count)]

    def _result_of(self, index: int, info: Mapping[str, Any]) -> tuple[Batch, Mapping[str, Any]]:
        """The observation and the info of the step itself, even if the sub-environment has since been reset."""
        if "final_obs" in info:
            return self._agent.copy_of(info["final_obs"]), info.get("final_info", {})
        return row_of(self.observations, index), info
