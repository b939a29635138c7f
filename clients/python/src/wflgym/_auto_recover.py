"""A wrapper that lets any agent outlive a robot's passing faults."""

import time
from collections.abc import Mapping
from copy import deepcopy
from typing import Any

import gymnasium
import numpy as np
from gymnasium.utils import RecordConstructorArgs

from wflgym import errors
from wflgym._envs.session import Session
from wflgym._log import log

_FIRST_PAUSE = 0.5
_LONGEST_PAUSE = 10.0
_LOST = (errors.SessionLostError, errors.UnavailableError)
_PASSING = (errors.EpisodeAbortedError, errors.OperatorRequiredError, errors.EmergencyStopError, *_LOST)
_AWAITED = {
    "OPERATOR_REQUIRED": "a person to attend to the robot; it then moves again by itself",
    "EMERGENCY_STOP": "the emergency stop to be cleared; the robot then moves again by itself",
}


def is_interrupted(info: Mapping[str, Any]) -> bool:
    """Whether it is the info of a step that `AutoRecover` made up."""
    return "fault" in info and "fault_reason" in info


class AutoRecover(gymnasium.Wrapper, RecordConstructorArgs):
    """On hardware, a fault truncates the episode, and the next reset waits until the robot is fit.

    The interrupted step returns the last observation again, a reward of 0, `terminated` False and `truncated` True. Its
    info has the message as `fault`, and the reason in errors.proto as `fault_reason`.

    It never clears an emergency stop or a call for a person. Wrapped environments of one program take turns on a robot:
    a reset of one interrupts the other's episode. On a simulator it changes nothing.
    """

    def __init__(self, env: gymnasium.Env) -> None:
        if not isinstance(env, gymnasium.Env):
            raise errors.InvalidArgumentError(
                f"Expected one Gymnasium environment, but got {env!r}. Wrap the result of wflgym.make."
            )
        RecordConstructorArgs.__init__(self)
        super().__init__(env)
        self._is_hardware = env.metadata.get("hardware") is True
        self._last_observation: Any = None
        self._has_lost_session = False

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        if not self._is_hardware:
            return self.env.reset(seed=seed, options=options)

        observation, info = self._reset_patiently(seed, options)
        self._has_lost_session = False
        self._last_observation = deepcopy(observation)
        return observation, info

    def step(self, action: Any) -> tuple[Any, Any, bool, bool, dict[str, Any]]:
        if self._last_observation is None:
            return self.env.step(action)
        if self._session is not None and self._session.has_yielded:
            return self._interrupted(errors.EpisodeAbortedError("Another environment of this program took the robot."))

        try:
            observation, reward, terminated, truncated, info = self.env.step(action)
        except _PASSING as fault:
            log.warning("The episode is truncated. %s", fault)
            return self._interrupted(fault)
        self._last_observation = None if terminated or truncated else deepcopy(observation)
        return observation, reward, terminated, truncated, info

    @property
    def _session(self) -> Session | None:
        session = getattr(self.env.unwrapped, "_session", None)
        return session if isinstance(session, Session) else None

    def _reset_patiently(self, seed: int | None, options: dict[str, Any] | None) -> tuple[Any, dict[str, Any]]:
        if self._session is not None:
            self._session.recovers = True
        pause = _FIRST_PAUSE
        last_notice = None
        while True:
            try:
                start = self.env.reset(seed=seed, options=options)
                break
            except (*_PASSING, errors.BusyError) as fault:
                self._has_lost_session |= isinstance(fault, _LOST)
                # Our own lost session may still hold the lease.
                if isinstance(fault, errors.BusyError) and not self._has_lost_session:
                    raise
                notice = f"Waiting for {_AWAITED.get(fault.reason, 'the robot')}. {fault}"
            if notice != last_notice:
                log.warning("%s", notice)
                last_notice = notice
            time.sleep(pause)
            pause = min(2 * pause, _LONGEST_PAUSE)

        if last_notice is not None:
            log.warning("The fault has passed.")
        return start

    def _interrupted(self, fault: errors.WflGymError) -> tuple[Any, Any, bool, bool, dict[str, Any]]:
        self._has_lost_session |= isinstance(fault, _LOST)
        observation = self._last_observation
        self._last_observation = None
        is_vector = getattr(self.env.unwrapped, "_vector_reward", False)
        reward = np.zeros(2, np.float32) if is_vector else 0.0
        rewards = {"reward_plus": 0.0, "reward_minus": 0.0, "cost": 0.0}
        return observation, reward, False, True, {**rewards, "fault": str(fault), "fault_reason": fault.reason}
