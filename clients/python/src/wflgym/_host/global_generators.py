"""The generators that a task may use in place of its own. The host is its own process, so it may seed them."""

import pickle
import random
import sys

import numpy as np

OPTION = "seed_global_generators"


def seed_global_generators(seed: int) -> None:
    random.seed(seed)
    np.random.seed(seed % 2**32)
    if (torch := sys.modules.get("torch")) is not None:
        torch.manual_seed(seed)


class DrawWatch:
    """Notices whether anything but its own `seed` has moved those generators."""

    def __init__(self) -> None:
        self._has_seen_draws = False
        self._states = _states()

    def has_seen_draws(self) -> bool:
        self._has_seen_draws = self._has_seen_draws or _states() != self._states
        return self._has_seen_draws

    def seed(self, seed: int) -> None:
        is_watching = not self.has_seen_draws()
        seed_global_generators(seed)
        if is_watching:
            self._states = _states()


def _states() -> tuple[object, ...]:
    torch = sys.modules.get("torch")
    torchs = None if torch is None else torch.get_rng_state().numpy().tobytes()
    return random.getstate(), pickle.dumps(np.random.get_state(legacy=False)), torchs
