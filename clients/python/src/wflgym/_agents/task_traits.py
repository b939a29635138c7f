"""What an agent is told of the task that it is made for."""

from typing import Any

import gymnasium
import numpy as np
from gymnasium.vector import VectorEnv

from wflgym._codec.layout import Layout
from wflgym._env import RemoteEnv
from wflgym._envs.wrappers import clipped_action_space, layers_at
from wflgym._log import log
from wflgym._vector import RemoteVectorEnv


def id_of(env: Any) -> str | None:
    """A preset is for the spaces as the server has them, so a wrapper that changes them hides the id."""
    core = layers_at(env, 0)[-1]
    if not isinstance(core, (RemoteEnv, RemoteVectorEnv)):
        return None
    served = (core._session.observations.space, core._session.actions.space)
    return core._session.description.id if spaces_of(env) == served else None


def spaces_of(env: Any) -> tuple[gymnasium.Space, gymnasium.Space]:
    if isinstance(env, VectorEnv):
        return env.single_observation_space, env.single_action_space
    return env.observation_space, clipped_action_space(env)


def warn_of_wide_bounds(actions: gymnasium.Space) -> None:
    """Some environments write "no bounds" as ±10⁶. The agents take bounds past 10¹⁸ as open."""
    for leaf in Layout(actions, "actions").leaves:
        is_continuous = isinstance(leaf, gymnasium.spaces.Box) and np.dtype(leaf.dtype).kind == "f"
        bounds = np.abs([leaf.low, leaf.high], dtype=np.float64) if is_continuous else np.zeros(0)
        if (wide := bounds[(bounds >= 1e5) & (bounds <= 1e18)]).size:
            log.warning(
                "The actions have a bound of size %.3g, and the agent explores up to it. "
                "If that stands for no bound, declare inf, or better the range that makes sense.",
                wide.max(),
            )
