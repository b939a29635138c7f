"""What a Gymnasium environment says of itself."""

import math
import numbers

import gymnasium
import numpy as np

from wflgym._server.factories import Factory
from wflgym._server.sessions import log
from wflgym._spaces import encode_space
from wflgym.errors import InternalError
from wflgym.v1 import environment_pb2 as pb


def describe(factory: Factory, env: gymnasium.Env, frame_size: pb.FrameSize | None) -> pb.EnvironmentDescription:
    period = getattr(env.unwrapped, "dt", None)
    return pb.EnvironmentDescription(
        id=factory.name,
        summary=factory.summary,
        observation_space=encode_space(env.observation_space),
        action_space=encode_space(env.action_space),
        horizon=_horizon(env),
        control_period_seconds=float(period) if isinstance(period, numbers.Real) and 0 < float(period) < math.inf else None,
        nondeterministic=env.spec is not None and env.spec.nondeterministic,
        frame_size=frame_size if env.render_mode == "rgb_array" else None,
        options=factory.specs())


def make_copy(factory: Factory, options: dict) -> gymnasium.Env:
    env = factory.create(options=options)
    if not isinstance(env, gymnasium.Env):
        raise InternalError(f"Expected a gymnasium.Env from the factory of {factory.name}, but got {env!r}. Return one environment.")
    return env


def probe(factory: Factory) -> pb.EnvironmentDescription:
    """Makes and closes one copy, so that a server with a broken factory fails as it starts. Only a frame tells its size."""
    with make_copy(factory, factory.resolve({})) as env:
        size = None
        if env.render_mode == "rgb_array":
            try:
                env.reset()
                height, width, _ = np.shape(env.render())  # type: ignore[arg-type]
                size = pb.FrameSize(width=width, height=height)
            except (gymnasium.error.DependencyNotInstalled, ImportError) as error:
                log.warning("%s is served without rendering: %s", factory.name, error)
        return describe(factory, env, size)


def _horizon(env: gymnasium.Env) -> int | None:
    """An environment that was not made from the registry has no spec, so its TimeLimit wrappers are read too."""
    limits = [env.spec.max_episode_steps if env.spec else None]
    while isinstance(env, gymnasium.Wrapper):
        limits.append(env._max_episode_steps if isinstance(env, gymnasium.wrappers.TimeLimit) else None)
        env = env.env
    return min((int(limit) for limit in limits if limit and limit < 2**31), default=None)
