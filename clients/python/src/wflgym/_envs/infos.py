"""One copy's view of a vector environment's batched info."""

from collections.abc import Mapping
from typing import Any

import numpy as np


def info_of_copy(infos: Mapping[str, Any], copy: int) -> dict[str, Any]:
    """Undoes Gymnasium's batching. Numbers come back as Python's own."""
    info = {}
    for key, values in infos.items():
        mask = infos.get(f"_{key}")
        if mask is not None and mask[copy]:
            value = info_of_copy(values, copy) if isinstance(values, dict) else values[copy]
            info[key] = value.item() if isinstance(value, np.generic) else value
    return info
