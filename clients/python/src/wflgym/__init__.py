"""Gymnasium environments and agents over gRPC, with split reward and punishment."""

# A pickle names the module that defines its class, so the modules of the public classes must keep their paths.

import importlib
from typing import Any

from wflgym._transport import fork as _fork  # noqa: F401  (first, because it must run before gRPC is loaded)
from wflgym import errors
from wflgym._agent import Agent
from wflgym._auto_recover import AutoRecover
from wflgym._env import RemoteEnv
from wflgym._local_server import LocalServer, local_server
from wflgym._policy import Policy, Transition
from wflgym._registration import list_environments, make, make_vec, register_built_ins
from wflgym._server.hosting import Server, serve
from wflgym._server.limits import Limits
from wflgym._training.episodes import Episode
from wflgym._training.evaluations import Evaluation
from wflgym._training.steps import Step
from wflgym._vector import RemoteVectorEnv
from wflgym._version import __version__
from wflgym.errors import WflGymError

__all__ = [
    "Agent",
    "AutoRecover",
    "Episode",
    "Evaluation",
    "Limits",
    "LocalServer",
    "Policy",
    "RemoteEnv",
    "RemoteVectorEnv",
    "Server",
    "Step",
    "Transition",
    "WflGymError",
    "__version__",
    "errors",
    "list_environments",
    "local_server",
    "make",
    "make_vec",
    "serve",
]

register_built_ins()
del register_built_ins


def __getattr__(name: str) -> Any:
    """The adapter is imported at its first use, because it loads PyTorch."""
    if name != "sb3":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return importlib.import_module("wflgym.sb3")
