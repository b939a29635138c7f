"""What serving must not do to a task, and what must still reach it."""

import sys
from pathlib import Path

import gymnasium
import numpy as np
import pytest

import wflgym
from hosted import Counter
from processes import CLI, run
from wflgym import errors


class Reaching(Counter):
    def compute_reward(self, achieved_goal, desired_goal, info):
        bonus = info["bonus"] if isinstance(info, dict) else np.array([each["bonus"] for each in info])
        return bonus - np.abs(achieved_goal - desired_goal).sum(axis=-1)


@pytest.mark.parametrize("has_picture_unmoved, size", [(True, (6, 4)), (False, (640, 480))])
def test_hardware_is_not_reset_to_measure_a_frame(serve, has_picture_unmoved, size):
    resets = []

    class Arm(Counter):
        metadata = {"hardware": True, "render_modes": ["rgb_array"]}

        def reset(self, **arguments):
            resets.append(self)
            return super().reset(**arguments)

        def render(self):
            assert has_picture_unmoved or resets
            return np.zeros((4, 6, 3), np.uint8)

    with wflgym.make("Arm-v0", serve({"Arm-v0": Arm}), render_mode="rgb_array") as env:
        declared = env.unwrapped._session.description.frame_size
        assert (resets, (declared.width, declared.height)) == ([], size)
        env.reset()
        assert env.render().shape == (4, 6, 3) and len(resets) == 1


def test_a_task_that_cannot_be_drawn_still_plays(serve, caplog, monkeypatch):
    class Headless(Counter):
        def render(self):
            raise RuntimeError("no OpenGL context")

    monkeypatch.setitem(sys.modules, "mujoco", object())
    monkeypatch.delenv("MUJOCO_GL", raising=False)
    with wflgym.make("Headless-v0", serve({"Headless-v0": Headless}), render_mode="rgb_array") as env:
        env.reset()
        assert env.step([0])[1] == 1
        with pytest.raises(errors.UnsupportedError, match="Its server must"):
            env.render()
    assert "no OpenGL context" in caplog.text and "MUJOCO_GL=egl" in caplog.text


def test_compute_reward_reaches_a_goal_task_and_no_other_has_it(serve):
    endpoint = serve({"Reaching-v0": Reaching, "Counter-v0": Counter})
    with wflgym.make("Reaching-v0", endpoint) as env, wflgym.make("Counter-v0", endpoint) as plain:
        compute = gymnasium.wrappers.RecordEpisodeStatistics(env).get_wrapper_attr("compute_reward")
        assert compute(np.ones(2), np.zeros(2), {"bonus": 5}) == 3
        infos = np.array([{"bonus": 5}, {"bonus": 0}])
        assert compute(np.ones((2, 2)), np.zeros((2, 2)), infos).tolist() == [3, -2]
        assert not plain.has_wrapper_attr("compute_reward")


def test_a_run_finds_its_relative_file_from_a_folder_that_has_another(tmp_path, monkeypatch):
    monkeypatch.setenv("WFLGYM_PYTHON", sys.executable)
    first, second = tmp_path / "first", tmp_path / "second"
    for folder, pay in ((first, "7"), (second, "1000")):
        folder.mkdir()
        (folder / "pay.txt").write_text(pay)
    task = f"gym:{Path(__file__).parent}/tasks/ordinary.py:Paid"

    run(CLI, "train", task, "--env-set", "table=./pay.txt", "--episodes", 1, "--out", "run", cwd=first)

    assert "7.000 per episode" in run(CLI, "eval", first / "run", "--episodes", 1, cwd=second)
