"""`AutoRecover`, on a served machine whose faults follow a script. test_faults.py has it on the emulated robot."""

import gymnasium
import numpy as np
import pytest

import wflgym
from hosted import Counter, Recorder, recorded
from wflgym import errors


def machine(step_faults=(), reset_faults=(), hardware=True):
    """Each list has an error or None for each call in turn."""
    steps, resets = list(step_faults), list(reset_faults)

    class Machine(Counter):
        metadata = {"hardware": hardware}
        render_mode = None

        def reset(self, **arguments):
            if resets and (fault := resets.pop(0)):
                raise fault
            return super().reset(**arguments)

        def step(self, action):
            if steps and (fault := steps.pop(0)):
                raise fault
            return super().step(action)

    return {"Machine-v0": lambda: Machine(length=3)}


@pytest.fixture
def pauses(monkeypatch):
    slept = []
    monkeypatch.setattr("wflgym._auto_recover.time", type("Clock", (), {"sleep": slept.append}))
    return slept


@pytest.mark.parametrize("kind", [errors.EpisodeAbortedError, errors.EmergencyStopError, errors.OperatorRequiredError])
def test_a_fault_truncates_and_the_next_reset_waits_it_out(serve, pauses, caplog, kind):
    fault = kind("Servo 21 is hot.")
    endpoint = serve(machine([None, fault], [None] + [fault] * 7))
    with wflgym.AutoRecover(wflgym.make("Machine-v0", endpoint)) as env:
        env.reset()
        before = env.step([0])[0]
        observation, reward, terminated, truncated, info = env.step([1])
        env.reset()
        assert env.step([0])[3] is False

    assert (observation.tolist(), reward, terminated, truncated) == (before.tolist(), 0, False, True)
    assert info["fault_reason"] == kind.reason and "Servo 21" in info["fault"] and "AutoRecover" not in info["fault"]
    assert pauses == [0.5, 1, 2, 4, 8, 10, 10]
    assert caplog.text.count("Waiting for") == 1 and "has passed" in caplog.text


def test_without_it_the_error_names_it(serve):
    with wflgym.make("Machine-v0", serve(machine([errors.EpisodeAbortedError("Hot.")]))) as env:
        env.reset()
        with pytest.raises(errors.EpisodeAbortedError, match="wflgym.AutoRecover"):
            env.step([0])


def test_a_simulators_fault_is_not_waited_out(serve, pauses):
    endpoint = serve(machine(reset_faults=[errors.EpisodeAbortedError("NaN.")], hardware=False))
    with wflgym.AutoRecover(wflgym.make("Machine-v0", endpoint)) as env:
        with pytest.raises(errors.EpisodeAbortedError):
            env.reset()
    assert pauses == []


def test_it_outlives_a_restart_of_the_server(pauses):
    with wflgym.serve(machine(), "127.0.0.1:0") as first:
        env = wflgym.AutoRecover(wflgym.make("Machine-v0", first.endpoint))
        env.reset()
    with wflgym.serve(machine(), first.endpoint), env:
        assert env.step([0])[4]["fault_reason"] == "SESSION_LOST"
        env.reset()
        assert env.step([0])[3] is False


def test_on_a_simulator_it_changes_nothing(csharp):
    with wflgym.make("Pendulum-v1", csharp) as plain, wflgym.AutoRecover(wflgym.make("Pendulum-v1", csharp)) as env:
        assert np.array_equal(plain.reset(seed=0)[0], env.reset(seed=0)[0])
        assert str(plain.step([1])) == str(env.step([1]))
        with gymnasium.make(env.spec) as again:
            assert isinstance(again, wflgym.AutoRecover)


def test_the_agent_never_learns_from_the_step_that_did_not_happen(serve):
    endpoint = serve(machine([None, errors.EpisodeAbortedError("Hot.")]), agents={"recorder": Recorder})
    with wflgym.AutoRecover(wflgym.make("Machine-v0", endpoint)) as env, wflgym.Agent.for_env(env, endpoint) as agent:
        assert [episode.steps for episode in agent.train(env, 2)] == [3, 3]
        assert [row["reward_plus"] for row in recorded(agent)] == [1, 2, 3] * 2
