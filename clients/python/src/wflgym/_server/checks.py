"""The contract's rules for values, whether they come from a client or from hosted code."""

import math
from typing import Any

import numpy as np
from gymnasium import spaces

from wflgym._codec.layout import Batch, Layout
from wflgym.errors import InvalidArgumentError

# Up to this size, Python checks an array's elements in less time than NumPy takes to start.
_FEW = 16


def conform(layout: Layout, batch: Batch, clip: bool) -> Batch:
    """Refuses what is not finite or not in a discrete space, and gives the rest the space's dtypes.

    With `clip`, an element of a Box is first held to its bounds. That and a float's rounding are the only changes.
    """
    for leaf, array in zip(layout.leaves, batch):
        if array.dtype.kind == "f":
            _require_finite(array, layout.noun)
        if not isinstance(leaf, spaces.Box):
            _require_member(leaf, array, layout.noun)
    return [_convert(layout, index, array, clip) for index, array in enumerate(batch)]


def _convert(layout: Layout, index: int, array: np.ndarray, clip: bool) -> np.ndarray:
    leaf = layout.leaves[index]
    if not (clip and isinstance(leaf, spaces.Box)):
        return array if array.dtype == leaf.dtype else layout.cast_leaf(index, array)
    if array.dtype == leaf.dtype:
        return np.minimum(np.maximum(array, leaf.low), leaf.high)

    # Clipping in a common dtype would round large integers.
    below = array < leaf.low
    above = array > leaf.high
    within = layout.cast_leaf(index, np.where(below | above, np.zeros_like(array), array))
    return np.where(below, leaf.low, np.where(above, leaf.high, within))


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
        first = leaf.start.item()
        members = range(first, first + leaf.n.item())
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
