"""A batch of remote environments that one call steps."""

import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium.utils import EzPickle
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from wflgym._codec.values import check_count, decode_record
from wflgym._envs.session import Session, frame_size_message, warn_of_no_render_mode
from wflgym._rewards.pairs import reward_space
from wflgym._transport.destination import DEFAULT_TIMEOUT, Destination
from wflgym.errors import InvalidArgumentError
from wflgym.v1.environment_pb2 import StepResponse
from wflgym.v1.views_pb2 import PackedStep


class RemoteVectorEnv(VectorEnv, EzPickle):
    """A vector environment on a server, which behaves as a `SyncVectorEnv` of `RemoteEnv`s does.

    Make one with `wflgym.make_vec` or `gymnasium.make_vec`. The other arguments are those of `RemoteEnv`.
    A pickled or deep copy is a new batch with the same arguments.

    Args:
        num_envs: The number of sub-environments.
        autoreset_mode: An `AutoresetMode`, its value or its name.
    """

    metadata = {"render_modes": ["rgb_array"], "render_fps": 30, "autoreset_mode": AutoresetMode.NEXT_STEP}

    def __init__(
        self,
        environment_id: str,
        num_envs: int = 1,
        endpoint: str | None = None,
        *,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        render_mode: str | None = None,
        frame_size: tuple[int, int] | None = None,
        vector_reward: bool = False,
        timeout: float = DEFAULT_TIMEOUT,
        **options: Any,
    ) -> None:
        self.num_envs = check_count("num_envs", num_envs)
        self.autoreset_mode = _parse_mode(autoreset_mode)
        self._frame_size = frame_size_message(frame_size)
        destination = Destination(endpoint, timeout)
        self._session = Session(destination, environment_id, self.num_envs, self.autoreset_mode.name, options)
        EzPickle.__init__(
            self,
            environment_id,
            num_envs,
            destination.name,
            autoreset_mode=autoreset_mode,
            render_mode=render_mode,
            frame_size=frame_size,
            vector_reward=vector_reward,
            timeout=timeout,
            **options,
        )
        self.single_observation_space = self._session.observations.space
        self.single_action_space = self._session.actions.space
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)
        self.metadata = {**self._session.metadata(render_mode), "autoreset_mode": self.autoreset_mode}
        self.render_mode = render_mode
        self.dt = self._session.description.control_period_seconds or None
        self._servers_horizon = self._session.description.horizon
        self._vector_reward = vector_reward
        self._ended = np.zeros(self.num_envs, np.bool_)
        self._last: Any = None
        if vector_reward:
            self.reward_space = reward_space()
            self.reward_dim = 2

    @property
    def diagnostics(self) -> tuple[dict[str, Any], ...]:
        """Each sub-environment's diagnostics from the last reset or step."""
        records = () if self._last is None else self._last.diagnostics
        return tuple(decode_record(records[copy]) if records else {} for copy in range(self.num_envs))

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        """Resets all sub-environments, or those of `options["reset_mask"]`. A seed s gives number i the seed s + i."""
        options = dict(options or {})
        mask = self._check_mask(options.pop("reset_mask")) if "reset_mask" in options else None
        response = self._session.reset(self._spread(seed), options, () if mask is None else mask.tolist())
        self._last = response
        self._ended[slice(None) if mask is None else mask] = False
        self.closed = False
        if isinstance(seed, numbers.Integral):
            super().reset(seed=int(seed))
        return self._observations_of(response), self._batch_infos(response.infos, {})

    def step(self, actions: Any) -> tuple[Any, np.ndarray, np.ndarray, np.ndarray, dict[str, Any]]:
        """Applies one action to each sub-environment, exactly once. If any action is refused, none moves."""
        batch = self._session.actions.split(actions, self.num_envs)
        response = _read_step(self._session.step(batch), self.num_envs)
        self._last = response
        self._session.pass_on_warnings(response.diagnostics)
        plus = np.frombuffer(response.reward_plus, "<f8").copy()
        minus = np.frombuffer(response.reward_minus, "<f8").copy()
        terminated = np.frombuffer(response.terminated, np.uint8).astype(bool)
        truncated = np.frombuffer(response.truncated, np.uint8).astype(bool)
        rewards = np.stack([plus, minus], axis=1).astype(np.float32) if self._vector_reward else plus + minus

        # A row whose info is that of a reset has no rewards in it.
        ended = terminated | truncated
        was_reset = ended if self.autoreset_mode is AutoresetMode.SAME_STEP else self._ended
        self._ended = ended
        infos = self._batch_infos(response.infos, _reward_infos(plus, minus, ~was_reset))
        if response.ends:
            self._add_ends(infos, response, _reward_infos(plus, minus, ended))
        return self._observations_of(response), rewards, terminated, truncated, infos

    def render(self) -> Any:
        """A tuple with each sub-environment's frame."""
        if self.render_mode is None:
            warn_of_no_render_mode()
            return None
        return tuple(self._session.render(copy, self._frame_size) for copy in range(self.num_envs))

    def close_extras(self, **kwargs: Any) -> None:
        """Closes the session."""
        self._session.close()

    def __getstate__(self) -> dict[str, Any]:
        return {**EzPickle.__getstate__(self), "spec": self.spec}

    def __setstate__(self, state: dict[str, Any]) -> None:
        EzPickle.__setstate__(self, state)
        self.spec = state["spec"]

    def __enter__(self) -> "RemoteVectorEnv":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __del__(self) -> None:
        """The session closes itself when it is collected, without the wait that `close` has."""

    def _observations_of(self, response: Any) -> Any:
        layout = self._session.observations
        return layout.join(layout.decode(response.observations, self.num_envs))

    def _batch_infos(self, records: Sequence[Any], infos: dict[str, Any]) -> dict[str, Any]:
        for copy, record in enumerate(records or ()):
            self._add_info(infos, decode_record(record), copy)
        return infos

    def _add_ends(self, infos: dict[str, Any], response: PackedStep, final_infos: dict[str, Any]) -> None:
        layout = self._session.observations
        observations = np.full(self.num_envs, None, object)
        for end in response.ends:
            observations[end.copy] = layout.row(layout.decode(end.observation, None), 0)
            self._add_info(final_infos, decode_record(end.info), end.copy)
        infos.update(
            final_obs=observations,
            _final_obs=self._ended.copy(),
            final_info=final_infos,
            _final_info=self._ended.copy(),
        )

    def _spread(self, seed: Any) -> Sequence[int | None]:
        if seed is None:
            return ()
        if isinstance(seed, numbers.Integral):
            return range(int(seed), int(seed) + self.num_envs)
        if not hasattr(seed, "__len__") or len(seed) != self.num_envs:
            raise InvalidArgumentError(
                f"Expected one whole seed or a list of {self.num_envs}, but got {seed!r}. "
                "Give one for each sub-environment."
            )
        return seed

    def _check_mask(self, given: Any) -> np.ndarray:
        mask = np.asarray(given)
        if mask.dtype != np.bool_ or mask.shape != (self.num_envs,):
            raise InvalidArgumentError(
                f"Expected a reset_mask of {self.num_envs} booleans, but got {mask.dtype} of shape {mask.shape}. "
                "Give one for each sub-environment."
            )
        return mask


def _read_step(data: bytes, count: int) -> PackedStep:
    step = PackedStep.FromString(data)
    if (
        len(step.reward_plus) == len(step.reward_minus) == 8 * count
        and len(step.terminated) == len(step.truncated) == count
    ):
        return step
    # A server may also write repeated numbers one by one, or in pieces. Writing the message again packs them.
    return PackedStep.FromString(StepResponse.FromString(data).SerializeToString())


def _reward_infos(plus: np.ndarray, minus: np.ndarray, mask: np.ndarray) -> dict[str, Any]:
    if (present := np.count_nonzero(mask)) == 0:
        return {}
    if present < len(mask):
        plus = np.where(mask, plus, 0.0)
        minus = np.where(mask, minus, 0.0)
    return {
        "reward_plus": plus,
        "_reward_plus": mask.copy(),
        "reward_minus": minus,
        "_reward_minus": mask.copy(),
        "cost": 0.0 - minus,
        "_cost": mask.copy(),
    }


def _parse_mode(given: AutoresetMode | str) -> AutoresetMode:
    for mode in AutoresetMode:
        if given is mode or str(given).replace("_", "").replace("-", "").lower() == mode.value.lower():
            return mode
    raise InvalidArgumentError(
        f"Expected an autoreset_mode of 'NextStep', 'SameStep' or 'Disabled', but got {given!r}. Choose one of those."
    )
