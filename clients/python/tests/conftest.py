import os

import gymnasium
import pytest

import wflgym
from hosted import Counter, Echo, Recorder
from processes import csharp_server, warmed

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
