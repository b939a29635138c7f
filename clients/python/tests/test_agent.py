import os

import gymnasium
import numpy as np
import pytest
from gymnasium import spaces
from gymnasium.vector import AutoresetMode, SyncVectorEnv

import wflgym
from hosted import Counter, Recorder, mixed_space, recorded
from wflgym import errors

BOX = spaces.Box(-1, 1, (1,))
SMALL = {"hidden_sizes": (16,), "threads": 1, "seed": 0}


def agent_for(env, endpoint, **options):
    return wflgym.Agent(env.observation_space, env.action_space, endpoint, **options)


@pytest.mark.parametrize(
    "space",
    [mixed_space(), spaces.Discrete(4, start=2), spaces.Text(3), spaces.OneOf([BOX, spaces.Discrete(2)])],
    ids=str,
)
def test_observations_are_flattened_as_gymnasium_does(csharp, space):
    space.seed(0)
    with wflgym.Agent(space, BOX, csharp, **SMALL) as agent, wflgym.Agent(
        spaces.flatten_space(space), BOX, csharp, **SMALL
    ) as flat:
        for observation in [space.sample() for _ in range(5)]:
            action = agent.act(observation)
            assert action in BOX and action.tolist() == flat.act(spaces.flatten(space, observation)).tolist()


@pytest.mark.parametrize(
    "observations, actions, named",
    [
        (BOX, spaces.Discrete(2), "Box"),
        (BOX, spaces.Dict(a=BOX), "Box"),
        (BOX, spaces.Text(2), "Text"),
        (spaces.Sequence(BOX), BOX, "Sequence"),
    ],
)
def test_other_spaces_get_a_clear_refusal(csharp, observations, actions, named):
    with pytest.raises(errors.UnsupportedError, match=named):
        wflgym.Agent(observations, actions, csharp, kind="wfl")


def test_options_are_resolved_or_refused(csharp):
    with wflgym.Agent(BOX, BOX, csharp, beta_minus=np.float32(0.5), beta_plus=np.inf, **SMALL) as agent:
        assert (agent.kind, agent.options["beta_minus"], agent.options["beta_plus"]) == ("wfl", 0.5, np.inf)
        with wflgym.Agent(BOX, BOX, csharp, **agent.options) as twin:
            assert twin.options == agent.options
    with pytest.raises(errors.InvalidArgumentError, match="beta_minus"):
        wflgym.Agent(BOX, BOX, csharp, beta_minsu=1)


def test_a_kind_keeps_its_own_option_named_horizon(serve):
    class Planner(Recorder):
        def __init__(self, observation_space, action_space, seed, horizon=10):
            super().__init__(observation_space, action_space, seed)

    endpoint = serve(agents={"planner": Planner})
    env = gymnasium.make("Pendulum-v1")
    with agent_for(env, endpoint, horizon=3) as named, wflgym.Agent.for_env(env, endpoint) as unnamed:
        assert (named.options, unnamed.options) == ({"horizon": 3}, {"horizon": 10})


def test_the_time_limit_of_an_environment_sets_the_discount_of_wfl_q(csharp):
    def discount(limit):
        with wflgym.make_vec("Pendulum-v1", 2, csharp, max_episode_steps=limit) as envs:
            with wflgym.Agent.for_env(envs, csharp, kind="wfl-q") as agent:
                return agent.options["gamma"]

    assert discount(20) < discount(500)


def test_a_loop_by_hand_trains_exactly_as_train_does(csharp):
    env = gymnasium.make("Pendulum-v1", max_episode_steps=40)
    with agent_for(env, csharp, **SMALL) as trained, agent_for(env, csharp, **SMALL) as by_hand:
        probe = np.array([1, 0, 0.5], np.float32)
        untrained = trained.act(probe, deterministic=True)
        assert [episode.steps for episode in trained.train(env, 3, seed=5)] == [40] * 3
        for seed in (5, None, None):
            observation, _ = env.reset(seed=seed)
            truncated = False
            while not truncated:
                observation, _, _, truncated, _ = outcome = env.step(by_hand.act(observation))
                by_hand.observe(*outcome)
            by_hand.learn()
        assert by_hand.act(probe, deterministic=True) == trained.act(probe, deterministic=True) != untrained


def test_a_checkpoint_continues_exactly_and_a_bad_one_is_refused(csharp, tmp_path):
    env = Counter(length=40)
    with agent_for(env, csharp, **SMALL) as agent, agent_for(env, csharp, **{**SMALL, "seed": 1}) as restored:
        agent.train(env, 2, seed=0)
        agent.save(tmp_path / "new/agent.bin")
        (tmp_path / "cut.bin").write_bytes((tmp_path / "new/agent.bin").read_bytes()[:-9])
        with pytest.raises(errors.BadCheckpointError):
            restored.load(tmp_path / "cut.bin")
        restored.load(tmp_path / "new/agent.bin")
        assert restored.train(env, 2, seed=1) == agent.train(env, 2, seed=1)


def test_a_failed_save_keeps_the_earlier_checkpoint(python, tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "agent.bin").write_text("earlier")
    monkeypatch.setattr(os, "fsync", full_disk)
    with agent_for(Counter(), python) as agent, pytest.raises(OSError):
        agent.save(tmp_path / "agent.bin")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.parametrize("remote", [False, True])
@pytest.mark.parametrize("mode", AutoresetMode)
def test_training_from_a_batch_records_whole_episodes_and_never_a_reset(python, mode, remote):
    def native():
        return gymnasium.wrappers.TransformObservation(Counter(), np.copy, None)

    envs = (
        wflgym.make_vec("Counter-v0", 3, python, autoreset_mode=mode)
        if remote
        else SyncVectorEnv([native] * 3, autoreset_mode=mode)
    )
    with agent_for(Counter(), python) as agent:
        episodes = agent.train(envs, 8, seed=0)
        rows = recorded(agent)
        assert agent.statistics()["lessons"] == len(episodes) == 8
    envs.close()
    assert len({episode.steps for episode in episodes}) > 1
    assert [row["observation"][0] for row in rows] == [step for episode in episodes for step in range(episode.steps)]
    assert sum(row["terminated"] or row["truncated"] for row in rows) == 8
    for row in rows:
        assert row["next_observation"] == [row["observation"][0] + 1, row["observation"][1]]
        assert (row["reward_plus"], row["reward_minus"]) == (row["next_observation"][0], -abs(row["action"][0]))


def test_the_wfl_agent_trains_from_a_remote_batch(csharp):
    with wflgym.make_vec("Pendulum-v1", 4, csharp, max_episode_steps=20) as envs:
        with wflgym.Agent(envs.single_observation_space, envs.single_action_space, csharp, **SMALL) as agent:
            before = agent.evaluate(envs, 4, seed=0)
            assert agent.evaluate(envs, 4, seed=0) == before
            assert [episode.steps for episode in agent.train(envs, 8, seed=0)] == [20] * 8
            assert agent.evaluate(envs, 4, seed=0) != before


def test_rewards_are_split_by_sign_unless_info_has_the_pair(python):
    with wflgym.Agent(BOX, BOX, python) as agent:
        for reward, info in [
            (2, {}),
            (np.float32(-2), None),
            (np.array([3, -1, -2]), {}),
            (1.0, {"reward_plus": 4, "reward_minus": -3}),
        ]:
            agent.act([0])
            agent.observe([0], reward, True, False, info)
        agent.act([0])
        for reward, info in [
            (np.nan, {}),
            (None, {}),
            (0, {"reward_plus": -1, "reward_minus": 1}),
            (9, {"reward_plus": 4, "reward_minus": -3}),
        ]:
            with pytest.raises(errors.InvalidArgumentError, match="reward"):
                agent.observe([0], reward, True, False, info)
        assert [(row["reward_plus"], row["reward_minus"]) for row in recorded(agent)] == [
            (2, 0),
            (0, -2),
            (3, -3),
            (4, -3),
        ]


def test_a_broken_episode_leaves_no_trace(python):
    class Breaking(Counter):
        def step(self, action):
            if self.steps == 2:
                raise errors.EpisodeAbortedError("A cable came loose.")
            return super().step(action)

    with agent_for(Counter(), python) as agent:
        with pytest.raises(errors.EpisodeAbortedError):
            agent.train(Breaking(length=5), 1)
        agent.act([0, 0])
        agent.observe([1, 0], 1, False, False)
        agent.discard()
        with pytest.raises(errors.InvalidArgumentError, match="act"):
            agent.observe([1, 0], 1, False, False)
        assert agent.learn() == {"lessons": 1, "rows": 0}


def test_an_episode_larger_than_a_message_is_sent_in_parts(python, monkeypatch):
    monkeypatch.setattr("wflgym._agents.session._BYTES_PER_OBSERVE", 120)
    with agent_for(Counter(), python) as agent:
        agent.train(Counter(length=7), 1)
        assert agent.statistics()["rows"] == 7
