"""Starting the `wflgym` tool's server from Python."""

import atexit
import collections
import os
import shutil
import subprocess
import sys
import threading

from wflgym.errors import MissingDependencyError, UnavailableError

_READY = "listening on "
_STOPPING_SECONDS = 15
_LINES_KEPT = 20

# Only a platform's wheel has this folder.
_BUNDLED = os.path.join(os.path.dirname(__file__), "_tool")

_OWN_GROUP = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)

# It stands between this process and the tool, and stops the tool when its input ends, as it does after a kill too.
# On Windows SIGTERM is a hard kill, which would leave a robot's torque on, and Ctrl-Break needs a process group.
_GUARD = f"""
import os, signal, subprocess, sys, threading
tool = subprocess.Popen(sys.argv[1:], stdin=subprocess.DEVNULL, stdout=1, stderr=1, creationflags={_OWN_GROUP})
def stop_with_parent():
    os.read(0, 1)
    try:
        tool.send_signal(getattr(signal, "CTRL_BREAK_EVENT", signal.SIGTERM))
        tool.wait({_STOPPING_SECONDS})
    except (OSError, subprocess.TimeoutExpired):
        tool.kill()
threading.Thread(target=stop_with_parent, daemon=True).start()
os._exit(1 if tool.wait() else 0)
"""


class LocalServer:
    """A running `wflgym serve`, from `wflgym.local_server`. `endpoint` is its address."""

    def __init__(self, command: list[str]) -> None:
        self._owner = os.getpid()
        self._output: collections.deque[str] = collections.deque(maxlen=_LINES_KEPT)
        self._started = threading.Event()
        self.endpoint = ""
        # In its own session or group Ctrl-C does not reach it, so an interrupted program can still save its agent.
        self._process = subprocess.Popen(
            [sys.executable, "-I", "-S", "-c", _GUARD, *command],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=_tool_variables(),
            start_new_session=True,
            creationflags=_OWN_GROUP,
            encoding="utf-8",
            errors="replace",
        )
        self._reader = threading.Thread(target=self._read_output, name="wflgym-server-output", daemon=True)
        self._reader.start()
        _running.add(self)
        try:
            self._await_start(command)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        """Stops the server. Its agents are lost, unless they were saved."""
        if os.getpid() != self._owner:
            return
        _running.discard(self)
        self._release()
        self._process.wait()
        self._reader.join(_STOPPING_SECONDS)

    def __enter__(self) -> "LocalServer":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<wflgym.LocalServer on {self.endpoint}>"

    def _release(self) -> None:
        if self._process.stdin is not None:
            self._process.stdin.close()

    def _await_start(self, command: list[str]) -> None:
        self._started.wait()
        if not self.endpoint:
            said = " ".join(self._output) or "It printed nothing."
            raise UnavailableError(f"`{' '.join(command)}` ended before it was ready. {said}")

    def _read_output(self) -> None:
        """It reads to the end, because a full pipe would stop the server."""
        assert self._process.stdout is not None
        with self._process.stdout as lines:
            for line in lines:
                self._output.append(line.strip())
                if line.startswith(_READY) and not self.endpoint:
                    self.endpoint = line.removeprefix(_READY).strip()
                    self._started.set()
        self._started.set()


_running: set[LocalServer] = set()


def local_server(*flags: str | os.PathLike[str], listen: str = "127.0.0.1:0") -> LocalServer:
    """Starts the tool's server, with its environments and agents, for the length of a `with` block.

    The tool is WFLGYM_TOOL, or else the one inside this package, or else `wflgym` on the path. The server ends with
    this process, even after a kill.

    Args:
        *flags: Further arguments of `wflgym serve`, such as `"--robot", "robot.toml"`.
        listen: The address. Port 0 picks a free port.
    """
    return LocalServer([_find_tool(), "serve", "--listen", listen, *(os.fspath(flag) for flag in flags)])


def _tool_variables() -> dict[str, str]:
    variables = {name: value for name, value in os.environ.items() if not name.startswith("WFLGYM_TLS_")}
    if not variables.get("WFLGYM_PYTHON", "").strip():
        variables["WFLGYM_PYTHON"] = sys.executable
    return variables


def _find_tool() -> str:
    if named := os.environ.get("WFLGYM_TOOL", "").strip():
        if found := shutil.which(os.path.expanduser(named)):
            return found
        raise MissingDependencyError(f"Expected a program in WFLGYM_TOOL, but {named!r} is none. Correct its path.")

    # `dotnet tool install` puts it in a folder that is often not on a notebook's path.
    installed = os.path.join(os.path.expanduser("~"), ".dotnet", "tools")
    for folders in (_BUNDLED, None, installed):
        if found := shutil.which("wflgym", path=folders):
            return found
    raise MissingDependencyError(
        "Expected the wflgym tool in this package or on the path, but found none. Install your platform's wheel, "
        "name the tool in WFLGYM_TOOL, or install it from the clone: "
        "dotnet pack src/WflGym.Cli --output artifacts/feed && "
        "dotnet tool install --global WflGym.Cli --source artifacts/feed"
    )


@atexit.register
def _close_all() -> None:
    for server in list(_running):
        server.close()


def _release_all() -> None:
    """A forked worker must not keep its parent's server alive."""
    for server in _running:
        server._release()
    _running.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_release_all)
