"""The reward pair behind wrappers, which change the reward and leave the pair in info as it was.

The agent always learns from the reward that the outermost wrapper gives. The pair follows that reward through the
wrappers that scale or sum it. Where it then fails to add up, it has lost its meaning, and the reward is split by sign.

Two kinds of wrapper hide what the pair needs: one that repeats an action returns only its last step's info, and a
TransformReward does not show the reward that went in. So that Gymnasium's own wrappers work as they are, those
instances, never their classes, are watched while episodes run and restored afterwards. Watching adds no call to the
user's code, which may keep state.
"""

import contextlib
import functools
import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import gymnasium
import numpy as np
from gymnasium import wrappers
from gymnasium.vector import AsyncVectorEnv, VectorWrapper
from gymnasium.wrappers import vector as vector_wrappers

from wflgym._envs.wrappers import Unseen, layers, layers_at, repeats, replaced
from wflgym._log import log
from wflgym._rewards.pairs import PAIR_KEYS, Pair, adds_up, given_pair, split_by_sign, split_reward

# From the reward that goes into a wrapper to the factor by which the wrapper multiplies it.
Scaling = Callable[[float], float]

_KEEP_REWARDS = (wrappers.TimeLimit, wrappers.OrderEnforcing, wrappers.PassiveEnvChecker, Unseen)
_TRANSFORMS = (wrappers.TransformReward, vector_wrappers.TransformReward)


class RewardSplitter:
    """Gives the pair for the steps of one stack of wrappers, listed from the outside in."""

    def __init__(self, stack: Sequence[Any], warn: Callable[[str], None]) -> None:
        self._stack = stack
        self._warn = warn
        self._may_change_rewards = any(
            isinstance(layer, (gymnasium.Wrapper, VectorWrapper, AsyncVectorEnv))
            and not isinstance(layer, _KEEP_REWARDS)
            for layer in stack
        )

    def split(self, reward: Any, info: Mapping[str, Any]) -> Pair:
        """Raises ValueError."""
        if ("reward_plus" in info) != ("reward_minus" in info):
            self._warn("The info has only one of reward_plus and reward_minus, so the reward is split by sign.")
        if not self._may_change_rewards:
            return split_reward(reward, info)

        by_sign = split_by_sign(reward)
        given = given_pair(info)
        if given is None:
            return by_sign
        for pair in (self._scaled(given), given):
            if adds_up(pair, sum(by_sign)):
                return pair
        if all(given):
            self._warn(
                "A wrapper has changed the reward in a way that reward_plus and reward_minus cannot follow, so such "
                "rewards are split by sign. To keep the pair, have the wrapper change it in info too."
            )
        return by_sign

    def _scaled(self, pair: Pair) -> Pair:
        plus, minus = pair
        for scaling in self._scalings:
            factor = scaling(plus + minus)
            plus *= factor
            minus *= factor
        return plus, minus

    @functools.cached_property
    def _scalings(self) -> list[Scaling]:
        """From the inside out. A wrapper that repeats actions has already dealt with those beneath it."""
        outer = itertools.takewhile(lambda layer: repeats(layer) == 1, self._stack)
        return [scaling for layer in reversed(list(outer)) if (scaling := _scaling_of(layer))]


@contextlib.contextmanager
def reward_splitters(env: Any, copies: int = 1) -> Iterator[list[RewardSplitter]]:
    """One for each sub-environment. Within the block, wrappers that hide the pair are watched."""
    warn = functools.cache(log.warning)
    stacks = [layers_at(env, copy) for copy in range(copies)]
    with contextlib.ExitStack() as changes:
        for layer in itertools.chain.from_iterable(stacks):
            if repeats(layer) > 1:
                changes.enter_context(_summing_pairs(layer, warn))
            transform = layer.wrapper if isinstance(layer, vector_wrappers.VectorizeTransformReward) else layer
            if _has_users_function(transform) and not isinstance(transform.func, _WatchedFunction):
                changes.enter_context(replaced(transform, "func", _WatchedFunction(transform.func)))
        yield [RewardSplitter(stack, warn) for stack in stacks]


@contextlib.contextmanager
def _summing_pairs(repeater: gymnasium.Wrapper, warn: Callable[[str], None]) -> Iterator[None]:
    recorder = _PairRecorder(repeater.env, warn)
    repeat = repeater.step

    def step(action: Any) -> Any:
        recorder.pairs.clear()
        *outcome, info = repeat(action)
        if given_pair(info) is not None:
            sums = map(sum, zip(*recorder.pairs))
            info = {**info, **dict(zip(PAIR_KEYS, sums))}
        return (*outcome, info)

    with replaced(repeater, "env", recorder), replaced(repeater, "step", step):
        yield


class _PairRecorder(Unseen):
    def __init__(self, env: gymnasium.Env, warn: Callable[[str], None]) -> None:
        super().__init__(env)
        self.pairs: list[Pair] = []
        self._splitter = RewardSplitter(list(layers(env)), warn)

    def step(self, action: Any) -> Any:
        result = self.env.step(action)
        _, reward, _, _, info = result
        self.pairs.append(self._splitter.split(reward, info))
        return result


class _WatchedFunction:
    """A user's reward function, which may keep state, and so is judged only by the calls that its wrapper makes.

    `factor` is the positive number by which it has multiplied every reward so far. Once there is none, it stays 1.
    """

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self._function = function
        self._factor: float | None = None
        self._scales = True

    @property
    def factor(self) -> float:
        return self._factor if self._scales and self._factor is not None else 1.0

    def __call__(self, reward: Any) -> Any:
        # The function may change an array in place.
        before = np.array(reward, np.float64).ravel()
        result = self._function(reward)
        after = np.asarray(result, np.float64).ravel()
        self._scales = self._scales and before.shape == after.shape and all(map(self._fits, before, after))
        return result

    def _fits(self, before: float, after: float) -> bool:
        if before == 0:
            return after == 0
        if self._factor is None:
            self._factor = float(after / before)
        return 0 < self._factor < math.inf and math.isclose(after, self._factor * before, rel_tol=1e-6)


def _has_users_function(layer: Any) -> bool:
    return isinstance(layer, _TRANSFORMS) and not isinstance(layer, wrappers.ClipReward)


def _scaling_of(layer: Any) -> Scaling | None:
    if isinstance(layer, vector_wrappers.VectorizeTransformReward):
        return _scaling_of(layer.wrapper)
    if isinstance(layer, (wrappers.NormalizeReward, vector_wrappers.NormalizeReward)):
        return lambda reward: 1 / math.sqrt(np.asarray(layer.return_rms.var).item() + layer.epsilon)
    if isinstance(layer, wrappers.ClipReward):
        # Its function is Gymnasium's own, and has no state.
        return lambda reward: _shrinkage(reward, float(layer.func(reward)))
    if _has_users_function(layer):
        return lambda reward: layer.func.factor
    return None


def _shrinkage(reward: float, clipped: float) -> float:
    """Bounds that exclude zero can enlarge a reward, which is no scaling: the factor would have no limit."""
    return clipped / reward if reward and 0 <= clipped / reward <= 1 else 1.0
