"""`Agent.train`: when the agent learns, and what is kept when something fails."""

import json
import threading

import gymnasium
import numpy as np
import pytest
from gymnasium import spaces
from gymnasium.vector import AutoresetMode, SyncVectorEnv

import wflgym
from hosted import Counter, Recorder, mixed_space, recorded
from learning import SEED, depends_on_learning
from processes import PATIENCE
from tasks import homing
from wflgym import errors


class Eager(Recorder):
    """Notes its calls."""

    learns_during_episodes = True
    preset_note = "The only preset."
    calls = []
    learning = threading.Semaphore(0)

    def learn_from_steps(self, seconds):
        self.calls.append((len(self.rows), seconds))
        self.learning.release()

    def learn(self):
        self.calls.append("learn")


class Breaking(Counter):
    """Its steps fail once it has made so many."""

    def __init__(self, after, length=3, error=errors.EpisodeAbortedError):
        super().__init__(length)
        self.left = after
        self.error = error

    def step(self, action):
        if self.left == 0:
            raise self.error("A cable came loose.")
        self.left -= 1
        return super().step(action)


@pytest.fixture
def eager(serve):
    Eager.calls = []
    Eager.learning = threading.Semaphore(0)
    with wflgym.Agent.for_env(Counter(), serve(agents={"eager": Eager})) as agent:
        yield agent


def test_on_a_simulator_it_learns_from_each_step_at_once(eager):
    assert eager.learns_during_episodes and eager.preset_note == "The only preset."
    eager.train(Counter(length=2), 2)
    assert Eager.calls == [(1, None), (2, None), "learn", (3, None), (4, None), "learn"]


@pytest.mark.parametrize("mode", AutoresetMode)
def test_a_batch_passes_the_rows_of_the_copies_that_are_playing(eager, mode):
    def copy(length):
        return lambda: gymnasium.wrappers.TransformObservation(Counter(length), np.copy, None)

    episodes = eager.train(SyncVectorEnv([copy(1), copy(3), copy(2)], autoreset_mode=mode), 4)
    assert [episode.steps for episode in episodes] == [1, 3, 2, 1]
    assert Eager.calls == [(3, None), (5, None), (6, None), "learn", "learn", "learn", (7, None), "learn"]
    assert [row["next_observation"][0] for row in recorded(eager)] == [1, 1, 1, 2, 2, 3, 1]


@pytest.mark.parametrize("mode", AutoresetMode)
def test_on_step_sees_what_the_agent_is_given(eager, mode):
    def make(length):
        return lambda: gymnasium.wrappers.TransformObservation(Counter(length), np.copy, None)

    steps = []
    eager.train(SyncVectorEnv([make(1), make(3)], autoreset_mode=mode), 2, on_step=steps.append)
    assert [(step.total_steps, step.env_index) for step in steps] == [(1, 0), (2, 1), (3, 1), (4, 1)]
    for step, row in zip(steps, recorded(eager), strict=True):
        assert {name: np.asarray(getattr(step, name)).tolist() for name in row} == row
        assert step.reward == step.info["reward_plus"] + step.info["reward_minus"]


@pytest.mark.parametrize("hardware", [False, True])
@pytest.mark.parametrize("last, episodes", [(3, 1), (5, 1), (6, 2)])
def test_on_step_ends_the_run_with_false_and_the_agent_is_saved(eager, tmp_path, hardware, last, episodes):
    env = Counter(length=3)
    env.metadata = {"hardware": hardware}
    finished = eager.train(env, 9, on_step=lambda step: step.total_steps < last, save_to=tmp_path / "agent")
    assert len(finished) == len(eager.history) == Eager.calls.count("learn") == episodes
    assert len(json.loads((tmp_path / "agent").read_text())) == last


@pytest.mark.parametrize("answer, rows", [(None, 4), (0, 4), ([], 4), (True, 4), (False, 0), (np.False_, 0)])
def test_on_step_ends_the_run_only_with_false_and_cannot_spoil_a_step(python, answer, rows):
    def spoil(step):
        step.observation[:] = step.next_observation[:] = step.action[:] = -9
        return answer

    with wflgym.Agent.for_env(Counter(), python) as agent:
        agent.train(Counter(length=2), 2, on_step=spoil)
        assert len(recorded(agent)) == rows and "-9" not in str(recorded(agent))


def test_on_hardware_it_learns_from_the_step_before_while_the_machine_moves(eager):
    class Machine(Breaking):
        metadata = {"hardware": True}
        dt = 0.1

        def step(self, action):
            # The step cannot end until learning has run, so the two must overlap.
            assert self.steps == 0 or Eager.learning.acquire(timeout=PATIENCE)
            return super().step(action)

    eager.train(Machine(after=9), 1)
    assert Eager.calls == [(1, 0.05), (2, 0.05), (3, 0.0), "learn"]

    Eager.calls.clear()
    with pytest.raises(errors.EpisodeAbortedError):
        eager.train(Machine(after=2), 1)
    assert Eager.calls == [(4, 0.05), (5, 0.05)]


def test_a_step_that_faults_is_never_learned_from(eager):
    with pytest.raises(errors.EpisodeAbortedError):
        eager.train(Breaking(after=2), 1)
    assert Eager.calls == [(1, None), (2, None)]


def test_a_loop_by_hand_learns_from_steps_only_when_it_asks(eager):
    for seconds in (None, 0.25):
        eager.act([0, 0])
        eager.observe([1, 0], 1, False, False)
        eager.learn_from_steps(seconds)
    eager.act([0, 0])
    eager.observe([1, 0], 1, True, False)
    assert Eager.calls == [(1, None), (2, 0.25)]
    with pytest.raises(errors.InvalidArgumentError, match="seconds"):
        eager.learn_from_steps(np.nan)


@pytest.mark.parametrize("error", [errors.EpisodeAbortedError, ZeroDivisionError, KeyboardInterrupt])
def test_finished_episodes_and_the_agent_outlive_a_later_failure(python, tmp_path, error):
    seen = []
    with wflgym.Agent.for_env(Counter(), python) as agent:
        with pytest.raises(error) as caught:
            agent.train(Breaking(after=7, error=error), 5, save_to=tmp_path / "agent", on_episode=seen.append)
        assert [episode.steps for episode in agent.history] == [3, 3]
        assert caught.value.episodes == agent.history == seen
        agent.load(tmp_path / "agent")
        assert len(recorded(agent)) == 6


def test_a_copy_that_finished_before_another_failed_is_kept_and_learned_from(python):
    envs = SyncVectorEnv([lambda: Breaking(after=4, length=9), lambda: Counter(length=2)])
    with wflgym.Agent.for_env(envs, python) as agent:
        with pytest.raises(errors.EpisodeAbortedError):
            agent.train(envs, 2)
        assert [episode.steps for episode in agent.history] == [2]
        assert agent.statistics() == {"lessons": 1, "rows": 2}


def test_a_checkpoint_that_cannot_be_written_is_refused_before_training(python, tmp_path):
    with wflgym.Agent.for_env(Counter(), python) as agent:
        with pytest.raises(IsADirectoryError):
            agent.train(Counter(), 1, save_to=tmp_path)
        assert agent.history == []


def test_an_endless_episode_gets_a_warning_and_shows_progress(python, caplog, monkeypatch):
    monkeypatch.setattr("wflgym._training.endless._REPORT_SECONDS", 0)
    with wflgym.Agent.for_env(Counter(), python) as agent:
        agent.train(Counter(length=3), 1)
    warning, *progress = caplog.messages
    assert "no time limit" in warning and "max_episode_steps" in warning
    assert progress == ["Episode 1 is at step 2.", "Episode 1 is at step 3."]


def test_an_endless_episode_can_be_given_a_limit(python, caplog, monkeypatch):
    monkeypatch.setattr("wflgym._training.endless._WARNING_STEPS", 2)
    env = homing.Endless()
    with wflgym.Agent.for_env(env, python) as agent:
        assert [episode.steps for episode in agent.train(env, 2, max_episode_steps=3)] == [3, 3]
        assert [row["truncated"] for row in recorded(agent)] == [False, False, True] * 2
        assert agent.evaluate(gymnasium.wrappers.TimeLimit(env, 4), 1)[0].steps == 4
    assert caplog.messages == []


def test_the_old_gyms_step_trains_with_a_warning(python, caplog):
    env = homing.FourValues(steps=3)
    with wflgym.Agent.for_env(env, python) as agent:
        assert [episode.steps for episode in agent.train(env, 2)] == [3, 3]
    assert caplog.text.count("old Gym interface") == 1


@pytest.mark.parametrize(
    "result, named",
    [(None, "got None"), (([0, 0], 1, 0.5, False, False, {}), "cost"), (([0, 0], 1, False, False), "five")],
)
def test_any_other_form_of_step_is_named(python, result, named):
    class Odd(Counter):
        def step(self, action):
            return result

    with wflgym.Agent.for_env(Odd(), python) as agent, pytest.raises(wflgym.WflGymError, match=f"Odd.step.*{named}"):
        agent.train(Odd(), 1)


@pytest.mark.parametrize(
    "value, dtype", [(0.25, np.uint8), (300, np.uint8), (-1, np.uint8), (1e39, np.float32), (2, bool)]
)
def test_an_observation_is_never_changed_to_fit_its_space(serve, python, value, dtype):
    class Misfit(gymnasium.Env):
        observation_space = spaces.Box(0, 1, (1,), dtype)
        action_space = spaces.Discrete(2)

        def reset(self, *, seed=None, options=None):
            return [value], {}

    with wflgym.Agent.for_env(Misfit(), python) as agent, wflgym.make("M", serve({"M": Misfit})) as served:
        for env in (Misfit(), served):
            with pytest.raises(wflgym.WflGymError) as caught:
                agent.train(env, 1)
            assert f"{Misfit.observation_space}, but got {value}" in str(caught.value)


ACTION_SPACES = [spaces.Discrete(3, start=-1), spaces.MultiDiscrete([2, 3]), spaces.MultiBinary(2), mixed_space()]


@pytest.mark.parametrize("space", ACTION_SPACES, ids=lambda space: type(space).__name__)
def test_with_no_kind_named_any_action_space_gets_wfl_q(csharp, space):
    class Checking(Counter):
        def step(self, action):
            assert action in space
            return super().step([0])

    envs = SyncVectorEnv([lambda: gymnasium.wrappers.TransformAction(Checking(3), lambda action: action, space)] * 2)
    with wflgym.Agent.for_env(envs, csharp) as agent:
        agent.train(envs.envs[0], 1)
        agent.train(envs, 2)
        assert agent.kind == "wfl-q" and agent.statistics()["transitions"] == 9


@depends_on_learning
def test_wfl_q_learns_a_local_task_and_a_seed_gives_one_run(csharp):
    env = homing.Buttons()
    with wflgym.Agent.for_env(env, csharp, seed=SEED) as agent, wflgym.Agent.for_env(env, csharp, seed=SEED) as by_hand:
        agent.train(env, 8, seed=SEED)
        for episode in range(8):
            observation, _ = env.reset(seed=None if episode else SEED)
            for _ in range(40):
                outcome = env.step(by_hand.act(observation))
                by_hand.observe(*outcome)
                by_hand.learn_from_steps()
                observation = outcome[0]
            by_hand.learn()
        assert by_hand.statistics() == agent.statistics()

        agent.train(env, 8)
        assert np.mean([episode.reward for episode in agent.evaluate(env, 10, seed=1)]) > -8


def test_wfl_q_takes_steps_whose_actions_came_from_elsewhere(csharp):
    step = wflgym.Transition([0.5], 2, 0.0, -0.6, [0.6], terminated=False, truncated=False)
    with wflgym.Agent.for_env(homing.Buttons(), csharp) as agent:
        agent.add([step] * 5)
        assert agent.learn()["transitions"] == 5
