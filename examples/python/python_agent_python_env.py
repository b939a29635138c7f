"""A served Python policy plays Gymnasium's own Pendulum, served too. It needs no .NET."""

import gymnasium

import wflgym
from swing_up_policy import SwingUp

with (
    wflgym.serve(
        {"Pendulum-v1": lambda: gymnasium.make("Pendulum-v1")}, agents={"swing-up": SwingUp}, listen="127.0.0.1:0"
    ) as server,
    wflgym.make("Pendulum-v1", server.endpoint) as env,
    wflgym.Agent(env.observation_space, env.action_space, server.endpoint) as agent,
):
    for episode in agent.evaluate(env, episodes=3, seed=0):
        print(f"return {episode.reward:.0f} in {episode.steps} steps")
