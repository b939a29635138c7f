"""The tool on the MuJoCo 3 of this Python."""

import os
import subprocess
import sys

import mujoco
import pytest

import wflgym
from processes import CLI, PATIENCE, ROOT, csharp_server, run, warmed

# Where conda puts the library, and where pip does.
FOLDER = sys.prefix if os.path.isdir(f"{sys.prefix}/conda-meta") else os.path.dirname(mujoco.__file__)
TASKS = ["DClawTurn-v0", "DClawFullTurn-v0", "DClawPoseRandom-v0", "DClawScrewRandomDynamics-v0"]


def test_the_library_loads_with_no_other_setting():
    assert f"MuJoCo {mujoco.__version__}" in run(CLI, "doctor", env={**os.environ, "WFLGYM_MUJOCO": FOLDER})


def test_a_model_of_ones_own_is_driven_and_its_named_geoms_collide(tmp_path):
    model = (ROOT / "examples/arm.xml").read_text().replace('kp="6"', 'kp="6" kv="0.1"')
    (tmp_path / "arm.xml").write_text(model.replace('name="desk"', 'name="the : desk"'))
    file = tmp_path / "arm.toml"
    variables = {**os.environ, "WFLGYM_MUJOCO": FOLDER}
    run(CLI, "robot", "init", tmp_path / "arm.xml", "--out", file, env=variables)
    with csharp_server("--simulate", file, WFLGYM_MUJOCO=FOLDER) as server:
        with wflgym.make("Joints-v0", warmed(server.endpoint)) as env:
            env.reset(seed=0)
            observation, *_, info = [env.step([0.5, 0, 0]) for _ in range(40)][-1]
    assert observation[0] == pytest.approx(0.78, abs=0.02)
    assert info["sites"]["tip"][0] == pytest.approx(info["sites"]["tip"][1], abs=0.01)

    file.write_text(file.read_text().replace("[[0.0, 0.0, 0.0]]", "[[0.0, 1.37, 1.7]]"))
    command = [CLI, "train", "Joints-v0", "--simulate", file]
    refusal = subprocess.run(command, env=variables, cwd=tmp_path, capture_output=True, text=True, timeout=PATIENCE)
    assert "'forearm' runs into the floor" in refusal.stderr


def test_the_claws_tasks_keep_the_contract():
    with csharp_server(WFLGYM_MUJOCO=FOLDER) as server:
        said = run(CLI, "check", "--endpoint", warmed(server.endpoint), *TASKS)
    assert all(f"ok      {task}" in said for task in TASKS) and " 0 broken" in said
