"""A Gymnasium environment with split reward and punishment. Run it to serve the task:

    python reach_task.py 127.0.0.1:50052
    wflgym train Reach-v0 --endpoint 127.0.0.1:50052
"""

import sys
from typing import Any

import gymnasium
import numpy as np

import wflgym


class Reach(gymnasium.Env):
    """Slide a point to the origin without pushing hard."""

    def __init__(self, effort_cost: float = 0.1) -> None:
        self.observation_space = gymnasium.spaces.Box(-1, 1, (1,))
        self.action_space = gymnasium.spaces.Box(-1, 1, (1,))
        self.effort_cost = effort_cost

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        super().reset(seed=seed)
        self.position = self.np_random.uniform(-1, 1, 1)
        self.steps = 0
        return self.position.astype(np.float32), {}

    def step(self, action: np.ndarray) -> tuple[np.ndarray, float, bool, bool, dict[str, Any]]:
        self.position = np.clip(self.position + 0.2 * action, -1, 1)
        self.steps += 1
        plus = 1 - abs(self.position[0])
        minus = -self.effort_cost * float(action[0]) ** 2
        info = {"reward_plus": plus, "reward_minus": minus}
        return self.position.astype(np.float32), plus + minus, False, self.steps >= 20, info


if __name__ == "__main__":
    with wflgym.serve({"Reach-v0": Reach}, listen=sys.argv[1]) as server:
        print("listening on", server.endpoint, flush=True)
        server.wait()
