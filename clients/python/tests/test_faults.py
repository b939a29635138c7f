import concurrent.futures
import gc
import signal
import socket
import threading
import time

import grpc
import numpy as np
import pytest

import wflgym
from hosted import Counter, Gated, collecting
from processes import CLI, csharp_server, started, wait_until, warmed
from wflgym import errors
from wire import Link, channel_to


@pytest.fixture
def gated(serve):
    made = []
    endpoint = serve({"Gated-v0": collecting(Gated, made)})
    yield endpoint, made
    for env in made:
        env.gate.set()


def test_a_lost_reply_neither_loses_nor_doubles_a_step(either):
    with Link(either) as link, wflgym.make("Pendulum-v1", link.endpoint) as env, wflgym.make(
        "Pendulum-v1", either
    ) as reference:
        env.reset(seed=0)
        reference.reset(seed=0)
        for _ in range(5):
            expected = reference.step([1])[0].tobytes()
            link.cut_at = expected
            assert env.step([1])[0].tobytes() == expected and link.cut_at is None


def test_a_connection_that_has_gone_silent_is_replaced(python):
    with Link(python) as link, wflgym.make("Counter-v0", link.endpoint, length=9, timeout=3) as env:
        env.reset()
        link.silence(new_connections_too=False)
        assert env.step([0])[0][0] == 1


def test_an_absent_server_is_named():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        endpoint = f"127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(ConnectionError, match=f"{endpoint}.*wflgym serve"):
            wflgym.make("Pendulum-v1", endpoint, timeout=0.4)


def test_a_frozen_server_is_named_and_usable_once_it_thaws():
    with csharp_server() as server, wflgym.make("Pendulum-v1", warmed(server.endpoint)) as env:
        first = env.reset(seed=0)[0]
        env.step([0])
        env._session.destination.timeout = 0.6
        env._session._connection._wake.put(None)
        server.send_signal(signal.SIGSTOP)
        for attempt in (
            lambda: env.step([0]),
            env.reset,
            lambda: wflgym.make("Pendulum-v1", server.endpoint, timeout=0.6),
        ):
            with pytest.raises(errors.UnavailableError, match=f"{server.endpoint}.*frozen"):
                attempt()
        env._session.destination.timeout = 10
        server.send_signal(signal.SIGCONT)
        assert env.reset(seed=0)[0].tolist() == first.tolist()


def test_a_call_may_take_longer_than_the_timeout(gated):
    endpoint, made = gated
    with wflgym.make("Gated-v0", endpoint, timeout=1.5) as env:
        env.reset()
        made[-1].gate.clear()
        threading.Timer(2.2, made[-1].gate.set).start()
        assert env.step([0])[0][0] == 1


@pytest.mark.parametrize("relayed", [False, True])
def test_ctrl_c_ends_a_step_and_its_late_reply_is_never_mistaken_for_the_next(gated, monkeypatch, relayed):
    endpoint, made = gated
    monkeypatch.setattr("wflgym._transport.fork.is_forked", relayed)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    with wflgym.make("Gated-v0", endpoint) as env:
        env.reset()
        made[-1].gate.clear()
        threading.Thread(
            target=lambda: made[-1].entered.wait(90)
            and signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        ).start()
        with pytest.raises(KeyboardInterrupt):
            env.step([0])
        made[-1].gate.set()
        assert env.step([0])[0][0] == 2
    signal.signal(signal.SIGINT, previous)


def test_an_idle_session_outlives_its_expiry_time(serve):
    with wflgym.make("Counter-v0", serve({"Counter-v0": Counter}, limits=wflgym.Limits(expiry_seconds=1.5))) as env:
        env.reset()
        time.sleep(2.5)
        assert env.step([0])[0][0] == 1


def test_after_a_restart_the_session_is_lost_and_a_reset_opens_another(serve):
    with Link(serve({"Counter-v0": Counter})) as link, wflgym.make("Counter-v0", link.endpoint) as env:
        link.target = serve({"Counter-v0": Counter})
        link.cut_at = b"end"
        with pytest.raises(errors.SessionLostError, match="next reset"):
            env.reset()
        with pytest.raises(errors.ResetRequiredError):
            env.step([0])
        env.reset()
        assert env.step([0])[0][0] == 1


def test_a_forgotten_environment_closes_its_session_and_its_thread(gated):
    endpoint, made = gated
    env = wflgym.make("Gated-v0", endpoint)
    keeper = env._session._connection._keeper
    del env
    gc.collect()
    wait_until(lambda: made[-1].closed and not keeper.is_alive())


def test_many_environments_run_at_once(either):
    def play(seed):
        with wflgym.make("Pendulum-v1", either) as env:
            env.reset(seed=seed % 2)
            return [env.step([1])[1] for _ in range(10)]

    with concurrent.futures.ThreadPoolExecutor(48) as pool:
        runs = list(pool.map(play, range(48)))
    assert runs == runs[:2] * 24 and runs[0] != runs[1]


def test_proxy_variables_are_ignored(python, monkeypatch):
    with Link(python) as proxy:
        for name in ("grpc_proxy", "https_proxy", "http_proxy", "HTTPS_PROXY", "HTTP_PROXY"):
            monkeypatch.setenv(name, f"http://{proxy.endpoint}")
        for name in ("no_proxy", "no_grpc_proxy"):
            monkeypatch.setenv(name, "")
        assert "Counter-v0" in wflgym.list_environments(python) and proxy.connections == 0


def test_steps_use_the_stream(either, monkeypatch):
    with wflgym.make("Pendulum-v1", either) as env:
        env.reset()
        monkeypatch.setattr(env._session._connection._lines[0], "call", None)
        assert env.step([0])[0] in env.observation_space


def test_unary_steps_serve_where_grpcio_has_changed(either, monkeypatch):
    monkeypatch.setattr("wflgym._transport.line._Stream", lambda: None)
    with wflgym.make("Pendulum-v1", either) as env:
        env.reset()
        assert env.step([0])[0] in env.observation_space


def test_unary_steps_serve_where_the_server_has_no_stream(python):
    class Forwarding(grpc.GenericRpcHandler):
        def service(self, details):
            if not details.method.endswith("Stream"):
                return grpc.unary_unary_rpc_method_handler(
                    lambda request, context: channel.unary_unary(details.method)(request)
                )

    server = grpc.server(concurrent.futures.ThreadPoolExecutor(4), [Forwarding()])
    port = server.add_insecure_port("127.0.0.1:0")
    server.start()
    with channel_to(python) as channel, wflgym.make("Counter-v0", f":{port}", length=9) as env:
        env.reset()
        assert [env.step([0])[0][0] for _ in range(3)] == [1, 2, 3]
    server.stop(None)


def test_ctrl_c_that_leaves_grpcios_lock_held_blocks_neither_steps_nor_closing(python):
    class Interrupted:
        def operate(self, operations, tag):
            lock.acquire()
            raise KeyboardInterrupt

        def cancel(self, code, details):
            with lock:
                call.cancel(code, details)

    lock = threading.RLock()
    with wflgym.make("Counter-v0", python, length=9) as env:
        env.reset()
        env.step([0])
        (stream,) = env._session._connection._lines[0]._streams.values()
        call = stream._call
        stream._call = Interrupted()
        with pytest.raises(KeyboardInterrupt):
            env.step([0])
        assert env.step([0])[0][0] == 2
    wait_until(lambda: not env._session._connection._keeper.is_alive())
    lock.release()


def test_emulated_hardware_is_leased_and_survives_a_pause_in_mid_episode(tmp_path):
    robot = tmp_path / "robot.toml"

    def patient_server():
        text = robot.read_text().replace("reply_timeout_ms = 20", "reply_timeout_ms = 1000")
        robot.write_text(text.replace("watchdog_ms = 500", "watchdog_ms = 2540"))
        return csharp_server("--robot", robot, "--page", "off")

    with started(CLI, "emulate", "--write-config", robot), patient_server() as server:
        with wflgym.make("DClawTurn-v0", warmed(server.endpoint)) as env, wflgym.make(
            "DClawTurn-v0", server.endpoint
        ) as second:
            assert env.metadata["hardware"] and env.spec.nondeterministic
            # A loaded machine may starve the emulator or the keep-alives, which rightly aborts an episode.
            for attempts_left in reversed(range(8)):
                try:
                    env.reset()
                    time.sleep(1.2)
                    observation = env.step(np.zeros(9))[0]
                    break
                except errors.EpisodeAbortedError:
                    assert attempts_left
            assert observation in env.observation_space and env.diagnostics
            with pytest.raises(errors.BusyError, match="of this program.*AutoRecover"):
                second.reset()

            training, evaluation = wflgym.AutoRecover(env), wflgym.AutoRecover(second)
            with pytest.raises(errors.BusyError):
                evaluation.reset()
            start, _ = training.reset()
            evaluation.reset()
            observation, _, _, truncated, info = training.step(np.zeros(9))
            assert truncated and "took the robot" in info["fault"] and (observation == start).all()
            assert training.reset()[0] in env.observation_space


def test_steps_use_grpcios_public_streams_where_its_lower_layer_has_changed(serve, monkeypatch):
    def changed(*arguments):
        raise AttributeError("_rpc_event")

    monkeypatch.setattr("wflgym._server.streams._DirectStream", changed)
    with wflgym.make("Counter-v0", serve({"Counter-v0": Counter}), length=2) as env:
        env.reset()
        monkeypatch.setattr(env._session._connection._lines[0], "call", None)
        assert [env.step([0])[0][0] for _ in range(2)] == [1, 2]
        with pytest.raises(errors.ResetRequiredError):
            env.step([0])


def test_steps_do_not_use_those_streams_otherwise(serve, monkeypatch):
    monkeypatch.setattr("wflgym._server.streams._public_stream", None)
    with wflgym.make("Counter-v0", serve({"Counter-v0": Counter})) as env:
        env.reset()
        assert env.step([0])[0][0] == 1
