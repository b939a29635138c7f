"""Options, info and diagnostics to and from their messages."""

import numbers
import reprlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from wflgym._codec.arrays import decode_array, encode_array
from wflgym.errors import InvalidArgumentError
from wflgym.v1 import values_pb2 as pb

# A level takes three messages, and protobuf's readers stop at a depth of 100.
_MAX_DEPTH = 24


def encode_record(record: Mapping[Any, Any], message: pb.Record, depth: int = 0) -> None:
    for key, value in record.items():
        encode_value(value, message.fields.add(key=str(key)).value, depth)


def encode_options(options: Mapping[str, Any], message: pb.Record) -> None:
    for key, value in options.items():
        try:
            encode_record({key: _plain(value)}, message)
        except ValueError as error:
            raise InvalidArgumentError(f"The option {key!r} cannot be sent. {error}") from None


def _plain(option: Any) -> Any:
    """Typed options take plain numbers, but a sweep over np.linspace gives NumPy's."""
    if isinstance(option, (list, tuple)):
        return [item.item() if isinstance(item, np.generic) else item for item in option]
    return option.item() if isinstance(option, (np.generic, np.ndarray)) and option.ndim == 0 else option


def encode_value(value: Any, message: pb.Value, depth: int = 0) -> None:
    """Raises ValueError for what a Value cannot hold."""
    if depth > _MAX_DEPTH:
        raise ValueError(f"Expected at most {_MAX_DEPTH} levels of nesting, but got more.")
    if value is None:
        message.SetInParent()
    elif isinstance(value, (np.ndarray, np.generic)) and value.dtype.kind in "biuf" and value.dtype.itemsize <= 8:
        encode_array(np.asarray(value), message.array_value)
    elif isinstance(value, bool):
        message.bool_value = value
    elif isinstance(value, int):
        message.int_value = value
    elif isinstance(value, float):
        message.float_value = value
    elif isinstance(value, str):
        message.string_value = value
    elif isinstance(value, bytes):
        message.bytes_value = value
    elif isinstance(value, Mapping):
        message.record_value.SetInParent()
        encode_record(value, message.record_value, depth + 1)
    elif isinstance(value, (list, tuple, range)) or (isinstance(value, np.ndarray) and value.ndim > 0):
        message.list_value.SetInParent()
        for item in value:
            encode_value(item, message.list_value.values.add(), depth + 1)
    else:
        raise ValueError(f"Expected numbers, text, arrays, lists or dicts, but got {reprlib.repr(value)}.")


def decode_record(message: pb.Record) -> dict[str, Any]:
    record = {field.key: decode_value(field.value) for field in message.fields}
    if len(record) != len(message.fields):
        raise InvalidArgumentError("Expected distinct keys in a record, but one is repeated. Send each once.")
    return record


def decode_value(message: pb.Value) -> Any:
    kind = message.WhichOneof("kind")
    if kind == "array_value":
        array = decode_array(message.array_value)
        return array if array.ndim else array[()]
    if kind == "list_value":
        return [decode_value(item) for item in message.list_value.values]
    if kind == "record_value":
        return decode_record(message.record_value)
    return None if kind is None else getattr(message, kind)


def check_seed(seed: Any) -> int:
    if not isinstance(seed, numbers.Integral) or not 0 <= int(seed) < 2**64:
        raise InvalidArgumentError(
            f"Expected a whole seed from 0 to 2**64 - 1, but got {seed!r}. Choose one in that range."
        )
    return int(seed)


def check_count(name: str, count: Any) -> int:
    if not isinstance(count, numbers.Integral) or isinstance(count, bool) or not 1 <= int(count) < 2**32:
        raise InvalidArgumentError(
            f"Expected {name} to be a whole number from 1 to 2**32 - 1, but got {count!r}. Correct it."
        )
    return int(count)
