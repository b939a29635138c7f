"""The contract's rules for values, whether they come from a client or from hosted code."""

from typing import Any

import numpy as np
from gymnasium import spaces

from wflgym._layout import Batch, Layout
from wflgym.errors import InvalidArgumentError


def conform(layout: Layout, batch: Batch, clip: bool) -> Batch:
    """Refuses what is not finite or not in a discrete space, and gives the rest the space's dtypes."""
    return [_conform_leaf(leaf, array, layout.noun, clip) for leaf, array in zip(layout.leaves, batch)]


def _conform_leaf(leaf: Any, array: np.ndarray, noun: str, clip: bool) -> np.ndarray:
    if array.dtype.kind == "f" and not np.isfinite(array).all():
        row = np.argwhere(~np.isfinite(array))[0]
        raise InvalidArgumentError(
            f"Expected finite {noun}, but row {row[0]} has {array[tuple(row)]}. Check what produced it for divergence."
        )
    if isinstance(leaf, spaces.Box):
        if array.dtype != leaf.dtype:
            array = _saturate(array, leaf.dtype)
        return np.minimum(np.maximum(array, leaf.low), leaf.high) if clip else array

    low = getattr(leaf, "start", 0)
    high = (
        1
        if isinstance(leaf, spaces.MultiBinary)
        else low + ((leaf.n if isinstance(leaf, spaces.Discrete) else leaf.nvec) - 1)
    )
    wrong = (array < low) | (array > high)
    if array.dtype.kind == "f":
        wrong |= array != np.floor(array)
    if wrong.any():
        row = np.argwhere(wrong)[0]
        raise InvalidArgumentError(
            f"Expected {noun} that are whole and in range, but row {row[0]} has {array[tuple(row)]}. Choose from {leaf}."
        )
    return array.astype(leaf.dtype, copy=False)


def _saturate(array: np.ndarray, dtype: Any) -> np.ndarray:
    """Converts to the nearest value of the dtype, where a plain cast would wrap around or overflow."""
    if dtype.kind == "f":
        largest = float(np.finfo(dtype).max)
        return np.clip(array.astype(np.float64), -largest, largest).astype(dtype)
    low, high = (0, 1) if dtype.kind == "b" else (np.iinfo(dtype).min, np.iinfo(dtype).max)
    wide = np.rint(array.astype(np.float64))
    result = np.where((wide > low) & (wide < high), wide if array.dtype.kind == "f" else array, 0).astype(dtype)
    result[wide <= low], result[wide >= high] = low, high
    return result
