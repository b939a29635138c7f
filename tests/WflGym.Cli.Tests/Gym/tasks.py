"""Environments for the tests of gym:ID. They leave files in the working directory to say what happened."""

import ctypes
import os
import pathlib
import signal
import subprocess
import time

import gymnasium
import numpy as np


def note(name, text=""):
    partial = pathlib.Path(f"{name}.{os.getpid()}")
    partial.write_text(str(text))
    partial.replace(name)


class Walk(gymnasium.Env):
    """Draws from NumPy's global stream, as many hand-written environments do."""

    observation_space = gymnasium.spaces.Box(-np.inf, np.inf, (1,), np.float64)
    action_space = gymnasium.spaces.Box(-1, 1, (1,), np.float32)

    def __init__(self, fault="", fault_episode=1):
        self.fault, self.fault_episode, self.episodes = fault, fault_episode, 0
        print("a walk begins", end="")
        note("host", os.getpid())

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        np.random.seed(None if seed is None else seed % 2**32)
        self.episodes += 1
        self.steps, self.place = 0, np.random.normal(size=1)
        return self.place, {}

    def step(self, action):
        self.steps += 1
        if self.fault and self.episodes == self.fault_episode and self.steps == 1:
            getattr(self, self.fault)()
        self.place = self.place + 0.1 * action + np.random.normal(scale=0.01, size=1)
        return self.place, -abs(float(self.place[0])), False, self.steps == 10, {}

    def close(self):
        if self.episodes:
            note("closed")

    def announce(self):
        note("playing")

    def divide(self):
        return 1 / (self.steps - 1)

    def die(self):
        os.kill(os.getpid(), signal.SIGKILL)

    def hang(self):
        """Starts a simulator of its own, then stays in native code with the interpreter's lock."""
        note("child", subprocess.Popen(["sleep", "600"]).pid)
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT, signal.SIGTERM])
        note("playing")
        ctypes.PyDLL(None).sleep(600)


def echo(size, **keywords):
    note("given", repr(sorted({"size": size, **keywords}.items())))
    note("token", os.environ.get("WFLGYM_TOKEN"))
    return Walk()


class Slow(gymnasium.Env):
    """Worth several processes. Its episodes differ in length, and its rewards depend on how many it has had."""

    observation_space = gymnasium.spaces.Dict(
        place=gymnasium.spaces.Box(-np.inf, np.inf, (1,)), side=gymnasium.spaces.Discrete(2)
    )
    action_space = gymnasium.spaces.Tuple([gymnasium.spaces.Discrete(2), gymnasium.spaces.Box(-1, 1, (1,))])
    metadata = {"recorded_info": ["far"]}
    made = 0

    def __init__(self, habit=""):
        Slow.made += 1
        self.habit, self.number, self.episodes = habit, Slow.made, 0
        note(f"process-{os.getpid()}")
        if habit == "holds_a_licence" and self.number == 1:
            open("licence", "x").close()

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        self.episodes += 1
        self.place, self.left = self.np_random.normal(size=1), self.np_random.integers(20, 30)
        return {"place": self.place, "side": 0}, {}

    def step(self, action):
        time.sleep(0.001)
        self.left -= 1
        self.place = self.place + action[0] * action[1]
        reward = self.episodes - abs(self.place[0])
        if self.habit == "draws" or (self.habit == "draws_late" and self.episodes > 4):
            reward += np.random.normal()
        if self.habit == "counts_its_kind":
            reward += self.number
        if self.habit == "dies_in_a_later_host" and self.episodes > 4 and Slow.made < 5:
            os.kill(os.getpid(), signal.SIGKILL)
        observation = {"place": self.place, "side": int(self.place[0] > 0)}
        return observation, reward, False, self.left == 0, {"far": abs(self.place[0])}


class WalkForThePapersAgent(Walk):
    metadata = {"preferred_agent": "wfl"}
