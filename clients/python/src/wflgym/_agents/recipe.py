"""What it takes to make the agent that a checkpoint belongs to. The server reads the checkpoint itself."""

import contextlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gymnasium import spaces

from wflgym._agents.run_folder import read_settings
from wflgym._codec.spaces import decode_space
from wflgym._codec.values import decode_record
from wflgym._transport.connection import AGENTS, ENVIRONMENTS, call_once
from wflgym._transport.destination import Destination
from wflgym.errors import BadCheckpointError, UnsupportedError
from wflgym.v1.agent_pb2 import DescribeCheckpointRequest, DescribeCheckpointResponse
from wflgym.v1.environment_pb2 import ListEnvironmentsRequest, ListEnvironmentsResponse

_OPTIONS_OF_THE_MACHINE = ("backend", "device", "threads")


class Recipe:
    """The checkpoint's own word, and its run's settings where it is old or the server does not recognise it."""

    def __init__(self, path: Path, checkpoint: bytes, destination: Destination) -> None:
        self._path = path
        self._destination = destination
        self._stored = _describe(checkpoint, destination)
        is_complete = self._stored.kind and not self._stored.missing_options
        self._run = {} if is_complete else read_settings(path) or {}
        self.environment_id: str = self._run.get("environment", "")
        self.kind: str = self._stored.kind or self._run.get("agent_kind", "")
        if not self.kind:
            raise BadCheckpointError(
                f"Expected a checkpoint that the server recognises, but '{path}' is damaged or is another algorithm's, "
                "or the server is older than this package. Give its run's folder, or make the Agent and call load."
            )

    def space(self, name: Any) -> spaces.Space:
        """`name` is "observation_space" or "action_space"."""
        if self._stored.HasField(name):
            return decode_space(getattr(self._stored, name))
        if not self._stored.kind and (environment := self._runs_environment()) is not None:
            return decode_space(getattr(environment, name))
        raise BadCheckpointError(
            f"'{self._path}' does not hold its whole {name}. "
            "Pass observation_space=env.observation_space and action_space=env.action_space."
        )

    def options(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Those that are given win over those that are stored."""
        runs = self._runs_options()
        missing = self._stored.missing_options
        if not (runs or "preset" in given or set(missing) <= given.keys()):
            raise BadCheckpointError(
                f"'{self._path}' is of an old format, which does not hold the options that acting needs. "
                f"Give its run's folder, or the options that it was made with: {' and '.join(missing)}, "
                "or, if those were the defaults, preset='tuned' or 'paper' with any environment_id."
            )
        options = runs | decode_record(self._stored.options)
        # A β₀ that is asked for counts whatever the rewards look like.
        if "detect_split_rewards" in options and {"beta_plus", "beta_minus"} & given.keys():
            options["detect_split_rewards"] = False
        return {**options, **given}

    def _runs_options(self) -> dict[str, Any]:
        options = self._run.get("agent", {})
        if not isinstance(options, dict):
            raise BadCheckpointError(
                f"Expected a table [agent] in the settings of '{self._path}', but got {options!r}. Correct it."
            )
        left_out = _OPTIONS_OF_THE_MACHINE if self._stored.kind else ()
        return {name: value for name, value in options.items() if name not in left_out}

    def _runs_environment(self) -> Any:
        with contextlib.suppress(UnsupportedError):
            response = call_once(self._destination, ENVIRONMENTS, "ListEnvironments", ListEnvironmentsRequest())
            offered = ListEnvironmentsResponse.FromString(response).environments
            return next((environment for environment in offered if environment.id == self.environment_id), None)
        return None


def _describe(checkpoint: bytes, destination: Destination) -> DescribeCheckpointResponse:
    request = DescribeCheckpointRequest(checkpoint=checkpoint)
    try:
        return DescribeCheckpointResponse.FromString(call_once(destination, AGENTS, "DescribeCheckpoint", request))
    except UnsupportedError:
        return DescribeCheckpointResponse()
