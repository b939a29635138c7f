"""Calling a user's constructor with the options from the command line."""

import inspect
from collections.abc import Callable, Mapping
from copy import deepcopy
from typing import Any

import gymnasium
import numpy as np
from gymnasium.envs.registration import EnvSpec, load_env_creator

from wflgym._envs.old_gym import looks_like_an_environment
from wflgym._host.targets import Target
from wflgym._server.environment_factory import TIME_LIMIT
from wflgym._server.factories import annotated_type, keyword_parameters, require_known
from wflgym.errors import InvalidArgumentError, UnsupportedError

_RENDER_MODE = "render_mode"
_ABSENT = inspect.Parameter.empty
_TRUTH = {"true": True, "false": False}


class Constructor:
    """Makes a target's environments. Its signature shows the target's keywords, with the options as defaults."""

    def __init__(self, name: str, target: Target, options: Mapping[str, Any]) -> None:
        self._target = target
        self.creator = _creator_of(target)
        self._parameters, self._takes_any = keyword_parameters(self.creator)
        if not self._takes_any:
            require_known(name, options, list(dict.fromkeys([*self._parameters, TIME_LIMIT, _RENDER_MODE])))

        self._options = {key: self._as_declared(key, value) for key, value in options.items()}
        # Where neither Gymnasium nor the constructor applies the time limit, the server does.
        takes_limit = isinstance(target, EnvSpec) or TIME_LIMIT in self._parameters
        self.outer_time_limit = None if takes_limit else self._options.pop(TIME_LIMIT, None)
        registered = target.kwargs if isinstance(target, EnvSpec) else {}
        self.__signature__ = self._signature(name, registered | self._options)

    def __call__(self, **options: Any) -> Any:
        options = deepcopy(self._options) | options
        takes_mode = _RENDER_MODE in self._parameters or self._takes_any
        mode_to_set = None if takes_mode else options.pop(_RENDER_MODE, None)

        env = self._make(options)
        if mode_to_set is not None:
            getattr(env, "unwrapped", env).render_mode = mode_to_set
        return env

    def _make(self, options: dict[str, Any]) -> Any:
        if isinstance(self._target, EnvSpec):
            return gymnasium.make(self._target, **options)
        made = self._target(**options)
        # The factories that are written for vector environments return a function that makes one.
        return made() if callable(made) and not looks_like_an_environment(made) else made

    def _signature(self, name: str, values: Mapping[str, Any]) -> inspect.Signature:
        parameters = {key: _keyword(key, values.get(key, own.default), own) for key, own in self._parameters.items()}
        missing = [key for key, parameter in parameters.items() if parameter.default is _ABSENT]
        if missing:
            raise InvalidArgumentError(
                f"{name} needs a value for {', '.join(missing)}. "
                f"Give `--env-set {missing[0]}=VALUE` to the tool, or `--set {missing[0]}=VALUE` to python -m wflgym."
            )

        for key, value in values.items():
            if key.isidentifier():
                parameters.setdefault(key, _keyword(key, value))
        parameters.setdefault(_RENDER_MODE, _keyword(_RENDER_MODE, None).replace(annotation=str))
        if isinstance(self._target, EnvSpec):
            limit = self._options.get(TIME_LIMIT) or self._target.max_episode_steps
            parameters[TIME_LIMIT] = _keyword(TIME_LIMIT, limit).replace(annotation=int)
        others = [inspect.Parameter("_others", inspect.Parameter.VAR_KEYWORD)] if self._takes_any else []
        return inspect.Signature([*parameters.values(), *others])

    def _as_declared(self, key: str, value: Any) -> Any:
        """A command line and a settings file have no tuples or arrays, and any mistyped word there is text."""
        if key == TIME_LIMIT and value is not None and (type(value) is not int or value < 1):
            raise InvalidArgumentError(f"Expected {key} to be a whole number from 1, but got {value!r}. Correct it.")
        if (parameter := self._parameters.get(key)) is None:
            return value
        if isinstance(value, list) and isinstance(parameter.default, tuple):
            return tuple(value)
        if isinstance(value, list) and isinstance(parameter.default, np.ndarray):
            return np.array(value)

        kind = bool if isinstance(parameter.default, bool) else annotated_type(parameter)
        if not isinstance(value, str) or kind not in (bool, int, float):
            return value
        if kind is not bool or value.lower() not in _TRUTH:
            raise InvalidArgumentError(
                f"Expected the option {key!r} to be of type {kind.__name__}, but got the text {value!r}. Correct it."
            )
        return _TRUTH[value.lower()]


def _creator_of(target: Target) -> Callable[..., Any]:
    if not isinstance(target, EnvSpec):
        return target
    if target.entry_point is None:
        raise UnsupportedError(f"{target.id} is registered as a vector environment only. Register a single one too.")
    return target.entry_point if callable(target.entry_point) else load_env_creator(target.entry_point)


def _keyword(name: str, default: Any, own: inspect.Parameter | None = None) -> inspect.Parameter:
    """A value in force says more of an option's type than its annotation does, except that 1 is also a float."""
    declared = annotated_type(own) if own else None
    keeps_annotation = default is None or (declared is float and type(default) is int)
    annotation = declared if declared and keeps_annotation else _ABSENT
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)
