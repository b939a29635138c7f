"""Times wfl-q beside Stable-Baselines3's SAC, each with its defaults, on one task. It fails on a miss.

They train in turn, so each has the whole machine. A step's time is taken from the later half of the episodes, when both
are learning. With --out, each leaves an episodes.csv there, which eng/plot-mujoco.py draws.
"""

import argparse
import csv
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import gymnasium
from stable_baselines3 import SAC
from stable_baselines3.common.monitor import Monitor

from timing import BUILT_CLI, Finding, report

SEED = 101
LEAST_SPEED_UP = 4


def train_wfl_q(cli: str, task: str, steps: int, folder: Path) -> None:
    command = [cli, "train", f"gym:{task}", "--steps", str(steps), "--seed", str(SEED), "--out", str(folder)]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL, env={**os.environ, "WFLGYM_PYTHON": sys.executable})


def train_sac(task: str, steps: int, folder: Path) -> None:
    env = Monitor(gymnasium.make(task))
    SAC("MlpPolicy", env, seed=SEED, device="cpu").learn(steps)
    folder.mkdir(parents=True)
    with open(folder / "episodes.csv", "w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["steps", "return", "seconds"])
        writer.writerows(zip(env.get_episode_lengths(), env.get_episode_rewards(), env.get_episode_times()))


def microseconds_per_step(folder: Path) -> float:
    with open(folder / "episodes.csv") as file:
        rows = list(csv.DictReader(file))
    start, *timed = rows[(len(rows) - 1) // 2:]
    seconds = float(timed[-1]["seconds"]) - float(start["seconds"])
    return seconds / sum(int(row["steps"]) for row in timed) * 1e6


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--cli", default=str(BUILT_CLI), help="the wflgym executable (default: this clone's)")
    parser.add_argument("--task", default="HalfCheetah-v4", help="a Gymnasium id (default: %(default)s)")
    parser.add_argument("--steps", type=int, default=7000, help="for each learner (default: %(default)s)")
    parser.add_argument("--out", type=Path, help="a new folder in which to keep the runs")
    return parser.parse_args()


def main() -> bool:
    arguments = parse_arguments()
    with tempfile.TemporaryDirectory() as scratch:
        out = arguments.out or Path(scratch)
        train_wfl_q(arguments.cli, arguments.task, arguments.steps, out / "wfl-q")
        train_sac(arguments.task, arguments.steps, out / "sac")
        ours = microseconds_per_step(out / "wfl-q")
        theirs = microseconds_per_step(out / "sac")
    speed_up = theirs / ours
    finding = Finding("SAC's step / wfl-q's", speed_up, f"at least {LEAST_SPEED_UP}", speed_up >= LEAST_SPEED_UP)
    return report({"A step of wfl-q": ours, "A step of SAC": theirs}, [finding])


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
