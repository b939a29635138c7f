"""What can be read from a stack of Gymnasium's wrappers."""

import contextlib
import math
import numbers
from collections.abc import Callable, Iterator
from typing import Any

import gymnasium
from gymnasium import wrappers
from gymnasium.vector import SyncVectorEnv, VectorWrapper

_NO_LIMIT = 2**31 - 1


class Unseen(gymnasium.Wrapper):
    """A wrapper of ours inside the user's stack. It stays out of the spec, which outer wrappers remember."""

    @property  # type: ignore[override]
    def spec(self) -> Any:
        return self.env.spec


def layers(env: Any) -> Iterator[Any]:
    """Each wrapper from the outside in, and last what they wrap."""
    while isinstance(env, (gymnasium.Wrapper, VectorWrapper)):
        yield env
        env = env.env
    yield env


def layers_at(env: Any, copy: int) -> list[Any]:
    """As `layers`, but it continues into one sub-environment, if those are in this process."""
    stack = list(layers(env))
    if isinstance(stack[-1], SyncVectorEnv):
        stack[-1:] = layers(stack[-1].envs[copy])
    return stack


def method_of(env: Any, name: str) -> Callable[..., Any] | None:
    """That of the outermost layer which has one."""
    methods = (getattr(layer, name, None) for layer in layers(env))
    return next((method for method in methods if callable(method)), None)


def repeats(layer: Any) -> int:
    """How many inner steps one step of this layer makes."""
    if isinstance(layer, wrappers.MaxAndSkipObservation):
        return layer._skip
    # Gymnasium has it from version 1.3.
    if isinstance(layer, getattr(wrappers, "RepeatAction", ())):
        return layer.num_repeats
    return 1


def horizon(env: Any) -> int | None:
    """The step at which the outermost layer truncates an episode, if a time limit says so."""
    *outer, core = layers_at(env, 0)
    declared = getattr(getattr(core, "spec", None), "max_episode_steps", None)
    limit = getattr(core, "_servers_horizon", declared) or math.inf
    for layer in reversed(outer):
        if isinstance(layer, wrappers.TimeLimit):
            limit = min(limit, layer._max_episode_steps)
        elif limit < _NO_LIMIT:
            limit = math.ceil(limit / repeats(layer))
    return int(limit) if 0 < limit < _NO_LIMIT else None


def control_period(env: Any) -> float | None:
    """The seconds that one step of the outermost layer takes, if the environment has a `dt`."""
    *outer, core = layers_at(env, 0)
    period = getattr(core, "dt", None)
    if not isinstance(period, numbers.Real) or not 0 < float(period) < math.inf:
        return None
    return float(period) * math.prod(map(repeats, outer))


def clipped_action_space(env: gymnasium.Env) -> gymnasium.Space:
    """`ClipAction` declares unbounded actions, but an agent does best to know the bounds that it clips to."""
    for layer in layers(env):
        if isinstance(layer, wrappers.ClipAction):
            return layer.env.action_space
        if isinstance(layer, gymnasium.ActionWrapper) or layer.action_space != env.action_space:
            break
    return env.action_space


@contextlib.contextmanager
def replaced(layer: Any, name: str, replacement: Any) -> Iterator[None]:
    """Replaces an attribute or a method of one object for a while."""
    own = vars(layer).get(name)
    vars(layer)[name] = replacement
    try:
        yield
    finally:
        if own is None:
            del vars(layer)[name]
        else:
            vars(layer)[name] = own
