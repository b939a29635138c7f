import contextlib
import copy

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from gymnasium.vector import AutoresetMode, SyncVectorEnv

import wflgym
from hosted import Counter
from wflgym import errors
from wflgym._vector import _read_step
from wflgym.v1.environment_pb2 import StepResponse


class Copying(gymnasium.ObservationWrapper):
    """SyncVectorEnv keeps `final_obs` by reference, so it needs observations that are not written in place."""

    def observation(self, observation):
        return observation.copy()


def assert_same_run(envs, reference, steps):
    def compare(method, *arguments, **options):
        mine, theirs = (
            getattr(side, method)(*arguments, **{key: value and value.copy() for key, value in options.items()})
            for side in (envs, reference)
        )
        assert data_equivalence(mine, theirs, exact=True), (mine, theirs)
        return mine

    for name in ("observation_space", "action_space", "single_observation_space", "single_action_space", "num_envs"):
        assert getattr(envs, name) == getattr(reference, name)
    assert data_equivalence(envs.reset(seed=7), reference.reset(seed=7), exact=True)
    envs.action_space.seed(0)
    endings = 0
    for step in range(steps):
        _, _, terminated, truncated, _ = compare("step", envs.action_space.sample())
        mask = terminated | truncated
        endings += mask.sum()
        if step % 7 == 6:
            compare(
                "reset",
                seed=[step, None, 0, None],
                options={"reset_mask": mask | np.array([True, False, False, step % 2 == 0])},
            )
        elif mask.any() and envs.metadata["autoreset_mode"] is AutoresetMode.DISABLED:
            compare("reset", options={"reset_mask": mask})
    return endings


@pytest.mark.parametrize("mode", AutoresetMode)
def test_a_hosted_batch_matches_sync_vector_env_of_the_native_environment(python, mode):
    with wflgym.make_vec("Counter-v0", 4, python, autoreset_mode=mode) as envs:
        assert assert_same_run(envs, SyncVectorEnv([lambda: Copying(Counter())] * 4, autoreset_mode=mode), 40) > 20


@pytest.mark.parametrize("mode", AutoresetMode)
def test_a_csharp_batch_matches_sync_vector_env(csharp, mode):
    reference = SyncVectorEnv(
        [lambda: wflgym.make("Pendulum-v1", csharp, max_episode_steps=4)] * 4, autoreset_mode=mode
    )
    envs = gymnasium.make_vec(
        "wflgym:WflGym/Pendulum-v1", 4, endpoint=csharp, autoreset_mode=mode.value, max_episode_steps=4
    )
    with envs, contextlib.closing(reference):
        assert isinstance(envs, wflgym.RemoteVectorEnv) and assert_same_run(envs, reference, 40) > 20


def test_a_batch_of_composite_spaces_matches_sync_vector_env(python):
    with wflgym.make_vec("Echo-v0", 4, python) as envs, contextlib.closing(
        SyncVectorEnv([lambda: wflgym.make("Echo-v0", python)] * 4)
    ) as reference:
        assert assert_same_run(envs, reference, 8) == 0


def test_gymnasiums_vector_wrappers_work(csharp):
    envs = wflgym.make_vec("Pendulum-v1", 2, csharp, max_episode_steps=3)
    wrappers = gymnasium.wrappers.vector
    with contextlib.closing(
        wrappers.DictInfoToList(wrappers.NormalizeObservation(wrappers.RecordEpisodeStatistics(envs)))
    ) as wrapped:
        wrapped.reset(seed=0)
        steps = [wrapped.step(np.zeros((2, 1))) for _ in range(3)]
    assert steps[-1][4][1]["episode"]["r"] == pytest.approx(sum(step[1][1] for step in steps))


def test_one_bad_action_moves_no_copy(either):
    with wflgym.make_vec("Pendulum-v1", 3, either) as envs:
        envs.reset(seed=0)
        for actions in ([[0], [0], [np.nan]], [[0], [0]], 0):
            with pytest.raises(errors.InvalidArgumentError):
                envs.step(actions)
        after_refusal = envs.step([[1]] * 3)
        envs.reset(seed=0)
        assert data_equivalence(after_refusal, envs.step([[1]] * 3), exact=True)


def test_bad_settings_are_refused(python):
    for settings in (
        {"num_envs": 0},
        {"num_envs": 1.5},
        {"autoreset_mode": "often"},
        {"frame_size": 64},
        {"timeout": 0},
    ):
        with pytest.raises(errors.InvalidArgumentError, match="Expected"):
            wflgym.make_vec("Counter-v0", endpoint=python, **settings)
    with wflgym.make_vec("Counter-v0", 2, python, autoreset_mode="same_step") as envs:
        with pytest.raises(errors.ResetRequiredError):
            envs.reset(options={"reset_mask": [True, False]})
        for settings in (
            {"seed": [1]},
            {"options": {"reset_mask": [0, 1]}},
            {"options": {"reset_mask": [False, False]}},
        ):
            with pytest.raises(errors.InvalidArgumentError):
                envs.reset(**settings)


def test_each_copy_is_drawn(python):
    with wflgym.make_vec("Counter-v0", 2, python, render_mode="rgb_array") as envs:
        envs.reset()
        envs.step([0, 0])
        envs.reset(options={"reset_mask": np.array([True, False])})
        assert [frame.max() for frame in envs.render()] == [0, 1]


def test_numbers_that_a_server_writes_in_pieces_are_read_whole():
    pieces = [
        StepResponse(reward_plus=[plus], reward_minus=[0], terminated=[False], truncated=[True]).SerializeToString()
        for plus in (1, 2)
    ]
    assert np.frombuffer(_read_step(b"".join(pieces), 2).reward_plus).tolist() == [1, 2]


def test_a_copy_of_a_batch_is_a_new_batch_with_the_same_arguments(python):
    with wflgym.make_vec("Counter-v0", 2, python, length=4) as envs, copy.deepcopy(envs) as twin:
        assert twin.reset(seed=0)[1]["end"].tolist() == [4, 4] and twin.spec == envs.spec
        with pytest.raises(errors.ResetRequiredError):
            envs.step(np.zeros((2, 1)))
