"""Sub-environments of a Gymnasium environment under the rules of environment.proto."""

import enum
from collections.abc import Mapping
from copy import deepcopy
from typing import Any

import numpy as np

from wflgym._codec.arrays import decode_array, encode_array
from wflgym._codec.layout import Layout
from wflgym._codec.values import decode_record, decode_value, encode_value
from wflgym._envs.masks import with_mask
from wflgym._log import log
from wflgym._rewards.pairs import PAIR_KEYS
from wflgym._server.checks import conform
from wflgym._server.environment_factory import EnvironmentFactory
from wflgym._server.limits import Limits, require_within
from wflgym._transport.status import REFUSALS
from wflgym.errors import EpisodeAbortedError, InternalError, InvalidArgumentError, ResetRequiredError, UnsupportedError
from wflgym.v1 import environment_pb2 as pb
from wflgym.v1.values_pb2 import Record


class _Phase(enum.Enum):
    NEEDS_RESET = "has none"
    RUNNING = "is in one"
    ENDED = "has ended its episode"


class HostedBatch:
    """The sub-environments take turns, since threads would only contend for the interpreter's lock."""

    def __init__(
        self, factory: EnvironmentFactory, options: dict[str, Any], count: int, autoreset: int, limits: Limits
    ) -> None:
        self._autoreset = autoreset or pb.AUTORESET_MODE_DISABLED
        self._factory = factory
        self._limits = limits
        self._copies = [factory.make_copy(options)]
        try:
            first = self._copies[0]
            self.description = factory.describe(first)
            self._observations = Layout(first.env.observation_space, "observations")
            self._actions = Layout(factory.action_space_of(first), "actions")
            self._add_copies(factory, options, count)
        except BaseException:
            self.close()
            raise
        self._phases = [_Phase.NEEDS_RESET] * count
        # Each sub-environment's latest observation, as the bytes of each leaf.
        self._last: list[list[bytes]] = [[] for _ in range(count)]
        self._unsent_keys: set[Any] = set()

    def reset(self, request: pb.ResetRequest) -> pb.ResetResponse:
        seeds, mask = self._read_seeds_and_mask(request)
        options = decode_record(request.options)

        response = pb.ResetResponse()
        try:
            infos = [
                self._start(copy, seeds[copy], deepcopy(options) or None) if is_picked else None
                for copy, is_picked in enumerate(mask)
            ]
            self._finish(response, infos)
        except BaseException as error:
            self._break_episodes(error)
            raise
        return response

    def step(self, request: pb.StepRequest) -> pb.StepResponse:
        self._require_episodes()
        count = len(self._copies)
        actions = conform(self._actions, self._actions.decode(request.actions, count), clip=True)

        response = pb.StepResponse()
        try:
            infos = [self._step_copy(copy, self._actions.row(actions, copy), response) for copy in range(count)]
            self._finish(response, infos)
        except BaseException as error:
            self._break_episodes(error)
            raise
        return response

    def render(self, request: pb.RenderRequest) -> pb.RenderResponse:
        """Gymnasium draws at one size, so that of the request is checked and ignored."""
        if not self.description.HasField("frame_size"):
            raise UnsupportedError(
                f"{self.description.id} cannot render here. Its server must make it so, as with "
                "`python -m wflgym serve ID --set render_mode=rgb_array`, and have what it draws with."
            )
        size = request.size if request.HasField("size") else self.description.frame_size
        if request.copy >= len(self._copies) or size.width < 1 or size.height < 1:
            raise InvalidArgumentError(
                f"Expected a sub-environment below {len(self._copies)} and a positive size, "
                f"but got sub-environment {request.copy} at {size.width}x{size.height}. Correct it."
            )
        require_within(self._limits, "max_frame_side", max(size.width, size.height), "The frame's longer side")
        if not self._last[request.copy]:
            raise _reset_required(request.copy, "has not been reset")

        response = pb.RenderResponse()
        encode_array(self._copies[request.copy].frame(), response.frame)
        return response

    def compute_rewards(self, request: pb.ComputeRewardsRequest) -> pb.ComputeRewardsResponse:
        if (compute := self._copies[0].compute_reward) is None:
            raise UnsupportedError(f"Expected a goal task, but {self.description.id} has no compute_reward. Add one.")
        achieved = decode_array(request.achieved_goals)
        desired = decode_array(request.desired_goals)
        response = pb.ComputeRewardsResponse()
        encode_array(np.asarray(compute(achieved, desired, decode_value(request.infos))), response.rewards)
        return response

    def close(self) -> None:
        for copy in reversed(self._copies):
            try:
                copy.close()
            except Exception:
                log.exception("An environment failed to close")

    def _add_copies(self, factory: EnvironmentFactory, options: dict[str, Any], count: int) -> None:
        if self.description.hardware and count > 1:
            raise InvalidArgumentError(f"Expected one of the hardware {factory.name}, but got {count}. Ask for 1.")
        # A step that ends every episode carries two observations of each sub-environment.
        rows = count * (2 if self._autoreset == pb.AUTORESET_MODE_SAME_STEP else 1)
        step_bytes = rows * self._observations.row_bytes
        require_within(self._limits, "max_message_bytes", step_bytes, "The size of a step's observations")
        while len(self._copies) < count:
            self._copies.append(factory.make_copy(deepcopy(options)))
        if len({id(copy.core) for copy in self._copies}) < count:
            raise InternalError(
                f"Expected a new environment from each call to the factory of {factory.name}, but got one twice. "
                "Make a new one."
            )

    def _read_seeds_and_mask(self, request: pb.ResetRequest) -> tuple[list[int | None], list[bool]]:
        count = len(self._copies)
        if len(request.seeds) not in (0, count) or len(request.mask) not in (0, count):
            raise InvalidArgumentError(
                f"Expected {count} seed(s) and mask flag(s), or none, "
                f"but got {len(request.seeds)} and {len(request.mask)}. Give one for each sub-environment."
            )
        seeds = [seed.value if seed.HasField("value") else None for seed in request.seeds] or [None] * count
        mask = request.mask[:] or [True] * count
        if not any(mask):
            raise InvalidArgumentError(
                "Expected a mask that picks a sub-environment, but all its flags are false. Skip the reset instead."
            )
        for copy in range(count):
            if not mask[copy] and not self._last[copy]:
                raise _reset_required(copy, "is left out by the mask, and has never been reset")
        return seeds, mask

    def _require_episodes(self) -> None:
        may_have_ended = self._autoreset != pb.AUTORESET_MODE_DISABLED
        for copy, phase in enumerate(self._phases):
            if phase is _Phase.NEEDS_RESET or (phase is _Phase.ENDED and not may_have_ended):
                raise _reset_required(copy, phase.value)

    def _break_episodes(self, error: BaseException) -> None:
        """The client never sees what the others did, so no episode may continue, and it is no refusal."""
        self._phases = [_Phase.NEEDS_RESET] * len(self._copies)
        if isinstance(error, REFUSALS):
            raise InternalError(f"{self.description.id} failed part-way through the call: {error}") from None

    def _step_copy(self, copy: int, action: Any, response: pb.StepResponse) -> Record | None:
        """Adds the sub-environment's rewards and flags to the response, and returns its info."""
        if self._phases[copy] is _Phase.ENDED:
            _add_outcome(response, 0.0, 0.0, False, False)
            return None if self._autoreset == pb.AUTORESET_MODE_WAIT else self._start(copy, None, None)

        hosted = self._copies[copy]
        observation, reward, terminated, truncated, info = hosted.env.step(action)
        try:
            plus, minus = hosted.rewards.split(reward, info)
        except ValueError as error:
            raise EpisodeAbortedError(f"{self.description.id} gave a bad reward. {error}") from None
        _add_outcome(response, plus, minus, bool(terminated), bool(truncated))
        self._keep(copy, observation)
        record = self._record(with_mask(info, hosted.mask_method), without=PAIR_KEYS)
        if not (terminated or truncated):
            return record

        self._phases[copy] = _Phase.ENDED
        if self._autoreset != pb.AUTORESET_MODE_SAME_STEP:
            return record
        end = response.ends.add(copy=copy, info=record)
        self._observations.encode_bytes(self._last[copy], None, end.observation)
        return self._start(copy, None, None)

    def _start(self, copy: int, seed: int | None, options: dict[str, Any] | None) -> Record | None:
        hosted = self._copies[copy]
        if seed is not None:
            self._factory.before_seeded_reset(seed)
        observation, info = hosted.env.reset(seed=seed, options=options)
        self._keep(copy, observation)
        self._phases[copy] = _Phase.RUNNING
        return self._record(with_mask(info, hosted.mask_method))

    def _keep(self, copy: int, observation: Any) -> None:
        try:
            self._last[copy] = self._observations.to_bytes(observation)
        except InvalidArgumentError as error:
            raise InternalError(f"{self.description.id} gave a bad observation. {error}") from None

    def _record(self, info: Mapping[Any, Any], without: tuple[str, ...] = ()) -> Record | None:
        """None for an empty info, which is the usual one."""
        keys = [key for key in info if key not in without]
        if not keys:
            return None
        record = Record()
        for key in keys:
            try:
                encode_value(info[key], record.fields.add(key=str(key)).value)
            except ValueError as error:
                del record.fields[-1]
                if key not in self._unsent_keys:
                    self._unsent_keys.add(key)
                    log.warning("%s's info[%r] is left out. %s", self.description.id, key, error)
        return record if record.fields else None

    def _finish(self, response: pb.ResetResponse | pb.StepResponse, infos: list[Record | None]) -> None:
        leaves = [b"".join(rows) for rows in zip(*self._last)]
        self._observations.encode_bytes(leaves, len(self._last), response.observations)
        if any(info is not None for info in infos):
            response.infos.extend(info or Record() for info in infos)


def _add_outcome(response: pb.StepResponse, plus: float, minus: float, terminated: bool, truncated: bool) -> None:
    response.reward_plus.append(plus)
    response.reward_minus.append(minus)
    response.terminated.append(terminated)
    response.truncated.append(truncated)


def _reset_required(copy: int, state: str) -> ResetRequiredError:
    return ResetRequiredError(f"Expected an episode in progress, but sub-environment {copy} {state}. Call reset first.")
