"""Making and describing the instances of a Gymnasium environment."""

import contextlib
import os
import sys
from collections.abc import Callable
from typing import Any

import gymnasium
import numpy as np

from wflgym._codec.spaces import encode_space
from wflgym._codec.values import check_count
from wflgym._envs.wrappers import control_period, horizon, layers
from wflgym._log import log
from wflgym._rewards.kinds import encode_reward_kind, reward_kind_of
from wflgym._server.factories import Factory
from wflgym._server.faults import summary
from wflgym._server.hosted_env import HostedEnv
from wflgym.errors import InternalError
from wflgym.v1 import environment_pb2 as pb

TIME_LIMIT = "max_episode_steps"
_GUESSED_FRAME = pb.FrameSize(width=640, height=480)


class EnvironmentFactory(Factory):
    """It makes one instance at once, so that a server with a broken factory fails as it starts."""

    preferred_agent = ""

    def __init__(self, name: str, create: Callable[..., Any]) -> None:
        super().__init__(name, create)
        self._adds_time_limit = self.offer(TIME_LIMIT, int)
        first = self.make_copy(self.resolve({}))
        try:
            self._frame_size = self._measure_frame(first)
            self.description = self.describe(first)
        except BaseException:
            with contextlib.suppress(Exception):
                first.close()
            raise
        self.dispose_of_first(first)

    def make_copy(self, options: dict[str, Any]) -> HostedEnv:
        options = dict(options)
        time_limit = None
        if self._adds_time_limit and TIME_LIMIT in options:
            time_limit = check_count(TIME_LIMIT, options.pop(TIME_LIMIT))
        return HostedEnv(self.name, self.create(options=options), time_limit)

    def describe(self, copy: HostedEnv) -> pb.EnvironmentDescription:
        env = copy.env
        return pb.EnvironmentDescription(
            id=self.name,
            summary=self.summary,
            observation_space=encode_space(env.observation_space),
            action_space=encode_space(self.action_space_of(copy)),
            horizon=horizon(env),
            control_period_seconds=control_period(env),
            hardware=env.metadata.get("hardware") is True,
            nondeterministic=bool(getattr(env.unwrapped.spec, "nondeterministic", False)),
            frame_size=self._frame_size if env.render_mode == "rgb_array" else None,
            options=self.specs(),
            recorded_info=self._recorded_info(env),
            preferred_agent=str(env.metadata.get("preferred_agent", self.preferred_agent)),
            reward_kind=encode_reward_kind(reward_kind_of(env)),
            gymnasium_spec=_spec_of(env),
            caveats=_caveats_of(env),
            computes_rewards=copy.compute_reward is not None,
            versions=_versions(),
        )

    def before_seeded_reset(self, seed: int) -> None:
        """A server in the user's own process leaves its global generators alone."""

    def action_space_of(self, copy: HostedEnv) -> gymnasium.Space:
        return copy.env.action_space

    def dispose_of_first(self, first: HostedEnv) -> None:
        first.close()

    def _measure_frame(self, copy: HostedEnv) -> pb.FrameSize | None:
        if copy.env.render_mode != "rgb_array":
            return None
        if copy.env.metadata.get("hardware") is True:
            return _measure_unmoved(copy)

        copy.env.reset()
        try:
            height, width, _ = copy.frame().shape
        except Exception as error:
            log.warning("%s cannot be drawn by %s, so it has no frames: %s", self.name, sys.executable, _why(error))
            return None
        return pb.FrameSize(width=width, height=height)

    def _recorded_info(self, env: gymnasium.Env) -> list[str]:
        names = env.metadata.get("recorded_info", ())
        if not isinstance(names, (list, tuple)) or not all(isinstance(name, str) and name for name in names):
            raise InternalError(
                f"Expected a list of names in metadata['recorded_info'] of {self.name}, but got {names!r}. "
                "Write it as ['distance']."
            )
        return list(dict.fromkeys(names))


def _measure_unmoved(copy: HostedEnv) -> pb.FrameSize:
    """A reset would move the machine, and without one it may have no picture yet."""
    try:
        height, width, _ = np.shape(copy.core.render())
    except Exception:
        return _GUESSED_FRAME
    return pb.FrameSize(width=width, height=height)


def _why(error: Exception) -> str:
    if isinstance(error, (InternalError, gymnasium.error.DependencyNotInstalled)):
        return str(error)
    lacks_display = "mujoco" in sys.modules and "MUJOCO_GL" not in os.environ
    remedy = " With no display, MuJoCo needs MUJOCO_GL=egl or MUJOCO_GL=osmesa." if lacks_display else ""
    return f"{summary(error)}.{remedy}"


def _versions() -> dict[str, str]:
    """MuJoCo counts only once something has imported it."""
    found = {name: getattr(sys.modules.get(name), "__version__", None) for name in ("gymnasium", "mujoco")}
    return {name: str(version) for name, version in found.items() if version}


def _spec_of(env: gymnasium.Env) -> str:
    """Empty for an environment that is not registered, or whose spec holds what JSON cannot, such as a function."""
    try:
        return env.spec.to_json() if env.spec is not None else ""
    except (TypeError, ValueError):
        return ""


def _caveats_of(env: gymnasium.Env) -> list[str]:
    if not any(isinstance(layer, gymnasium.wrappers.NormalizeObservation) for layer in layers(env)):
        return []
    return [
        "The running means of NormalizeObservation are not in a checkpoint or an export, so a later evaluation starts "
        "them afresh. The built-in agents normalise by themselves: remove the wrapper."
    ]
