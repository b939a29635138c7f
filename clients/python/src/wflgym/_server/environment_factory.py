"""Making and describing the copies of a Gymnasium environment."""

import math
import numbers
from collections.abc import Callable
from typing import Any

import gymnasium
import numpy as np
from gymnasium.wrappers import TimeLimit

from wflgym._server.factories import Factory
from wflgym._server.sessions import log
from wflgym._spaces import encode_space
from wflgym._values import check_count
from wflgym.errors import InternalError
from wflgym.v1 import environment_pb2 as pb

_TIME_LIMIT = "max_episode_steps"


class EnvironmentFactory(Factory):
    def __init__(self, name: str, create: Callable[..., Any]) -> None:
        """Makes and closes one copy, so that a server with a broken factory fails as it starts."""
        super().__init__(name, create)
        self._adds_time_limit = self.offer(_TIME_LIMIT, int)
        with self.make_copy(self.resolve({})) as env:
            self._frame_size = self._measure_frame(env)
            self.description = self.describe(env)

    def make_copy(self, options: dict[str, Any]) -> gymnasium.Env:
        options = dict(options)
        limit = (
            check_count(_TIME_LIMIT, options.pop(_TIME_LIMIT))
            if self._adds_time_limit and _TIME_LIMIT in options
            else None
        )
        env = self.create(options=options)
        if not isinstance(env, gymnasium.Env):
            raise InternalError(
                f"Expected a gymnasium.Env from the factory of {self.name}, but got {env!r}. Return one environment."
            )
        return env if limit is None else TimeLimit(env, limit)

    def describe(self, env: gymnasium.Env) -> pb.EnvironmentDescription:
        period = getattr(env.unwrapped, "dt", None)
        return pb.EnvironmentDescription(
            id=self.name,
            summary=self.summary,
            observation_space=encode_space(env.observation_space),
            action_space=encode_space(env.action_space),
            horizon=_horizon(env),
            control_period_seconds=float(period)
            if isinstance(period, numbers.Real) and 0 < float(period) < math.inf
            else None,
            nondeterministic=env.spec is not None and env.spec.nondeterministic,
            frame_size=self._frame_size if env.render_mode == "rgb_array" else None,
            options=self.specs(),
        )

    def _measure_frame(self, env: gymnasium.Env) -> pb.FrameSize | None:
        if env.render_mode != "rgb_array":
            return None
        try:
            env.reset()
            height, width, _ = np.shape(env.render())  # type: ignore[arg-type]
        except (gymnasium.error.DependencyNotInstalled, ImportError) as error:
            log.warning("%s is served without rendering: %s", self.name, error)
            return None
        return pb.FrameSize(width=width, height=height)


def _horizon(env: gymnasium.Env) -> int | None:
    """An environment that was not made from the registry has no spec, so its TimeLimit wrappers are read too."""
    limits = [env.spec.max_episode_steps if env.spec else None]
    while isinstance(env, gymnasium.Wrapper):
        limits.append(env._max_episode_steps if isinstance(env, TimeLimit) else None)
        env = env.env
    return min((int(limit) for limit in limits if limit and limit < 2**31), default=None)
