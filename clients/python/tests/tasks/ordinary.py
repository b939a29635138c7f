"""Variations of one small task, each with a habit that users' tasks have."""

import random

import gymnasium
import numpy as np
from gymnasium import spaces


class Rail(gymnasium.Env):
    observation_space = spaces.Box(-1, 1, (1,))
    action_space = spaces.Box(-1, 1, (1,))

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        self.place = self.start()
        self.steps = 0
        return self.observe(), {}

    def step(self, action):
        self.place = float(np.clip(self.place + 0.2 * action[0], -1, 1))
        self.steps += 1
        return self.observe(), self.reward(), False, self.steps == 5, self.info()

    def start(self):
        return self.np_random.uniform(-1, 1)

    def observe(self):
        return np.float32([self.place])

    def reward(self):
        return 1 - abs(self.place)

    def info(self):
        return {}


class GloballyRandom(Rail):
    def __init__(self):
        self.offset = random.random() + np.random.rand()

    def start(self):
        return random.uniform(-1, 1) * np.random.rand() * self.offset / 2


class Configured(Rail):
    def __init__(self, config=None, window=None):
        assert (config, window) == ({"duration": 5}, [30, 300])


class Glitching(Rail):
    """Its ninth reading is bad, which is that of the second step of the second episode."""

    observation_space = spaces.Dict(place=Rail.observation_space, ranges=spaces.Box(0, np.inf, (4,)))

    def __init__(self, value=np.inf):
        self.value = value
        self.readings = 0

    def observe(self):
        self.readings += 1
        return {"place": super().observe(), "ranges": np.float32([1, 1, self.value if self.readings == 9 else 1, 1])}


class Gappy(Rail):
    """Some starts give no reward."""

    def start(self):
        self.is_gap = self.np_random.random() < 0.15
        return super().start()

    def reward(self):
        return np.nan if self.is_gap else super().reward()


class Crashing(Rail):
    def __init__(self, in_step=False):
        self.in_step = in_step
        self.resets = 0

    def start(self):
        self.resets += 1
        assert self.in_step or self.resets < 13
        return super().start()

    def reward(self):
        assert self.resets < 13 or self.steps < 3
        return super().reward()


class BoundedByData(Rail):
    def __init__(self, top=1.0):
        self.observation_space = spaces.Box(-top, top, (1,))


class Informative(Rail):
    metadata = {"recorded_info": ["parts", "parts/effort", "parts.effort"]}

    def info(self):
        return {"success": 1.0, "parts": {"effort": 0.5}}


class Talkative(Rail):
    class Mission(gymnasium.Space):
        pass

    observation_space = spaces.Dict(place=Rail.observation_space, mission=Mission())


class Boundless(Rail):
    action_space = spaces.Box(-1e6, 1e6, (1,))


class NeedsNoise(Rail):
    """It pays for any action but the centre of an untrained policy."""

    def step(self, action):
        observation, _, *rest = super().step(action)
        return observation, float(abs(action[0]) > 0.2), *rest


def normalised():
    return gymnasium.wrappers.NormalizeObservation(Rail())


class Paid(gymnasium.Env):
    """One step, whose reward is in a file."""

    observation_space = action_space = gymnasium.spaces.Discrete(2)

    def __init__(self, table):
        with open(table) as file:
            self.pay = float(file.read())

    def reset(self, *, seed=None, options=None):
        return 0, {}

    def step(self, action):
        return 0, self.pay, True, False, {}
