"""The contract's rules for values, whether they come from a client or from hosted code."""

import math
from typing import Any

import numpy as np
from gymnasium import spaces

from wflgym._layout import Batch, Layout
from wflgym.errors import InvalidArgumentError

# Up to this size, Python checks an array's elements in less time than NumPy takes to start.
_FEW = 16


def conform(layout: Layout, batch: Batch, clip: bool) -> Batch:
    """Refuses what is not finite or not in a discrete space, and gives the rest the space's dtypes.

    With `clip`, an element of a Box takes the nearest value in the space. Without, one that its dtype cannot hold is
    refused.
    """
    checked = [_conform_leaf(leaf, array, layout.noun, clip) for leaf, array in zip(layout.leaves, batch)]
    return checked if clip else layout.cast(checked)


def _conform_leaf(leaf: Any, array: np.ndarray, noun: str, clip: bool) -> np.ndarray:
    if array.dtype.kind == "f":
        _require_finite(array, noun)
    if not isinstance(leaf, spaces.Box):
        _require_member(leaf, array, noun)
        return array.astype(leaf.dtype, copy=False)
    if not clip:
        return array
    if array.dtype != leaf.dtype:
        array = _saturate(array, leaf.dtype)
    return np.minimum(np.maximum(array, leaf.low), leaf.high)


def _require_finite(array: np.ndarray, noun: str) -> None:
    if array.size <= _FEW and math.isfinite(sum(array.ravel().tolist())):
        return
    if not np.isfinite(array).all():
        index = tuple(np.argwhere(~np.isfinite(array))[0])
        raise InvalidArgumentError(
            f"Expected finite {noun}, but row {index[0]} has {array[index]}. Check what produced it for divergence."
        )


def _require_member(leaf: Any, array: np.ndarray, noun: str) -> None:
    if isinstance(leaf, spaces.Discrete) and array.size <= _FEW and array.dtype.kind == "i":
        members = range(int(leaf.start), int(leaf.start) + int(leaf.n))
        if all(value in members for value in array.tolist()):
            return

    low, high = _bounds(leaf)
    wrong = (array < low) | (array > high)
    if array.dtype.kind == "f":
        wrong |= array != np.floor(array)
    if wrong.any():
        index = tuple(np.argwhere(wrong)[0])
        raise InvalidArgumentError(
            f"Expected {noun} that are whole and in range, but row {index[0]} has {array[index]}. Choose from {leaf}."
        )


def _bounds(leaf: Any) -> tuple[Any, Any]:
    if isinstance(leaf, spaces.MultiBinary):
        return 0, 1
    count = leaf.n if isinstance(leaf, spaces.Discrete) else leaf.nvec
    return leaf.start, leaf.start + (count - 1)


def _saturate(array: np.ndarray, dtype: Any) -> np.ndarray:
    """Converts to the nearest value of the dtype, where a plain cast would wrap around or overflow."""
    if dtype.kind == "f":
        largest = float(np.finfo(dtype).max)
        return np.clip(array.astype(np.float64), -largest, largest).astype(dtype)

    low, high = (0, 1) if dtype.kind == "b" else (np.iinfo(dtype).min, np.iinfo(dtype).max)
    wide = np.rint(array.astype(np.float64))
    # Large integers are exact only in their own type.
    whole = wide if array.dtype.kind == "f" else array
    result = np.where((wide > low) & (wide < high), whole, 0).astype(dtype)
    result[wide <= low] = low
    result[wide >= high] = high
    return result
