"""NumPy arrays to and from their messages."""

import math
from typing import Any

import numpy as np

from wflgym.errors import InvalidArgumentError, UnsupportedError
from wflgym.v1 import spaces_pb2 as pb

DTYPES = {
    number: np.dtype(name.removeprefix("D_TYPE_").lower()).newbyteorder("<")
    for name, number in pb.DType.items()
    if number
}
DTYPE_NUMBERS = {dtype: number for number, dtype in DTYPES.items()}


def dtype_number(dtype: Any) -> "pb.DType.ValueType":
    number = DTYPE_NUMBERS.get(dtype) or DTYPE_NUMBERS.get(np.dtype(dtype).newbyteorder("<"))
    if number is None:
        raise UnsupportedError(
            f"Expected booleans, integers or floats of up to 64 bits, but got dtype {dtype}. Convert the array."
        )
    return number


def decode_dtype(number: "pb.DType.ValueType") -> np.dtype:
    if number not in DTYPES:
        raise InvalidArgumentError(
            f"Expected a dtype from spaces.proto, but got number {number}. Set the array's dtype."
        )
    return DTYPES[number]


def encode_array(array: np.ndarray, message: pb.Array) -> None:
    number = dtype_number(array.dtype)
    message.dtype = number
    message.shape.extend(array.shape)
    message.data = array.astype(DTYPES[number], copy=False).tobytes()


def decode_array(message: pb.Array) -> np.ndarray:
    """The result is writable, and shares no memory."""
    dtype = decode_dtype(message.dtype)
    shape = message.shape[:]
    data = message.data
    if len(shape) > 32:
        raise InvalidArgumentError(f"Expected an array of at most 32 axes, but got {len(shape)}. Correct its shape.")
    size = math.prod(shape) * dtype.itemsize
    if len(data) != size:
        raise InvalidArgumentError(
            f"Expected {size} bytes for {dtype} of shape {tuple(shape)}, but got {len(data)}. Correct the array."
        )
    if dtype.kind == "b" and data.translate(None, b"\0\1"):
        raise InvalidArgumentError(
            "Expected bytes of 0 or 1 in an array of booleans, but got others. Correct the array."
        )
    try:
        return np.ndarray(shape, dtype, data).copy()
    except ValueError:
        raise InvalidArgumentError(
            f"Expected a shape that fits in memory, but got {tuple(shape)}. Correct the array."
        ) from None
