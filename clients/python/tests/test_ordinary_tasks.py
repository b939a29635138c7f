"""The tool and `Agent` on tasks that are ordinary, but not tidy."""

import csv
import json
import subprocess
import sys

import gymnasium
import numpy as np
import pytest
from gymnasium import wrappers
from gymnasium.envs.registration import EnvSpec

import wflgym
from processes import CLI, PATIENCE, TASKS
from tasks import ordinary
from wflgym import errors


@pytest.fixture(autouse=True)
def workspace(tmp_path, monkeypatch):
    monkeypatch.setenv("WFLGYM_PYTHON", sys.executable)
    monkeypatch.chdir(tmp_path)


def tool(*words, code=0):
    """Returns all that it printed."""
    done = subprocess.run([CLI, *map(str, words)], capture_output=True, text=True, timeout=PATIENCE)
    assert done.returncode == code, done.stdout + done.stderr
    return done.stdout + done.stderr


def train(task, episodes, *flags, out="run", code=0):
    return tool("train", f"gym:{TASKS}/ordinary.py:{task}", "--episodes", episodes, "--out", out, *flags, code=code)


def column(name, folder="run"):
    with open(f"{folder}/episodes.csv") as file:
        return [row[name] for row in csv.DictReader(file)]


def read_json(path):
    with open(path) as file:
        return json.load(file)


def test_the_seed_fixes_global_generators_also_across_a_resumption(tmp_path):
    train("GloballyRandom", 4)
    train("GloballyRandom", 2, out="resumed")
    train("GloballyRandom", 4, "--resume", out="resumed")
    (tmp_path / "old.toml").write_text("format = 2")
    train("GloballyRandom", 4, "--config", "old.toml", out="old")
    assert column("return") == column("return", "resumed") and len(set(column("return"))) == 4
    assert "seed_global_generators = false" in (tmp_path / "old/config.toml").read_text()


def test_structured_options_arrive_from_toml_and_other_forms_are_refused():
    train("Configured", 1, "--env-set", "config={duration = 5}", "--env-set", "window=[30, 300]")
    for setting in ('config={"duration": 5}', "window=(30,300)"):
        assert "{duration = 5}, a list or tuple as [30, 300]" in train("Configured", 1, "--env-set", setting, code=2)
    assert "thousands" in train("Configured", 1, "--env-set", "window=[1.000]", out="other", code=2)


@pytest.mark.parametrize("value", ["inf", "nan"])
def test_a_bad_reading_costs_only_its_episode(value):
    said = train("Glitching", 3, "--env-set", f"value={value}")
    assert "Episode 2 is dropped" in said and "at step 2 element 2 of observation.ranges" in said
    assert column("steps") == ["5"] * 3


def test_python_names_a_bad_reading_too(csharp):
    with wflgym.Agent.for_env(ordinary.Glitching(), csharp) as agent:
        with pytest.raises(errors.InvalidArgumentError, match=r"step 2 of episode 2, element 2 .*\['ranges'\] is inf"):
            agent.train(ordinary.Glitching(), 3)
        assert len(agent.history) == 1


def test_a_bad_start_is_tried_again_from_another():
    assert "from another start" in train("Gappy", 30)
    assert len(column("steps")) == 30


@pytest.mark.parametrize("in_step", [False, True])
def test_a_crash_keeps_the_finished_episodes_and_the_best_policy(in_step):
    said = train("Crashing", 20, "--env-set", f"in_step={in_step}", code=1)
    assert "holds 12 episodes" in said and ("differ from an unbroken run" in said) == in_step
    assert json.loads(tool("eval", "run", "--best", "--json", "--max-episode-steps", 5))["trained_episodes"] >= 10


def test_other_bounds_of_observations_get_a_notice():
    train("BoundedByData", 2, "--record", "data-v0")
    wider = ["--env-set", "top=2.0"]
    assert "Only the bounds differ" in tool("eval", "run", *wider)
    said = train("BoundedByData", 1, *wider, "--from", "run", "--data", "data-v0", out="child")
    assert "Only the bounds differ" in said and "dataset's observations are in" in said


def test_success_and_nested_info_are_recorded(tmp_path):
    (tmp_path / "goal.toml").write_text('[goal]\nmetric = "success"\nwindow = 3\nthreshold = 0.9\nstop = true')
    said = train("Informative", 10, "--config", "goal.toml")
    assert column("success") == ["1"] * 3 and column("parts/effort") == column("parts.effort") == ["0.5"] * 3
    assert said.count("recorded_info names") == said.count("recorded_info names 'parts',") == 1
    assert "had no is_success or success" in train("Rail", 1, "--config", "goal.toml", out="silent")


def test_a_space_that_cannot_be_sent_is_named_with_a_remedy_that_works(csharp):
    said = train("Talkative", 1, code=2)
    assert "the key 'mission'" in said and "FilterObservation(env, ['place'])" in said and "Flatten" not in said
    with pytest.raises(errors.UnsupportedError, match="the key 'mission'"):
        wflgym.Agent.for_env(ordinary.Talkative(), csharp)
    wflgym.Agent.for_env(wrappers.FilterObservation(ordinary.Talkative(), ["place"]), csharp).close()


def test_a_dataset_says_how_to_make_its_environment_until_it_mixes_two():
    record = ["train", "gym:CartPole-v1", "--episodes", 1, "--record", "data-v0"]
    tool(*record, "--env-set", "max_episode_steps=7")
    recovered = gymnasium.make(EnvSpec.from_json(read_json("data-v0/data/metadata.json")["env_spec"]))
    assert (recovered.spec.id, recovered.spec.max_episode_steps) == ("CartPole-v1", 7)
    assert "loses its env_spec" in tool(*record)
    assert "env_spec" not in read_json("data-v0/data/metadata.json")


def test_an_export_warns_of_what_it_lacks():
    train("normalised", 1)
    assert "NormalizeObservation" in tool("export", "run", "--out", "policy.onnx")


def test_eval_suggests_sampling_where_the_centre_does_far_worse():
    train("NeedsNoise", 10, "--set", "updates_per_step=0", "--set", "noise_correlation=0")
    assert "Try --sample" in tool("eval", "run")
    assert "Try --sample" not in tool("eval", "run", "--sample")


def test_bounds_that_stand_for_none_get_a_hint(csharp, caplog):
    assert "bound of size 1E+06" in train("Boundless", 1)
    wflgym.Agent.for_env(ordinary.Boundless(), csharp).close()
    assert "bound of size 1e+06" in caplog.text


@pytest.mark.parametrize("kind", ["wfl", "wfl-q"])
def test_only_a_wrapper_that_changes_a_space_changes_the_defaults(csharp, kind):
    def options(env):
        with wflgym.Agent.for_env(env, csharp, kind=kind) as agent:
            return {name: np.asarray(value).tolist() for name, value in agent.options.items()}

    with wflgym.make("DClawTurn-v0", csharp) as claw:
        assert options(wrappers.RecordEpisodeStatistics(claw)) == options(wrappers.ClipAction(claw)) == options(claw)
        assert options(wrappers.FrameStackObservation(claw, 2))["observation_gains"] == []
        batch = wflgym.make_vec("DClawTurn-v0", 1, csharp)
        assert options(wrappers.vector.RecordEpisodeStatistics(batch)) == options(claw)
        batch.close()


def test_a_learning_rate_that_is_given_to_a_saved_agent_takes_effect(csharp):
    with wflgym.Agent.for_env(ordinary.Rail(), csharp, kind="wfl-q", learning_rate=0.003, decay_updates=10) as agent:
        agent.train(ordinary.Rail(), 20, save_to="agent")
    with wflgym.Agent.from_checkpoint("agent", csharp) as same:
        assert same.statistics()["learning_rate"] < 0.001
    with wflgym.Agent.from_checkpoint("agent", csharp, learning_rate=0.003) as tuned:
        assert tuned.statistics()["learning_rate"] == 0.003
