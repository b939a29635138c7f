"""The generators that a task may use in place of its own. The host is its own process, so it may seed them."""

import random
import sys

import numpy as np

OPTION = "seed_global_generators"


def seed_global_generators(seed: int) -> None:
    random.seed(seed)
    np.random.seed(seed % 2**32)
    if (torch := sys.modules.get("torch")) is not None:
        torch.manual_seed(seed)
