"""Other processes, and bounded waits."""

import contextlib
import os
import select
import subprocess
import sys
import textwrap
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]
CLI = ROOT / "artifacts/bin/WflGym.Cli/release/wflgym"
PATIENCE = 90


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
def started(*command, **variables):
    """A process that prints a line once it is ready. The last word of that line is its `endpoint`."""
    with subprocess.Popen(
        [str(part) for part in command], stdout=subprocess.PIPE, text=True, env={**os.environ, **variables}
    ) as process:
        try:
            assert select.select([process.stdout], [], [], PATIENCE)[0], f"{command} never became ready."
            process.endpoint = process.stdout.readline().split()[-1]
            yield process
        finally:
            process.kill()


def csharp_server(*flags, listen="127.0.0.1:0", **variables):
    assert CLI.exists(), "Build the C# server first: dotnet build src/WflGym.Cli"
    return started(CLI, "serve", "--listen", listen, *flags, **variables)
