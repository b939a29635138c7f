"""Each test runs in its own interpreter, as a user's script does."""

import sys

import pytest

import wflgym
from hosted import Counter, collecting
from processes import PATIENCE, run_python, started, wait_until


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_workers_run_while_their_parent_uses_grpc(csharp, method):
    run_python(
        """
        import sys, gymnasium, numpy as np, wflgym
        endpoint, method = sys.argv[1:]
        parent = wflgym.make_vec("Pendulum-v1", 2, endpoint)
        parent.reset(seed=0)
        parent.step([0, 0])
        workers = gymnasium.make_vec("wflgym:WflGym/Pendulum-v1", 2, "async", {"context": method}, endpoint=endpoint)
        assert (workers.reset(seed=3)[0] == parent.reset(seed=3)[0]).all()
        for _ in range(205):
            assert (workers.step(np.ones((2, 1)))[0] == parent.step([1, 1])[0]).all()
        workers.close()
        parent.step([0, 0])
        """,
        csharp,
        method,
    )


def test_a_forked_process_gets_its_own_session_and_leaves_its_parents_alone():
    run_python(
        """
        import os, sys, gymnasium, wflgym
        server = wflgym.serve({"Pendulum-v1": lambda: gymnasium.make("Pendulum-v1")}, "127.0.0.1:0")
        env = wflgym.make("Pendulum-v1", server.endpoint)
        env.reset(seed=0)
        expected = [env.step([1])[1] for _ in range(2)]
        env.reset(seed=0)
        env.step([1])
        for generation in range(2):
            if child := os.fork():
                assert os.waitpid(child, 0)[1] == 0
                assert env.step([1])[1] == expected[1]
                break
            try:
                env.step([1])
                sys.exit("A child stepped its parent's episode.")
            except wflgym.errors.ResetRequiredError:
                env.reset(seed=0)
                assert env.step([1])[1] == expected[0]
        """
    )


def test_forked_processes_may_fork_again(monkeypatch):
    monkeypatch.delenv("GRPC_ENABLE_FORK_SUPPORT")
    run_python(
        """
        import os, signal, time, gymnasium, wflgym
        server = wflgym.serve({"Pendulum-v1": lambda: gymnasium.make("Pendulum-v1")}, "127.0.0.1:0")
        env = wflgym.make("Pendulum-v1", server.endpoint)
        for _ in range(20):
            env.reset()
            if not (child := os.fork()):
                signal.alarm(30)
                time.sleep(0.01)
                os.fork()
                os._exit(0)
            assert os.waitpid(child, 0)[1] == 0
        """
    )


def test_a_worker_may_import_the_package_after_its_parent_used_grpc_directly(csharp):
    run_python(
        """
        import os, sys, grpc
        channel = grpc.insecure_channel(sys.argv[1], [("grpc.enable_http_proxy", 0)])
        call = channel.unary_unary("/wflgym.v1.EnvironmentService/CloseSession")
        call(b"")
        if not (child := os.fork()):
            import wflgym
            is_relayed = wflgym._transport.fork.is_forked
            os._exit(0 if is_relayed and "Pendulum-v1" in wflgym.list_environments(sys.argv[1]) else 1)
        assert os.waitpid(child, 0)[1] == 0
        call(b"")
        """,
        csharp,
    )


def test_a_script_that_ends_closes_its_sessions(serve):
    made = []
    run_python(
        "import sys, wflgym; env = wflgym.make('Counter-v0', sys.argv[1]); env.reset()",
        serve({"Counter-v0": collecting(Counter, made)}),
    )
    wait_until(lambda: len(made) == 2 and made[1].closed)


def test_a_server_ends_on_sigterm_while_a_client_holds_a_stream():
    code = """if True:
        import gymnasium, wflgym
        server = wflgym.serve({"P": lambda: gymnasium.make("Pendulum-v1")}, ":0")
        print("listening on", server.endpoint, flush=True)
        server.wait()
    """
    with started(sys.executable, "-c", code) as server, wflgym.make("P", server.endpoint) as env:
        env.reset()
        env.step([0])
        server.terminate()
        assert server.wait(PATIENCE) == 0
