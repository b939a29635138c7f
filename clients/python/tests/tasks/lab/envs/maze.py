import gymnasium
import numpy as np
from gymnasium import spaces

from . import MOVES


class Maze(gymnasium.Env):
    """A grid whose size has no default."""

    def __init__(self, size, walls: bool = True):
        cell = spaces.Box(0, size - 1, (2,), int)
        self.observation_space = spaces.Dict({"walker": cell, "exit": cell})
        self.action_space = spaces.Discrete(4)
        self.size = size
        self.walls = walls

    def reset(self, seed=None, options=None):
        super().reset(seed=seed)
        self.cells = {"walker": np.zeros(2), "exit": np.full(2, self.size - 1)}
        return self.cells, {"walls": self.walls}

    def step(self, action):
        self.cells["walker"] = np.clip(self.cells["walker"] + MOVES[action], 0, self.size - 1)
        is_out = np.array_equal(self.cells["walker"], self.cells["exit"])
        return self.cells, int(is_out), is_out, False, {}
