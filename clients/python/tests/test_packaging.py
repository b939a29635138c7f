"""The package as users install it. No index is asked: the dependencies are those that the tests already have."""

import os
import shutil
import sys
from pathlib import Path

import gymnasium
import pytest

from processes import ROOT, run

PIP = [sys.executable, "-m", "pip", "--disable-pip-version-check", "--no-cache-dir", "--quiet"]
OFFLINE = ["--no-index", "--no-deps", "--no-build-isolation"]
MAIN_JOB = """
import importlib.metadata, sys, gymnasium
env = gymnasium.make("wflgym:WflGym/Pendulum-v1", endpoint=sys.argv[1], max_episode_steps=10)
import wflgym
print(wflgym.Agent(env.observation_space, env.action_space, sys.argv[1]).train(env, 1)[0].steps, wflgym.__file__)
print(*importlib.metadata.requires("wflgym"), sep="\\n")
"""


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_installed_package_trains_outside_the_checkout(csharp, tmp_path, source):
    clone = tmp_path / "clone"
    site = tmp_path / "site"
    shutil.copytree(
        ROOT / "clients/python",
        clone / "clients/python",
        ignore=shutil.ignore_patterns("__pycache__", "build", "*.egg-info"),
    )
    variables = {**os.environ, "PYTHONPATH": os.pathsep.join([str(site), str(Path(gymnasium.__file__).parents[1])])}
    if source == "wheel":
        run(*PIP, "wheel", *OFFLINE, "--wheel-dir", tmp_path, clone / "clients/python", env=variables)
        requirement = next(tmp_path.glob("wflgym-*-py3-none-any.whl"))
    else:
        shutil.copy(ROOT / ".gitignore", clone)
        for command in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Package"]):
            run("git", "-C", clone, "-c", "user.name=test", "-c", "user.email=test@localhost", *command)
        requirement = f"git+{clone.as_uri()}#subdirectory=clients/python"
    run(*PIP, "install", *OFFLINE, "--no-compile", "--target", site, requirement, env=variables)

    result, *requirements = run(sys.executable, "-c", MAIN_JOB, csharp, cwd=tmp_path, env=variables).splitlines()
    assert result == f"10 {site}/wflgym/__init__.py"
    assert (site / "wflgym/py.typed").exists() and (site / "wflgym/v1/agent_pb2.pyi").exists()
    assert sorted(
        line.split()[0].partition(">")[0].partition("<")[0] for line in requirements if "extra" not in line
    ) == ["grpcio", "gymnasium", "numpy", "protobuf"]
