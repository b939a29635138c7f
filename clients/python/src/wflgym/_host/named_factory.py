"""The factory of an environment that the command line names."""

from collections.abc import Mapping
from typing import Any

import gymnasium

from wflgym._envs.wrappers import clipped_action_space
from wflgym._host import global_generators
from wflgym._host.constructors import Constructor
from wflgym._host.targets import find_target
from wflgym._log import log
from wflgym._server.environment_factory import TIME_LIMIT, EnvironmentFactory
from wflgym._server.factories import summary_of
from wflgym._server.hosted_env import HostedEnv
from wflgym.errors import InvalidArgumentError


class NamedFactory(EnvironmentFactory):
    """Its sessions all run on the main thread, so the instance that gives the description can serve the first."""

    preferred_agent = "wfl-q"

    def __init__(self, name: str, options: Mapping[str, Any]) -> None:
        options = dict(options)
        self._seeds_globally = pop_switch(options, global_generators.OPTION)
        self.draws: global_generators.DrawWatch | None = None
        # An import or a constructor may draw too, as for a maze. It gets the same one in every run and evaluation.
        self.before_seeded_reset(0)
        self._constructor = Constructor(name, find_target(name), options)
        self.before_seeded_reset(0)
        self._spare: HostedEnv | None = None
        super().__init__(name, self._constructor)

    def before_seeded_reset(self, seed: int) -> None:
        if not self._seeds_globally:
            return
        if self.draws is None:
            global_generators.seed_global_generators(seed)
        else:
            self.draws.seed(seed)

    def resolve(self, options: Mapping[str, Any]) -> dict[str, Any]:
        resolved = super().resolve(options)
        if self._constructor.outer_time_limit is not None:
            resolved.setdefault(TIME_LIMIT, self._constructor.outer_time_limit)
        return resolved

    def make_copy(self, options: dict[str, Any]) -> HostedEnv:
        spare = self._spare
        if spare is not None and _is_same(options, self.resolve({})):
            self._spare = None
            return spare
        # Some simulators allow only one instance at a time.
        self.close()
        return super().make_copy(options)

    def describe(self, copy: HostedEnv) -> Any:
        description = super().describe(copy)
        # The pages of Gymnasium's own environments begin with a heading.
        summary = summary_of(self._constructor.creator)
        description.summary = "" if summary.startswith("#") else summary
        return description

    def action_space_of(self, copy: HostedEnv) -> gymnasium.Space:
        return clipped_action_space(copy.env)

    def dispose_of_first(self, first: HostedEnv) -> None:
        for caveat in self.description.caveats:
            log.warning("%s", caveat)
        self._spare = first

    def close(self) -> None:
        """Closes the first instance, if no session has taken it."""
        spare = self._spare
        self._spare = None
        if spare is not None:
            spare.close()


def pop_switch(options: dict[str, Any], name: str) -> bool:
    """An option of the host's own, which is on by default and which the constructor must not get."""
    value = options.pop(name, True)
    if not isinstance(value, bool):
        raise InvalidArgumentError(f"Expected true or false for {name}, but got {value!r}. Correct it.")
    return value


def _is_same(options: dict[str, Any], defaults: dict[str, Any]) -> bool:
    """The defaults are plain values, but a client's options may be arrays, which `==` cannot compare."""
    return options.keys() == defaults.keys() and all(options[key] == value for key, value in defaults.items())
