"""Six slots, each of which may be filled once. Each class offers its mask in one of the usual ways."""

import gymnasium
import numpy as np
from gymnasium import spaces


class Slots(gymnasium.Env):
    observation_space = spaces.MultiBinary(6)
    action_space = spaces.Discrete(6)

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        self.free = np.ones(6, np.int8)
        return self.observe(), self.info()

    def step(self, action):
        assert self.free[action], f"slot {action} is taken"
        self.free[action] = 0
        return self.observe(), 1.0, not self.free.any(), False, self.info()

    def observe(self):
        return self.free.copy()

    def info(self):
        return {}


class InInfo(Slots):
    def info(self):
        return {"action_mask": self.free.copy()}


class InObservation(Slots):
    observation_space = spaces.Dict(action_mask=spaces.MultiBinary(6), turn=spaces.Discrete(7))

    def observe(self):
        return {"action_mask": self.free.copy(), "turn": self.free.sum()}


class InMethod(Slots):
    def action_masks(self):
        return [bool(flag) for flag in self.free]
