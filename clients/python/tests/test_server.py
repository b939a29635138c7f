import concurrent.futures
import functools
import threading

import grpc
import gymnasium
import numpy as np
import pytest
from gymnasium import spaces

import wflgym
from hosted import Counter, Echo, Gated, Recorder, collecting
from processes import CLI, PATIENCE, run, wait_until
from wflgym import errors
from wflgym._codec.spaces import encode_space
from wflgym.v1 import errors_pb2
from wflgym.v1.spaces_pb2 import Array, BoxSpace, DiscreteSpace, MultiBinarySpace, MultiDiscreteSpace, Space, TupleSpace
from wire import array, call, channel_to, reason

BOX = spaces.Box(-1, 1, (1,))


def open_session(channel, name, **fields):
    return functools.partial(
        call, channel, session_id=call(channel, "CreateSession", environment_id=name, **fields).session_id
    )


def test_every_reason_has_an_exception():
    names = {name.removeprefix("ERROR_REASON_") for name, number in errors_pb2.ErrorReason.items() if number}
    assert names == set(wflgym._transport.status._BY_REASON)
    assert names == {error.reason for error in errors.WflGymError.__subclasses__()}


def test_wflgym_check_finds_no_broken_rule(serve):
    endpoint = serve(
        {"Counter-v0": Counter, "Echo-v0": lambda: gymnasium.wrappers.TimeLimit(Echo(), 5)},
        agents={"recorder": Recorder},
    )
    report = run(CLI, "check", "--endpoint", endpoint)
    assert all(name in report for name in ("Counter-v0", "Echo-v0", "recorder", " 0 broken"))


def test_any_hosted_environment_takes_a_time_limit(python):
    with wflgym.make("Echo-v0", python, max_episode_steps=2) as env:
        env.reset()
        assert [env.step(env.action_space.sample())[3] for _ in range(2)] == [
            False,
            True,
        ] and env.spec.max_episode_steps == 2


def test_sequence_numbers_run_each_call_exactly_once(python):
    with channel_to(python) as channel:
        session = open_session(channel, "Counter-v0")
        step = functools.partial(session, "Step", actions=[array([[0]])])
        assert reason(lambda: step(sequence=1)) == "RESET_REQUIRED"
        session("Reset", sequence=1)
        assert reason(lambda: step(sequence=5, actions=[array([[np.nan]])])) == "INVALID_ARGUMENT"
        assert step(sequence=3) == step(sequence=3) and step(sequence=3).reward_plus == [1]
        assert [reason(lambda: step(sequence=number)) for number in (2, 0)] == ["OUT_OF_SEQUENCE", "INVALID_ARGUMENT"]
        assert reason(lambda: session("Reset", sequence=3)) == "OUT_OF_SEQUENCE"
        session("CloseSession")
        session("CloseSession")
        assert reason(lambda: step(sequence=4)) == "SESSION_LOST"


def test_a_cancelled_step_runs_to_its_end_and_its_repeat_waits(serve):
    made = []
    with channel_to(
        serve({"Gated-v0": collecting(Gated, made)})
    ) as channel, concurrent.futures.ThreadPoolExecutor() as pool:
        session = open_session(channel, "Gated-v0")
        session("Reset", sequence=1)
        made[-1].gate.clear()
        step = functools.partial(session, "Step", sequence=2, actions=[array([[0]])])
        while not made[-1].entered.is_set():
            with pytest.raises(grpc.RpcError):
                step(timeout=0.1)
        repeat = pool.submit(step)
        session("KeepSessionAlive")
        made[-1].gate.set()
        assert repeat.result(PATIENCE).reward_plus == [1] and made[-1].steps == 1


def test_a_copy_that_has_ended_can_wait_for_its_reset(python):
    with channel_to(python) as channel:
        session = open_session(channel, "Counter-v0", autoreset_mode="AUTORESET_MODE_WAIT")
        session("Reset", sequence=1)
        steps = [session("Step", sequence=number, actions=[array([[1]])]) for number in range(2, 9)]
    last = next(step for step in steps if step.terminated[0] or step.truncated[0])
    idle = steps[-1]
    assert idle.observations == last.observations and not idle.infos
    assert [*idle.reward_plus, *idle.reward_minus, *idle.terminated, *idle.truncated] == [0, 0, False, False]


def test_a_repeated_request_id_returns_the_same_session(python):
    with channel_to(python) as channel:
        create = functools.partial(call, channel, "CreateSession", environment_id="Counter-v0")
        assert create(request_id="a" * 16) == create(request_id="a" * 16) != create(request_id="b" * 16)
        assert reason(lambda: create(request_id="short")) == "INVALID_ARGUMENT"


def test_a_silent_clients_session_expires(serve):
    made = []
    with channel_to(
        serve({"Counter-v0": collecting(Counter, made)}, limits=wflgym.Limits(expiry_seconds=0.2))
    ) as channel:
        session = open_session(channel, "Counter-v0")
        wait_until(lambda: made[-1].closed)
        assert reason(lambda: session("KeepSessionAlive")) == "SESSION_LOST"


def test_malformed_requests_are_refused(python):
    arrays = [
        Array(shape=[1, 1], data=bytes(4)),
        Array(dtype=99),
        Array(dtype=1, shape=[1, 1], data=bytes(3)),
        Array(dtype=11, shape=[1, 1], data=b"\2"),
        Array(dtype=1, shape=[2**32 - 1] * 9),
        Array(dtype=1, shape=[0] + [2**32 - 1] * 9),
        Array(dtype=1, shape=[1] * 99, data=bytes(4)),
        array([0]),
    ]
    bad_spaces = [
        Space(),
        Space(tuple=TupleSpace()),
        Space(discrete=DiscreteSpace(n=0)),
        Space(discrete=DiscreteSpace(n=2, dtype=1)),
        Space(box=BoxSpace(low=array([1]), high=array([0]))),
        Space(box=BoxSpace(low=array([np.nan]), high=array([0]))),
        Space(multi_discrete=MultiDiscreteSpace(nvec=array([0], np.int64))),
        Space(multi_binary=MultiBinarySpace(shape=[0])),
    ]
    with channel_to(python) as channel:
        session = open_session(channel, "Counter-v0")
        session("Reset", sequence=1)
        attempts = [functools.partial(session, "Step", sequence=2, actions=[bad]) for bad in arrays]
        attempts += [
            functools.partial(call, channel, "CreateAgent", observation_space=bad, action_space=encode_space(BOX))
            for bad in bad_spaces
        ]
        attempts += [
            lambda: channel.unary_unary("/wflgym.v1.EnvironmentService/Step")(b"\xff\xff"),
            lambda: session("Render", copy=1),
        ]
        assert [reason(attempt) for attempt in attempts] == ["INVALID_ARGUMENT"] * len(attempts)
        assert session("Step", sequence=2, actions=[array([[0]])]).reward_plus == [1]


def test_an_environment_describes_itself(python):
    with channel_to(python) as channel:
        counter, echo, pendulum = call(channel, "ListEnvironments").environments
    assert (counter.summary, counter.frame_size.width, counter.frame_size.height) == (
        "Observes its step and a random number.",
        3,
        2,
    )
    assert [option.name for option in counter.options] == ["length", "max_episode_steps"] and not echo.HasField(
        "frame_size"
    )
    assert (pendulum.horizon, pendulum.control_period_seconds) == (200, 0.05)


@pytest.mark.parametrize(
    "options, named",
    [
        ({"lenght": 3}, "Did you mean 'length'"),
        ({"length": 2.5}, "int"),
        ({"length": "x" * 100_000}, "int"),
        ({"max_episode_steps": 0}, "max_episode_steps"),
    ],
)
def test_bad_options_are_refused(python, options, named):
    with pytest.raises(errors.InvalidArgumentError, match=named):
        wflgym.make("Counter-v0", python, **options)


@pytest.mark.parametrize(
    "outcome, error, named",
    [
        (ZeroDivisionError("é" * 100_000), errors.InternalError, "ZeroDivisionError"),
        (SystemExit(1), errors.InternalError, "SystemExit"),
        (errors.OperatorRequiredError("Close the lid."), errors.OperatorRequiredError, "lid"),
        (([0, 0], np.nan, False, False, {}), errors.EpisodeAbortedError, "finite"),
        (([0, 0, 0], 0, False, False, {}), errors.InternalError, "shape"),
    ],
)
def test_a_fault_in_hosted_code_is_reported_and_needs_a_reset(serve, outcome, error, named):
    class Faulty(Counter):
        def step(self, action):
            if isinstance(outcome, BaseException):
                raise outcome
            return outcome

    with wflgym.make("Faulty-v0", serve({"Faulty-v0": Faulty})) as env:
        env.reset()
        with pytest.raises(error, match=named):
            env.step([0])
        with pytest.raises(errors.ResetRequiredError):
            env.step([0])
        assert env.reset()[0][0] == 0


def test_hosted_code_keeps_its_thread_its_own_cost_and_the_info_that_can_be_sent(serve, caplog):
    class Odd(Counter):
        def __init__(self):
            super().__init__()
            self.home = threading.get_ident()

        def step(self, action):
            return (
                [0.0, 1.0],
                1,
                np.False_,
                0,
                {"handle": object(), "huge": 2**70, "cost": 7.0, "home": self.home == threading.get_ident()},
            )

    with wflgym.make("Odd-v0", serve({"Odd-v0": Odd})) as env:
        env.reset()
        env.step([0])
        assert env.step([0])[4] == {"reward_plus": 1, "reward_minus": 0, "cost": 7, "home": True}
    assert caplog.text.count("'handle'") == 1


def test_a_server_that_cannot_work_fails_as_it_starts(serve):
    class Wordy(gymnasium.Env):
        def __init__(self):
            self.observation_space = self.action_space = spaces.Text(3)

    for environments, named in [
        ({}, "dict"),
        (Counter, "dict"),
        ({"A": Counter()}, "instance"),
        ({"A": lambda: 3}, "Env"),
        ({"A": Wordy}, "Text"),
    ]:
        with pytest.raises(wflgym.WflGymError, match=named):
            serve(environments)


def test_each_limit_refuses_by_name(serve):
    limits = wflgym.Limits(
        max_sessions=2,
        max_agents=1,
        max_batch_size=1000,
        max_total_copies=1000,
        max_message_bytes=4000,
        max_space_depth=1,
        max_checkpoint_bytes=1,
        max_frame_side=9,
    )
    endpoint = serve({"Counter-v0": Counter}, agents={"recorder": Recorder}, limits=limits)

    def refused(name, attempt, *arguments, **options):
        with pytest.raises(errors.LimitExceededError, match=name):
            attempt(*arguments, **options)

    refused("max_batch_size", wflgym.make_vec, "Counter-v0", 2**32 - 1, endpoint)
    refused("max_message_bytes", wflgym.make_vec, "Counter-v0", 600, endpoint)
    refused("max_space_depth", wflgym.Agent, spaces.Tuple([spaces.Tuple([BOX])]), BOX, endpoint)
    refused("max_message_bytes", wflgym.Agent, spaces.MultiBinary([2**31] * 3), BOX, endpoint)
    refused("4000", wflgym.Agent, spaces.Box(0, 1, (1000,)), BOX, endpoint)
    with wflgym.make("Counter-v0", endpoint, render_mode="rgb_array", frame_size=(10, 1)) as env, wflgym.Agent(
        BOX, BOX, endpoint
    ) as agent:
        refused("max_frame_side", env.render)
        refused("max_total_copies", wflgym.make_vec, "Counter-v0", 1000, endpoint)
        refused("max_agents", wflgym.Agent, BOX, BOX, endpoint)
        refused("max_checkpoint_bytes", agent._session.save)
        with wflgym.make("Counter-v0", endpoint):
            refused("max_sessions", wflgym.make, "Counter-v0", endpoint)


def test_large_messages_pass_both_ways(serve):
    class Camera(gymnasium.Env):
        observation_space = action_space = spaces.Box(0, 255, (1080, 1920, 3), np.uint8)

        def reset(self, *, seed=None, options=None):
            return self.observation_space.low, {}

        def step(self, action):
            return action, 0, False, False, {}

    with wflgym.make_vec("Camera-v0", 3, serve({"Camera-v0": Camera})) as envs:
        envs.reset()
        images = np.random.default_rng(0).integers(0, 256, envs.action_space.shape, np.uint8)
        assert np.array_equal(envs.step(images)[0], images)


def test_a_policy_that_diverges_is_stopped_until_a_checkpoint_is_loaded(serve):
    class Dividing(Recorder):
        def act(self, observation, deterministic):
            return [np.nan if observation[0] == 0 else 1 / observation[0]]

    with wflgym.Agent(BOX, BOX, serve(agents={"dividing": Dividing})) as agent:
        assert agent.options == {"label": "plain"} and agent.act([0.5]) == 1
        for attempt in (lambda: agent.act([0]), lambda: agent.act([1]), agent.learn):
            with pytest.raises(errors.DivergedError):
                attempt()
        with pytest.raises(errors.BadCheckpointError):
            agent._session.load(b"{", replay=True, seed=None)
        agent._session.load(b"[]", replay=True, seed=None)
        assert agent.act([-2]) == -0.5
