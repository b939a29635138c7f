"""Trains Stable-Baselines3's SAC with its defaults, and writes the columns of a run's episodes.csv that a curve needs.

    python sac.py ENV STEPS THREADS FILE.csv
"""

import csv
import sys

import gymnasium
import torch
from stable_baselines3 import SAC
from stable_baselines3.common.monitor import Monitor


def train(task: str, steps: int, threads: int, path: str) -> None:
    torch.set_num_threads(threads)
    env = Monitor(gymnasium.make(task))
    SAC("MlpPolicy", env, seed=100, device="cpu").learn(steps)
    with open(path, "w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["steps", "return", "seconds"])
        writer.writerows(zip(env.get_episode_lengths(), env.get_episode_rewards(), env.get_episode_times()))


if __name__ == "__main__":
    train(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]), sys.argv[4])
