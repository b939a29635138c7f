"""The tool on the MuJoCo 3 of this Python."""

import os
import sys

import mujoco

from processes import CLI, csharp_server, run, warmed

# Where conda puts the library, and where pip does.
FOLDER = sys.prefix if os.path.isdir(f"{sys.prefix}/conda-meta") else os.path.dirname(mujoco.__file__)
TASKS = ["DClawTurn-v0", "DClawFullTurn-v0", "DClawPoseRandom-v0", "DClawScrewRandomDynamics-v0"]


def test_the_library_loads_with_no_other_setting():
    assert f"MuJoCo {mujoco.__version__}" in run(CLI, "doctor", env={**os.environ, "WFLGYM_MUJOCO": FOLDER})


def test_the_claws_tasks_keep_the_contract():
    with csharp_server(WFLGYM_MUJOCO=FOLDER) as server:
        said = run(CLI, "check", "--endpoint", warmed(server.endpoint), *TASKS)
    assert all(f"ok      {task}" in said for task in TASKS) and " 0 broken" in said
