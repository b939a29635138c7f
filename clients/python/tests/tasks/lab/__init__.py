"""A package that registers its environment as it is imported."""

import gymnasium

gymnasium.register("lab/Maze-v0", "lab.envs.maze:Maze", max_episode_steps=6, kwargs={"size": 9})
