"""A batch of remote environments, in the protocol's terms."""

import dataclasses
import secrets
import weakref
from collections.abc import Mapping, Sequence
from typing import Any

import gymnasium
import numpy as np
from gymnasium.envs.registration import EnvSpec

from wflgym._codec.arrays import decode_array, encode_array
from wflgym._codec.layout import Batch, Layout, encode_batch
from wflgym._codec.spaces import decode_space
from wflgym._codec.values import check_count, check_seed, encode_options, encode_value
from wflgym._log import log
from wflgym._rewards.kinds import REWARD_KINDS
from wflgym._transport.connection import ENVIRONMENTS, Connection
from wflgym._transport.credentials import refuse_token_option
from wflgym._transport.destination import Destination
from wflgym.errors import (
    BusyError,
    EpisodeAbortedError,
    InvalidArgumentError,
    ResetRequiredError,
    SessionLostError,
    UnsupportedError,
)
from wflgym.v1 import environment_pb2 as pb

# The last session of this program to reset each server's hardware.
_holders: "weakref.WeakValueDictionary[str, Session]" = weakref.WeakValueDictionary()


class Session:
    """Once it is closed, lost or inherited through a fork, the next full reset opens another in its place.

    Attributes:
        recovers: Whether it is under `AutoRecover`, and so shares a robot with the other sessions that are.
        has_yielded: Whether it was closed so that one of those could have the robot.
    """

    def __init__(
        self, destination: Destination, environment_id: str, copies: int, autoreset: str, options: dict[str, Any]
    ) -> None:
        refuse_token_option(options)
        if not isinstance(environment_id, str):
            raise InvalidArgumentError(
                f"Expected an id such as 'Pendulum-v1', but got {environment_id!r}. See wflgym.list_environments()."
            )
        self.destination = destination
        self.recovers = False
        self.has_yielded = False
        self._request = pb.CreateSessionRequest(
            environment_id=environment_id,
            copies=copies,
            autoreset_mode=pb.AutoresetMode.Value(f"AUTORESET_MODE_{autoreset}"),
        )
        encode_options(options, self._request.options)
        self._sequence = 0
        self.description = self._open()
        self.observations = Layout(decode_space(self.description.observation_space), "observations")
        self.actions = Layout(decode_space(self.description.action_space), "actions")

    def reset(
        self, seeds: Sequence[int | None], options: Mapping[str, Any] | None, mask: Sequence[bool] = ()
    ) -> pb.ResetResponse:
        request = pb.ResetRequest(
            seeds=[pb.Seed(value=None if seed is None else check_seed(seed)) for seed in seeds], mask=mask
        )
        encode_options(options or {}, request.options)
        if self._connection.closed and all(mask):
            self._reopen()
        try:
            return self._reset(request)
        except BusyError as busy:
            self._take_turn(busy)
        return self._reset(request)

    def step(self, actions: Batch) -> bytes:
        if self._connection.closed:
            raise ResetRequiredError(
                "This environment was closed, lost its session, or was inherited from another process. "
                "Call reset first."
            )
        self._sequence += 1
        request = pb.StepRequest(session_id=self._id, sequence=self._sequence)
        encode_batch(actions, request.actions)
        try:
            return self._connection.stream("Step", request)
        except SessionLostError as error:
            raise self._lost(error) from None
        except EpisodeAbortedError as error:
            raise self._aborted(error) from None

    def pass_on_warnings(self, diagnostics: Sequence[Any]) -> None:
        for field in diagnostics[0].fields if self.description.hardware and diagnostics else ():
            if field.key == "warning":
                log.warning("%s", field.value.string_value)

    def compute_rewards(self, achieved_goal: Any, desired_goal: Any, info: Any) -> Any:
        if not self.description.computes_rewards:
            raise UnsupportedError(
                f"Expected a goal task, but {self.description.id} has no compute_reward on its server. Add one there."
            )
        request = pb.ComputeRewardsRequest(session_id=self._id)
        encode_array(np.asarray(achieved_goal), request.achieved_goals)
        encode_array(np.asarray(desired_goal), request.desired_goals)
        try:
            encode_value(info, request.infos)
        except ValueError as error:
            raise InvalidArgumentError(f"The info cannot be sent. {error}") from None
        response = pb.ComputeRewardsResponse.FromString(self._connection.call("ComputeRewards", request))
        return decode_array(response.rewards)[()]

    def render(self, copy: int, size: pb.FrameSize | None) -> np.ndarray:
        response = self._connection.call("Render", pb.RenderRequest(session_id=self._id, copy=copy, size=size))
        return decode_array(pb.RenderResponse.FromString(response).frame)

    def completed(self, spec: EnvSpec) -> EnvSpec:
        """With what only the server knows, since one id may be a simulator or a robot."""
        return dataclasses.replace(
            spec, nondeterministic=self.description.nondeterministic, max_episode_steps=self.description.horizon or None
        )

    def metadata(self, render_mode: str | None) -> dict[str, Any]:
        """Stable-Baselines3 asks for rgb_array even if it will not render, so any server accepts that mode."""
        if render_mode not in (None, "rgb_array"):
            self.close()
            raise InvalidArgumentError(
                f"Expected a render_mode of None or 'rgb_array', but got {render_mode!r}. Choose one of those."
            )
        period = self.description.control_period_seconds
        fps = round(1 / period, 6) if period > 0 else 30.0
        modes = ["rgb_array"] if render_mode or self.description.HasField("frame_size") else []
        metadata = {
            "render_modes": modes,
            "render_fps": int(fps) if fps.is_integer() else fps,
            "hardware": self.description.hardware,
        }
        if self.description.recorded_info:
            metadata["recorded_info"] = self.description.recorded_info[:]
        if self.description.preferred_agent:
            metadata["preferred_agent"] = self.description.preferred_agent
        for name, kind in REWARD_KINDS.items():
            if self.description.reward_kind == kind:
                metadata["reward_kind"] = name
        return metadata

    def close(self) -> None:
        self._connection.close()

    def _reset(self, request: pb.ResetRequest) -> pb.ResetResponse:
        self._sequence += 1
        request.session_id = self._id
        request.sequence = self._sequence
        try:
            return pb.ResetResponse.FromString(self._connection.call("Reset", request))
        except SessionLostError as error:
            raise self._lost(error) from None
        except EpisodeAbortedError as error:
            raise self._aborted(error) from None
        finally:
            self._note_lease()

    def _note_lease(self) -> None:
        """A reset that failed may have taken it too, unless another session has it."""
        if self.description.hardware and self._holder() is None:
            _holders[self.destination.name] = self

    def _holder(self) -> "Session | None":
        holder = _holders.get(self.destination.name)
        return None if holder is None or holder is self or holder._connection.closed else holder

    def _take_turn(self, busy: BusyError) -> None:
        if (holder := self._holder()) is None:
            _holders.pop(self.destination.name, None)
            raise busy
        if not (self.recovers and holder.recovers):
            raise BusyError(
                f"{busy} Another environment of this program has reset it. "
                "Close that one, or wrap both in wflgym.AutoRecover so that they take turns."
            ) from None
        holder.has_yielded = True
        holder.close()

    def _aborted(self, error: EpisodeAbortedError) -> EpisodeAbortedError:
        if self.recovers or not self.description.hardware:
            return error
        return EpisodeAbortedError(f"{error} To train on through such faults, use wflgym.AutoRecover(env).")

    def _open(self) -> pb.EnvironmentDescription:
        connection = Connection(self.destination, ENVIRONMENTS)
        self._request.request_id = secrets.token_hex(16)
        try:
            response = pb.CreateSessionResponse.FromString(connection.call("CreateSession", self._request))
        except BaseException:
            connection.abandon()
            raise
        connection.keep_alive(pb.KeepSessionAliveRequest(session_id=response.session_id), response.keep_alive_seconds)
        self._connection = connection
        self._id = response.session_id
        self._finalizer = weakref.finalize(self, connection.abandon)
        return response.description

    def _reopen(self) -> None:
        old = self.description
        old_finalizer = self._finalizer
        new = self._open()
        old_finalizer.detach()
        self.has_yielded = False

        # A robot must never take a simulator's place unnoticed.
        same_spaces = new.observation_space == old.observation_space and new.action_space == old.action_space
        if not same_spaces or new.hardware != old.hardware:
            self.close()
            raise SessionLostError(f"{self.destination.name} now serves a different {old.id}. Make a new environment.")

    def _lost(self, error: SessionLostError) -> SessionLostError:
        self._connection.abandon()
        return SessionLostError(f"{error} The next reset opens a new session.")


def frame_size_message(size: Any) -> pb.FrameSize | None:
    if size is None:
        return None
    if not isinstance(size, (tuple, list)) or len(size) != 2:
        raise InvalidArgumentError(
            f"Expected a frame_size of (width, height), but got {size!r}. Give two numbers of pixels."
        )
    return pb.FrameSize(width=check_count("the width", size[0]), height=check_count("the height", size[1]))


def warn_of_no_render_mode() -> None:
    gymnasium.logger.warn(
        "You are calling render without a render mode. Pass render_mode='rgb_array' when you make the environment."
    )
