"""The C# Weber-Fechner agent learns a local Gymnasium environment. Start `wflgym serve` first."""

import numpy as np

import wflgym
from reach_task import Reach

env = Reach()
with wflgym.Agent(env.observation_space, env.action_space, seed=0, beta_minus=0.1) as agent:
    before = agent.evaluate(env, episodes=10, seed=1)
    agent.train(env, episodes=60, seed=0)
    after = agent.evaluate(env, episodes=10, seed=1)

for moment, episodes in [("before", before), ("after", after)]:
    print(f"mean return {moment}: {np.mean([episode.reward for episode in episodes]):.1f}")
