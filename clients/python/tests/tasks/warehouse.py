"""A script, as such files often are: it reads its arguments and prints as it is imported."""

from __future__ import annotations

import argparse
import dataclasses
import datetime

import gymnasium
import numpy as np
from gymnasium import spaces

arguments = argparse.ArgumentParser().parse_args()
print("Loading the demand tables")


@dataclasses.dataclass
class Prices:
    sale: int = 3
    storage: int = 1


class Inventory(gymnasium.Env):
    """Its observations are lists, its rewards whole numbers, and its info holds a date."""

    def __init__(self, shelves=(4, 4), prices: dict | None = None):
        self.observation_space = spaces.MultiDiscrete([size + 1 for size in shelves])
        self.action_space = spaces.MultiDiscrete([3] * len(shelves))
        self.capacity = {shelves: shelves}[shelves]
        self.prices = Prices(**(prices or {}))

    def reset(self, seed=None, **kwargs):
        super().reset(seed=seed)
        self.stock = [0] * len(self.capacity)
        self.day = datetime.date(2024, 1, 1)
        return self.stock, None

    def step(self, action):
        delivered = [min(size, held + int(order)) for size, held, order in zip(self.capacity, self.stock, action)]
        sold = [min(held, int(self.np_random.integers(3))) for held in delivered]
        self.stock = [held - gone for held, gone in zip(delivered, sold)]
        self.day += datetime.timedelta(days=1)
        profit = self.prices.sale * sum(sold) - self.prices.storage * sum(self.stock)
        return self.stock, profit, 0, self.day.day > 6, {"day": self.day}


if __name__ == "__main__":
    raise SystemExit(np.pi)
