"""Other processes, and bounded waits."""

import contextlib
import os
import subprocess
import sys
import textwrap
import threading
import time
from pathlib import Path

import wflgym

ROOT = Path(__file__).resolve().parents[3]
CLI = ROOT / "artifacts/bin/WflGym.Cli/release/wflgym"
TASKS = Path(__file__).resolve().with_name("tasks")
PATIENCE = 300
_READY = ("listening on ", "emulating on ")


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "The condition never held."
        time.sleep(0.01)


def run(*command, **settings):
    done = subprocess.run([str(part) for part in command], capture_output=True, text=True, timeout=PATIENCE, **settings)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def run_python(code, *arguments):
    return run(sys.executable, "-c", textwrap.dedent(code), *arguments)


@contextlib.contextmanager
def started(*command, cwd=None, stderr=None, **variables):
    """A process that says where it is listening, or emulating, once it is ready. That place is its `endpoint`."""
    words = [str(part) for part in command]
    settings = {"cwd": cwd, "stderr": stderr, "env": {**os.environ, **variables}}
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True, **settings) as process:
        deadline = threading.Timer(PATIENCE, process.kill)
        deadline.start()
        try:
            ready = next((line for line in process.stdout if line.startswith(_READY)), "")
            assert ready, f"{command} never became ready."
            deadline.cancel()
            process.endpoint = ready.split()[-1]
            yield process
        finally:
            deadline.cancel()
            process.kill()


def warmed(endpoint):
    """A new .NET server compiles its first call, which on a starved machine outlasts a client's usual timeout."""
    assert "Pendulum-v1" in wflgym.list_environments(endpoint, timeout=PATIENCE)
    return endpoint


def host(*arguments, **settings):
    return started(sys.executable, "-m", "wflgym", "serve", *arguments, "--listen", "127.0.0.1:0", **settings)


def csharp_server(*flags, listen="127.0.0.1:0", **variables):
    assert CLI.exists(), "Build the C# server first: dotnet build src/WflGym.Cli"
    return started(CLI, "serve", "--listen", listen, *flags, **variables)
