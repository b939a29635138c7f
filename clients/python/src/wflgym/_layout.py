"""Observations and actions to and from one array for each leaf of their space."""

import math
import reprlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from gymnasium import spaces

from wflgym._arrays import DTYPE_NUMBERS, decode_array, encode_array
from wflgym.errors import InvalidArgumentError
from wflgym.v1.spaces_pb2 import Array

# One array for each leaf, with a leading axis of rows.
Batch = list[np.ndarray]


class Layout:
    def __init__(self, space: spaces.Space, noun: str) -> None:
        self.space, self.noun = space, noun
        self.leaves: list[Any] = list(_leaves(space))
        self.shapes: list[tuple[int, ...]] = [leaf.shape for leaf in self.leaves]
        self.row_bytes = sum(math.prod(leaf.shape) * leaf.dtype.itemsize for leaf in self.leaves)
        self._is_leaf, self._is_box = self.leaves[0] is space, isinstance(space, spaces.Box)

    def split(self, value: Any, rows: int | None = None) -> Batch:
        """Takes a batch of `rows` values, or one value as a batch of one, in any form that NumPy reads."""
        if self._is_leaf:
            return [self._to_array(value, self.shapes[0], rows)]
        return [self._to_array(part, shape, rows) for part, shape in zip(self._parts(self.space, value), self.shapes)]

    def join(self, batch: Batch) -> Any:
        return batch[0] if self._is_leaf else _assemble(self.space, iter(batch))

    def row(self, batch: Batch, index: int) -> Any:
        if self._is_box:
            return batch[0][index, ...]
        return self.join(
            [
                array[index] if isinstance(leaf, spaces.Discrete) else array[index, ...]
                for leaf, array in zip(self.leaves, batch)
            ]
        )

    def decode(self, messages: Sequence[Array], rows: int | None) -> Batch:
        """Reads a batch of `rows` values, or a value with no batch axis as a batch of one. Shapes must be exact."""
        if len(messages) != len(self.shapes):
            raise InvalidArgumentError(
                f"Expected {self.noun} as {len(self.shapes)} array(s), but got {len(messages)}. Send one for each leaf of {self.space}."
            )
        batch = []
        for index, shape in enumerate(self.shapes):
            array, expected = decode_array(messages[index]), shape if rows is None else (rows, *shape)
            if array.shape != expected:
                raise self._wrong_shape(expected, array)
            batch.append(array[np.newaxis] if rows is None else array)
        return batch

    def _to_array(self, value: Any, shape: tuple[int, ...], rows: int | None) -> np.ndarray:
        if type(value) is not np.ndarray or value.dtype not in DTYPE_NUMBERS:
            value = self._to_numbers(value)
        expected = shape if rows is None else (rows, *shape)
        # Axes of size 1 carry no meaning, and policies often add or drop them.
        if value.shape != expected and [size for size in value.shape if size != 1] != [
            size for size in expected if size != 1
        ]:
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
                raise InvalidArgumentError(
                    f"Expected {self.noun} with the keys {list(space.spaces)}, but got {reprlib.repr(value)}. Give a dict."
                )
            for key, member in space.spaces.items():
                yield from self._parts(member, value[key])
        elif isinstance(space, spaces.Tuple):
            if not (isinstance(value, (tuple, list)) or getattr(value, "ndim", 0) > 0) or len(value) != len(space):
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
    return [np.concatenate(arrays) for arrays in zip(*batches)]


def _leaves(space: spaces.Space) -> Iterator[spaces.Space]:
    if isinstance(space, (spaces.Dict, spaces.Tuple)):
        for member in space.spaces.values() if isinstance(space, spaces.Dict) else space.spaces:
            yield from _leaves(member)
    else:
        yield space


def _assemble(space: spaces.Space, leaves: Iterator[Any]) -> Any:
    if isinstance(space, spaces.Dict):
        return {key: _assemble(member, leaves) for key, member in space.spaces.items()}
    if isinstance(space, spaces.Tuple):
        return tuple(_assemble(member, leaves) for member in space.spaces)
    return next(leaves)
