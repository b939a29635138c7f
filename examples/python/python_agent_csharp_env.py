"""A Python policy on the C# Pendulum: one environment, and then 256 in a batch. Start `wflgym serve` first."""

import gymnasium
import numpy as np

import wflgym
from swing_up_policy import swing_up

with gymnasium.make("wflgym:WflGym/Pendulum-v1") as env:
    observation, info = env.reset(seed=0)
    truncated = False
    while not truncated:
        observation, reward, terminated, truncated, info = env.step([swing_up(observation)])
    print(f"last step: reward {info['reward_plus']:.3f}, punishment {info['reward_minus']:.3f}")

with wflgym.make_vec("Pendulum-v1", num_envs=256) as envs:
    observations, infos = envs.reset(seed=0)
    for _ in range(200):
        observations, *_ = envs.step([[swing_up(row)] for row in observations])
    print(f"upright: {np.count_nonzero(observations[:, 0] > 0.99)} of 256")
