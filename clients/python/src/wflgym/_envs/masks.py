"""Action masks. agent.proto has their form, under "Action masks"."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from wflgym._envs.wrappers import method_of
from wflgym.errors import InvalidArgumentError

MASK_KEY = "action_mask"
MASK_METHOD = "action_masks"


def mask_method(env: Any) -> Callable[[], Any] | None:
    """As SB3-Contrib's MaskablePPO expects it."""
    return method_of(env, MASK_METHOD)


def with_mask(info: Mapping[str, Any], method: Callable[[], Any] | None) -> Mapping[str, Any]:
    """The info, with the method's mask unless it has one of its own."""
    if method is None or MASK_KEY in info:
        return info
    return {**info, MASK_KEY: flatten_mask(method())}


def flatten_mask(mask: Any) -> np.ndarray:
    """One flag for each choice. Gymnasium gives a tuple of masks for a space of several elements."""
    if isinstance(mask, (tuple, list)) and any(np.ndim(part) > 0 for part in mask):
        return np.concatenate([flatten_mask(part) for part in mask])
    flags = np.asarray(mask)
    if flags.dtype.kind not in "biuf":
        raise InvalidArgumentError(f"Expected an action mask of flags, but got {mask!r}. Give one for each choice.")
    return flags.ravel() != 0


def stack_masks(masks: Sequence[np.ndarray | None]) -> np.ndarray | None:
    """A row for each, which allows everything where it is None. None if all are."""
    sizes = {mask.size for mask in masks if mask is not None}
    if not sizes:
        return None
    if len(sizes) > 1:
        raise InvalidArgumentError(
            f"Expected action masks of one size, but got the sizes {sorted(sizes)}. Give one flag for each choice."
        )
    everything = np.ones(sizes.pop(), bool)
    return np.stack([everything if mask is None else mask for mask in masks])
