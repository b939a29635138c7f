"""Environments and a policy that make the protocol's behaviour visible."""

import json
import threading

import gymnasium
import numpy as np
from gymnasium import spaces

import wflgym


def mixed_space():
    return spaces.Dict(
        [
            ("z", spaces.Box(-1, 1, (2, 2), np.float64)),
            ("pixels", spaces.Box(0, 255, (2, 3), np.uint8)),
            (
                "a",
                spaces.Tuple(
                    [spaces.Discrete(3, start=-1), spaces.MultiDiscrete([2, 5], start=[1, 0]), spaces.MultiBinary(3)]
                ),
            ),
        ]
    )


class Counter(gymnasium.Env):
    """Observes its step and a random number."""

    metadata = {"render_modes": ["rgb_array"], "render_fps": 5}
    render_mode = "rgb_array"

    def __init__(self, length: int = 0):
        """Without a length, episodes last 2 to 5 steps. Those of even length terminate; others are truncated."""
        self.observation_space = spaces.Box(0, np.inf, (2,))
        self.action_space = spaces.Box(-1, 1, (1,))
        self.length = length
        self.closed = False
        # The observation is written in place, as some real environments do.
        self.observation = np.zeros(2, np.float32)

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        self.steps = 0
        self.end = self.length or int(self.np_random.integers(2, 6))
        self.observation[:] = (options or {}).get("start", 0), self.np_random.random()
        return self.observation, {"end": self.end}

    def step(self, action):
        self.steps += 1
        self.observation[0] += 1
        plus = float(self.steps)
        minus = -abs(float(action[0]))
        over = self.steps >= self.end
        info = {"reward_plus": plus, "reward_minus": minus, "cost": -minus}
        if self.steps % 2:
            info["odd"] = {"label": "odd", "array": np.arange(2.0) * self.steps}
        return self.observation, plus + minus, over and self.end % 2 == 0, over and self.end % 2 == 1, info

    def render(self):
        return np.full((2, 3, 3), self.steps, np.uint8)

    def close(self):
        self.closed = True


class Gated(Counter):
    """Its steps wait until the test lets them go."""

    def __init__(self):
        super().__init__(length=1000)
        self.entered = threading.Event()
        self.gate = threading.Event()
        self.gate.set()

    def step(self, action):
        self.entered.set()
        assert self.gate.wait(90)
        return super().step(action)


class Echo(gymnasium.Env):
    """Observes its last action."""

    def __init__(self):
        self.observation_space = self.action_space = mixed_space()

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        self.observation_space.seed(int(self.np_random.integers(2**31)))
        return self.observation_space.sample(), options or {}

    def step(self, action):
        assert action in self.action_space
        return action, -1.5, False, False, {}


class Recorder(wflgym.Policy):
    """Acts at random, and keeps its transitions in its checkpoint."""

    def __init__(self, observation_space, action_space, seed, label="plain"):
        super().__init__(observation_space, action_space, seed)
        self.rows = []
        self.lessons = 0

    def act(self, observation, deterministic):
        return np.zeros(self.action_space.shape) if deterministic else self.action_space.sample()

    def observe(self, transition):
        self.rows.append(json.loads(json.dumps(vars(transition), default=lambda array: array.tolist())))

    def learn(self):
        self.lessons += 1

    def statistics(self):
        return {"rows": len(self.rows), "lessons": self.lessons}

    def save(self):
        return json.dumps(self.rows).encode()

    def load(self, checkpoint):
        self.rows = json.loads(checkpoint)


def recorded(agent):
    """The transitions that a Recorder has been given."""
    return json.loads(agent._session.save())


def manifest(path):
    """The JSON in the metadata of a built-in agent's checkpoint."""
    content = path.read_bytes()
    header = json.loads(content[8 : 8 + int.from_bytes(content[:8], "little")])
    return json.loads(header["__metadata__"]["wflgym"])


def collecting(kind, made):
    """A factory that adds each environment to a list. The first is the one that the server makes to describe it."""

    def make():
        made.append(kind())
        return made[-1]

    return make
