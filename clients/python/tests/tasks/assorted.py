"""Environments and stacks of wrappers in the styles that researchers write."""

import contextlib
import copy
import multiprocessing
import random

import gymnasium
import numpy as np
from gymnasium import spaces, wrappers

from homing import FourValues, Homing


class Portfolio(gymnasium.Env):
    """It computes in float64, changes its action in place, and its reward and a flag are arrays."""

    observation_space = spaces.Box(0, np.inf, (2, 3))
    action_space = spaces.Box(0, 1, (3,))

    def reset(self, seed=None, options=None):
        super().reset(seed=seed)
        self.prices = np.ones((2, 3))
        self.days = np.zeros(1)
        return self.prices, {}

    def step(self, action):
        action += 1e-3
        action /= action.sum()
        self.prices = np.stack([self.prices[1], self.prices[1] * self.np_random.lognormal(0, 0.01, 3)])
        self.days += 1
        growth = np.log([action @ (self.prices[1] / self.prices[0])])
        return self.prices, growth, np.False_, self.days >= 6, {"weights": action}


class Thermostat(gymnasium.Env):
    """Its observation is a bare float, and it switches three heaters."""

    dt = 60

    def __init__(self):
        self.observation_space = spaces.Box(-50, 50, (1,))
        self.action_space = spaces.MultiBinary(3)

    def reset(self, *, seed=None, options=None):
        self.minutes = 0
        self.celsius = 15.0
        return self.celsius, {}

    def step(self, action):
        self.minutes += 1
        self.celsius += action.sum() - 1.0
        return [self.celsius, -abs(self.celsius - 20), False, self.minutes == 6, {}]


class Box:
    """As the old Gym package has it."""

    def __init__(self, low, high):
        self.low = np.float32(low)
        self.high = np.float32(high)
        self.shape = self.low.shape
        self.dtype = self.low.dtype


class Discrete:
    def __init__(self, n):
        self.n = n


class Corridor:
    """It has no base class, and the whole of the old Gym's interface."""

    observation_space = Box([0], [9])
    action_space = Discrete(2)

    def seed(self, seed=None):
        self.random = random.Random(seed)

    def reset(self):
        self.steps = 0
        self.cell = self.random.random()
        return np.array([self.cell])

    def step(self, action):
        self.steps += 1
        self.cell += action
        return np.array([self.cell]), 1.0, self.steps == 6, {"TimeLimit.truncated": True}


class Gripper(gymnasium.Env):
    """A goal, in dictionaries both ways."""

    observation_space = spaces.Dict(hand=spaces.Box(-9, 9, (2,)), goal=spaces.Box(-9, 9, (2,)), grip=spaces.Discrete(2))
    action_space = spaces.Dict(move=spaces.Box(-1, 1, (2,)), grip=spaces.Discrete(2))

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        self.steps = 0
        self.state = {"hand": np.zeros(2), "goal": self.np_random.uniform(-1, 1, 2), "grip": False}
        return self.state, {}

    def step(self, action):
        self.steps += 1
        self.state["hand"] += action["move"]
        self.state["grip"] = bool(action["grip"])
        is_there = np.linalg.norm(self.state["hand"] - self.state["goal"]) < 20
        return self.state, np.float32(is_there) - 1, False, self.steps == 6, {"is_success": is_there}


class LookingAhead(Homing):
    """It calls its own methods in its own way, and steps a copy of itself."""

    def __init__(self):
        super().__init__(steps=7)

    def reset(self, *, seed=None, options=None, settle=True):
        if not settle:
            return super().reset(seed=seed)
        self.reset(seed=seed, settle=False)
        return self.step([0], imagined=True)[0], {}

    def step(self, action, imagined=False):
        if not imagined:
            copy.copy(self).step(action, imagined=True)
        return super().step(action)


class Licensed(Homing):
    """Its simulator allows one copy at a time, and runs in a process of its own."""

    in_use = False

    def __init__(self):
        assert not Licensed.in_use, "The licence is in use."
        Licensed.in_use = True
        super().__init__(steps=6)
        self.pipe, its_end = multiprocessing.Pipe()
        self.solver = multiprocessing.get_context("fork").Process(target=self.solve, args=[its_end], daemon=True)
        self.solver.start()

    def solve(self, pipe):
        with contextlib.suppress(EOFError):
            self.pipe.close()
            while True:
                pipe.send(float(pipe.recv()[0]))

    def speed(self, action):
        self.pipe.send(action)
        return self.pipe.recv()

    def close(self):
        self.solver.terminate()
        self.solver.join()
        Licensed.in_use = False


def make_env(gamma=0.99):
    """The usual stack for continuous control, from a function that returns a function."""

    def thunk():
        env = gymnasium.make("Pendulum-v1", max_episode_steps=6)
        env = wrappers.RecordEpisodeStatistics(wrappers.FlattenObservation(env))
        env = wrappers.NormalizeObservation(wrappers.ClipAction(env))
        env = wrappers.TransformObservation(env, lambda seen: np.clip(seen, -10, 10), env.observation_space)
        env = wrappers.NormalizeReward(env, gamma=gamma)
        return wrappers.TransformReward(env, lambda reward: np.clip(reward, -10, 10))

    return thunk


def skipping_frames():
    """Gymnasium's wrappers around an environment of the old Gym's form, with the time limit beneath the repeats."""
    env = wrappers.TimeLimit(FourValues(steps=99), 17)
    return wrappers.TimeAwareObservation(wrappers.FrameStackObservation(wrappers.RepeatAction(env, 3), 2), flatten=True)
