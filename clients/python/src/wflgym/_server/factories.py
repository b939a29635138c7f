"""The user's factories, whose keyword parameters are the options on offer."""

import difflib
import inspect
import math
import reprlib
from collections.abc import Callable, Collection, Mapping
from typing import Any, TypeVar

import numpy as np

from wflgym._values import encode_value
from wflgym.errors import InvalidArgumentError, NotFoundError, WflGymError
from wflgym.v1 import values_pb2 as pb

Named = TypeVar("Named")
_TYPES = {bool: pb.OPTION_TYPE_BOOL, int: pb.OPTION_TYPE_INT, float: pb.OPTION_TYPE_FLOAT, str: pb.OPTION_TYPE_STRING}
_ANNOTATIONS = {name: kind for kind in _TYPES for name in (kind, kind | None, kind.__name__, f"{kind.__name__} | None")}


class Factory:
    def __init__(self, name: str, create: Callable[..., Any], positional: int = 0) -> None:
        """The server itself passes the first `positional` arguments."""
        if not isinstance(name, str) or not name or not callable(create):
            raise InvalidArgumentError(
                f"Expected a name and a function or class, but got {name!r} and {create!r}. Pass what makes it, not an instance."
            )
        self.name, self._create = name, create
        self.summary = (
            (inspect.isroutine(create) or inspect.isclass(create))
            and (create.__doc__ or "").strip().partition("\n")[0]
            or ""
        )
        parameters = list(inspect.signature(create).parameters.values())
        self._takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters)
        self._parameters = {
            parameter.name: parameter
            for index, parameter in enumerate(parameters)
            if parameter.kind is parameter.KEYWORD_ONLY
            or (parameter.kind is parameter.POSITIONAL_OR_KEYWORD and index >= positional)
        }
        self._types = {name: kind for name, parameter in self._parameters.items() if (kind := _type_of(parameter))}
        self._defaults = {
            name: default for name in self._types if type(default := self._parameters[name].default) in _TYPES
        }

    def offer(self, name: str, kind: type) -> bool:
        """Adds an option that the server itself applies, unless the factory names it."""
        if name in self._parameters:
            return False
        self._types[name] = kind
        return True

    def specs(self) -> list[pb.OptionSpec]:
        specs = [pb.OptionSpec(name=name, type=_TYPES[kind]) for name, kind in self._types.items()]
        for spec in specs:
            encode_value(self._defaults.get(spec.name), spec.default_value)
            if spec.type == pb.OPTION_TYPE_FLOAT:
                spec.minimum, spec.maximum = -math.inf, math.inf
        return specs

    def resolve(self, options: Mapping[str, Any]) -> dict[str, Any]:
        """Checks a client's options, and fills in the plain defaults."""
        for name in options:
            if name not in (known := [*{**self._parameters, **self._types}]) and not self._takes_any:
                raise InvalidArgumentError(f"{self.name} has no option {reprlib.repr(name)}. {_suggest(name, known)}")
        return self._defaults | {
            name: self._coerce(name, value) for name, value in options.items() if value is not None
        }

    def create(self, *arguments: Any, options: dict[str, Any]) -> Any:
        try:
            return self._create(*arguments, **options)
        except (TypeError, ValueError) as error:
            # With nothing from a client to blame, the fault is the factory's own.
            if isinstance(error, WflGymError) or not (arguments or options != self._defaults):
                raise
            raise InvalidArgumentError(f"{self.name} refused the request: {error}") from None

    def _coerce(self, name: str, value: Any) -> Any:
        if (kind := self._types.get(name)) is None:
            return value
        value = value.item() if isinstance(value, np.generic) else value
        is_number = type(value) in (int, float) and not math.isnan(value)
        if (
            (kind is float and is_number)
            or (kind is int and is_number and float(value).is_integer())
            or (kind in (bool, str) and type(value) is kind)
        ):
            return kind(value)
        raise InvalidArgumentError(
            f"Expected the option {name!r} to be of type {kind.__name__}, but got {reprlib.repr(value)}. Correct it."
        )


def find(offered: Mapping[str, Named], name: str, noun: str) -> Named:
    if name not in offered:
        raise NotFoundError(f"There is no {noun} {reprlib.repr(name)}. {_suggest(name, offered)}")
    return offered[name]


def _suggest(name: str, choices: Collection[str]) -> str:
    if close := difflib.get_close_matches(name[:200], choices, 1):
        return f"Did you mean {close[0]!r}?"
    return f"Choose from {', '.join(choices)}." if choices else "None is on offer."


def _type_of(parameter: inspect.Parameter) -> Any:
    annotated = next((kind for annotation, kind in _ANNOTATIONS.items() if annotation == parameter.annotation), None)
    return annotated or (type(parameter.default) if type(parameter.default) in _TYPES else None)
