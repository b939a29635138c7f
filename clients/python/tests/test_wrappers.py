"""Gymnasium's wrappers: around a remote environment, inside a served one, and around a batch."""

import contextlib

import gymnasium
import numpy as np
import pytest
from gymnasium import spaces, wrappers
from gymnasium.vector import SyncVectorEnv
from gymnasium.wrappers import vector

import wflgym
from hosted import Counter, Recorder, recorded
from wflgym import errors

STEPS = 6
WIDE = spaces.Box(-99, 99, (2,))
PUSH = spaces.Box(-1, 1, (1,))


class Paid(Counter):
    """Each step gives 3 and -1."""

    def __init__(self):
        super().__init__(length=STEPS)
        self.observation_space = spaces.Box(0, 9, (2,))

    def step(self, action):
        observation, _, terminated, truncated, _ = super().step(action)
        return observation.copy(), 2.0, terminated, truncated, {"reward_plus": 3.0, "reward_minus": -1.0}


class Bonus(gymnasium.RewardWrapper):
    def reward(self, reward):
        return reward + 5


def as_dict(env):
    space = spaces.Dict(kept=env.observation_space, dropped=env.observation_space)
    return wrappers.TransformObservation(env, lambda seen: {"kept": seen, "dropped": seen}, space)


# Each with the pair that the agent must get at every step.
SINGLE = {
    "DelayObservation": (lambda env: wrappers.DelayObservation(env, 2), (3, -1)),
    "DtypeObservation": (lambda env: wrappers.DtypeObservation(env, np.float64), (3, -1)),
    "DiscretizeObservation": (lambda env: wrappers.DiscretizeObservation(env, 3), (3, -1)),
    "FilterObservation": (lambda env: wrappers.FilterObservation(as_dict(env), ["kept"]), (3, -1)),
    "FlattenObservation": (lambda env: wrappers.FlattenObservation(as_dict(env)), (3, -1)),
    "FrameStackObservation": (lambda env: wrappers.FrameStackObservation(env, 3), (3, -1)),
    "AddRenderObservation": (wrappers.AddRenderObservation, (3, -1)),
    "GrayscaleObservation": (lambda env: wrappers.GrayscaleObservation(wrappers.AddRenderObservation(env)), (3, -1)),
    "TransformObservation": (lambda env: wrappers.TransformObservation(env, np.negative, WIDE), (3, -1)),
    "NormalizeObservation": (wrappers.NormalizeObservation, (3, -1)),
    "ReshapeObservation": (lambda env: wrappers.ReshapeObservation(env, (2, 1)), (3, -1)),
    "RescaleObservation": (lambda env: wrappers.RescaleObservation(env, np.float32(-1), np.float32(1)), (3, -1)),
    "TimeAwareObservation": (lambda env: wrappers.TimeAwareObservation(wrappers.TimeLimit(env, 9)), (3, -1)),
    "ClipAction": (wrappers.ClipAction, (3, -1)),
    "DiscretizeAction": (lambda env: wrappers.DiscretizeAction(env, 3), (3, -1)),
    "TransformAction": (lambda env: wrappers.TransformAction(env, np.negative, PUSH), (3, -1)),
    "RescaleAction": (lambda env: wrappers.RescaleAction(env, np.float32(0), np.float32(5)), (3, -1)),
    "StickyAction": (lambda env: wrappers.StickyAction(env, 0.5), (3, -1)),
    "TimeLimit": (lambda env: wrappers.TimeLimit(env, 3), (3, -1)),
    "Autoreset": (wrappers.Autoreset, (3, -1)),
    "PassiveEnvChecker": (wrappers.PassiveEnvChecker, (3, -1)),
    "OrderEnforcing": (wrappers.OrderEnforcing, (3, -1)),
    "RecordEpisodeStatistics": (wrappers.RecordEpisodeStatistics, (3, -1)),
    "RenderCollection": (wrappers.RenderCollection, (3, -1)),
    "AddWhiteNoise": (lambda env: wrappers.AddWhiteNoise(env, 0.5), (3, -1)),
    "ObstructView": (lambda env: wrappers.ObstructView(env, 0.5, 1), (3, -1)),
    "RepeatAction": (lambda env: wrappers.RepeatAction(env, 2), (6, -2)),
    "MaxAndSkipObservation": (lambda env: wrappers.MaxAndSkipObservation(env, 3), (9, -3)),
    "ClipReward": (lambda env: wrappers.ClipReward(env, -1, 1), (1.5, -0.5)),
    "TransformReward": (lambda env: wrappers.TransformReward(env, lambda reward: reward * 1e-7), (3e-7, -1e-7)),
    "scales around repeats": (
        lambda env: wrappers.ClipReward(wrappers.RepeatAction(wrappers.TransformReward(env, lambda r: 2 * r), 3), 0, 6),
        (9, -3),
    ),
    "a shift": (lambda env: wrappers.TransformReward(env, lambda reward: reward - 3), (0, -1)),
    "a wrapper of one's own": (Bonus, (7, 0)),
}
# They need OpenCV, MoviePy, pygame, the Atari emulator, JAX or PyTorch.
UNTESTED = {"ResizeObservation", "RecordVideo", "HumanRendering", "AtariPreprocessing"}
UNTESTED |= {"ArrayConversion", "JaxToNumpy", "JaxToTorch", "NumpyToTorch"}

BATCHED = {
    "DictInfoToList": (vector.DictInfoToList, (3, -1)),
    "FlattenObservation": (vector.FlattenObservation, (3, -1)),
    "ReshapeObservation": (lambda envs: vector.ReshapeObservation(envs, (2, 1)), (3, -1)),
    "RescaleObservation": (lambda envs: vector.RescaleObservation(envs, np.float32(-1), np.float32(1)), (3, -1)),
    "DtypeObservation": (lambda envs: vector.DtypeObservation(envs, np.float64), (3, -1)),
    "TransformObservation": (lambda envs: vector.TransformObservation(envs, np.negative), (3, -1)),
    "NormalizeObservation": (vector.NormalizeObservation, (3, -1)),
    "TransformAction": (lambda envs: vector.TransformAction(envs, np.negative), (3, -1)),
    "ClipAction": (vector.ClipAction, (3, -1)),
    "RescaleAction": (lambda envs: vector.RescaleAction(envs, np.float32(0), np.float32(5)), (3, -1)),
    "RecordEpisodeStatistics": (vector.RecordEpisodeStatistics, (3, -1)),
    "TransformReward": (lambda envs: vector.TransformReward(envs, lambda rewards: 10 * rewards), (30, -10)),
    "ClipReward": (lambda envs: vector.ClipReward(envs, -1, 1), (1.5, -0.5)),
}


@pytest.fixture(scope="module")
def paid():
    def served(wrap):
        return lambda: wrap(Paid())

    environments = {name: served(wrap) for name, (wrap, _) in SINGLE.items()}
    environments |= {"Paid": Paid, "NormalizeReward": served(wrappers.NormalizeReward)}
    with wflgym.serve(environments, "127.0.0.1:0", agents={"recorder": Recorder}) as server:
        yield server.endpoint


def pairs_learned(env, endpoint, episodes=2):
    with contextlib.closing(env), wflgym.Agent.for_env(env, endpoint) as agent:
        agent.train(env, episodes, seed=0)
        return np.array([(row["reward_plus"], row["reward_minus"]) for row in recorded(agent)])


def wrapped(where, name, wrap, endpoint):
    if where == "inside":
        return wflgym.make(name, endpoint)
    return wrap(wflgym.make("Paid", endpoint, render_mode="rgb_array"))


def test_every_wrapper_is_accounted_for():
    assert set(wrappers.__all__) - set(SINGLE) - UNTESTED == {"vector", "NormalizeReward"}


@pytest.mark.parametrize("where", ["around", "inside"])
@pytest.mark.parametrize("name", SINGLE)
def test_the_pair_follows_the_wrapper(paid, name, where):
    wrap, pair = SINGLE[name]
    pairs = pairs_learned(wrapped(where, name, wrap, paid), paid)
    assert len(pairs) >= 4
    np.testing.assert_allclose(pairs, [pair] * len(pairs))


@pytest.mark.parametrize("where", ["around", "inside"])
def test_a_normalised_reward_keeps_its_parts_in_proportion(paid, where):
    native = wrappers.NormalizeReward(Paid())
    native.reset()
    rewards = [native.step([0])[1] for _ in range(STEPS)]
    pairs = pairs_learned(wrapped(where, "NormalizeReward", wrappers.NormalizeReward, paid), paid, episodes=1)
    np.testing.assert_allclose(pairs, np.outer(rewards, [1.5, -0.5]))


@pytest.mark.parametrize("name", BATCHED)
def test_the_pair_follows_a_wrapper_of_a_batch(paid, name):
    wrap, pair = BATCHED[name]
    np.testing.assert_allclose(pairs_learned(wrap(wflgym.make_vec("Paid", 2, paid)), paid), [pair] * 2 * STEPS)


def test_the_pair_follows_the_wrappers_of_a_local_batch_and_of_its_copies(paid):
    envs = vector.NormalizeReward(SyncVectorEnv([lambda: wrappers.RepeatAction(Paid(), 2)] * 2))
    plus, minus = pairs_learned(envs, paid).T
    assert len(set(plus)) == STEPS / 2
    np.testing.assert_allclose(plus, -3 * minus)


@pytest.mark.parametrize("batched", [False, True])
def test_a_reward_function_is_called_once_a_step_with_the_real_reward(paid, batched):
    calls = []

    def fading(reward):
        calls.append(np.asarray(reward).item())
        return reward / len(calls)

    env = vector.TransformReward(SyncVectorEnv([Paid]), fading) if batched else wrappers.TransformReward(Paid(), fading)
    pairs = pairs_learned(env, paid, episodes=1)
    assert calls == [2.0] * STEPS and env.func is fading
    np.testing.assert_allclose(pairs, [(3, -1), *((2 / step, 0) for step in range(2, STEPS + 1))])


def test_a_pair_that_loses_its_meaning_is_reported_once(paid, caplog):
    pairs_learned(Bonus(Paid()), paid)
    assert caplog.text.count("split by sign") == 1


def test_with_no_wrapper_a_pair_that_does_not_add_up_is_a_mistake(paid):
    class Mistaken(Paid):
        def step(self, action):
            observation, _, terminated, truncated, _ = super().step(action)
            return observation, 4e-7, terminated, truncated, {"reward_plus": 3e-7, "reward_minus": -1e-7}

    with pytest.raises(errors.InvalidArgumentError, match="reward_plus \\+ reward_minus"):
        pairs_learned(wrappers.TimeLimit(Mistaken(), 9), paid)


def test_training_leaves_the_stack_as_it_found_it(paid):
    core = Paid()
    env = wrappers.RepeatAction(core, 2)
    pairs_learned(env, paid)
    assert env.env is core and "step" not in vars(env)


@pytest.mark.parametrize("kind", ["wfl", "wfl-q"])
def test_the_usual_stack_trains_the_built_in_agents(csharp, kind):
    env = wflgym.make("Pendulum-v1", csharp, max_episode_steps=STEPS)
    env = wrappers.NormalizeReward(wrappers.NormalizeObservation(wrappers.ClipAction(env)))
    with env, wflgym.Agent.for_env(env, csharp, kind=kind, seed=0) as agent:
        episodes = agent.train(env, 2, seed=0)
        assert agent.action_space == spaces.Box(-2, 2, (1,))
    assert all(episode.reward_plus > 0 > episode.reward_minus for episode in episodes)
