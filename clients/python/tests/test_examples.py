"""The pairings of Python and C#, through the examples and the real executable."""

import csv
import os
import re
import sys

import pytest

from learning import SEED, depends_on_learning
from processes import CLI, ROOT, run, started

EXAMPLES = ROOT / "examples/python"


def run_example(name, endpoint="", *arguments):
    output = run(sys.executable, EXAMPLES / name, *arguments, env={**os.environ, "WFLGYM_ENDPOINT": endpoint})
    return [float(number) for number in re.findall(r"-?\d+\.?\d*", output)]


def train(folder, *arguments):
    run(CLI, "train", *arguments, "--out", folder, "--seed", SEED)
    with open(folder / "episodes.csv") as file:
        return [
            {name: float(row[name]) for name in ("steps", "reward_plus", "reward_minus")}
            for row in csv.DictReader(file)
        ]


@pytest.fixture(scope="module")
def reach():
    with started(sys.executable, EXAMPLES / "reach_task.py", "127.0.0.1:0") as server:
        yield server.endpoint


def test_a_python_policy_swings_up_the_csharp_pendulum(csharp):
    reward, punishment, upright, copies = run_example("python_agent_csharp_env.py", csharp)
    assert reward > 0.9 and punishment > -0.1 and upright == copies == 256


@depends_on_learning
def test_the_csharp_agent_learns_a_local_environment(csharp):
    before, after = run_example("csharp_agent_python_env.py", csharp, SEED)
    assert after > max(before + 3, 16)


def test_a_served_policy_plays_a_served_environment():
    numbers = run_example("python_agent_python_env.py")
    assert min(numbers[::2]) > -500 and numbers[1::2] == [200] * 3


@depends_on_learning
def test_wflgym_train_learns_a_served_environment(reach, tmp_path):
    rows = train(tmp_path / "run", "Reach-v0", "--endpoint", reach, "--episodes", 60)
    rewards = [row["reward_plus"] for row in rows]
    assert {row["steps"] for row in rows} == {20} and all(row["reward_minus"] < 0 for row in rows)
    assert sum(rewards[-10:]) > sum(rewards[:10]) + 20


def test_wflgym_train_drives_a_served_policy(tmp_path):
    with started(sys.executable, EXAMPLES / "swing_up_policy.py", "127.0.0.1:0") as server:
        rows = train(tmp_path / "run", "Pendulum-v1", "--agent-endpoint", server.endpoint, "--episodes", 3)
    assert len(rows) == 3 and all(row["reward_plus"] > 100 for row in rows)
