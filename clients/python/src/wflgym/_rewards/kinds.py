"""Whether an environment gives one reward, or r⁺ and r⁻ itself."""

from typing import Any

from gymnasium.vector import AsyncVectorEnv

from wflgym._envs.wrappers import Unseen, layers_at
from wflgym.errors import InvalidArgumentError
from wflgym.v1 import environment_pb2 as pb

REWARD_KINDS = {"scalar": pb.REWARD_KIND_SCALAR, "split": pb.REWARD_KIND_SPLIT}


def reward_kind_of(env: Any) -> str | None:
    """One of REWARD_KINDS, or None where only its steps can tell."""
    if (declared := getattr(env, "metadata", {}).get("reward_kind")) is not None:
        return declared
    stack = layers_at(env, 0)
    if any(hasattr(layer, "reward_space") and getattr(layer, "reward_dim", 0) > 1 for layer in stack):
        return "split"
    return "scalar" if all(map(_gives_no_pair, stack)) else None


def encode_reward_kind(kind: str | None) -> "pb.RewardKind.ValueType":
    if kind is None:
        return pb.REWARD_KIND_UNSPECIFIED
    if not isinstance(kind, str) or kind not in REWARD_KINDS:
        raise InvalidArgumentError(
            f"Expected a reward_kind of 'scalar' or 'split', but got {kind!r}. "
            "Say 'split' if info has reward_plus and reward_minus."
        )
    return REWARD_KINDS[kind]


def _gives_no_pair(layer: Any) -> bool:
    """Gymnasium's own classes know nothing of it. What runs in other processes cannot be seen."""
    is_gymnasiums = type(layer).__module__.startswith("gymnasium.")
    return isinstance(layer, Unseen) or (is_gymnasiums and not isinstance(layer, AsyncVectorEnv))
