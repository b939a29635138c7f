"""Times remote steps from Python against their alternatives, in one run, and fails if a target is missed.

It starts its own `wflgym serve` on loopback. The contenders take turns, so that a change in the machine's load falls on
all alike. Each figure is the median over the rounds of a block's mean time for one step. Blocks include the resets that
a real loop has.
"""

import contextlib
import functools
import itertools
import os
import statistics
import sys
import time
from collections.abc import Callable
from typing import Any

import gymnasium
import numpy as np
from gymnasium.vector import AsyncVectorEnv, SyncVectorEnv, VectorEnv

import wflgym
from timing import Finding, empty_call, mean_microseconds, open_channel, parse_arguments, report

BATCHES = (1, 16, 64, 256, 1024, 4096)
EPISODE = 200
# The server's JIT needs a few seconds to finish optimising.
WARMING_SECONDS = 6
# What to run, and how many times in a block.
Contender = tuple[Callable[[], object], int]


def single(env: gymnasium.Env) -> Contender:
    action = np.array([0.5], np.float32)
    env.reset(seed=0)

    def step() -> None:
        _, _, _, truncated, _ = env.step(action)
        if truncated:
            env.reset()

    return step, EPISODE


def batch(envs: VectorEnv, calls: int) -> Contender:
    envs.reset(seed=0)
    return functools.partial(envs.step, np.full((envs.num_envs, 1), 0.5, np.float32)), calls


def median_microseconds(contenders: dict[str, Contender], rounds: int) -> dict[str, float]:
    def one_round() -> list[float]:
        return [mean_microseconds(*contender) for contender in contenders.values()]

    warm = time.monotonic() + WARMING_SECONDS
    while time.monotonic() < warm:
        one_round()
    samples = [one_round() for _ in range(rounds)]
    return {name: statistics.median(times) for name, times in zip(contenders, zip(*samples))}


def measure(rounds: int) -> dict[str, float]:
    pendulum = functools.partial(gymnasium.make, "Pendulum-v1")
    with contextlib.ExitStack() as stack:

        def opened(resource: Any) -> Any:
            return stack.enter_context(contextlib.closing(resource))

        subprocess_env = opened(AsyncVectorEnv([pendulum]))
        endpoint = opened(wflgym.local_server()).endpoint
        contenders = {
            "empty grpcio round trip": (empty_call(opened(open_channel(endpoint))), EPISODE),
            "remote step": single(opened(wflgym.make("Pendulum-v1", endpoint))),
            "AsyncVectorEnv of 1": batch(subprocess_env, EPISODE + 1),
            "SyncVectorEnv of 256": batch(opened(SyncVectorEnv([pendulum] * 256)), 5),
        }
        for size in BATCHES:
            envs = opened(wflgym.make_vec("Pendulum-v1", size, endpoint))
            contenders[f"remote batch of {size}"] = batch(envs, EPISODE + 1 if size <= 256 else 25)
        return median_microseconds(contenders, rounds)


def judge(times: dict[str, float]) -> list[Finding]:
    overhead = times["remote step"] / times["empty grpcio round trip"]
    against_async = times["remote step"] / times["AsyncVectorEnv of 1"]
    speed_up = times["SyncVectorEnv of 256"] / times["remote batch of 256"]
    per_copy = [times[f"remote batch of {size}"] / size for size in BATCHES]
    growth = max(larger / smaller for smaller, larger in itertools.pairwise(per_copy))
    return [
        Finding("remote step / empty grpcio round trip", overhead, "at most 1.4", overhead <= 1.4),
        Finding("remote step / AsyncVectorEnv of 1", against_async, "below 1", against_async < 1),
        Finding("SyncVectorEnv of 256 / remote batch of 256", speed_up, "at least 20", speed_up >= 20),
        Finding("worst growth in cost / growth in batch", growth, "at most 1", growth <= 1),
    ]


if __name__ == "__main__":
    arguments = parse_arguments(__doc__, rounds=21)
    os.environ["WFLGYM_TOOL"] = arguments.cli
    measured = measure(arguments.rounds)
    sys.exit(0 if report(measured, judge(measured)) else 1)
