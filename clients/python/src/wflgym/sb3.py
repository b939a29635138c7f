"""A Stable-Baselines3 `VecEnv` over a server-side batch. It needs the `sb3` extra."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from gymnasium.vector import AutoresetMode

from wflgym._envs.infos import info_at
from wflgym._registration import server_id, spec_of
from wflgym._vector import RemoteVectorEnv
from wflgym.errors import InvalidArgumentError, UnsupportedError

try:
    from stable_baselines3.common.vec_env import VecEnv
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        f"wflgym.sb3 needs Stable-Baselines3 ({error}). From the clone, run: pip install './clients/python[sb3]'",
        name=error.name,
    ) from error

__all__ = ["RemoteVecEnv"]
_Indices = int | Iterable[int] | None
_OWN_INFOS = "own_infos"


class _Copies(RemoteVectorEnv):
    """Keeps the infos apart. Gymnasium's batching would force the first one's types and shapes on all."""

    def _add_info(self, vector_infos: dict[str, Any], env_info: dict[str, Any], env_num: int) -> dict[str, Any]:
        vector_infos.setdefault(_OWN_INFOS, {})[env_num] = env_info
        return vector_infos


def _info_of(batched: dict[str, Any], copy: int) -> dict[str, Any]:
    return info_at(batched, copy) | batched.get(_OWN_INFOS, {}).get(copy, {})


class RemoteVecEnv(VecEnv):
    """Behaves as a `DummyVecEnv` of remote environments does, with one call for each step.

    Wrap it in `VecMonitor` to log returns.
    The arguments are those of `wflgym.make_vec`, but for `autoreset_mode` and `vector_reward`.
    """

    def __init__(self, environment_id: str, num_envs: int = 1, endpoint: str | None = None, **kwargs: Any) -> None:
        if fixed := sorted(kwargs.keys() & {"autoreset_mode", "vector_reward"}):
            raise InvalidArgumentError(
                f"Stable-Baselines3 needs same-step resets and scalar rewards, but got {fixed[0]}. Leave it out."
            )
        name = server_id(environment_id) if isinstance(environment_id, str) else environment_id
        self._envs = _Copies(name, num_envs, endpoint, autoreset_mode=AutoresetMode.SAME_STEP, **kwargs)
        self._envs.spec = self._envs._session.completed(spec_of(name, endpoint=endpoint, **kwargs))
        self._actions: Any = None
        super().__init__(self._envs.num_envs, self._envs.single_observation_space, self._envs.single_action_space)
        self.metadata = self._envs._session.metadata(self._envs.render_mode)

    def reset(self) -> Any:
        seeds = self._seeds
        options = self._options
        # A reset has one set of options, so those that differ are reset apart, once all have been reset together.
        if any(repr(other) != repr(options[0]) for other in options):
            self._envs.reset()
            for copy in range(self.num_envs):
                observations, infos = self._envs.reset(
                    seed=seeds, options={**options[copy], "reset_mask": np.arange(self.num_envs) == copy}
                )
                self.reset_infos[copy] = _info_of(infos, copy)
        else:
            observations, infos = self._envs.reset(seed=seeds, options=options[0])
            self.reset_infos: list[dict[str, Any]] = [_info_of(infos, copy) for copy in range(self.num_envs)]
        self._reset_seeds()
        self._reset_options()
        return observations

    def step_async(self, actions: np.ndarray) -> None:
        self._actions = actions

    def step_wait(self) -> tuple[Any, np.ndarray, np.ndarray, list[dict[str, Any]]]:
        observations, rewards, terminated, truncated, batched = self._envs.step(self._actions)
        dones = terminated | truncated
        infos = []
        for copy in range(self.num_envs):
            info = _info_of(batched, copy)
            if dones[copy]:
                del info["final_obs"], info["final_info"]
                final_info = _info_of(batched["final_info"], copy)
                self.reset_infos[copy] = info
                info = {**final_info, "terminal_observation": batched["final_obs"][copy]}
            info["TimeLimit.truncated"] = bool(truncated[copy] and not terminated[copy])
            infos.append(info)
        return observations, rewards.astype(np.float32), dones, infos

    def close(self) -> None:
        self._envs.close()

    def get_images(self) -> Sequence[np.ndarray | None]:
        return self._envs.render() or [None] * self.num_envs

    def get_attr(self, attr_name: str, indices: _Indices = None) -> list[Any]:
        """Reads what the sub-environments share, such as `render_mode`, `spec` or a space, or their `diagnostics`."""
        value = getattr(
            self._envs, f"single_{attr_name}" if attr_name in ("observation_space", "action_space") else attr_name
        )
        return [value[copy] if attr_name == "diagnostics" else value for copy in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: _Indices = None) -> None:
        raise UnsupportedError(
            f"Cannot set {attr_name!r}, because the environments are on the server. "
            "Pass it as an option when you make them."
        )

    def env_method(
        self, method_name: str, *method_args: Any, indices: _Indices = None, **method_kwargs: Any
    ) -> list[Any]:
        copies = self._get_indices(indices)
        match method_name:
            case "get_wrapper_attr":
                return self.get_attr(method_args[0], indices)
            case "compute_reward":
                return [self._envs._session.compute_rewards(*method_args, **method_kwargs) for _ in copies]
            case "render":
                images = self.get_images()
                return [images[copy] for copy in copies]
        raise UnsupportedError(
            f"Cannot call {method_name!r}, because the environments are on the server. "
            "Only 'render', 'get_wrapper_attr' and 'compute_reward' are offered."
        )

    def env_is_wrapped(self, wrapper_class: type, indices: _Indices = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]
