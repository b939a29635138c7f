"""One easy task, and a variant of it for each kind of trouble that ordinary environments have with a trainer."""

import signal
import time

import gymnasium
import numpy as np
from gymnasium import spaces


class Homing(gymnasium.Env):
    """Bring a cart to the middle of its rail. Left alone it ends about 0.5 away, and well driven within 0.1."""

    metadata = {"render_modes": ["rgb_array"], "recorded_info": ["distance"]}

    def __init__(self, steps=40, reward_unit=1.0, length_unit=1.0):
        self.observation_space = spaces.Box(-np.inf, np.inf, (1,))
        self.action_space = spaces.Box(-1, 1, (1,))
        self.steps = steps
        self.reward_unit = reward_unit
        self.length_unit = length_unit

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        self.steps_left = self.steps
        self.place = self.np_random.uniform(-1, 1)
        return self.sense(), {}

    def step(self, action):
        self.steps_left -= 1
        self.place = min(1.0, max(-1.0, self.place + self.speed(action) / 10))
        distance = abs(self.place)
        return self.sense(), -distance * self.reward_unit, False, self.steps_left == 0, {"distance": distance}

    def render(self):
        frame = np.zeros((8, 32, 3), np.uint8)
        frame[:, round((self.place + 1) * 15.5)] = 255
        return frame

    def sense(self):
        return np.array([self.place * self.length_unit], np.float32)

    def speed(self, action):
        return float(action[0])


class Buttons(Homing):
    def __init__(self):
        super().__init__()
        self.action_space = spaces.Discrete(3)

    def speed(self, action):
        return (-1, 0, 1)[action]


class Endless(Homing):
    def __init__(self):
        super().__init__(steps=0)

    def speed(self, action):
        time.sleep(0.02)
        return super().speed(action)


class GloballySeeded(Homing):
    def reset(self, *, seed=None, options=None):
        if seed is not None:
            np.random.seed(seed)
        observation, _ = super().reset(seed=seed)
        return observation, {"seed": seed}


class FourValues(Homing):
    def step(self, action):
        observation, reward, _, out_of_time, info = super().step(action)
        return observation, reward, out_of_time, info


class FractionsAsBytes(Homing):
    def __init__(self):
        super().__init__()
        self.observation_space = spaces.Box(0, 255, (1,), np.uint8)

    def sense(self):
        return np.array([0.25], np.float32)


class Filmed(Homing):
    def __init__(self, steps=40):
        super().__init__(steps)
        self.observation_space = spaces.Box(0, 255, (84, 84, 3), np.uint8)

    def sense(self):
        image = np.zeros(self.observation_space.shape, np.uint8)
        image[:, round((self.place + 1) * 41.5)] = 255
        return image


class HandlesSignals(Homing):
    """Python lets only the main thread install a handler."""

    def reset(self, *, seed=None, options=None):
        signal.signal(signal.SIGUSR1, signal.SIG_IGN)
        return super().reset(seed=seed)


class Buggy(Homing):
    def speed(self, action):
        return 1 / (self.steps_left - 37)
