"""Copies of a Gymnasium environment under the rules of environment.proto."""

import contextlib
import copy as copying
import enum
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from wflgym._arrays import encode_array
from wflgym._layout import Batch, Layout, concatenate, encode_batch
from wflgym._rewards import PAIR_KEYS, split_reward
from wflgym._server.checks import conform
from wflgym._server.environment_factory import EnvironmentFactory
from wflgym._server.limits import Limits, require_within
from wflgym._server.sessions import log
from wflgym._status import REFUSALS
from wflgym._values import decode_record, encode_record
from wflgym.errors import EpisodeAbortedError, InternalError, InvalidArgumentError, ResetRequiredError, UnsupportedError
from wflgym.v1 import environment_pb2 as pb
from wflgym.v1.values_pb2 import Record


class _Phase(enum.Enum):
    NEEDS_RESET = "has none"
    RUNNING = "is in one"
    ENDED = "has ended its episode"


class HostedBatch:
    """The copies take turns, since threads would only contend for the interpreter's lock."""

    def __init__(
        self, factory: EnvironmentFactory, options: dict[str, Any], count: int, autoreset: int, limits: Limits
    ) -> None:
        self._autoreset, self._limits = autoreset or pb.AUTORESET_MODE_DISABLED, limits
        self._envs = [factory.make_copy(options)]
        try:
            first = self._envs[0]
            self.description = factory.describe(first)
            self._observations, self._actions = Layout(first.observation_space, "observations"), Layout(
                first.action_space, "actions"
            )
            # A step that ends every episode carries two observations of each copy.
            rows = count * (2 if autoreset == pb.AUTORESET_MODE_SAME_STEP else 1)
            require_within(
                limits, "max_message_bytes", rows * self._observations.row_bytes, "The size of a step's observations"
            )
            while len(self._envs) < count:
                self._envs.append(factory.make_copy(copying.deepcopy(options)))
            if len({id(env.unwrapped) for env in self._envs}) < count:
                raise InternalError(
                    f"Expected a new environment from each call to the factory of {factory.name}, but got one twice. Make a new one."
                )
        except BaseException:
            self.close()
            raise
        self._phases = [_Phase.NEEDS_RESET] * count
        self._last: list[Batch] = [[] for _ in range(count)]
        self._unsent_keys: set[Any] = set()

    def reset(self, request: pb.ResetRequest) -> pb.ResetResponse:
        count = len(self._envs)
        if len(request.seeds) not in (0, count) or len(request.mask) not in (0, count):
            raise InvalidArgumentError(
                f"Expected {count} seed(s) and mask flag(s), or none, but got {len(request.seeds)} and {len(request.mask)}. Give one for each copy."
            )
        seeds = [seed.value if seed.HasField("value") else None for seed in request.seeds] or [None] * count
        mask, options = request.mask[:] or [True] * count, decode_record(request.options)
        if not any(mask):
            raise InvalidArgumentError(
                "Expected a mask that picks at least one copy, but all its flags are false. Skip the reset instead."
            )
        for copy in range(count):
            if not mask[copy] and not self._last[copy]:
                raise _reset_required(copy, "is left out by the mask, and has never been reset")

        response = pb.ResetResponse()
        with self._moving():
            infos = [
                self._start(copy, seeds[copy], copying.deepcopy(options) or None) if mask[copy] else Record()
                for copy in range(count)
            ]
            self._finish(response, infos)
        return response

    def step(self, request: pb.StepRequest) -> pb.StepResponse:
        for copy, phase in enumerate(self._phases):
            if phase is _Phase.NEEDS_RESET or (phase is _Phase.ENDED and self._autoreset == pb.AUTORESET_MODE_DISABLED):
                raise _reset_required(copy, phase.value)
        actions = conform(self._actions, self._actions.decode(request.actions, len(self._envs)), clip=True)

        response = pb.StepResponse()
        with self._moving():
            self._finish(
                response,
                [self._step_copy(copy, self._actions.row(actions, copy), response) for copy in range(len(self._envs))],
            )
        return response

    def render(self, request: pb.RenderRequest) -> pb.RenderResponse:
        """Gymnasium draws at one size, so that of the request is checked and ignored."""
        if not self.description.HasField("frame_size"):
            raise UnsupportedError(
                f"{self.description.id} cannot render here. Have its factory pass render_mode='rgb_array'."
            )
        size = request.size if request.HasField("size") else self.description.frame_size
        if request.copy >= len(self._envs) or size.width < 1 or size.height < 1:
            raise InvalidArgumentError(
                f"Expected a copy below {len(self._envs)} and a positive size, but got copy {request.copy} at {size.width}x{size.height}. Correct it."
            )
        require_within(self._limits, "max_frame_side", max(size.width, size.height), "The frame's longer side")
        if not self._last[request.copy]:
            raise _reset_required(request.copy, "has not been reset")
        frame, response = np.asarray(self._envs[request.copy].render()), pb.RenderResponse()
        if frame.dtype != np.uint8 or frame.shape[2:] != (3,):
            raise InternalError(
                f"Expected uint8 RGB from {self.description.id}, but got {frame.dtype} of shape {frame.shape}. Correct its render."
            )
        encode_array(frame, response.frame)
        return response

    def close(self) -> None:
        for env in self._envs:
            try:
                env.close()
            except Exception:
                log.exception("An environment failed to close")

    @contextlib.contextmanager
    def _moving(self) -> Iterator[None]:
        """After a fault the client never sees what the other copies did, so no episode may continue, and it is no refusal."""
        try:
            yield
        except BaseException as error:
            self._phases = [_Phase.NEEDS_RESET] * len(self._envs)
            if isinstance(error, REFUSALS):
                raise InternalError(f"{self.description.id} failed part-way through the call: {error}") from None
            raise

    def _step_copy(self, copy: int, action: Any, response: pb.StepResponse) -> Record:
        plus, minus, terminated, truncated = 0.0, 0.0, False, False
        if self._phases[copy] is _Phase.ENDED:
            record = self._start(copy, None, None)
        else:
            observation, reward, terminated, truncated, info = self._envs[copy].step(action)
            try:
                plus, minus = split_reward(reward, info)
            except ValueError as error:
                raise EpisodeAbortedError(f"{self.description.id} gave a bad reward. {error}") from None
            self._keep(copy, observation)
            record = self._record({key: value for key, value in info.items() if key not in PAIR_KEYS})
            if terminated or truncated:
                self._phases[copy] = _Phase.ENDED
                if self._autoreset == pb.AUTORESET_MODE_SAME_STEP:
                    encode_batch(
                        [array[0, ...] for array in self._last[copy]],
                        response.ends.add(copy=copy, info=record).observation,
                    )
                    record = self._start(copy, None, None)
        response.reward_plus.append(plus)
        response.reward_minus.append(minus)
        response.terminated.append(bool(terminated))
        response.truncated.append(bool(truncated))
        return record

    def _start(self, copy: int, seed: int | None, options: dict[str, Any] | None) -> Record:
        observation, info = self._envs[copy].reset(seed=seed, options=options)
        self._keep(copy, observation)
        self._phases[copy] = _Phase.RUNNING
        return self._record(info)

    def _keep(self, copy: int, observation: Any) -> None:
        self._last[copy] = [
            array.astype(leaf.dtype)
            for leaf, array in zip(self._observations.leaves, self._observations.split(observation))
        ]

    def _record(self, info: Mapping[Any, Any]) -> Record:
        record = Record()
        for key, value in info.items():
            try:
                encode_record({key: value}, record)
            except ValueError as error:
                del record.fields[-1]
                if key not in self._unsent_keys:
                    self._unsent_keys.add(key)
                    log.warning("%s's info[%r] is left out. %s", self.description.id, key, error)
        return record

    def _finish(self, response: pb.ResetResponse | pb.StepResponse, infos: list[Record]) -> None:
        encode_batch(concatenate(self._last), response.observations)
        if any(info.fields for info in infos):
            response.infos.extend(infos)


def _reset_required(copy: int, state: str) -> ResetRequiredError:
    return ResetRequiredError(f"Expected an episode in progress, but copy {copy} {state}. Call reset first.")
