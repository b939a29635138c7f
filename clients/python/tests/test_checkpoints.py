"""Saving, loading, `Agent.from_checkpoint`, and a server that was killed."""

import concurrent.futures
import hashlib
import json
import re
import shutil

import numpy as np
import pytest
from gymnasium import spaces

import wflgym
from hosted import Counter, Recorder, manifest, mixed_space, recorded
from processes import CLI, PATIENCE, ROOT, csharp_server, run
from wflgym import errors

OLD_RUN = ROOT / "tests/WflGym.Testing.Runs/Fixtures/run-format-1"
OLD_FILES = [ROOT / f"tests/WflGym.Agents.Tests/Fixtures/format-{number}.safetensors" for number in (1, 2)]
SMALL = {"hidden_sizes": [8], "seed": 0}
PROBE = [0.6, 0.8, -0.5]


@pytest.mark.parametrize("kind, actions", [("wfl", spaces.Box(-1, 3, (2,))), ("wfl-q", mixed_space())])
def test_a_file_gives_back_the_agent_with_its_spaces_and_options(csharp, tmp_path, kind, actions):
    observations = mixed_space()
    observation = observations.sample()
    with wflgym.Agent(observations, actions, csharp, kind=kind, beta_plus=np.inf, gamma=0.5, **SMALL) as saved:
        saved.save(tmp_path / "agent")
        with wflgym.Agent.from_checkpoint(tmp_path / "agent", csharp, learning_rate=0.25) as agent:
            assert (agent.kind, agent.observation_space, agent.action_space) == (kind, observations, actions)
            assert agent.options == saved.options | {"learning_rate": 0.25}
            np.testing.assert_equal(agent.act(observation), saved.act(observation))


def test_a_load_brings_the_options_that_acting_needs(csharp, tmp_path):
    env = Counter(length=9)
    with wflgym.Agent.for_env(env, csharp, beta_mixture=7.0, minimum_scale=0.5, **SMALL) as saved:
        saved.train(env, 1)
        saved.save(tmp_path / "agent")
        with wflgym.Agent.for_env(env, csharp, **SMALL) as loader:
            loader.load(tmp_path / "agent")
            assert (loader.options["beta_mixture"], loader.options["minimum_scale"]) == (7, 0.5)
            assert loader.act([1, 0]) == saved.act([1, 0])
    with wflgym.Agent.from_checkpoint(tmp_path / "agent", csharp, beta_mixture=1) as changed:
        assert (changed.options["beta_mixture"], changed.options["minimum_scale"]) == (1, 0.5)


def test_a_load_may_leave_the_replay_and_restart_the_random_stream(csharp, tmp_path):
    env = Counter(length=50)
    with wflgym.Agent.for_env(env, csharp, **SMALL) as agent:
        agent.train(env, 1)
        agent.save(tmp_path / "whole")
        agent.save(tmp_path / "policy", replay=False)

        def action_after(seed):
            agent.load(tmp_path / "whole", replay=False, seed=seed)
            return agent.act([1, 0])

        assert action_after(1) == action_after(1) != action_after(2)
        agent.save(tmp_path / "loaded")
    sizes = [(tmp_path / name).stat().st_size for name in ("whole", "policy", "loaded")]
    assert sizes[0] > max(sizes[1:]) + 1000


def test_a_runs_folder_gives_its_latest_or_its_best_agent(csharp, tmp_path):
    run(
        CLI,
        "train",
        "Pendulum-v0",
        "--agent",
        "wfl-q",
        "--episodes",
        30,
        "--env-set",
        "max_episode_steps=4",
        "--out",
        tmp_path,
    )
    index = json.loads((tmp_path / "checkpoint.json").read_text())
    for best, entry in [(False, index), (True, index["best"])]:
        with wflgym.Agent.from_checkpoint(tmp_path, csharp, best=best) as agent:
            with wflgym.Agent.from_checkpoint(tmp_path / entry["agent_file"], csharp) as from_file:
                assert agent.kind == "wfl-q" and agent.act(PROBE) == from_file.act(PROBE)


@pytest.mark.parametrize("encoding, line_end", [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r")])
def test_a_run_of_the_first_release_opens_with_its_settings(csharp, tmp_path, encoding, line_end):
    folder = shutil.copytree(OLD_RUN, tmp_path / "run")
    settings = (OLD_RUN / "config.toml").read_text().replace("beta_minus = 0.1", 'Beta-Minus\xa0= "0.1"')
    (folder / "config.toml").write_text(settings, encoding, newline=line_end)
    for path in (folder, next(folder.glob("*.safetensors"))):
        with wflgym.Agent.from_checkpoint(path, csharp) as agent:
            assert agent.observation_space.high.tolist() == [1, 1, 8]
            assert [agent.options[name] for name in ("beta_minus", "beta_mixture", "unit_free")] == [0.1, 1, False]
            assert agent.statistics()["updates"] == 5


@pytest.mark.parametrize("path", OLD_FILES, ids=lambda path: path.stem)
def test_a_file_of_the_first_release_asks_for_what_it_lacks(csharp, path):
    with pytest.raises(errors.BadCheckpointError, match="beta_mixture and minimum_scale"):
        wflgym.Agent.from_checkpoint(path, csharp)
    with wflgym.Agent.from_checkpoint(path, csharp, preset="tuned") as agent:
        assert agent.action_space == spaces.Box(-2, 2, (2,)) and agent.statistics()["updates"] == 640


def without_summaries(path, folder):
    """As if its spaces were too long to be spelled out."""
    checksum = re.search(rb'"sha256":"(\w{64})"', path.read_bytes())[1]
    blank = path.read_bytes().replace(b"Box(", b"Odd(").replace(checksum, b"0" * 64)
    (folder / "agent").write_bytes(blank.replace(b"0" * 64, hashlib.sha256(blank).hexdigest().encode(), 1))
    assert manifest(folder / "agent")["action_space"]["text"].startswith("Odd(")
    return folder / "agent"


def test_spaces_that_an_old_summary_cannot_spell_come_from_the_server_or_the_caller(csharp, tmp_path):
    pendulums = without_summaries(next(OLD_RUN.glob("*.safetensors")), tmp_path)
    with wflgym.Agent.from_checkpoint(pendulums, csharp, preset="paper") as agent:
        assert agent.action_space == spaces.Box(-2, 2, (1,))
    unknown = without_summaries(OLD_FILES[1], tmp_path)
    with pytest.raises(errors.BadCheckpointError, match="Pass observation_space="):
        wflgym.Agent.from_checkpoint(unknown, csharp, preset="tuned")
    given = {"observation_space": spaces.Box(-1, 1, (3,)), "action_space": spaces.Box(-2, 2, (2,))}
    wflgym.Agent.from_checkpoint(unknown, csharp, preset="tuned", **given).close()


def test_a_runs_folder_gives_an_agent_whose_checkpoint_the_server_cannot_describe(python, tmp_path):
    places = ("--endpoint", python, "--agent-endpoint", python)
    run(CLI, "train", "Counter-v0", *places, "--episodes", 1, "--env-set", "length=3", "--out", tmp_path)
    with wflgym.Agent.from_checkpoint(tmp_path, python) as agent:
        assert (agent.kind, agent.observation_space) == ("recorder", Counter().observation_space)
        assert len(recorded(agent)) == 3


def test_a_checkpoint_with_a_changed_byte_is_refused(csharp, tmp_path):
    content = OLD_FILES[1].read_bytes()
    (tmp_path / "agent").write_bytes(content[:-1] + bytes([content[-1] ^ 1]))
    with pytest.raises(errors.BadCheckpointError, match="damaged"):
        wflgym.Agent.from_checkpoint(tmp_path / "agent", csharp, preset="tuned")


@pytest.mark.parametrize(
    "name, content, named",
    [
        ("checkpoint.json", None, "no checkpoint.json"),
        ("checkpoint.json", b"[", "damaged"),
        ("checkpoint.json", b'{"format": 99}', "Update"),
        ("checkpoint.json", b'{"format": 1, "agent_file": null}', "cannot save"),
        ("checkpoint-3-f3c2a6f9.safetensors", None, "missing"),
        ("checkpoint-3-f3c2a6f9.safetensors", b"cut", "does not match"),
        ("config.toml", b"[agent", "TOML"),
    ],
)
def test_a_damaged_run_is_refused_with_its_cause(csharp, tmp_path, name, content, named):
    folder = shutil.copytree(OLD_RUN, tmp_path / "run")
    (folder / name).unlink()
    if content is not None:
        (folder / name).write_bytes(content)
    with pytest.raises(wflgym.WflGymError, match=named):
        wflgym.Agent.from_checkpoint(folder, csharp)


@pytest.mark.parametrize("content", [b"", b"episode,steps\n", b"\2\0\0\0\0\0\0\0{]"])
def test_a_file_that_is_no_checkpoint_is_refused(csharp, tmp_path, content):
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(errors.BadCheckpointError, match="damaged"):
        wflgym.Agent.from_checkpoint(tmp_path / "file", csharp)


def test_two_writers_of_one_file_leave_one_whole_checkpoint(serve, tmp_path):
    class Labelled(Recorder):
        def __init__(self, observation_space, action_space, seed):
            super().__init__(observation_space, action_space, seed)
            self.checkpoint = bytes([seed]) * 100_000

        def save(self):
            return self.checkpoint

    def write(seed):
        with wflgym.Agent.for_env(Counter(), endpoint, seed=seed) as agent:
            for _ in range(5):
                agent.save(tmp_path / ("a" * 255))
                assert len(set((tmp_path / ("a" * 255)).read_bytes())) == 1

    endpoint = serve(agents={"labelled": Labelled})
    with concurrent.futures.ThreadPoolExecutor() as pool:
        list(pool.map(write, [1, 2]))
    assert [path.stat().st_size for path in tmp_path.iterdir()] == [100_000]


def test_a_checkpoint_far_past_grpcs_default_limit_crosses_the_wire(csharp, tmp_path):
    wide = spaces.Box(-1, 1, (5000,))
    step = wflgym.Transition(wide.sample(), 1, 1.0, 0.0, wide.sample(), terminated=False, truncated=False)
    with wflgym.Agent(wide, spaces.Discrete(2), csharp, **SMALL) as agent:
        agent.add([step] * 800)
        agent.save(tmp_path / "agent")
    with wflgym.Agent.from_checkpoint(tmp_path / "agent", csharp) as agent:
        assert (tmp_path / "agent").stat().st_size > 16e6 and agent.statistics()["transitions"] == 800


def test_an_agent_that_was_rolled_back_is_never_saved_unawares(tmp_path):
    env = Counter(length=5)
    listen = f"unix:{tmp_path}/socket"
    flags = ("--state", tmp_path / "state")
    with csharp_server(*flags, listen=listen) as first:
        agent = wflgym.Agent.for_env(env, listen, timeout=PATIENCE, **SMALL)
        first.terminate()
        first.wait()
    with csharp_server(*flags, listen=listen):
        agent.train(env, 2, save_to=tmp_path / "agent")
    good = (tmp_path / "agent").read_bytes()

    with csharp_server(*flags, listen=listen), agent:
        for attempt in (agent.statistics, lambda: agent.save(tmp_path / "agent")) * 2:
            with pytest.raises(errors.RolledBackError):
                attempt()
        with pytest.raises(errors.RolledBackError):
            agent.train(env, 1, save_to=tmp_path / "agent")
        assert (tmp_path / "agent").read_bytes() == good
        agent.acknowledge_rollback()
        assert agent.statistics()["transitions"] < 10
