"""Times remote steps from Python against their alternatives, in one run, and fails if a target is missed.

It starts its own `wflgym serve` on loopback. The contenders take turns, so that a change in the machine's load falls on all alike.
Each figure is the median over the rounds of a block's mean time for one step; blocks include the resets that a real loop has.
"""

import argparse
import contextlib
import functools
import itertools
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import grpc
import gymnasium
import numpy as np
from gymnasium.vector import AsyncVectorEnv, SyncVectorEnv, VectorEnv

import wflgym

BUILT_CLI = Path(__file__).resolve().parents[3] / "artifacts/bin/WflGym.Cli/release/wflgym"
BATCHES = (1, 16, 64, 256, 1024, 4096)
EPISODE = 200
# What to run, and how many times in a block.
Contender = tuple[Callable[[], object], int]


@contextlib.contextmanager
def running_server(cli: str) -> Iterator[str]:
    with subprocess.Popen(
        [cli, "serve", "--listen", "127.0.0.1:0"], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as server:
        try:
            assert server.stdout is not None
            yield server.stdout.readline().split()[-1]
        finally:
            server.terminate()


def single(env: gymnasium.Env) -> Contender:
    action = np.array([0.5], np.float32)
    env.reset(seed=0)
    return lambda: env.step(action)[3] and env.reset(), EPISODE


def batch(envs: VectorEnv, calls: int) -> Contender:
    envs.reset(seed=0)
    return functools.partial(envs.step, np.full((envs.num_envs, 1), 0.5, np.float32)), calls


def median_microseconds(contenders: dict[str, Contender], rounds: int) -> dict[str, float]:
    def time_block(call: Callable[[], object], count: int) -> float:
        started = time.perf_counter()
        for _ in range(count):
            call()
        return (time.perf_counter() - started) / count * 1e6

    # The server's JIT needs a few seconds to finish optimising.
    warm = time.monotonic() + 6
    while time.monotonic() < warm:
        for contender in contenders.values():
            time_block(*contender)
    samples = [[time_block(*contender) for contender in contenders.values()] for _ in range(rounds)]
    return dict(zip(contenders, map(statistics.median, zip(*samples))))


def measure(cli: str, rounds: int) -> dict[str, float]:
    pendulum = functools.partial(gymnasium.make, "Pendulum-v1")
    with contextlib.ExitStack() as stack:

        def opened(resource):  # type: ignore[no-untyped-def]
            return stack.enter_context(contextlib.closing(resource))

        subprocess_env = opened(AsyncVectorEnv([pendulum]))
        endpoint = stack.enter_context(running_server(cli))
        # Closing no session is a call with an empty request, an empty response and no work.
        empty = opened(grpc.insecure_channel(endpoint, [("grpc.enable_http_proxy", 0)])).unary_unary(
            "/wflgym.v1.EnvironmentService/CloseSession"
        )
        contenders = {
            "empty grpcio round trip": (functools.partial(empty, b""), EPISODE),
            "remote step": single(opened(wflgym.make("Pendulum-v1", endpoint))),
            "AsyncVectorEnv of 1": batch(subprocess_env, EPISODE + 1),
            "SyncVectorEnv of 256": batch(opened(SyncVectorEnv([pendulum] * 256)), 5),
        }
        for size in BATCHES:
            contenders[f"remote batch of {size}"] = batch(
                opened(wflgym.make_vec("Pendulum-v1", size, endpoint)), EPISODE + 1 if size <= 256 else 25
            )
        return median_microseconds(contenders, rounds)


def report(times: dict[str, float]) -> bool:
    overhead = times["remote step"] / times["empty grpcio round trip"]
    against_async = times["remote step"] / times["AsyncVectorEnv of 1"]
    speed_up = times["SyncVectorEnv of 256"] / times["remote batch of 256"]
    growth = max(
        times[f"remote batch of {large}"] / times[f"remote batch of {small}"] / (large / small)
        for small, large in itertools.pairwise(BATCHES)
    )
    findings = [
        ("remote step / empty grpcio round trip", overhead, "at most 1.4", overhead <= 1.4),
        ("remote step / AsyncVectorEnv of 1", against_async, "below 1", against_async < 1),
        ("SyncVectorEnv of 256 / remote batch of 256", speed_up, "at least 20", speed_up >= 20),
        ("worst growth in cost / growth in batch", growth, "at most 1", growth <= 1),
    ]
    for name, microseconds in times.items():
        print(f"{name:<45}{microseconds:>9.0f} µs")
    print()
    for name, ratio, target, met in findings:
        print(f"{name:<45}{ratio:>9.2f}    {target:<13}{'met' if met else 'MISSED'}")
    return all(met for *_, met in findings)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument(
        "--cli", default=str(BUILT_CLI), help="the wflgym executable (default: the one built in this clone)"
    )
    parser.add_argument("--rounds", type=int, default=21, help="blocks of each contender (default: %(default)s)")
    arguments = parser.parse_args()
    sys.exit(0 if report(measure(arguments.cli, arguments.rounds)) else 1)
