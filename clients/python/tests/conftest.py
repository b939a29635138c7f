import os
import sys

import gymnasium
import pytest

import wflgym
from hosted import Counter, Echo, Recorder
from processes import CLI, csharp_server, warmed

for name in [name for name in os.environ if name.startswith("WFLGYM_")]:
    del os.environ[name]


@pytest.fixture(scope="session")
def csharp():
    with csharp_server() as server:
        yield warmed(server.endpoint)


@pytest.fixture(scope="session")
def python():
    environments = {"Counter-v0": Counter, "Echo-v0": Echo, "Pendulum-v1": lambda: gymnasium.make("Pendulum-v1")}
    with wflgym.serve(environments, "127.0.0.1:0", agents={"recorder": Recorder}) as server:
        yield server.endpoint


@pytest.fixture(params=["csharp", "python"])
def either(request):
    """Each server in turn. Both offer Pendulum-v1."""
    return request.getfixturevalue(request.param)


@pytest.fixture
def serve():
    servers = []

    def start(environments=None, listen="127.0.0.1:0", **settings):
        servers.append(wflgym.serve(environments, listen, **settings))
        return servers[-1].endpoint

    yield start
    for server in servers:
        server.close()


@pytest.fixture
def shell(tmp_path, monkeypatch):
    """A user's shell, in an empty folder."""
    programs = tmp_path / "bin"
    programs.mkdir()
    (programs / "wflgym").symlink_to(CLI)
    (programs / "python3").write_text(f'#!/bin/sh\nexec "{sys.executable}" "$@"\n')
    (programs / "python3").chmod(0o755)
    monkeypatch.setenv("PATH", f"{programs}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.chdir(tmp_path)
