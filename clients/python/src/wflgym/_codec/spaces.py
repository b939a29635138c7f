"""Gymnasium's spaces to and from their messages."""

from typing import Any

import numpy as np
from gymnasium import spaces

from wflgym._codec.arrays import decode_array, decode_dtype, dtype_number, encode_array
from wflgym.errors import InvalidArgumentError, LimitExceededError, UnsupportedError
from wflgym.v1 import spaces_pb2 as pb


def encode_space(space: Any) -> pb.Space:
    message = _encode(space)
    if message is None:
        raise _unsupported(space)
    return message


def _encode(space: Any) -> pb.Space | None:
    """None for a space that the protocol cannot carry, or that has such a part."""
    message = pb.Space()
    if isinstance(space, spaces.Box):
        encode_array(space.low, message.box.low)
        encode_array(space.high, message.box.high)
    elif isinstance(space, spaces.Discrete):
        message.discrete.CopyFrom(
            pb.DiscreteSpace(n=space.n.item(), start=space.start.item(), dtype=dtype_number(space.dtype))
        )
    elif isinstance(space, spaces.MultiDiscrete):
        encode_array(space.nvec, message.multi_discrete.nvec)
        encode_array(space.start, message.multi_discrete.start)
    elif isinstance(space, spaces.MultiBinary):
        message.multi_binary.CopyFrom(pb.MultiBinarySpace(shape=space.shape))
    elif isinstance(space, spaces.Dict) and len(space) > 0 and all(isinstance(key, str) for key in space.spaces):
        for key, member in space.spaces.items():
            if (encoded := _encode(member)) is None:
                return None
            message.dict.entries.add(key=key, space=encoded)
    elif isinstance(space, spaces.Tuple) and len(space) > 0:
        for member in space.spaces:
            if (encoded := _encode(member)) is None:
                return None
            message.tuple.spaces.append(encoded)
    else:
        return None
    return message


def can_flatten(space: Any) -> bool:
    """A space of the user's own raises where Gymnasium's say False."""
    try:
        return isinstance(space, spaces.Space) and space.is_np_flattenable
    except NotImplementedError:
        return False


def _unsupported(space: Any) -> UnsupportedError:
    members = space.spaces if isinstance(space, spaces.Dict) else {}
    kept = [key for key, member in members.items() if isinstance(key, str) and _encode(member) is not None]
    refused = [f"the key {key!r} is {member!r}" for key, member in members.items() if key not in kept]
    remedies = [f"keep the rest with gymnasium.wrappers.FilterObservation(env, {kept})"] if kept else []
    remedies.append(f"convert it with {'FlattenObservation' if can_flatten(space) else 'TransformObservation'}")
    return UnsupportedError(
        "Expected a Box, Discrete, MultiDiscrete or MultiBinary, or a non-empty Tuple or string-keyed Dict of them, "
        f"but {', and '.join(refused) or f'got {space!r}'}. To use it, {', or '.join(remedies)}."
    )


def decode_space(message: pb.Space, max_depth: int = 100) -> spaces.Space:
    if _is_deeper(message, max_depth):
        raise LimitExceededError(
            f"A space is nested more deeply than the limit max_space_depth = {max_depth}. "
            "Flatten it, or raise the limit."
        )
    try:
        return _decode(message)
    except InvalidArgumentError:
        raise
    except (AssertionError, OverflowError, TypeError, ValueError) as error:
        raise InvalidArgumentError(
            f"Expected a valid space, but got one that breaks a rule of spaces.proto: {error}"
        ) from None


def _is_deeper(message: pb.Space, depth: int) -> bool:
    members = [*(entry.space for entry in message.dict.entries), *message.tuple.spaces]
    return depth < 0 or any(_is_deeper(member, depth - 1) for member in members)


def _decode(message: pb.Space) -> spaces.Space:
    match message.WhichOneof("kind"):
        case "box":
            return _decode_box(message.box)
        case "discrete":
            return _decode_discrete(message.discrete)
        case "multi_discrete":
            return _decode_multi_discrete(message.multi_discrete)
        case "multi_binary":
            shape = message.multi_binary.shape[:]
            return spaces.MultiBinary(shape[0] if len(shape) == 1 else shape)
        case "dict":
            entries = [(entry.key, _decode(entry.space)) for entry in message.dict.entries]
            _require(0 < len(entries) == len(dict(entries)), "a Dict is empty or repeats a key")
            return spaces.Dict(entries)
        case "tuple":
            _require(len(message.tuple.spaces) > 0, "a Tuple is empty")
            return spaces.Tuple(_decode(member) for member in message.tuple.spaces)
    raise ValueError("its kind is missing, or newer than this package")


def _decode_box(box: pb.BoxSpace) -> spaces.Box:
    low = decode_array(box.low)
    high = decode_array(box.high)
    _require(low.dtype == high.dtype and low.shape == high.shape, "the bounds of a Box differ in dtype or shape")
    return spaces.Box(low, high, low.shape, low.dtype.type)


def _decode_discrete(discrete: pb.DiscreteSpace) -> spaces.Discrete:
    # Older versions of Gymnasium have int64 alone, and no such argument.
    is_int64 = discrete.dtype in (pb.D_TYPE_UNSPECIFIED, pb.D_TYPE_INT64)
    extra: dict[str, Any] = {} if is_int64 else {"dtype": decode_dtype(discrete.dtype)}
    largest = np.iinfo(extra.get("dtype", np.int64)).max
    _require(discrete.start + discrete.n - 1 <= largest, "a Discrete does not fit its dtype")
    return spaces.Discrete(discrete.n, start=discrete.start, **extra)


def _decode_multi_discrete(space: pb.MultiDiscreteSpace) -> spaces.MultiDiscrete:
    counts = decode_array(space.nvec)
    start = decode_array(space.start) if space.HasField("start") else None
    _require(counts.dtype.kind in "iu", "the nvec of a MultiDiscrete is not of integers")
    return spaces.MultiDiscrete(counts, counts.dtype.type, start=start)


def _require(condition: bool, fault: str) -> None:
    if not condition:
        raise ValueError(fault)
