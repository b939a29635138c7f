"""One instance of a user's environment, as the server runs it."""

import contextlib
import reprlib
from typing import Any

import numpy as np
from gymnasium.vector import VectorEnv
from gymnasium.wrappers import TimeLimit

from wflgym._envs.masks import mask_method
from wflgym._envs.old_gym import is_sb3_batch, looks_like_an_environment, modernised
from wflgym._envs.wrappers import horizon, method_of
from wflgym._log import log
from wflgym._rewards.wrapped import reward_splitters
from wflgym.errors import InternalError


class HostedEnv:
    """`env` has Gymnasium's interface whatever the factory made, and `rewards` gives the pair for its steps."""

    def __init__(self, name: str, made: Any, time_limit: int | None) -> None:
        _require_environment(name, made)
        self._name = name
        self.core = getattr(made, "unwrapped", made)
        self.mask_method = mask_method(made)
        self.compute_reward = method_of(made, "compute_reward")
        self._changes = contextlib.ExitStack()
        self.env = self._changes.enter_context(modernised(made))
        if time_limit is not None:
            self._warn_if_it_ends_sooner(time_limit)
            self.env = TimeLimit(self.env, time_limit)
        (self.rewards,) = self._changes.enter_context(reward_splitters(self.env))

    def frame(self) -> np.ndarray:
        drawn = self.env.render()
        frame = np.asarray(drawn)
        if frame.dtype != np.uint8 or frame.shape[2:] != (3,):
            got = "None" if drawn is None else f"{frame.dtype} of shape {frame.shape}"
            raise InternalError(
                f"Expected uint8 RGB of shape (height, width, 3) from {self._name}, but got {got}. Correct its render."
            )
        return frame

    def close(self) -> None:
        with self._changes:
            self.env.close()

    def _warn_if_it_ends_sooner(self, time_limit: int) -> None:
        own = horizon(self.env)
        if own is not None and own < time_limit:
            log.warning(
                "%s still ends after %d steps, not %d. To lengthen it, give its factory a parameter max_episode_steps.",
                self._name,
                own,
                time_limit,
            )


def _require_environment(name: str, made: Any) -> None:
    if isinstance(made, VectorEnv) or is_sb3_batch(made):
        raise InternalError(
            f"Expected one gymnasium.Env from the factory of {name}, but got a vector environment or a VecEnv. "
            "Return a single environment, and ask for more with --num-envs or wflgym.make_vec."
        )
    if looks_like_an_environment(made):
        return
    if hasattr(made, "step"):
        raise InternalError(
            f"Expected {name} to have reset, observation_space and action_space, but it lacks one. "
            "Set both spaces in its constructor."
        )
    raise InternalError(
        f"Expected a gymnasium.Env from the factory of {name}, but got {reprlib.repr(made)}. Return one environment."
    )
