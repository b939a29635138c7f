"""Ids in Gymnasium's registry, and the functions that make any server's environments."""

import re
from typing import Any, cast

import gymnasium
from gymnasium.envs.registration import EnvSpec

from wflgym._settings import environment_options
from wflgym._transport.connection import ENVIRONMENTS, call_once
from wflgym._transport.credentials import refuse_token_option
from wflgym._transport.destination import DEFAULT_TIMEOUT, Destination
from wflgym._vector import RemoteVectorEnv
from wflgym.v1.environment_pb2 import ListEnvironmentsRequest, ListEnvironmentsResponse

_NAMESPACE = "WflGym/"
_ROBELS = [
    f"DClaw{family}{variant}-v0"
    for family in ("Pose", "Turn", "Screw")
    for variant in ("Fixed", "Random", "RandomDynamics")
]
_BUILT_INS = ("Pendulum-v0", "Pendulum-v1", "DClawTurn-v0", "DClawFullTurn-v0", *_ROBELS, "Joints-v0", "JointPose-v0")


def make(environment_id: str, endpoint: str | None = None, **kwargs: Any) -> gymnasium.Env:
    """Opens any environment that the server offers. The arguments are those of `RemoteEnv`.

    `render_mode` may also be "human" or "rgb_array_list", which Gymnasium's wrappers supply.
    `config_file` names a TOML file, such as `wflgym fit` writes, whose options apply unless a keyword replaces them.
    """
    kwargs = _with_file(kwargs)
    refuse_token_option(kwargs)
    # Given to gymnasium.make as a keyword, it would add a second time limit.
    options = {"max_episode_steps": kwargs.pop("max_episode_steps")} if "max_episode_steps" in kwargs else {}
    return gymnasium.make(spec_of(environment_id, **options), endpoint=endpoint, **kwargs)


def make_vec(environment_id: str, num_envs: int = 1, endpoint: str | None = None, **kwargs: Any) -> RemoteVectorEnv:
    """Opens a batch of sub-environments that one call steps. The arguments are those of `RemoteVectorEnv`.

    `config_file` is as in `make`.
    """
    kwargs = _with_file(kwargs)
    refuse_token_option(kwargs)
    return cast(RemoteVectorEnv, gymnasium.make_vec(spec_of(environment_id), num_envs, endpoint=endpoint, **kwargs))


def _with_file(kwargs: dict[str, Any]) -> dict[str, Any]:
    file = kwargs.pop("config_file", None)
    return kwargs if file is None else environment_options(file) | kwargs


def list_environments(endpoint: str | None = None, *, timeout: float = DEFAULT_TIMEOUT) -> dict[str, str]:
    """The id and the one-line summary of each environment that a server offers."""
    listing = call_once(Destination(endpoint, timeout), ENVIRONMENTS, "ListEnvironments", ListEnvironmentsRequest())
    response = ListEnvironmentsResponse.FromString(listing)
    return {description.id: description.summary for description in response.environments}


def register_built_ins() -> None:
    for environment_id in _BUILT_INS:
        spec = spec_of(environment_id)
        gymnasium.registry[spec.id] = spec


def server_id(spec_id: str) -> str:
    return spec_id.removeprefix("wflgym:").removeprefix(_NAMESPACE)


def spec_of(environment_id: str, **options: Any) -> EnvSpec:
    if isinstance(environment_id, str):
        environment_id = server_id(environment_id)
    # The server owns the time limit and the order of calls, so no wrapper is needed.
    return EnvSpec(
        id=_NAMESPACE + (re.sub(r"[^\w.-]", "_", str(environment_id)) or "_"),
        entry_point="wflgym:RemoteEnv",
        vector_entry_point="wflgym:RemoteVectorEnv",
        order_enforce=False,
        disable_env_checker=True,
        kwargs={"environment_id": environment_id, **options},
    )
