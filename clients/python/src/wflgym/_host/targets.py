"""From a name on the command line to what makes that environment."""

import importlib
import importlib.util
import inspect
import sys
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

import gymnasium
from gymnasium.envs.registration import EnvSpec

from wflgym._server.suggestions import nearest, suggest
from wflgym.errors import InvalidArgumentError, NotFoundError

Target = EnvSpec | Callable[..., Any]
_FORMS = "Write it as CartPole-v1, my_package:MyTask-v0, my_package.module:MyTask or ./task.py:MyTask."


def find_target(name: str) -> Target:
    """A registered environment, or a class or function. Importing the user's code may raise anything."""
    name = name.removeprefix("gym:")
    if name.endswith(".py"):
        return _only_environment(_import_file(name), name)
    place, _, member = name.rpartition(":")
    if not member:
        raise InvalidArgumentError(f"Expected an environment, but got {name!r}. {_FORMS}")
    if not place:
        return _registered(member) or _refuse_unknown_id(member)

    known = set(gymnasium.registry)
    module = _import_file(place) if _is_path(place) else _import_module(place)
    return _member(module, place, member, [key for key in gymnasium.registry if key not in known])


def _member(module: ModuleType, place: str, name: str, its_ids: list[str]) -> Target:
    """A class may share its name with an id that lacks its version. As in `gymnasium.make`, the id then wins."""
    registered = _registered(name)
    if registered is not None and (registered.id in its_ids or not hasattr(module, name)):
        return registered
    if not hasattr(module, name):
        raise NotFoundError(f"{place} has no {name!r}. {suggest(name, [*its_ids, *_defined_callables(module)])}")
    member = getattr(module, name)
    if not callable(member):
        raise InvalidArgumentError(
            f"Expected {name} in {place} to be a class or function, but it is a {type(member).__name__}. "
            "Name what makes the environment, not an instance."
        )
    return member


def _registered(name: str) -> EnvSpec | None:
    """An id without a version means the latest."""
    if name in gymnasium.registry:
        return gymnasium.registry[name]
    versions = [spec for spec in gymnasium.registry.values() if spec.id == f"{name}-v{spec.version}"]
    return max(versions, key=lambda spec: spec.version or 0) if versions else None


def _refuse_unknown_id(name: str) -> Any:
    stem = name.rpartition("-v")[0]
    latest = _registered(stem) if stem else None
    newest_first = sorted(gymnasium.registry, reverse=True)
    match = latest.id if latest else nearest(name, newest_first)
    advice = f"Did you mean {match!r}?" if match else "`python -m wflgym list` shows those that it has."
    raise NotFoundError(
        f"Gymnasium has no environment {name!r}. {advice} If a package registers it, write PACKAGE:{name}."
    )


def _only_environment(module: ModuleType, path: str) -> Target:
    defined = _defined_callables(module)
    names = [name for name in defined if _is_environment_class(getattr(module, name))]
    if len(names) != 1:
        raise InvalidArgumentError(
            f"Expected one environment class in {path}, but found {len(names)}. Write {path}:NAME. "
            + suggest("", names or defined)
        )
    return getattr(module, names[0])


def _is_environment_class(member: Any) -> bool:
    return inspect.isclass(member) and issubclass(member, gymnasium.Env) and not issubclass(member, gymnasium.Wrapper)


def _defined_callables(module: ModuleType) -> list[str]:
    package = module.__name__
    return [
        name
        for name, member in vars(module).items()
        if callable(member) and not name.startswith("_") and str(getattr(member, "__module__", "")).startswith(package)
    ]


def _is_path(place: str) -> bool:
    return place.endswith(".py") or "/" in place or "\\" in place


def _import_module(name: str) -> ModuleType:
    if not all(part.isidentifier() for part in name.split(".")):
        raise InvalidArgumentError(f"Expected a module or a .py file before the colon, but got {name!r}. {_FORMS}")
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError as error:
        # A module that the user's module imports is a fault in their code, and keeps its traceback.
        if not f"{name}.".startswith(f"{error.name}."):
            raise
        raise NotFoundError(
            f"{sys.executable} has no module {name!r}. Install it, or name its file, as in ./task.py:MyTask."
        ) from None


def _import_file(name: str) -> ModuleType:
    """As under `python FILE`, the files beside it can be imported. Its `__main__` block does not run."""
    path = Path(name).expanduser().resolve()
    if not path.is_file() or path.suffix != ".py":
        beside = nearest(path.name, [other.name for other in path.parent.glob("*.py")])
        advice = f"Did you mean {beside!r}?" if beside else "Check the path."
        raise NotFoundError(f"There is no Python file '{path}'. {advice}")
    # A script that reads its arguments as it is imported must not meet ours.
    sys.argv[:] = [str(path)]
    sys.path.insert(0, str(path.parent))

    root = path.parent
    while (root / "__init__.py").is_file() and root.name.isidentifier():
        root = root.parent
    if root != path.parent:
        sys.path.insert(0, str(root))
        parts = path.relative_to(root).with_suffix("").parts
        return importlib.import_module(".".join(parts).removesuffix(".__init__"))
    return _run_file(path)


def _run_file(path: Path) -> ModuleType:
    name = path.stem
    while name in sys.modules:
        if getattr(sys.modules[name], "__file__", None) == str(path):
            return sys.modules[name]
        name += "_"
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec is not None and spec.loader is not None, "A .py file always has a loader."
    module = importlib.util.module_from_spec(spec)
    sys.modules[name] = module
    spec.loader.exec_module(module)
    return module
