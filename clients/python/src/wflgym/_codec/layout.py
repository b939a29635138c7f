"""Observations and actions to and from one array for each leaf of their space."""

import math
import reprlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from gymnasium import spaces

from wflgym._codec.arrays import DTYPE_NUMBERS, DTYPES, decode_array, dtype_number, encode_array
from wflgym.errors import InvalidArgumentError
from wflgym.v1.spaces_pb2 import Array

# One array for each leaf, with a leading axis of rows.
Batch = list[np.ndarray]


class Layout:
    def __init__(self, space: spaces.Space, noun: str) -> None:
        self.space = space
        self.noun = noun
        self._paths, leaves = zip(*_leaves(space))
        self.leaves: list[Any] = list(leaves)
        self.shapes: list[tuple[int, ...]] = [leaf.shape for leaf in self.leaves]
        self.row_bytes = sum(math.prod(leaf.shape) * leaf.dtype.itemsize for leaf in self.leaves)
        self._dtype_numbers = [dtype_number(leaf.dtype) for leaf in self.leaves]
        self._dtypes = [DTYPES[number] for number in self._dtype_numbers]
        self._is_leaf = self.leaves[0] is space
        self._is_box = isinstance(space, spaces.Box)

    def split(self, value: Any, rows: int | None = None) -> Batch:
        """Takes a batch of `rows` values, or one value as a batch of one, in any form that NumPy reads."""
        if self._is_leaf:
            return [self._to_array(value, self.shapes[0], rows)]
        return [self._to_array(part, shape, rows) for part, shape in zip(self._parts(self.space, value), self.shapes)]

    def cast(self, batch: Batch) -> Batch:
        """New arrays with the space's dtypes. It refuses a value that would change by more than a float's rounding."""
        return [self.cast_leaf(index, array) for index, array in enumerate(batch)]

    def cast_leaf(self, index: int, array: np.ndarray) -> np.ndarray:
        dtype = self._dtypes[index]
        if array.dtype == dtype:
            return array.copy()
        with np.errstate(all="ignore"):
            result = array.astype(dtype)
        changed = np.isinf(result) & np.isfinite(array) if dtype.kind == "f" else result != array
        if changed.any():
            raise InvalidArgumentError(
                f"Expected {self.noun} that fit {self.leaves[index]}, but got {array[changed][0]!s}, which as {dtype} "
                f"would become {result[changed][0]}. Declare a dtype that holds them, or convert them yourself."
            )
        return result

    def describe_non_finite(self, batch: Batch) -> str | None:
        """Such as "element 2 of the observations['ranges'] is inf". None if all are finite."""
        for path, array in zip(self._paths, batch):
            if array.dtype.kind == "f" and not np.isfinite(array).all():
                rows = array.reshape(len(array), -1)
                row, element = np.argwhere(~np.isfinite(rows))[0]
                return f"element {element} of the {self.noun}{path} is {rows[row, element]}"
        return None

    def join(self, batch: Batch) -> Any:
        return batch[0] if self._is_leaf else _assemble(self.space, iter(batch))

    def first_row(self, batch: Batch) -> Any:
        """It shares no memory with the batch, so its user may change it."""
        return self.row([array.copy() for array in batch], 0)

    def row(self, batch: Batch, index: int) -> Any:
        if self._is_box:
            return batch[0][index, ...]
        parts = [
            array[index] if isinstance(leaf, spaces.Discrete) else array[index, ...]
            for leaf, array in zip(self.leaves, batch)
        ]
        return self.join(parts)

    def to_bytes(self, value: Any) -> list[bytes]:
        """One value as the bytes of each leaf, in the space's dtypes."""
        if self._is_leaf and type(value) is np.ndarray and value.shape == self.shapes[0]:
            return [(value if value.dtype == self._dtypes[0] else self.cast_leaf(0, value)).tobytes()]
        return [array.tobytes() for array in self.cast(self.split(value))]

    def encode_bytes(self, leaves: Sequence[bytes], rows: int | None, messages: Any) -> None:
        """Writes a batch of `rows` values from `to_bytes`, joined leaf by leaf, or one value with no batch axis."""
        for data, number, shape in zip(leaves, self._dtype_numbers, self.shapes):
            messages.add(dtype=number, shape=shape if rows is None else (rows, *shape), data=data)

    def decode(self, messages: Sequence[Array], rows: int | None) -> Batch:
        """Reads a batch of `rows` values, or a value with no batch axis as a batch of one. Shapes must be exact."""
        if len(messages) != len(self.shapes):
            raise InvalidArgumentError(
                f"Expected {self.noun} as {len(self.shapes)} array(s), but got {len(messages)}. "
                f"Send one for each leaf of {self.space}."
            )
        batch = []
        for index, shape in enumerate(self.shapes):
            array = decode_array(messages[index])
            expected = shape if rows is None else (rows, *shape)
            if array.shape != expected:
                raise self._wrong_shape(expected, array)
            batch.append(array[np.newaxis] if rows is None else array)
        return batch

    def _to_array(self, value: Any, shape: tuple[int, ...], rows: int | None) -> np.ndarray:
        if type(value) is not np.ndarray or value.dtype not in DTYPE_NUMBERS:
            value = self._to_numbers(value)
        expected = shape if rows is None else (rows, *shape)
        # Axes of size 1 carry no meaning, and policies often add or drop them.
        if value.shape != expected and _long_axes(value.shape) != _long_axes(expected):
            raise self._wrong_shape(expected, value)
        return value.reshape((rows or 1, *shape))

    def _to_numbers(self, value: Any) -> np.ndarray:
        try:
            array = np.asarray(value.detach().cpu() if hasattr(value, "detach") else value)
            if array.dtype in DTYPE_NUMBERS:
                return array
            if array.dtype.kind in "iufO" and value is not None:
                return np.array(array.tolist(), np.float64)
        except (TypeError, ValueError, OverflowError):
            pass
        raise InvalidArgumentError(
            f"Expected {self.noun} of numbers, but got {reprlib.repr(value)}. Give a value of {self.space}."
        )

    def _parts(self, space: spaces.Space, value: Any) -> Iterator[Any]:
        if isinstance(space, spaces.Dict):
            if not isinstance(value, Mapping) or value.keys() != space.spaces.keys():
                got = f"the keys {list(value)}" if isinstance(value, Mapping) else reprlib.repr(value)
                raise InvalidArgumentError(
                    f"Expected {self.noun} with the keys {list(space.spaces)}, but got {got}. Give a dict of those."
                )
            for key, member in space.spaces.items():
                yield from self._parts(member, value[key])
        elif isinstance(space, spaces.Tuple):
            is_sequence = isinstance(value, (tuple, list)) or getattr(value, "ndim", 0) > 0
            if not is_sequence or len(value) != len(space):
                raise InvalidArgumentError(
                    f"Expected {self.noun} of {len(space)} part(s), but got {reprlib.repr(value)}. Give a tuple."
                )
            for member, part in zip(space.spaces, value):
                yield from self._parts(member, part)
        else:
            yield value

    def _wrong_shape(self, expected: tuple[int, ...], array: np.ndarray) -> InvalidArgumentError:
        return InvalidArgumentError(
            f"Expected {self.noun} of shape {expected}, but got {array.shape}. The space is {self.space}."
        )


def encode_batch(batch: Batch, messages: Any) -> None:
    for array in batch:
        encode_array(array, messages.add())


def concatenate(batches: Sequence[Batch]) -> Batch:
    if len(batches) == 1:
        return batches[0]
    return [np.concatenate(arrays) for arrays in zip(*batches)]


def _long_axes(shape: tuple[int, ...]) -> list[int]:
    return [size for size in shape if size != 1]


def _leaves(space: spaces.Space, path: str = "") -> Iterator[tuple[str, spaces.Space]]:
    """Each with the subscripts that lead to it."""
    if not isinstance(space, (spaces.Dict, spaces.Tuple)):
        yield path, space
        return
    members = space.spaces.items() if isinstance(space, spaces.Dict) else enumerate(space.spaces)
    for key, member in members:
        yield from _leaves(member, f"{path}[{key!r}]")


def _assemble(space: spaces.Space, leaves: Iterator[Any]) -> Any:
    if isinstance(space, spaces.Dict):
        return {key: _assemble(member, leaves) for key, member in space.spaces.items()}
    if isinstance(space, spaces.Tuple):
        return tuple(_assemble(member, leaves) for member in space.spaces)
    return next(leaves)
