"""One remote environment."""

import sys
from typing import Any

import gymnasium
import numpy as np
from gymnasium.envs.registration import EnvSpec
from gymnasium.utils import EzPickle

from wflgym._codec.values import decode_record
from wflgym._envs.session import Session, frame_size_message, warn_of_no_render_mode
from wflgym._rewards.pairs import reward_space
from wflgym._transport.destination import DEFAULT_TIMEOUT, Destination
from wflgym.v1.environment_pb2 import StepResponse


class RemoteEnv(gymnasium.Env, EzPickle):
    """An environment on a server. Make one with `wflgym.make` or `gymnasium.make`.

    The reward is r⁺ + r⁻, or the array [r⁺, r⁻] with `vector_reward`.
    A step's info holds `reward_plus`, `reward_minus` and `cost`. `dt` is the seconds of one step, or None.
    As with Gymnasium's MuJoCo environments, a pickled or deep copy is a new environment with the same arguments.

    Args:
        environment_id: The server's name for it, such as "Pendulum-v1".
        endpoint: The server. By default WFLGYM_ENDPOINT, or else 127.0.0.1:50051.
        render_mode: None or "rgb_array".
        frame_size: The (width, height) of a frame, where the server's own is not wanted.
        vector_reward: Follow MO-Gymnasium: array rewards, `reward_space` and `reward_dim`.
        timeout: The seconds for which the server may be silent. It does not limit how long a call takes.
        **options: The environment's own options.
    """

    metadata = {"render_modes": ["rgb_array"], "render_fps": 30}

    def __init__(
        self,
        environment_id: str,
        endpoint: str | None = None,
        *,
        render_mode: str | None = None,
        frame_size: tuple[int, int] | None = None,
        vector_reward: bool = False,
        timeout: float = DEFAULT_TIMEOUT,
        **options: Any,
    ) -> None:
        options |= _time_limit_of_caller()
        self._frame_size = frame_size_message(frame_size)
        self._session = Session(Destination(endpoint, timeout), environment_id, 1, "DISABLED", options)
        EzPickle.__init__(
            self,
            environment_id,
            self._session.destination.name,
            render_mode=render_mode,
            frame_size=frame_size,
            vector_reward=vector_reward,
            timeout=timeout,
            **options,
        )
        self.observation_space = self._session.observations.space
        self.action_space = self._session.actions.space
        self.metadata = self._session.metadata(render_mode)
        self.render_mode = render_mode
        self.dt = self._session.description.control_period_seconds or None
        self._servers_horizon = self._session.description.horizon
        self._vector_reward = vector_reward
        self._spec: EnvSpec | None = None
        self._last: Any = None
        # Libraries tell a goal task by this attribute, so others must not have it.
        if self._session.description.computes_rewards:
            self.compute_reward = self._session.compute_rewards
        if vector_reward:
            self.reward_space = reward_space()
            self.reward_dim = 2

    @property  # type: ignore[override]
    def spec(self) -> EnvSpec | None:
        return self._spec

    @spec.setter
    def spec(self, spec: EnvSpec | None) -> None:
        self._spec = spec and self._session.completed(spec)

    @property
    def diagnostics(self) -> dict[str, Any]:
        """Timing, temperatures and the like from the last reset or step. They would make info nondeterministic."""
        return decode_record(self._last.diagnostics[0]) if self._last is not None and self._last.diagnostics else {}

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        """Starts an episode. If the session was closed or lost, it opens a new one."""
        response = self._session.reset([seed], options)
        self._last = response
        super().reset(seed=None if seed is None else int(seed))
        info = decode_record(response.infos[0]) if response.infos else {}
        return self._observation_of(response), info

    def step(self, action: Any) -> tuple[Any, Any, bool, bool, dict[str, Any]]:
        """Applies the action exactly once, however often the network makes it go."""
        response = StepResponse.FromString(self._session.step(self._session.actions.split(action)))
        self._last = response
        self._session.pass_on_warnings(response.diagnostics)
        plus = response.reward_plus[0]
        minus = response.reward_minus[0]
        info = {"reward_plus": plus, "reward_minus": minus, "cost": 0.0 - minus}
        if response.infos:
            info |= decode_record(response.infos[0])
        reward = np.array([plus, minus], np.float32) if self._vector_reward else plus + minus
        return self._observation_of(response), reward, response.terminated[0], response.truncated[0], info

    def render(self) -> Any:
        """The present state as uint8 RGB of shape (height, width, 3), drawn by the server."""
        if self.render_mode is None:
            warn_of_no_render_mode()
            return None
        return self._session.render(0, self._frame_size)

    def close(self) -> None:
        """Closes the session, and frees any hardware."""
        self._session.close()

    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), "spec": self._spec}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        self._spec = state["spec"]

    def _observation_of(self, response: Any) -> Any:
        layout = self._session.observations
        return layout.row(layout.decode(response.observations, 1), 0)


def _time_limit_of_caller() -> dict[str, int]:
    """Only the server can lengthen an episode, so it must know the `max_episode_steps` given to `gymnasium.make`.

    That passes it to neither the constructor nor the spec, and a wrapper is invisible from within, which leaves its
    frame. Should the name change there, a longer limit has no effect, as with any environment that truncates itself.
    """
    caller = sys._getframe(2)
    limit = caller.f_locals.get("max_episode_steps") if caller.f_code is gymnasium.make.__code__ else None
    return {} if limit is None else {"max_episode_steps": 2**31 - 1 if limit == -1 else limit}
