"""What the benchmarks share."""

import argparse
import functools
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import grpc

BUILT_CLI = Path(__file__).resolve().parents[3] / "artifacts/bin/WflGym.Cli/release/wflgym"


class Finding(NamedTuple):
    name: str
    value: float
    target: str
    is_met: bool


def parse_arguments(description: str | None, rounds: int) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--cli", default=str(BUILT_CLI), help="the wflgym executable (default: this clone's)")
    parser.add_argument("--rounds", type=int, default=rounds, help="turns of each contender (default: %(default)s)")
    return parser.parse_args()


def open_channel(endpoint: str) -> grpc.Channel:
    return grpc.insecure_channel(endpoint, [("grpc.enable_http_proxy", 0)])


def empty_call(channel: grpc.Channel) -> Callable[[], object]:
    """Closing no session is a call with an empty request, an empty response and no work."""
    return functools.partial(channel.unary_unary("/wflgym.v1.EnvironmentService/CloseSession"), b"")


def mean_microseconds(call: Callable[[], object], count: int) -> float:
    started = time.perf_counter()
    for _ in range(count):
        call()
    return (time.perf_counter() - started) / count * 1e6


def report(microseconds: dict[str, float], findings: list[Finding]) -> bool:
    for name, value in microseconds.items():
        print(f"{name:<50}{value:>9.0f} µs")
    print()
    for finding in findings:
        print(f"{finding.name:<50}{finding.value:>9.2f}    {finding.target:<13}{'met' if finding.is_met else 'MISSED'}")
    return all(finding.is_met for finding in findings)
