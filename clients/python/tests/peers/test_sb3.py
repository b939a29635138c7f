"""The real Stable-Baselines3, on the simulator and on the emulated robot."""

import contextlib

import gymnasium
import numpy as np
import pytest
from stable_baselines3 import PPO, SAC, HerReplayBuffer
from stable_baselines3.common.callbacks import BaseCallback, EvalCallback
from stable_baselines3.common.env_checker import check_env
from stable_baselines3.common.monitor import Monitor
from stable_baselines3.common.vec_env import DummyVecEnv, VecMonitor

import wflgym
from hosted import Counter
from processes import CLI, csharp_server, run, started, warmed
from snippets import follow, snippets
from wflgym import errors
from wflgym.sb3 import RemoteVecEnv

ALGORITHMS = {
    "SAC": lambda env: SAC("MlpPolicy", env, learning_starts=8, batch_size=8, buffer_size=1000, train_freq=8, seed=0),
    "PPO": lambda env: PPO("MlpPolicy", env, n_steps=12, batch_size=6, n_epochs=1, seed=0),
}


def learns(model, steps, callback=None):
    before = model.policy.parameters_to_vector()
    after = model.learn(steps, callback).policy.parameters_to_vector()
    return np.isfinite(after).all() and (after != before).any()


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_it_learns_from_a_batch_of_simulated_claws(csharp, algorithm):
    with contextlib.closing(VecMonitor(RemoteVecEnv("DClawTurn-v0", 2, csharp, max_episode_steps=6))) as envs:
        model = ALGORITHMS[algorithm](envs)
        assert learns(model, 48) and [episode["l"] for episode in model.ep_info_buffer] == [6] * 8


class Saboteur(BaseCallback):
    """Breaks the robot at some steps, and keeps the faults that the agent is told of."""

    def __init__(self, robot_file, faults_by_step):
        super().__init__()
        self.robot_file = robot_file
        self.faults_by_step = faults_by_step
        self.told = []

    def _on_step(self):
        self.told += [info["fault"] for info in self.locals["infos"] if "fault" in info]
        if fault := self.faults_by_step.get(self.n_calls):
            run(CLI, "emulate", "inject", self.robot_file, *fault)
        return True


@pytest.fixture(scope="module")
def robot(tmp_path_factory):
    file = tmp_path_factory.mktemp("robot") / "robot.toml"
    with started(CLI, "emulate", "--write-config", file), csharp_server("--robot", file, "--page", "off") as server:
        yield file, warmed(server.endpoint)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_it_learns_and_is_evaluated_on_a_robot_with_faults(robot, algorithm):
    file, endpoint = robot

    def make(steps):
        return Monitor(wflgym.AutoRecover(wflgym.make("DClawTurn-v0", endpoint, max_episode_steps=steps)))

    saboteur = Saboteur(file, {3: ["overload"], 8: ["overheat", "--seconds", "4"]})
    with make(80) as env, make(3) as test_env:
        evaluation = EvalCallback(test_env, n_eval_episodes=1, eval_freq=20, verbose=0)
        assert learns(ALGORITHMS[algorithm](env), 24, [saboteur, evaluation])
    assert np.isfinite(evaluation.last_mean_reward)
    assert all(cause in " ".join(saboteur.told) for cause in ("overload", "too hot", "took the robot"))


def test_the_guide_runs_as_printed(shell):
    with contextlib.ExitStack() as terminals:
        output = [follow(language, code, terminals) for language, code in snippets("docs/guides/stable-baselines3.md")]
    assert "".join(output).count("Eval num_timesteps") >= 2
    assert SAC.load("claw").num_timesteps >= 320


def test_its_checker_passes_the_claw(csharp):
    with wflgym.make("DClawTurn-v0", csharp) as env:
        check_env(env)
        assert env.reset()[0] in env.observation_space


def test_the_adapter_steps_as_a_dummy_vec_env_does(csharp):
    ours = RemoteVecEnv("Pendulum-v1", 2, csharp, max_episode_steps=3)
    theirs = DummyVecEnv([lambda: wflgym.make("Pendulum-v1", csharp, max_episode_steps=3)] * 2)
    with contextlib.closing(ours), contextlib.closing(theirs):
        assert ours.seed(5) == theirs.seed(5)
        np.testing.assert_equal(ours.reset(), theirs.reset())
        for _ in range(7):
            np.testing.assert_equal(ours.step(np.ones((2, 1))), theirs.step(np.ones((2, 1))))


@pytest.mark.parametrize("length, cut_short", [(2, False), (3, True)])
def test_the_adapter_reports_endings_as_sb3_expects(python, length, cut_short):
    with contextlib.closing(RemoteVecEnv("Counter-v0", 2, python, length=length)) as envs:
        envs.seed(0)
        envs.set_options([{"start": 10}, {"start": 20}])
        assert envs.reset()[:, 0].tolist() == [10, 20] and envs.reset_infos == [{"end": length}] * 2
        for _ in range(length):
            envs.step_async(np.ones((2, 1)))
            observations, rewards, dones, infos = envs.step_wait()
        assert envs.reset_infos == [{"end": length}] * 2
    assert (observations[1, 0], rewards.dtype, rewards[1], dones.tolist()) == (0, np.float32, length - 1, [True, True])
    assert (infos[1]["terminal_observation"][0], infos[1]["TimeLimit.truncated"], infos[1]["cost"]) == (
        20 + length,
        cut_short,
        1,
    )


def test_the_adapter_keeps_each_info_and_describes_itself_as_its_copies_do(serve, python):
    class Touching(Counter):
        dt = 0.2

        def step(self, action):
            *outcome, _ = super().step(action)
            is_forward = action[0] > 0
            return *outcome, {"slip": 0.75 if is_forward else 0, "contacts": np.ones(1 + is_forward), "tool": None}

    endpoint = serve({"Touching-v0": Touching})
    with contextlib.closing(RemoteVecEnv("Touching-v0", 2, endpoint, max_episode_steps=9)) as envs:
        envs.reset()
        envs.step_async(np.array([[-1], [1]]))
        infos = envs.step_wait()[3]
        seen = [(info["slip"], len(info["contacts"]), info["tool"]) for info in infos]
        assert seen == [(0, 1, None), (0.75, 2, None)]
        assert (envs.get_attr("spec")[0].max_episode_steps, envs.metadata["hardware"]) == (9, False)
        assert envs.env_method("get_wrapper_attr", "dt") == [0.2, 0.2]
        with wflgym.Agent.for_env(Touching(), python) as agent:
            with pytest.raises(errors.InvalidArgumentError, match="VecEnv"):
                agent.train(envs, 1)


class Reach(gymnasium.Env):
    action_space = gymnasium.spaces.Box(-1, 1, (1,))
    observation_space = gymnasium.spaces.Dict(
        dict.fromkeys(["observation", "achieved_goal", "desired_goal"], action_space)
    )

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        return self.observation_space.sample(), {}

    def step(self, action):
        return self.observation_space.sample(), 0.0, False, True, {}

    def compute_reward(self, achieved_goal, desired_goal, info):
        return -np.abs(achieved_goal - desired_goal).sum(-1)


def test_hindsight_replay_learns_on_a_served_goal_task(serve):
    with wflgym.make("Reach-v0", serve({"Reach-v0": Reach})) as env:
        model = SAC("MultiInputPolicy", env, replay_buffer_class=HerReplayBuffer, learning_starts=6, buffer_size=100)
        assert learns(model, 8)
