"""Objectives, action masks and budgets in steps, from Python and through `gym:`."""

import random
import sys

import gymnasium
import numpy as np
import pytest
from gymnasium import wrappers
from gymnasium.vector import AutoresetMode, SyncVectorEnv

import wflgym
from processes import CLI, TASKS, run
from tasks import masked
from wflgym import errors

RETURN = "the expected return"
UTILITY = "the Weber-Fechner utility of r⁺ and r⁻ (β₀ = 0.5 and 0.5)"
MASKED = [masked.InInfo, masked.InObservation, masked.InMethod]


class Declared(masked.InInfo):
    metadata = {"reward_kind": "split"}


class Noisy(gymnasium.RewardWrapper):
    def reward(self, reward):
        return reward + random.random() + np.random.rand()


def pendulum():
    return gymnasium.make("Pendulum-v1", max_episode_steps=20)


def test_the_objective_follows_the_task_through_wrappers_and_servers(csharp, python):
    tasks = [
        (wrappers.ClipReward(pendulum(), -1, 1), RETURN),
        (SyncVectorEnv([pendulum] * 2), RETURN),
        (wrappers.RecordEpisodeStatistics(wflgym.make("Pendulum-v1", python)), RETURN),
        (wrappers.RecordEpisodeStatistics(wflgym.make("Pendulum-v1", csharp)), UTILITY),
        (wflgym.make_vec("Pendulum-v1", 2, csharp), UTILITY),
        (wrappers.TimeLimit(Declared(), 9), UTILITY),
        (masked.InInfo(), f"{RETURN}; if a step gives both r⁺ and r⁻, {UTILITY}"),
    ]
    for env, objective in tasks:
        with wflgym.Agent.for_env(env, csharp, kind="wfl-q") as agent:
            assert agent.objective == objective
        env.close()


def test_a_beta_switches_the_term_on_for_a_saved_agent_too(csharp, tmp_path):
    with wflgym.Agent.for_env(masked.InInfo(), csharp) as agent:
        agent.save(tmp_path / "agent")
    with wflgym.Agent.from_checkpoint(tmp_path / "agent", csharp, beta_plus=0.5) as agent:
        assert agent.objective == UTILITY


def test_a_run_prints_its_objective(tmp_path, monkeypatch):
    monkeypatch.setenv("WFLGYM_PYTHON", sys.executable)
    assert f"maximises: {RETURN}\n" in run(CLI, "train", "gym:CartPole-v1", "--steps", 30, "--out", tmp_path / "run")


@pytest.mark.parametrize("task", MASKED)
@pytest.mark.parametrize("mode", [None, *AutoresetMode])
def test_only_allowed_actions_are_chosen(csharp, task, mode):
    env = wrappers.TimeLimit(task(), 9) if mode is None else SyncVectorEnv([task] * 2, autoreset_mode=mode)
    with wflgym.Agent.for_env(env, csharp, seed=0) as agent:
        episodes = agent.train(env, 16) + agent.evaluate(env, 2)
    assert [episode.steps for episode in episodes] == [6] * 18


@pytest.mark.parametrize("task", MASKED)
def test_the_tool_masks_too_and_learns_from_recorded_masks(tmp_path, monkeypatch, task):
    monkeypatch.setenv("WFLGYM_PYTHON", sys.executable)
    train = [CLI, "train", f"gym:{TASKS}/masked.py:{task.__name__}", "--steps", 120]
    run(*train, "--num-envs", 2, "--eval-every", 60, "--record", tmp_path / "data-v0", "--out", tmp_path / "a")
    assert "6.000 per episode" in run(*train, "--data", tmp_path / "data-v0", "--out", tmp_path / "b")


def test_a_loop_of_ones_own_passes_the_mask(csharp):
    env = masked.InInfo()
    with wflgym.Agent.for_env(env, csharp) as agent:
        observation, info = env.reset()
        for _ in range(6):
            observation, *outcome, info = env.step(agent.act(observation, action_mask=info["action_mask"]))
            agent.observe(observation, *outcome, info)
        assert agent.learn()["transitions"] == 6
        with pytest.raises(errors.InvalidArgumentError, match=r"shape \(1, 6\)"):
            agent.act(observation, action_mask=[1, 0])


def trained(endpoint, **arguments):
    random.seed(0)
    np.random.seed(0)
    env = Noisy(pendulum())
    with wflgym.Agent.for_env(env, endpoint, kind="wfl-q", seed=0) as agent:
        return agent.train(env, seed=0, **arguments), agent.evaluations


def test_evaluations_come_by_steps_and_leave_the_training_as_it_is(csharp):
    plain, _ = trained(csharp, steps=150)
    evaluated, evaluations = trained(csharp, steps=150, eval_every=50, eval_episodes=2)
    assert evaluated == plain and len(plain) == 8
    assert [(evaluation.step, len(evaluation.episodes)) for evaluation in evaluations] == [(60, 2), (100, 2), (160, 2)]


def test_a_plateau_ends_training(csharp):
    episodes, evaluations = trained(csharp, steps=1000, eval_every=20, patience=2, min_improvement=1e6)
    assert len(episodes) == len(evaluations) == 3


@pytest.mark.parametrize("arguments", [{}, {"steps": 0}, {"steps": 9, "patience": 1}])
def test_a_budget_that_makes_no_sense_is_refused(csharp, arguments):
    with pytest.raises(errors.InvalidArgumentError):
        trained(csharp, **arguments)
