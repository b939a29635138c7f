import copy
import pickle
import warnings

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env, data_equivalence

import wflgym
from hosted import mixed_space
from processes import CLI, ROOT, csharp_server, run, warmed
from wflgym import errors

ADVICE = ("symmetric and normalized space", "infinity")


def check_strictly(env):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        check_env(env)
    assert [
        str(warning.message) for warning in caught if not any(advice in str(warning.message) for advice in ADVICE)
    ] == []


@pytest.fixture(scope="module")
def with_an_arm(tmp_path_factory):
    file = tmp_path_factory.mktemp("arm") / "arm.toml"
    run(CLI, "robot", "init", ROOT / "examples/arm.xml", "--out", file)
    with csharp_server("--simulate", file) as server:
        yield warmed(server.endpoint)


@pytest.mark.parametrize("name", [name for name in gymnasium.registry if name.startswith("WflGym/")])
def test_each_registered_id_passes_gymnasiums_checker(with_an_arm, name):
    with gymnasium.make(f"wflgym:{name}", endpoint=with_an_arm) as env:
        check_strictly(env)


def test_every_built_in_environment_is_registered(with_an_arm):
    assert {f"WflGym/{name}" for name in wflgym.list_environments(with_an_arm)} == {
        name for name in gymnasium.registry if name.startswith("WflGym/")
    }


@pytest.mark.parametrize("name", ["Counter-v0", "Echo-v0", "Pendulum-v1"])
def test_hosted_environments_pass_gymnasiums_checker(python, name):
    with wflgym.make(name, python) as env:
        check_strictly(env)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("seed", [0, 1, 42, 2**32, 2**64 - 1])
def test_pendulum_follows_gymnasiums_trajectory_over_whole_episodes(csharp, seed, dtype):
    native = gymnasium.make("Pendulum-v1")
    random = np.random.default_rng(seed)
    with wflgym.make("Pendulum-v1", csharp) as env:
        assert (env.observation_space, env.action_space) == (native.observation_space, native.action_space)
        # The second episode continues the random stream, and pushes along the swing until the speed limit binds.
        for start, push in [({"seed": seed}, 0), ({"options": {"x_init": 1.0, "y_init": 0.5}}, 3)]:
            expected = native.reset(**start)[0]
            np.testing.assert_allclose(env.reset(**start)[0], expected, rtol=0, atol=1e-5)
            for step in range(1, 201):
                action = (random.uniform(-2.5, 2.5, 1) + push * np.sign(expected[2])).astype(dtype)
                (observation, _, *flags, _), (expected, _, *expected_flags, _) = env.step(action), native.step(action)
                assert np.abs(observation - expected).max() <= 1e-5
                assert flags == expected_flags == [False, step == 200]


def test_a_step_has_gymnasiums_types_and_the_split_reward(either):
    with wflgym.make("Pendulum-v1", either) as env:
        env.reset(seed=np.int64(3))
        observation, reward, terminated, truncated, info = env.step([1.0])
    assert observation.dtype == np.float32 and observation.flags.writeable
    assert (type(reward), terminated, truncated) == (float, False, False)
    assert info["reward_plus"] >= 0 > info["reward_minus"] == -info["cost"]
    assert reward == info["reward_plus"] + info["reward_minus"]


def test_actions_are_accepted_in_every_form(either):
    read_only = np.broadcast_to(np.float32(2), (1,))
    forms = [
        [2.0],
        (2,),
        2.0,
        np.float32(2),
        np.array([2], np.int8),
        np.array([[2.0]]),
        np.array([2], ">f4"),
        np.array([2], np.longdouble),
        np.array([2.0, 9.0])[::2],
        read_only,
        [np.array(2.0)],
        [1e300],
        np.array([2], object),
    ]
    with wflgym.make("Pendulum-v1", either) as env:
        outcomes = {(env.reset(seed=0), env.step(form)[0].tobytes())[1] for form in forms}
    assert len(outcomes) == 1


@pytest.mark.parametrize("action", [[np.nan], [np.inf], [1, 2], [], None, [None], "1", {"a": 1}, [1j], [[1], [1, 2]]])
@pytest.mark.filterwarnings("ignore")
def test_a_refused_action_changes_nothing(either, action):
    with wflgym.make("Pendulum-v1", either) as env:
        env.reset(seed=0)
        with pytest.raises(errors.InvalidArgumentError, match="Expected"):
            env.step(action)
        after_refusal = env.step([1])
        env.reset(seed=0)
        assert data_equivalence(after_refusal, env.step([1]), exact=True)


def test_errors_are_clear_and_of_the_kinds_that_gymnasium_raises(either):
    with pytest.raises(gymnasium.error.NameNotFound, match=f"Pendulum-v1.*{either}"):
        wflgym.make("Pendulm-v1", either)
    with pytest.raises(ValueError, match="gravity"):
        wflgym.make("Pendulum-v1", either, gravity=1)
    with wflgym.make("Pendulum-v1", either) as env:
        with pytest.raises(gymnasium.error.ResetNeeded, match="reset"):
            env.step([0])
        for seed in (-1, 2**64, 1.5, "1"):
            with pytest.raises(errors.InvalidArgumentError, match="seed"):
                env.reset(seed=seed)


def test_composite_spaces_and_their_values_survive_the_wire(python):
    with wflgym.make("Echo-v0", python) as env:
        assert env.observation_space == mixed_space() and list(env.observation_space) == ["z", "pixels", "a"]
        env.reset()
        action = env.action_space.sample()
        assert data_equivalence(env.step(action)[0], action, exact=True)
        loose = {"a": [True, (2.0, 4), [1, 0, 1]], "pixels": [[-5, 300, 7]] * 2, "z": np.full((2, 2), 9)}
        observation = env.step(loose)[0]
        assert (observation["pixels"][0].tolist(), observation["z"].max(), observation["a"][0]) == ([0, 255, 7], 1, 1)
        for wrong in (
            [2, (1, 0), [0] * 3],
            [0.5, (1, 0), [0] * 3],
            [0, (0, 0), [0] * 3],
            [0, (1, 0), [2] * 3],
            [0, (1, 0)],
        ):
            with pytest.raises(errors.InvalidArgumentError):
                env.step({**loose, "a": wrong})


def test_an_action_is_clipped_but_never_rounded_to_a_whole_number(python):
    with wflgym.make("Echo-v0", python) as env:
        env.reset()
        with pytest.raises(errors.InvalidArgumentError, match="uint8.*7.5"):
            env.step({**env.action_space.sample(), "pixels": np.full((2, 3), 7.5)})


def test_options_and_info_keep_their_types(python):
    options = {
        "n": None,
        "b": True,
        "i": -(2**63),
        "f": -np.inf,
        "s": "r⁺",
        "y": b"\0",
        "l": [1, [2.0], []],
        "d": {"e": {}},
        "scalars": {"x": np.float32(1.5)},
        "array": np.eye(2, dtype=np.uint16),
        "flags": np.array([True, False]),
    }
    with wflgym.make("Echo-v0", python) as env:
        assert data_equivalence(env.reset(options=options)[1], options, exact=True)
        with pytest.raises(errors.InvalidArgumentError, match="'where'"):
            env.reset(options={"where": object()})


@pytest.mark.parametrize("limit", [3, 230])
@pytest.mark.parametrize("make", [wflgym.make, gymnasium.make])
def test_max_episode_steps_may_shorten_or_lengthen_an_episode(csharp, make, limit):
    with make("WflGym/Pendulum-v1", endpoint=csharp, max_episode_steps=limit) as env:
        env.reset()
        assert [env.step([0])[3] for _ in range(limit)] == [False] * (limit - 1) + [True]
        assert env.spec.max_episode_steps == limit


def test_copies_and_specs_make_independent_environments(csharp):
    with wflgym.make("Pendulum-v1", csharp, g=1.0) as env:
        others = [
            copy.deepcopy(env),
            pickle.loads(pickle.dumps(env)),
            gymnasium.make(type(env.spec).from_json(env.spec.to_json())),
        ]
        env.reset(seed=0)
        expected = env.step([0])[0]
    for other in others:
        with other:
            other.reset(seed=0)
            assert other.step([0])[0].tolist() == expected.tolist() and other.spec.id == "WflGym/Pendulum-v1"


@pytest.mark.parametrize(
    "stored",
    [
        "_env.RemoteEnv",
        "_vector.RemoteVectorEnv",
        "_policy.Policy",
        "_policy.Transition",
        "_server.limits.Limits",
        "_training.episodes.Episode",
    ],
)
def test_a_pickle_of_the_first_release_finds_its_class(stored):
    module, _, name = stored.rpartition(".")
    assert pickle.loads(f"cwflgym.{module}\n{name}\n.".encode()) is getattr(wflgym, name)


def test_the_server_draws_the_present_state(csharp):
    with wflgym.make("Pendulum-v1", csharp, render_mode="rgb_array_list", frame_size=(64, 48)) as env:
        env.reset(seed=0)
        for _ in range(5):
            env.step([2])
        frames = env.render()
        assert env.metadata["render_fps"] == 20
    assert [(frame.shape, frame.dtype) for frame in frames] == [((48, 64, 3), np.uint8)] * 6
    assert (frames[0] != frames[-1]).any()


def test_rgb_array_is_accepted_at_construction_where_nothing_can_be_drawn(python):
    with wflgym.make("Echo-v0", python, render_mode="rgb_array") as env:
        env.reset()
        with pytest.raises(errors.UnsupportedError, match="render"):
            env.render()


def test_the_vector_reward_follows_mo_gymnasium(csharp):
    with wflgym.make("Pendulum-v1", csharp, vector_reward=True) as env:
        env.reset(seed=0)
        _, reward, _, _, info = env.step([1])
        assert reward in env.unwrapped.reward_space and env.unwrapped.reward_dim == 2
        assert reward.tolist() == pytest.approx([info["reward_plus"], info["reward_minus"]])
    with wflgym.make_vec("Pendulum-v1", 3, csharp, vector_reward=True) as envs:
        envs.reset(seed=0)
        rewards = envs.step([1, 1, 1])[1]
        assert rewards.shape == (3, 2) and rewards[0].tolist() == reward.tolist()


def test_a_config_file_gives_options_that_keywords_override(csharp, tmp_path):
    file = tmp_path / "fitted.toml"
    file.write_text(f"[environment_options]\njoint_friction = {[5.0] * 10}\n")

    def travel(**options):
        with wflgym.make("DClawTurn-v0", csharp, config_file=file, **options) as env:
            env.reset(seed=0)
            return abs(env.step(-np.ones(9, np.float32))[0][1])

    assert travel() < 0.01 and travel(joint_friction=[0.0] * 10) > 0.1
    with pytest.raises(errors.InvalidArgumentError, match="absent.toml"):
        wflgym.make("DClawTurn-v0", csharp, config_file="absent.toml")
