"""The reward r⁺ ≥ 0 and the punishment r⁻ ≤ 0."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from gymnasium import spaces

PAIR_KEYS = ("reward_plus", "reward_minus")
Pair = tuple[float, float]

# It allows for float32, and is relative so that it holds in any units.
_TOLERANCE = 1e-5


def reward_space() -> spaces.Box:
    return spaces.Box(np.array([0, -np.inf], np.float32), np.array([np.inf, 0], np.float32))


def split_reward(reward: Any, info: Mapping[str, Any]) -> Pair:
    """The pair in info, which must add up to the reward, or else the reward split by sign. Raises ValueError."""
    by_sign = split_by_sign(reward)
    given = given_pair(info)
    if given is None:
        return by_sign
    if not adds_up(given, sum(by_sign)):
        raise ValueError(
            f"Expected the reward to be reward_plus + reward_minus = {sum(given)}, but got {sum(by_sign)}. "
            "Change the pair in info too, or remove it."
        )
    return given


def split_by_sign(reward: Any) -> Pair:
    """Each element of a vector reward counts on its own side. Raises ValueError."""
    if isinstance(reward, (int, float)) and math.isfinite(reward):
        return (float(reward), 0.0) if reward > 0 else (0.0, 0.0 + float(reward))

    try:
        parts = np.asarray(reward.detach().cpu() if hasattr(reward, "detach") else reward, np.float64).ravel().tolist()
    except (TypeError, ValueError):
        raise ValueError(f"Expected a number for the reward, but got {reward!r}. Return a float.") from None
    if not math.isfinite(sum(parts)):
        raise ValueError(f"Expected a finite reward, but got {reward!r}. Check the environment for divergence.")
    plus = sum((part for part in parts if part > 0), 0.0)
    minus = sum((part for part in parts if part < 0), 0.0)
    return plus, minus


def given_pair(info: Mapping[str, Any]) -> Pair | None:
    """The pair in info, if both halves are there. Raises ValueError."""
    if "reward_plus" not in info or "reward_minus" not in info:
        return None
    try:
        plus = float(info["reward_plus"])
        minus = float(info["reward_minus"])
    except (TypeError, ValueError):
        given = " and ".join(repr(info[key]) for key in PAIR_KEYS)
        raise ValueError(f"Expected numbers for reward_plus and reward_minus, but got {given}. Give floats.") from None
    if not is_pair(plus, minus):
        raise ValueError(
            f"Expected finite reward_plus >= 0 and reward_minus <= 0 in info, but got {plus} and {minus}. "
            "Correct their signs."
        )
    return plus, minus


def is_pair(plus: float, minus: float) -> bool:
    return 0 <= plus < math.inf and -math.inf < minus <= 0


def adds_up(pair: Pair, reward: float) -> bool:
    plus, minus = pair
    return abs(plus + minus - reward) <= _TOLERANCE * (plus - minus)
