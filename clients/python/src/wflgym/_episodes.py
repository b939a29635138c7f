"""The episode loop. A batch plays one episode in each copy, and then the agent learns from each in turn, as in the C# loop."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import gymnasium
import numpy as np
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import iterate

from wflgym._agent_session import AgentSession
from wflgym._infos import info_of_copy
from wflgym._layout import concatenate
from wflgym._transitions import Step


@dataclass(frozen=True)
class Episode:
    """The sums over one episode."""

    steps: int
    reward_plus: float
    reward_minus: float

    @property
    def reward(self) -> float:
        """The return, r⁺ + r⁻."""
        return self.reward_plus + self.reward_minus


def run_episodes(
    agent: AgentSession, env: gymnasium.Env | VectorEnv, count: int, seed: int | None, learn: bool
) -> Iterator[Episode]:
    """The agent hears of an episode only once it has ended, so one that a fault breaks leaves no trace."""
    while count > 0:
        played = (
            _play_batch(agent, env, seed, learn) if isinstance(env, VectorEnv) else [_play(agent, env, seed, learn)]
        )
        for steps in played[:count]:
            if learn:
                agent.observe(steps)
                agent.learn()
            yield Episode(len(steps), sum(step.reward_plus for step in steps), sum(step.reward_minus for step in steps))
        count, seed = count - len(played), None


def _play(agent: AgentSession, env: gymnasium.Env, seed: int | None, explore: bool) -> list[Step]:
    observation = agent.copy_of(env.reset(seed=seed)[0])
    steps: list[Step] = []
    while not (steps and _is_last(steps[-1])):
        decision = agent.act(observation, not explore)
        steps.append(
            agent.complete(decision, *env.step(agent.actions.row([array.copy() for array in decision.actions], 0)))
        )
        observation = steps[-1].next_observation
    return steps


def _play_batch(agent: AgentSession, envs: VectorEnv, seed: int | None, explore: bool) -> list[list[Step]]:
    """Plays one episode in each copy. Steps past a copy's first ending are dropped."""
    observations: Any = envs.reset(seed=seed)[0]
    episodes: list[list[Step]] = [[] for _ in range(envs.num_envs)]
    playing = list(range(envs.num_envs))
    while playing:
        decision = agent.act(
            concatenate([agent.copy_of(row) for row in iterate(envs.observation_space, observations)]), not explore
        )
        observations, rewards, terminated, truncated, infos = envs.step(
            agent.actions.join([array.copy() for array in decision.actions])
        )
        rows = list(iterate(envs.observation_space, observations))
        for copy in playing:
            info = info_of_copy(infos, copy)
            last, info = (
                (infos["final_obs"][copy], info.get("final_info", {})) if "final_obs" in info else (rows[copy], info)
            )
            episodes[copy].append(
                agent.complete(decision.row(copy), last, rewards[copy], terminated[copy], truncated[copy], info)
            )
        playing = [copy for copy in playing if not _is_last(episodes[copy][-1])]
        ended = np.logical_or(terminated, truncated)
        if playing and ended.any() and envs.metadata.get("autoreset_mode") is AutoresetMode.DISABLED:
            observations = envs.reset(options={"reset_mask": ended})[0]
    return episodes


def _is_last(step: Step) -> bool:
    return step.terminated or step.truncated
