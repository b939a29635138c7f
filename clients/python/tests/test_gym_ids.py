"""`wflgym train gym:…` on environments that commonly give a trainer trouble."""

import csv
import json
import re
import signal
import statistics
import subprocess
import sys
import threading

import pytest

from hosted import manifest
from learning import SEED, depends_on_learning
from processes import CLI, PATIENCE, TASKS, run

EPISODES = 45
NEAR = 0.15


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("WFLGYM_PYTHON", sys.executable)
    return tmp_path / "run"


def command(task, folder, *flags):
    return [str(word) for word in (CLI, "train", f"gym:{TASKS}/{task}", "--out", folder, *flags)]


def attempt(task, folder, *flags):
    return subprocess.run(command(task, folder, *flags), capture_output=True, text=True, timeout=PATIENCE)


def column(folder, name):
    with open(folder / "episodes.csv") as file:
        return [float(row[name]) for row in csv.DictReader(file)]


def saved(folder):
    """The manifest of the run's checkpoint."""
    return manifest(folder / json.loads((folder / "checkpoint.json").read_text())["agent_file"])


@pytest.mark.parametrize(
    "task, options",
    [
        ("Homing", []),
        ("Homing", ["reward_unit=1e-3"]),
        ("Homing", ["reward_unit=1e5", "length_unit=1e-3"]),
        ("Buttons", []),
        ("GloballySeeded", []),
        ("HandlesSignals", []),
    ],
    ids=str,
)
@depends_on_learning
def test_it_learns(folder, task, options):
    settings = [word for option in options for word in ("--env-set", option)]
    run(*command(f"homing.py:{task}", folder, "--episodes", EPISODES, "--seed", SEED, *settings))
    assert statistics.mean(column(folder, "distance")[-10:]) < NEAR


def test_the_old_gyms_step_trains_and_is_named(folder):
    done = attempt("homing.py:FourValues", folder, "--episodes", 2)
    assert done.returncode == 0 and done.stderr.count("old Gym interface") == 1
    assert saved(folder)["transitions"] == 80 and saved(folder)["updates"] > 0


def test_every_step_of_a_long_episode_is_kept(folder):
    flags = ["--episodes", 1, "--env-set", "steps=5000", "--set", "updates_per_step=0.01"]
    run(*command("homing.py:Homing", folder, *flags))
    assert column(folder, "steps") == [5000]
    assert saved(folder)["transitions"] == 5000 <= saved(folder)["options"]["replay_capacity"]


def test_wfl_replays_the_steps_of_an_episode_that_is_longer_than_its_buffer(folder):
    flags = ["--episodes", 1, "--env-set", "steps=500", "--agent", "wfl", "--set", "replay_capacity=100"]
    run(*command("homing.py:Homing", folder, *flags))
    assert saved(folder)["updates"] * saved(folder)["options"]["batch_size"] >= 500


def test_an_endless_episode_is_announced_shows_progress_and_is_saved_at_ctrl_c(folder):
    output = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(command("homing.py:Endless", folder), **output) as tool:
        deadline = threading.Timer(PATIENCE, tool.kill)
        deadline.start()
        warned = any("--max-episode-steps" in line for line in tool.stdout)
        progressed = any(re.search(r"step [1-9]", line) for line in tool.stdout)
        tool.send_signal(signal.SIGINT)
        tool.communicate()
        deadline.cancel()
    assert warned and progressed and tool.returncode == 130
    assert saved(folder)["transitions"] == column(folder, "steps")[0] > 0


def test_an_endless_episode_can_be_given_a_limit(folder):
    run(*command("homing.py:Endless", folder, "--episodes", 2, "--env-set", "max_episode_steps=7"))
    assert column(folder, "steps") == [7, 7]


def test_a_value_that_does_not_fit_is_named_with_its_space(folder):
    done = attempt("homing.py:FractionsAsBytes", folder)
    assert done.returncode != 0 and "Box(0, 255, (1,), uint8), but got 0.25" in done.stderr


def test_images_train(folder):
    run(*command("homing.py:Filmed", folder, "--episodes", 2, "--env-set", "steps=3"))
    assert column(folder, "steps") == [3, 3]


def test_a_stack_of_wrappers_trains_in_a_batch_resumes_and_is_evaluated(folder):
    run(*command("assorted.py:skipping_frames", folder, "--episodes", 2, "--num-envs", 2))
    run(CLI, "train", "--resume", "--out", folder, "--episodes", 4)
    results = json.loads(run(CLI, "eval", folder, "--episodes", 2, "--json", "--video", folder / "cart.gif"))
    assert column(folder, "steps") == [6] * 4 and results["episodes"] == 2
    assert (folder / "cart.gif").read_bytes().startswith(b"GIF89a")
