"""Times `wflgym train gym:Ant-v5 --num-envs 8` in one Python process, and split over the cores. It fails on a miss.

It needs MuJoCo and two idle cores. The agent makes few updates, so that the environment's steps take most of the time,
and no episode ends early. The rate leaves out the first round of episodes, in which the further processes start.
Each figure is the median over the rounds.
"""

import csv
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from timing import Finding, parse_arguments, report

SUB_ENVIRONMENTS = 8
EPISODE_STEPS = 250
EPISODES = 5 * SUB_ENVIRONMENTS


def microseconds_per_step(tool: str, split: bool) -> float:
    options = ["terminate_when_unhealthy=false", f"max_episode_steps={EPISODE_STEPS}", f"split_processes={split}"]
    flags = ["--num-envs", SUB_ENVIRONMENTS, "--episodes", EPISODES, "--set", "updates_per_step=0.001"]
    flags += [word for option in options for word in ("--env-set", option)]
    with tempfile.TemporaryDirectory() as folder:
        command = [tool, "train", "gym:Ant-v5", *map(str, flags), "--out", folder]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        with Path(folder, "episodes.csv").open() as file:
            seconds = [float(row["seconds"]) for row in csv.DictReader(file)]
    return (seconds[-1] - seconds[SUB_ENVIRONMENTS - 1]) * 1e6 / ((EPISODES - SUB_ENVIRONMENTS) * EPISODE_STEPS)


def measure(tool: str, rounds: int) -> tuple[dict[str, float], list[Finding]]:
    samples = [(microseconds_per_step(tool, False), microseconds_per_step(tool, True)) for _ in range(rounds)]
    whole, split = map(statistics.median, zip(*samples))
    gain = whole / split
    times = {"Ant-v5: a step in one process": whole, "Ant-v5: a step when split": split}
    return times, [Finding("Ant-v5: steps when split / in one process", gain, "at least 1.6", gain >= 1.6)]


if __name__ == "__main__":
    arguments = parse_arguments(__doc__, rounds=3)
    os.environ.setdefault("WFLGYM_PYTHON", sys.executable)
    sys.exit(0 if report(*measure(arguments.cli, arguments.rounds)) else 1)
