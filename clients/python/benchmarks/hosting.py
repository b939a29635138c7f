"""Times what `gym:ID` adds to an environment's own step, and the wait for the first episode. It fails on a miss.

The real tool runs a Gymnasium task that notes its own times. What a step adds is the mean time from the end of one step
of that task to the start of the next, in `wflgym eval`: the host, the link, the tool's loop and the agent's choice
of an action. The first quarter of the episodes is left out as warm-up. The wait is from the launch of `wflgym train` to
the task's first reset. The baseline is an empty grpcio call to a warm `wflgym serve`, timed before and after each run.
Each figure is the median over the rounds.
"""

import itertools
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import wflgym
from timing import Finding, empty_call, mean_microseconds, open_channel, parse_arguments, report

TIMED_TASK = f"gym:{Path(__file__).resolve().with_name('timed_task.py')}:TimedTask"
# Each with the episodes that give an untrained agent a few thousand steps.
TASKS = {"Pendulum-v1": 20, "CartPole-v1": 300}
CALLS = 1000
WARMING_SECONDS = 3


def run_tool(notes: Path, *arguments: object) -> dict[str, Any]:
    subprocess.run([os.environ["WFLGYM_TOOL"], *map(str, arguments)], check=True, stdout=subprocess.DEVNULL)
    return json.loads(notes.read_text())


def one_round(task: str, empty: Callable[[], object]) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        notes = Path(folder, "notes.json")
        run = Path(folder, "run")
        options = ["--env-set", f"task={task}", "--env-set", f"notes={notes}"]
        launched = time.time()
        trained = run_tool(notes, "train", TIMED_TASK, *options, "--episodes", 1, "--out", run)

        before = mean_microseconds(empty, CALLS)
        episodes = run_tool(notes, "eval", run, "--episodes", TASKS[task])["episodes"]
        baseline = (before + mean_microseconds(empty, CALLS)) / 2

    warm = episodes[len(episodes) // 4 :]
    gaps = [start - end for steps in warm for (_, end), (start, _) in itertools.pairwise(steps)]
    added = statistics.mean(gaps) * 1e6
    return {
        "own": statistics.mean(end - start for steps in warm for start, end in steps) * 1e6,
        "added": added,
        "baseline": baseline,
        "ratio": added / baseline,
        "wait": trained["first_reset"] - launched,
    }


def measure(rounds: int) -> tuple[dict[str, float], list[Finding]]:
    with wflgym.local_server() as server, open_channel(server.endpoint) as channel:
        empty = empty_call(channel)
        warm = time.monotonic() + WARMING_SECONDS
        while time.monotonic() < warm:
            empty()
        samples = {task: [one_round(task, empty) for _ in range(rounds)] for task in TASKS}

    times = {}
    findings = []
    for task, taken in samples.items():
        median = {name: statistics.median(sample[name] for sample in taken) for name in taken[0]}
        times[f"{task}: its own step"] = median["own"]
        times[f"{task}: added by gym:"] = median["added"]
        times[f"{task}: empty grpcio round trip"] = median["baseline"]
        ratio = median["ratio"]
        findings.append(Finding(f"{task}: added / empty grpcio round trip", ratio, "at most 0.5", ratio <= 0.5))
        wait = median["wait"]
        findings.append(Finding(f"{task}: seconds until the first episode", wait, "at most 3", wait <= 3))
    return times, findings


if __name__ == "__main__":
    arguments = parse_arguments(__doc__, rounds=5)
    os.environ["WFLGYM_TOOL"] = arguments.cli
    os.environ.setdefault("WFLGYM_PYTHON", sys.executable)
    sys.exit(0 if report(*measure(arguments.rounds)) else 1)
