"""One sub-environment's view of a vector environment's batched info."""

from collections.abc import Mapping
from typing import Any

import numpy as np


def info_at(infos: Mapping[str, Any], index: int) -> dict[str, Any]:
    """Undoes Gymnasium's batching. Numbers come back as Python's own."""
    info = {}
    for key, values in infos.items():
        mask = infos.get(f"_{key}")
        if mask is not None and mask[index]:
            value = info_at(values, index) if isinstance(values, dict) else values[index]
            info[key] = value.item() if isinstance(value, np.generic) else value
    return info
