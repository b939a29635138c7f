"""What it takes to make the agent that a checkpoint belongs to. docs/learners.md has the format."""

import contextlib
import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gymnasium import spaces

from wflgym._agents import stored_spaces
from wflgym._agents.run_folder import read_settings
from wflgym._agents.session import option_names
from wflgym._codec.spaces import decode_space
from wflgym._transport.connection import ENVIRONMENTS, call_once
from wflgym._transport.destination import Destination
from wflgym.errors import BadCheckpointError, UnsupportedError, WflGymError
from wflgym.v1.environment_pb2 import ListEnvironmentsRequest, ListEnvironmentsResponse

_NEWEST_FORMAT = 4
_LENGTH_BYTES = 8
_SHAPING_OPTIONS = ("hidden_sizes", "layer_norm", "adaterm")
# Before format 3, a checkpoint lacks these, although they change how the agent acts.
_ACTING_OPTIONS = {"beta_mixture", "minimum_scale"}
_OPTIONS_OF_THE_MACHINE = ("backend", "device", "threads")
_INFINITIES = {"Infinity": math.inf, "-Infinity": -math.inf}


@dataclass(frozen=True)
class Recipe:
    kind: str
    observation_space: spaces.Space
    action_space: spaces.Space
    environment_id: str
    options: dict[str, Any]


@dataclass(frozen=True)
class Given:
    """What the caller says, which wins over what is stored."""

    observation_space: spaces.Space | None
    action_space: spaces.Space | None
    environment_id: str
    options: Mapping[str, Any]


def read_recipe(path: Path, checkpoint: bytes, given: Given, destination: Destination) -> Recipe:
    try:
        return _Reader(path, checkpoint, given, destination).recipe()
    except WflGymError:
        raise
    except (AssertionError, AttributeError, KeyError, TypeError, ValueError) as error:
        raise BadCheckpointError(
            f"Expected a checkpoint of WflGym in '{path}', but its description is damaged ({error!r}). "
            "Restore it from a copy."
        ) from None


class _Reader:
    def __init__(self, path: Path, checkpoint: bytes, given: Given, destination: Destination) -> None:
        self._path = path
        self._given = given
        self._destination = destination
        self._header = _safetensors_header(checkpoint)
        self._manifest = json.loads(self._header.get("__metadata__", {}).get("wflgym", "{}"))
        if self._manifest.get("format", 0) > _NEWEST_FORMAT:
            raise BadCheckpointError(
                f"Expected a checkpoint of format {_NEWEST_FORMAT} or older, but '{path}' has "
                f"{self._manifest['format']}. Update the wflgym package."
            )
        self._settings = {} if "options" in self._manifest else read_settings(path) or {}

    def recipe(self) -> Recipe:
        kind = self._manifest.get("kind") or self._settings.get("agent_kind")
        if not kind:
            raise BadCheckpointError(
                f"Expected a checkpoint of a built-in agent, but '{self._path}' is damaged or is another kind's. "
                "For another kind, give its run's folder, or make the Agent yourself and call load."
            )
        options = self._stored_options()
        # A β₀ that is asked for counts whatever the rewards look like.
        if "detect_split_rewards" in options and {"beta_plus", "beta_minus"} & self._given.options.keys():
            options["detect_split_rewards"] = False
        options |= self._given.options
        return Recipe(
            kind,
            self._space("observation_space", self._given.observation_space),
            self._space("action_space", self._given.action_space),
            self._given.environment_id or self._settings.get("environment", ""),
            options,
        )

    def _stored_options(self) -> dict[str, Any]:
        if "options" in self._manifest:
            return {name: _number_or_itself(value) for name, value in self._manifest["options"].items()}
        options = dict(self._settings.get("agent", {}))
        if not self._manifest:
            return options

        if not (options or "preset" in self._given.options or _ACTING_OPTIONS <= self._given.options.keys()):
            raise BadCheckpointError(
                f"'{self._path}' is of format {self._manifest['format']}, which does not hold the options that acting "
                "needs. Give its run's folder, or the options that it was made with: beta_mixture and minimum_scale, "
                "or, if those were the defaults, preset='tuned' or 'paper' with any environment_id."
            )
        for name in _OPTIONS_OF_THE_MACHINE:
            options.pop(name, None)
        options |= {name: self._manifest[name] for name in _SHAPING_OPTIONS}
        options["normalise_observations"] = "observation_moments" in self._header
        # The agents that wrote these formats did not have the option, and computed as it does when off.
        if "unit_free" in option_names(self._destination, self._manifest["kind"]):
            options["unit_free"] = False
        return options

    def _space(self, name: str, given: spaces.Space | None) -> spaces.Space:
        if given is not None:
            return given
        stored = self._manifest.get(name, {})
        if "structure" in stored:
            return stored_spaces.from_structure(stored["structure"])

        for environment_id, space in self._candidates(name, stored.get("text", "")):
            if stored and stored_spaces.digest(space) == stored["digest"]:
                return space
            if not stored and environment_id == self._settings.get("environment"):
                return space
        summary = f", which is {stored['text']}" if stored else ""
        raise BadCheckpointError(
            f"'{self._path}' does not hold its whole {name}{summary}. "
            "Pass observation_space=env.observation_space and action_space=env.action_space."
        )

    def _candidates(self, name: str, summary: str) -> Iterator[tuple[str, spaces.Space]]:
        """What the summary spells, and then that space of each of the server's environments."""
        if (spelled := stored_spaces.from_summary(summary)) is not None:
            yield "", spelled
        with contextlib.suppress(UnsupportedError):
            response = call_once(self._destination, ENVIRONMENTS, "ListEnvironments", ListEnvironmentsRequest())
            for description in ListEnvironmentsResponse.FromString(response).environments:
                yield description.id, decode_space(getattr(description, name))


def _safetensors_header(checkpoint: bytes) -> dict[str, Any]:
    """Empty for any other bytes."""
    length = int.from_bytes(checkpoint[:_LENGTH_BYTES], "little")
    if length > len(checkpoint) - _LENGTH_BYTES or not checkpoint.startswith(b"{", _LENGTH_BYTES):
        return {}
    return json.loads(checkpoint[_LENGTH_BYTES : _LENGTH_BYTES + length])


def _number_or_itself(value: Any) -> Any:
    return _INFINITIES.get(value, value) if isinstance(value, str) else value
