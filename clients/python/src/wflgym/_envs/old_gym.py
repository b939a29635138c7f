"""Environments with the interface of the old Gym package, or with a loose form of Gymnasium's."""

import contextlib
import inspect
import itertools
import reprlib
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import gymnasium
from gymnasium import spaces

from wflgym._envs.wrappers import Unseen, layers, replaced
from wflgym._log import log
from wflgym.errors import InternalError

_PARTS_OF_AN_ENVIRONMENT = ("reset", "step", "observation_space", "action_space")
_STEP_FORM = "(observation, reward, terminated, truncated, info)"
_SAFETY_GYMNASIUM_VALUES = 6


def looks_like_an_environment(candidate: Any) -> bool:
    return all(hasattr(candidate, name) for name in _PARTS_OF_AN_ENVIRONMENT)


def is_sb3_batch(candidate: Any) -> bool:
    """Its `step` has four values too, but it is no old Gym environment."""
    return hasattr(candidate, "num_envs") and hasattr(candidate, "step_wait") and hasattr(candidate, "env_method")


def as_gymnasium_space(space: Any) -> Any:
    """The old Gym's spaces have the names and the attributes of Gymnasium's. Anything else comes back as it is."""
    if isinstance(space, spaces.Space):
        return space
    match type(space).__name__:
        case "Box":
            return spaces.Box(space.low, space.high, space.shape, space.dtype)
        case "Discrete":
            return spaces.Discrete(space.n, start=getattr(space, "start", 0))
        case "MultiDiscrete":
            return spaces.MultiDiscrete(space.nvec, space.dtype)
        case "MultiBinary":
            return spaces.MultiBinary(space.n)
        case "Dict":
            return spaces.Dict([(key, as_gymnasium_space(member)) for key, member in space.spaces.items()])
        case "Tuple":
            return spaces.Tuple(as_gymnasium_space(member) for member in space.spaces)
    return space


@contextlib.contextmanager
def modernised(env: Any) -> Iterator[gymnasium.Env]:
    """The environment with Gymnasium's forms of `reset` and `step`, for the length of the block."""
    if not isinstance(env, gymnasium.Env):
        yield _Foreign(env)
        return

    # Gymnasium's own wrappers need the present forms, so the change is made beneath them. The user's object is left
    # as it is, because it may call its own methods.
    gymnasiums = list(itertools.takewhile(_is_gymnasiums_wrapper, layers(env)))
    if not gymnasiums:
        yield Modernised(env)
        return
    innermost = gymnasiums[-1]
    with replaced(innermost, "env", Modernised(innermost.env)):
        yield env


class _Forms:
    """Calls an environment in the way that it expects, and gives the results in Gymnasium's."""

    def __init__(self, env: Any) -> None:
        self._env = env
        self._name = type(env).__name__
        self._takes_seed = _takes(env.reset, "seed")
        self._takes_options = _takes(env.reset, "options")
        self._warnings: set[str] = set()

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, Any]:
        arguments: dict[str, Any] = {}
        if self._takes_seed:
            arguments["seed"] = seed
        elif seed is not None:
            self._seed_apart(seed)
        if self._takes_options:
            arguments["options"] = options
        elif options:
            raise InternalError(f"{self._name}.reset takes no options, but got {list(options)}. Leave them out.")

        result = self._env.reset(**arguments)
        if result is None:
            raise InternalError(f"Expected (observation, info) from {self._name}.reset, but got None. Return them.")
        if not self._has_info(result):
            return result, {}
        return result[0], self._info(result[1])

    def step(self, action: Any) -> tuple[Any, Any, Any, Any, Any]:
        result = self._env.step(action)
        count = len(result) if isinstance(result, (tuple, list)) else 0
        if count == 5:
            observation, reward, terminated, truncated, info = result
            return observation, reward, terminated, truncated, self._info(info)
        if count != 4:
            raise self._wrong_step(result, count)

        observation, reward, done, info = result
        if info is not None and not isinstance(info, Mapping):
            raise self._wrong_step(result, count)
        self._warn_once(
            "has the old Gym interface, in which step returns one flag, `done`. That is taken as terminated, unless "
            f"info['TimeLimit.truncated'] is set. If it can mean that time ran out, return {_STEP_FORM}."
        )
        info = self._info(info)
        truncated = bool(done and info.get("TimeLimit.truncated"))
        return observation, reward, bool(done) and not truncated, truncated, info

    def _seed_apart(self, seed: int) -> None:
        if callable(getattr(self._env, "seed", None)):
            self._env.seed(seed)
            return
        if isinstance(self._env, gymnasium.Env):
            gymnasium.Env.reset(self._env.unwrapped, seed=seed)
        self._warn_once(
            "takes no seed in reset, so its episodes repeat only if it draws from self.np_random. "
            "Define reset(self, *, seed=None, options=None), and call super().reset(seed=seed) there."
        )

    def _has_info(self, result: Any) -> bool:
        if not (isinstance(result, (tuple, list)) and len(result) == 2):
            return False
        if result[1] is None:
            return True
        if not isinstance(result[1], Mapping):
            return False
        # An observation of a Tuple space that ends in a Dict looks like an observation with its info.
        space = as_gymnasium_space(self._env.observation_space)
        return not (isinstance(space, spaces.Tuple) and isinstance(space[-1], spaces.Dict) and result in space)

    def _info(self, info: Any) -> Mapping[Any, Any]:
        if info is None:
            return {}
        if type(info) is not dict and not isinstance(info, Mapping):
            raise InternalError(
                f"Expected a dict as the info of {self._name}, but got {reprlib.repr(info)}. Give {{}}."
            )
        return info

    def _wrong_step(self, result: Any, count: int) -> InternalError:
        remedy = "Return those five."
        if count == _SAFETY_GYMNASIUM_VALUES:
            remedy = "If the third is a cost, subtract it from the reward, and put -cost in info['reward_minus']."
        return InternalError(f"Expected {_STEP_FORM} from {self._name}.step, but got {reprlib.repr(result)}. {remedy}")

    def _warn_once(self, text: str) -> None:
        if text not in self._warnings:
            self._warnings.add(text)
            log.warning("%s %s", self._name, text)


class Modernised(Unseen):
    """Gymnasium's forms around one of its environments that may have others."""

    def __init__(self, env: gymnasium.Env) -> None:
        super().__init__(env)
        self._forms = _Forms(env)

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        return self._forms.reset(seed=seed, options=options)

    def step(self, action: Any) -> tuple[Any, Any, bool, bool, dict[str, Any]]:
        return self._forms.step(action)

    def render(self) -> Any:
        return _draw(self.env)


class _Foreign(gymnasium.Env):
    """An object that acts as an environment, but is not one of Gymnasium's."""

    def __init__(self, env: Any) -> None:
        self._env = env
        self._forms = _Forms(env)
        self.observation_space = as_gymnasium_space(env.observation_space)
        self.action_space = as_gymnasium_space(env.action_space)
        self.metadata = {"render_modes": [], **getattr(env, "metadata", {})}
        self.render_mode = getattr(env, "render_mode", None)
        self.dt = getattr(env, "dt", None)

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        return self._forms.reset(seed=seed, options=options)

    def step(self, action: Any) -> tuple[Any, Any, bool, bool, dict[str, Any]]:
        return self._forms.step(action)

    def render(self) -> Any:
        return _draw(self._env) if hasattr(self._env, "render") else None

    def close(self) -> None:
        if hasattr(self._env, "close"):
            self._env.close()


def _draw(env: Any) -> Any:
    """A frame. The old Gym chose the mode at each call."""
    return env.render(mode="rgb_array") if "mode" in inspect.signature(env.render).parameters else env.render()


def _is_gymnasiums_wrapper(layer: Any) -> bool:
    return isinstance(layer, gymnasium.Wrapper) and type(layer).__module__.startswith("gymnasium.")


def _takes(function: Callable[..., Any], name: str) -> bool:
    try:
        parameters = inspect.signature(function).parameters
    except ValueError:  # Compiled code may have no signature.
        return True
    return name in parameters or any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values())
