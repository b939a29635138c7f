"""The `wflgym` command of a wheel that has the tool inside.

It stands outside the wflgym package, whose imports would delay an emergency stop by longer than the stop takes.
"""

import os
import sys

TOOL = os.path.join(os.path.dirname(os.path.abspath(__file__)), "wflgym", "_tool", "wflgym")


def main() -> int:
    if not os.environ.get("WFLGYM_PYTHON", "").strip():
        os.environ["WFLGYM_PYTHON"] = sys.executable
    try:
        if sys.platform == "win32":
            return _run_as_child([TOOL + ".exe", *sys.argv[1:]])
        os.execv(TOOL, [TOOL, *sys.argv[1:]])
    except OSError as error:
        sys.exit(f"error: Expected the tool at {TOOL}, but it does not start ({error.strerror}). Reinstall wflgym.")


def _run_as_child(command: list[str]) -> int:
    """Windows cannot replace a process. The tool hears the console's signals itself, and needs time to save."""
    import signal
    import subprocess

    for name in ("SIGINT", "SIGBREAK"):
        signal.signal(getattr(signal, name), lambda *arguments: None)
    return subprocess.call(command)
