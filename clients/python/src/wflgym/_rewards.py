"""The reward r⁺ ≥ 0 and the punishment r⁻ ≤ 0."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from gymnasium import spaces

PAIR_KEYS = ("reward_plus", "reward_minus")


def reward_space() -> spaces.Box:
    return spaces.Box(np.array([0, -np.inf], np.float32), np.array([np.inf, 0], np.float32))


def split_reward(reward: Any, info: Mapping[str, Any]) -> tuple[float, float]:
    """Takes the pair from info, or else splits the reward, or each element of a vector reward, by sign. Raises ValueError."""
    try:
        parts = [float(reward)] if isinstance(reward, (int, float)) else np.asarray(reward, np.float64).ravel().tolist()
        given = [float(info[key]) for key in PAIR_KEYS if key in info]
    except (TypeError, ValueError):
        raise ValueError(
            f"Expected numbers for the reward and for {' and '.join(PAIR_KEYS)}, but got a reward of {reward!r}."
        ) from None
    total = sum(parts)
    if not math.isfinite(total):
        raise ValueError(f"Expected a finite reward, but got {reward!r}. Check the environment for divergence.")
    if len(given) < 2:
        return sum((part for part in parts if part > 0), 0.0), sum((part for part in parts if part < 0), 0.0)

    plus, minus = given
    if not (0 <= plus < math.inf and -math.inf < minus <= 0):
        raise ValueError(
            f"Expected finite reward_plus >= 0 and reward_minus <= 0 in info, but got {plus} and {minus}. Correct their signs."
        )
    # The tolerance allows for float32. Beyond it, a wrapper has changed the reward and left the pair behind.
    if abs(plus + minus - total) > 1e-5 * (1 + plus - minus):
        raise ValueError(
            f"Expected the reward to be reward_plus + reward_minus = {plus + minus}, but got {total}. Change the pair in info too, or remove it."
        )
    return plus, minus
