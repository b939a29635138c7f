"""`python -m wflgym`."""

import contextlib
import os
import re
import signal
import subprocess
import sys
import textwrap
import types

import grpc
import gymnasium
import numpy as np
import pytest

import wflgym
from processes import PATIENCE, ROOT, TASKS, host, run, started
from wflgym import errors
from wflgym._host import command
from wflgym._host.named_factory import NamedFactory
from wflgym._server.suggestions import nearest
from wire import array, call, channel_to

ASSORTED = ["Portfolio", "Thermostat", "Corridor", "Gripper", "LookingAhead", "Licensed", "make_env", "skipping_frames"]
OWN_TASKS = ["lab:lab/Maze-v0", "warehouse.py", *(f"./assorted.py:{name}" for name in ASSORTED)]
OTHERS = ["homing:HandlesSignals", "homing:Buggy", "gym:CartPole", "Blackjack-v1"]


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    return tmp_path_factory.mktemp("host") / "stderr"


@pytest.fixture(scope="module")
def hosted(log):
    with log.open("w") as stderr, host(*OWN_TASKS, *OTHERS, cwd=TASKS, stderr=stderr) as process:
        yield process.endpoint


@pytest.fixture
def in_process(monkeypatch, tmp_path):
    """The command changes the interpreter for good, as only a program may."""
    monkeypatch.setattr(sys, "path", [str(TASKS), *sys.path])
    monkeypatch.setattr(sys, "argv", sys.argv[:])
    monkeypatch.setattr(command, "_log_to_standard_error", lambda: None)
    monkeypatch.setattr(command, "start", lambda *arguments, **settings: pytest.fail("It began to serve."))
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", OWN_TASKS)
def test_environments_as_researchers_write_them_train(hosted, csharp, name):
    with wflgym.make(name, hosted) as env, wflgym.Agent.for_env(env, csharp, kind="wfl-q") as agent:
        assert [episode.steps for episode in agent.train(env, 2, seed=0)] == [6, 6]
        assert agent.statistics()["transitions"] == 12


@pytest.mark.parametrize("name, own", [("gym:CartPole", "CartPole-v1"), ("Blackjack-v1", "Blackjack-v1")])
def test_a_hosted_environment_plays_as_it_does_at_home(hosted, name, own):
    native = gymnasium.make(own)
    with wflgym.make(name, hosted) as env:
        assert (env.observation_space, env.action_space) == (native.observation_space, native.action_space)
        assert env.spec.max_episode_steps == native.spec.max_episode_steps
        assert env.metadata["preferred_agent"] == "wfl-q"
        np.testing.assert_equal(env.reset(seed=2**64 - 1), native.reset(seed=2**64 - 1))
        np.testing.assert_equal(env.step(1)[:4], native.step(1)[:4])


def test_the_description_sees_through_wrappers(hosted):
    with wflgym.make("./assorted.py:skipping_frames", hosted) as env:
        assert env.spec.max_episode_steps == 6 and env.metadata["recorded_info"] == ["distance"]
    with wflgym.make("./assorted.py:make_env", hosted) as env:
        assert env.action_space == gymnasium.spaces.Box(-2, 2, (1,))


def test_the_old_gyms_seed_method_and_time_limit_flag_are_used(hosted):
    with wflgym.make("./assorted.py:Corridor", hosted) as env:
        assert env.reset(seed=1)[0] == env.reset(seed=1)[0] != env.reset(seed=2)[0]
        assert [env.step(0)[2:4] for _ in range(6)] == [(False, False)] * 5 + [(False, True)]


def test_every_session_runs_on_the_main_thread(hosted):
    with wflgym.make("homing:HandlesSignals", hosted) as env, wflgym.make_vec(
        "homing:HandlesSignals", 2, hosted
    ) as envs:
        assert env.reset()[0].shape == (1,) and envs.reset()[0].shape == (2, 1)


def test_a_process_that_an_environment_forks_can_be_terminated(hosted):
    for _ in range(3):
        with wflgym.make("./assorted.py:Licensed", hosted) as env:
            start, _ = env.reset()
            assert env.step([0])[0] == start


def test_under_the_tool_it_has_the_tools_token_and_outlives_a_sigterm(monkeypatch):
    with host("homing:Homing", cwd=TASKS, WFLGYM_HOST_TOKEN="tools", WFLGYM_TOKEN="robots") as process:
        monkeypatch.setenv("WFLGYM_TOKEN", "tools")
        with wflgym.make("homing:Homing", process.endpoint) as env:
            env.reset()
            process.terminate()
            assert [env.step([0])[3] for _ in range(3)] == [False] * 3
        process.terminate()
        assert process.wait(PATIENCE) == 0


def test_the_users_traceback_is_shown_once_without_ours(hosted, log):
    with wflgym.make("homing:Buggy", hosted) as env:
        env.reset()
        with pytest.raises(errors.InternalError, match=r"ZeroDivisionError: division by zero \(homing.py, line \d+\)"):
            for _ in range(3):
                env.step([0])
    assert log.read_text().count("return 1 / (self.steps_left - 37)") == 1
    assert "wflgym/_" not in log.read_text()


@pytest.mark.parametrize(
    "arguments, exit_code, message",
    [
        ("serve CartPol-v1", 2, "Did you mean 'CartPole-v1'"),
        ("serve Acrobot-v7", 2, "Did you mean 'Acrobot-v1'"),
        ("serve Juggling-v0", 2, "wflgym list.*PACKAGE:Juggling-v0"),
        ("serve absent.package:Task-v0", 2, "no module 'absent.package'"),
        ("serve ./absent.py:Task", 2, "no Python file"),
        ("serve homing:Butons", 2, "Did you mean 'Buttons'"),
        ("serve homing:np", 2, "class or function"),
        (f"serve {TASKS}/homing.py", 2, "homing.py:NAME.*Homing, Buttons"),
        ("serve homing:Homing --set stpes=3", 2, "Did you mean 'steps'"),
        ("serve FrozenLake-v1 --set is_slippery=flase", 2, "bool.*'flase'"),
        ("serve CartPole-v1 --set max_episode_steps=0", 2, "max_episode_steps"),
        ("serve CartPole-v1 --set size", 2, "KEY=VALUE"),
        ("serve CartPole-v1 --options-json [1]", 2, "JSON object"),
        ("serve lab.envs.maze:Maze", 2, "needs a value for size"),
        ("serve FrozenLake-v1 --set map_name=9x9", 1, r"KeyError: '9x9' \(frozen_lake.py"),
        ("serve hosted:mixed_space", 1, "gymnasium.Env"),
        ("serve CartPole-v1 --listen 0.0.0.0:0", 2, "WFLGYM_TOKEN"),
        ("serve", 2, "required: ID"),
        ("sevre CartPole-v1", 2, "Did you mean 'serve'"),
    ],
)
def test_a_failure_to_start_ends_with_one_line(in_process, capsys, arguments, exit_code, message):
    assert command.main(arguments.split()) == exit_code
    assert re.match(f"error: .*{message}", capsys.readouterr().err.splitlines()[-1])


@pytest.mark.parametrize(
    "code, shown",
    [
        ("import absent_library", "ModuleNotFoundError"),
        ("def f(:", "SyntaxError"),
        ("raise SystemExit(0)", "SystemExit"),
    ],
)
def test_a_file_that_cannot_be_imported_shows_its_own_line(in_process, capsys, tmp_path, code, shown):
    (tmp_path / "broken.py").write_text(code)
    assert command.main(["serve", "broken.py:Task"]) == 1
    *traceback, last = capsys.readouterr().err.splitlines()
    assert f"    {code}" in traceback and shown in last
    assert [line for line in traceback if "File" in line and "broken.py" not in line] == []


def test_options_reach_the_constructor_in_the_forms_that_it_declares(in_process):
    def made(name, **options):
        factory = NamedFactory(name, options)
        return factory.make_copy(factory.resolve({})).core, factory.description

    maze, description = made(f"{TASKS}/lab/envs/maze.py:Maze", size=3, walls="False", max_episode_steps=4)
    assert (maze.size, maze.walls, description.horizon) == (3, False, 4)
    assert [option.name for option in description.options] == ["size", "walls", "render_mode", "max_episode_steps"]
    inventory, _ = made(f"{TASKS}/warehouse.py", shelves=[1, 2, 3], prices={"sale": 9})
    assert (inventory.capacity, inventory.prices.sale) == ((1, 2, 3), 9)
    assert made("homing:Homing", steps=2.5)[0].steps == 2.5
    assert made("CartPole-v1", max_episode_steps=900)[1].horizon == 900
    assert made("homing:Homing", render_mode="rgb_array")[1].frame_size.width == 32


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_lets_the_step_finish_and_closes_the_environment(tmp_path, number):
    code = f"""
        import os, pathlib, signal, time
        from hosted import Counter
        signal.signal(signal.SIGINT, signal.default_int_handler)

        class Task(Counter):
            def step(self, action):
                os.kill(os.getpid(), {number})
                time.sleep(0.05)
                return super().step(action)

            def close(self):
                pathlib.Path("closed").write_text(str(self.steps))
    """
    (tmp_path / "task.py").write_text(textwrap.dedent(code))
    path = os.pathsep.join([str(TASKS.parent), os.environ.get("PYTHONPATH", "")])
    with host("task.py:Task", cwd=tmp_path, PYTHONPATH=path) as process, channel_to(process.endpoint) as channel:
        session_id = call(channel, "CreateSession", environment_id="task.py:Task").session_id
        call(channel, "Reset", session_id=session_id, sequence=1)
        # The server may stop before the reply has left.
        with contextlib.suppress(grpc.RpcError):
            call(channel, "Step", session_id=session_id, sequence=2, actions=[array([[0]])])
        assert process.wait(PATIENCE) == 0
    assert (tmp_path / "closed").read_text() == "1"


def test_a_script_that_waits_gives_its_main_thread_to_one_session_at_a_time():
    code = """if True:
        import homing, wflgym
        with wflgym.serve({"T-v0": homing.HandlesSignals}, "127.0.0.1:0") as server:
            server._main.post(lambda: print("listening on", server.endpoint, flush=True))
            server.wait()
    """
    with started(sys.executable, "-c", code, cwd=TASKS, stderr=subprocess.DEVNULL) as process:
        for _ in range(2):
            with wflgym.make("T-v0", process.endpoint) as env, wflgym.make("T-v0", process.endpoint) as second:
                assert env.reset()[0].shape == (1,)
                with pytest.raises(errors.InternalError, match="main_thread=True"):
                    second.reset()


def test_a_description_has_the_version_of_mujoco_once_that_is_imported(serve, monkeypatch):
    def versions():
        with wflgym.make("T-v0", serve({"T-v0": lambda: gymnasium.make("CartPole-v1")})) as env:
            return dict(env.unwrapped._session.description.versions)

    assert versions() == {"gymnasium": gymnasium.__version__}
    monkeypatch.setitem(sys.modules, "mujoco", types.SimpleNamespace(__version__="3.1.4"))
    assert versions() == {"gymnasium": gymnasium.__version__, "mujoco": "3.1.4"}


def test_the_version_is_the_tools():
    version = re.search("<Version>(.*)</Version>", (ROOT / "Directory.Build.props").read_text())[1]
    assert wflgym.__version__ == version
    assert run(sys.executable, "-m", "wflgym", "--version").startswith(f"wflgym {version} (Gymnasium 1.")


def test_list_prints_gymnasiums_own_ids(capsys):
    assert command.main(["list"]) == 0
    names = capsys.readouterr().out.split()
    assert "CartPole-v1" in names and "WflGym/Pendulum-v1" not in names


@pytest.mark.parametrize(
    "typed, meant",
    [("lr", None), ("Batch-Size", "batch_size"), ("gama", "gamma"), ("batch", "batch_size"), ("tau", None)],
)
def test_a_suggestion_is_a_near_match_or_nothing(typed, meant):
    assert nearest(typed, ["l2c2", "learning_rate", "gamma", "batch_size"]) == meant
