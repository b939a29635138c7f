"""Spaces as checkpoints store them: whole from format 3 on, and before that as a summary with a digest."""

import base64
import hashlib
import re
from typing import Any

import numpy as np
from gymnasium import spaces

_BOX_SUMMARY = re.compile(
    r"""Box\(
        \[?(?P<low>[^\],…]+)\]?,\s    # One bound for all elements, or each one's. More than four end in an ellipsis.
        \[?(?P<high>[^\],…]+)\]?,\s
        \((?P<shape>[\d,\s]*)\),\s
        (?P<dtype>\w+)
    \)""",
    re.VERBOSE,
)
_DISCRETE_SUMMARY = re.compile(r"Discrete\((?P<count>\d+)(?:, start=(?P<start>-?\d+))?\)")


def from_structure(structure: dict[str, Any]) -> spaces.Space:
    match structure["type"]:
        case "box":
            low = _array(structure, "low")
            return spaces.Box(low, _array(structure, "high"), low.shape, low.dtype.type)
        case "discrete":
            return spaces.Discrete(structure["count"], start=structure["start"])
        case "multi_discrete":
            counts = _array(structure, "counts")
            return spaces.MultiDiscrete(counts, counts.dtype.type, start=_array(structure, "starts"))
        case "multi_binary":
            shape = structure["shape"]
            return spaces.MultiBinary(shape[0] if len(shape) == 1 else shape)
        case "dict":
            return spaces.Dict([(entry["key"], from_structure(entry["space"])) for entry in structure["entries"]])
        case "tuple":
            return spaces.Tuple(from_structure(item) for item in structure["items"])
    raise ValueError(f"a space has the unknown type {structure['type']!r}")


def from_summary(text: str) -> spaces.Space | None:
    """A guess, since the summary rounds the bounds. Only the digest can confirm it."""
    if discrete := _DISCRETE_SUMMARY.fullmatch(text):
        return spaces.Discrete(int(discrete["count"]), start=int(discrete["start"] or 0))
    if not (box := _BOX_SUMMARY.fullmatch(text)):
        return None
    shape = tuple(int(size) for size in re.findall(r"\d+", box["shape"]))
    dtype = np.dtype(box["dtype"])
    low, high = (np.resize(np.array(box[name].split(), float), shape).astype(dtype) for name in ("low", "high"))
    return spaces.Box(low, high, shape, dtype.type)


def digest(space: spaces.Space) -> str:
    return hashlib.sha256(_spell(space).encode()).hexdigest()


def _array(structure: dict[str, Any], name: str) -> np.ndarray:
    dtype = np.dtype(structure["dtype"]).newbyteorder("<")
    return np.frombuffer(base64.b64decode(structure[name]), dtype).reshape(structure["shape"]).copy()


def _spell(space: Any) -> str:
    """Letter for letter as the C# writer does."""
    if isinstance(space, spaces.Box):
        return f"box({_spell_array(space.low)},{_spell_array(space.high)})"
    if isinstance(space, spaces.Discrete):
        return f"discrete({space.n},{space.start})"
    if isinstance(space, spaces.MultiDiscrete):
        return f"multidiscrete({_spell_array(space.nvec)},{_spell_array(space.start)})"
    if isinstance(space, spaces.MultiBinary):
        return f"multibinary({_commas(space.shape)})"
    if isinstance(space, spaces.Dict):
        entries = (f"{len(key.encode('utf-16-le')) // 2}:{key}={_spell(member)}" for key, member in space.items())
        return f"dict({_commas(entries)})"
    return f"tuple({_commas(map(_spell, space.spaces))})"


def _spell_array(array: np.ndarray) -> str:
    data = array.astype(array.dtype.newbyteorder("<")).tobytes()
    return f"{array.dtype.name}[{_commas(array.shape)}]{data.hex()}"


def _commas(items: Any) -> str:
    return ",".join(map(str, items))
