"""The C# Weber-Fechner agent learns a local Gymnasium environment.

Start `wflgym serve` first. An argument, if given, is the seed.
"""

import sys

import numpy as np

import wflgym
from reach_task import Reach

seed = int(sys.argv[1]) if len(sys.argv) > 1 else 0
env = Reach()
with wflgym.Agent(env.observation_space, env.action_space, seed=seed, beta_minus=0.1) as agent:
    before = agent.evaluate(env, episodes=10, seed=1)
    agent.train(env, episodes=60, seed=seed)
    after = agent.evaluate(env, episodes=10, seed=1)

for moment, episodes in [("before", before), ("after", after)]:
    print(f"mean return {moment}: {np.mean([episode.reward for episode in episodes]):.1f}")
