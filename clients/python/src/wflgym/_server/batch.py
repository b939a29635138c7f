"""Sub-environments of a Gymnasium environment under the rules of environment.proto."""

import enum
from collections.abc import Mapping
from copy import deepcopy
from typing import Any

import numpy as np

from wflgym._codec.arrays import decode_array, encode_array
from wflgym._codec.layout import Batch, Layout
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

# r⁺, r⁻, terminated and truncated.
Outcome = tuple[float, float, bool, bool]
_NO_STEP = (0.0, 0.0, False, False)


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
            self.actions = Layout(factory.action_space_of(first), "actions")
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

        try:
            infos = [
                self._start(copy, seeds[copy], deepcopy(options) or None) if is_picked else None
                for copy, is_picked in enumerate(mask)
            ]
        except BaseException as error:
            self._break_episodes(error)
            raise
        response = pb.ResetResponse()
        self._finish(response, infos)
        return response

    def step(self, request: pb.StepRequest) -> pb.StepResponse:
        self.require_episodes()
        actions = conform(self.actions, self.actions.decode(request.actions, len(self._copies)), clip=True)
        outcomes, infos, ends = self.advance(actions)
        plus, minus, terminated, truncated = zip(*outcomes)
        response = pb.StepResponse(
            reward_plus=plus, reward_minus=minus, terminated=terminated, truncated=truncated, ends=ends
        )
        self._finish(response, infos)
        return response

    def require_episodes(self) -> None:
        for copy, phase in enumerate(self._phases):
            if phase is _Phase.RUNNING:
                continue
            if phase is _Phase.NEEDS_RESET or self._autoreset == pb.AUTORESET_MODE_DISABLED:
                raise _reset_required(copy, phase.value)

    def advance(self, actions: Batch) -> tuple[list[Outcome], list[Record | None], list[pb.EpisodeEnd]]:
        """A step after its checks: each sub-environment's outcome and info, and the episodes that were reset."""
        outcomes = []
        infos = []
        ends: list[pb.EpisodeEnd] = []
        try:
            for copy in range(len(self._copies)):
                outcome, info = self._step_copy(copy, self.actions.row(actions, copy), ends)
                outcomes.append(outcome)
                infos.append(info)
        except BaseException as error:
            self._break_episodes(error)
            raise
        return outcomes, infos, ends

    def observation_leaves(self) -> list[bytes]:
        """The bytes of each leaf of the latest batch of observations."""
        return list(map(b"".join, zip(*self._last)))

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
        self._close_from(0)

    def shrink(self, count: int) -> None:
        """Closes all but the first `count` sub-environments."""
        self._close_from(count)
        del self._copies[count:], self._phases[count:], self._last[count:]

    def _close_from(self, first: int) -> None:
        for copy in reversed(self._copies[first:]):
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
        for copy in range(count):
            if not mask[copy] and not self._last[copy]:
                raise _reset_required(copy, "is left out by the mask, and has never been reset")
        return seeds, mask

    def _break_episodes(self, error: BaseException) -> None:
        """The client never sees what the others did, so no episode may continue, and it is no refusal."""
        self._phases = [_Phase.NEEDS_RESET] * len(self._copies)
        if isinstance(error, REFUSALS):
            raise InternalError(f"{self.description.id} failed part-way through the call: {error}") from None

    def _step_copy(self, copy: int, action: Any, ends: list[pb.EpisodeEnd]) -> tuple[Outcome, Record | None]:
        if self._phases[copy] is _Phase.ENDED:
            return _NO_STEP, None if self._autoreset == pb.AUTORESET_MODE_WAIT else self._start(copy, None, None)

        hosted = self._copies[copy]
        observation, reward, terminated, truncated, info = hosted.env.step(action)
        try:
            plus, minus = hosted.rewards.split(reward, info)
        except ValueError as error:
            raise EpisodeAbortedError(f"{self.description.id} gave a bad reward. {error}") from None
        outcome = (plus, minus, bool(terminated), bool(truncated))
        self._keep(copy, observation)
        record = self._record(with_mask(info, hosted.mask_method), without=PAIR_KEYS)
        if not (terminated or truncated):
            return outcome, record

        self._phases[copy] = _Phase.ENDED
        if self._autoreset != pb.AUTORESET_MODE_SAME_STEP:
            return outcome, record
        end = pb.EpisodeEnd(copy=copy, info=record)
        self._observations.encode_bytes(self._last[copy], None, end.observation)
        ends.append(end)
        return outcome, self._start(copy, None, None)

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
        if not info or not (keys := [key for key in info if key not in without]):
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
        self._observations.encode_bytes(self.observation_leaves(), len(self._last), response.observations)
        response.infos.extend(infos_of(infos))


def infos_of(infos: list[Record | None]) -> list[Record]:
    """As a response has them: one for each sub-environment, or none if all are empty."""
    if all(info is None for info in infos):
        return []
    return [info or Record() for info in infos]


def _reset_required(copy: int, state: str) -> ResetRequiredError:
    return ResetRequiredError(f"Expected an episode in progress, but sub-environment {copy} {state}. Call reset first.")
