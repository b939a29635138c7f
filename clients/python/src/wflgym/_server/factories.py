"""The user's factories, whose keyword parameters are the options on offer."""

import inspect
import math
import reprlib
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np

from wflgym._codec.values import encode_value
from wflgym._server.suggestions import suggest
from wflgym.errors import InvalidArgumentError, NotFoundError, WflGymError
from wflgym.v1 import values_pb2 as pb

Named = TypeVar("Named")
_TYPES = {bool: pb.OPTION_TYPE_BOOL, int: pb.OPTION_TYPE_INT, float: pb.OPTION_TYPE_FLOAT, str: pb.OPTION_TYPE_STRING}


class Factory:
    def __init__(self, name: str, create: Callable[..., Any], positional: int = 0) -> None:
        """The server itself passes the first `positional` arguments."""
        if not isinstance(name, str) or not name or not callable(create):
            raise InvalidArgumentError(
                f"Expected a name and a function or class, but got {name!r} and {create!r}. "
                "Pass what makes it, not an instance."
            )
        self.name = name
        self.summary = summary_of(create)
        self._create = create
        self._parameters, self._takes_any = keyword_parameters(create, positional)
        self._types = {name: kind for name, parameter in self._parameters.items() if (kind := _type_of(parameter))}
        defaults = {name: self._parameters[name].default for name in self._types}
        self._defaults = {name: default for name, default in defaults.items() if type(default) in _TYPES}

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
                spec.minimum = -math.inf
                spec.maximum = math.inf
        return specs

    def resolve(self, options: Mapping[str, Any]) -> dict[str, Any]:
        """Checks a client's options, and fills in the plain defaults."""
        if not self._takes_any:
            require_known(self.name, options, [*(self._parameters | self._types)])
        given = {name: self._coerce(name, value) for name, value in options.items() if value is not None}
        return self._defaults | given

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
        if not _fits(value, kind):
            raise InvalidArgumentError(
                f"Expected the option {name!r} to be of type {kind.__name__}, but got {reprlib.repr(value)}. "
                "Correct it."
            )
        return kind(value)


def find(offered: Mapping[str, Named], name: str, noun: str) -> Named:
    if name not in offered:
        raise NotFoundError(f"There is no {noun} {reprlib.repr(name)}. {suggest(name, offered)}")
    return offered[name]


def require_known(owner: str, options: Mapping[str, Any], known: list[str]) -> None:
    for name in options:
        if name not in known:
            raise InvalidArgumentError(f"{owner} has no option {reprlib.repr(name)}. {suggest(name, known)}")


def keyword_parameters(create: Callable[..., Any], positional: int = 0) -> tuple[dict[str, inspect.Parameter], bool]:
    """The parameters that may be given by name, and whether any other name is accepted too."""
    try:
        parameters = list(inspect.signature(create).parameters.values())
    except ValueError:  # Compiled code may have no signature.
        return {}, True
    named = {}
    for index, parameter in enumerate(parameters):
        may_be_named = parameter.kind is parameter.POSITIONAL_OR_KEYWORD and index >= positional
        if may_be_named or parameter.kind is parameter.KEYWORD_ONLY:
            named[parameter.name] = parameter
    return named, any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters)


def summary_of(create: Callable[..., Any]) -> str:
    """The first line of its docstring. That of an object such as a partial function describes only its type."""
    if not (inspect.isroutine(create) or inspect.isclass(create)):
        return ""
    return (create.__doc__ or "").strip().partition("\n")[0]


def annotated_type(parameter: inspect.Parameter) -> Any:
    """The plain type that its annotation names, with or without None."""
    for kind in _TYPES:
        if parameter.annotation in (kind, kind | None, kind.__name__, f"{kind.__name__} | None"):
            return kind
    return None


def _type_of(parameter: inspect.Parameter) -> Any:
    of_default = type(parameter.default) if type(parameter.default) in _TYPES else None
    return annotated_type(parameter) or of_default


def _fits(value: Any, kind: type) -> bool:
    if kind in (bool, str):
        return type(value) is kind
    if type(value) not in (int, float) or math.isnan(value):
        return False
    return kind is float or float(value).is_integer()
