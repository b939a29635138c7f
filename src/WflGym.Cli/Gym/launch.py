"""Runs `python -m wflgym ARGUMENT...` for the wflgym tool, in a process that cannot outlive the tool.

Usage: launch.py FOLDER ARGUMENT...

Standard input is a lifeline. When the tool closes it, or dies, this process and whatever it started are ended, and
FOLDER is removed. All output goes to standard output, in order. Python 3.6 can parse this file, to be refused.
"""

import importlib.util
import os
import runpy
import select
import shlex
import shutil
import signal
import sys

GRACE_SECONDS = 2
MISSING_DEPENDENCY = 3
OLDEST_PYTHON = (3, 10)
PACKAGE = os.path.join(os.path.dirname(os.path.abspath(__file__)), "package")


def main() -> None:
    folder = sys.argv.pop(1)
    os.dup2(1, 2)
    leave_the_terminal()
    start_watchdog(folder)

    # As under `python -m`, the user's modules in the working directory can be imported.
    if sys.path[0] == os.path.dirname(os.path.realpath(__file__)):
        sys.path[0] = os.getcwd()
    require_package()
    runpy.run_module("wflgym", run_name="__main__", alter_sys=True)


def leave_the_terminal() -> None:
    """Ctrl-C then reaches only the tool, which needs the environment until it has saved."""
    if os.getpgrp() != os.getpid():
        os.setsid()

    # A shell starts background jobs with this signal ignored, and the watchdog needs it.
    signal.signal(signal.SIGINT, signal.default_int_handler)


def start_watchdog(folder: str) -> None:
    """It is a process, because a thread cannot run while native code holds the interpreter's lock."""
    host = os.getpid()
    host_has_ended, held_by_host = os.pipe()
    if os.fork() == 0:
        os.close(held_by_host)
        try:
            watch(host, host_has_ended)
        finally:
            shutil.rmtree(folder, ignore_errors=True)
            os.killpg(host, signal.SIGKILL)

    os.close(host_has_ended)
    with open(os.devnull) as nothing:
        os.dup2(nothing.fileno(), 0)


def watch(host: int, host_has_ended: int) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.read(0, 1)

    # Not SIGTERM, which the host outlives for a while because Slurm sends it to the tool and the host alike.
    # The host's id is also this group's, so no other process can have taken it.
    os.kill(host, signal.SIGINT)
    select.select([host_has_ended], [], [], GRACE_SECONDS)


def require_package() -> None:
    if sys.version_info < OLDEST_PYTHON:
        refuse(
            "Expected Python {}.{} or later, but {} is {}.{}. Name another in WFLGYM_PYTHON.".format(
                *OLDEST_PYTHON, sys.executable, *sys.version_info[:2]
            )
        )

    lack = find_lack()
    if lack:
        command = shlex.join([sys.executable, "-m", "pip", "install", PACKAGE])
        refuse(
            f"Expected the wflgym package in {sys.executable}, but {lack}. Install it with `{command}`, "
            "or name another Python, such as a virtual environment's, in WFLGYM_PYTHON."
        )


def find_lack() -> str:
    # A mere folder of that name, such as a clone, has no origin.
    package = importlib.util.find_spec("wflgym")
    if package is None or package.origin is None:
        return "it is not installed"

    try:
        entry_point = importlib.util.find_spec("wflgym.__main__")
    except ImportError as error:
        return "importing it failed ({})".format(" ".join(str(error).split()))
    return "" if entry_point else "the installed one is too old"


def refuse(message: str) -> None:
    print("error: " + message)
    sys.exit(MISSING_DEPENDENCY)


if __name__ == "__main__":
    main()
