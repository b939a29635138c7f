"""Runs `python -m wflgym ARGUMENT...` for the wflgym tool, in a process that cannot outlive the tool.

Standard input is a lifeline. When the tool closes it, or dies, this process and whatever it started are ended. On
Windows the tool sees to that, with a job. All output goes to standard output, in order.
Python 3.6 can parse this file, to be refused.
"""

import importlib.util
import os
import runpy
import select
import shlex
import signal
import subprocess
import sys

GRACE_SECONDS = 2
MISSING_DEPENDENCY = 3
OLDEST_PYTHON = (3, 10)
PACKAGE = os.path.join(os.path.dirname(os.path.abspath(__file__)), "package")


def main() -> None:
    os.dup2(1, 2)
    if os.name == "nt":
        write_utf8()
    else:
        leave_the_terminal()
        start_watchdog()
    with open(os.devnull) as nothing:
        os.dup2(nothing.fileno(), 0)

    # As under `python -m`, the user's modules in the working directory can be imported.
    if os.path.realpath(sys.path[0]) == os.path.dirname(os.path.realpath(__file__)):
        sys.path[0] = os.getcwd()
    require_package()
    runpy.run_module("wflgym", run_name="__main__", alter_sys=True)


def write_utf8() -> None:
    """Into a pipe, Windows writes its old code page, and fails on any letter outside that."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")


def leave_the_terminal() -> None:
    """Ctrl-C then reaches only the tool, which needs the environment until it has saved."""
    if os.getpgrp() != os.getpid():
        os.setsid()

    # A shell starts background jobs with this signal ignored, and the watchdog needs it.
    signal.signal(signal.SIGINT, signal.default_int_handler)


def start_watchdog() -> None:
    """It is a process, because a thread cannot run while native code holds the interpreter's lock."""
    host = os.getpid()
    host_has_ended, held_by_host = os.pipe()
    if os.fork() == 0:
        os.close(held_by_host)
        try:
            watch(host, host_has_ended)
        finally:
            os.killpg(host, signal.SIGKILL)

    os.close(host_has_ended)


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
        join = subprocess.list2cmdline if os.name == "nt" else shlex.join
        command = join([sys.executable, "-m", "pip", "install", PACKAGE])
        refuse(
            f"Expected the wflgym package in {sys.executable}, but {lack}. Install it with `{command}`, "
            "or name another Python, such as a virtual environment's, in WFLGYM_PYTHON."
        )


def find_lack() -> str:
    # A mere folder of that name, such as a clone, has no origin.
    package = importlib.util.find_spec("wflgym")
    if package is None or package.origin is None:
        return "it is not installed"

    # An older package has brought the dependencies, but only the tool's own can talk to the tool.
    if not os.path.isfile(os.path.join(os.path.dirname(package.origin), "_host", "link.py")):
        sys.path.insert(0, os.path.join(PACKAGE, "src"))

    try:
        link = importlib.util.find_spec("wflgym._host.link")
    except ImportError as error:
        return "importing it failed ({})".format(" ".join(str(error).split()))
    return "" if link else "the installed one is too old"


def refuse(message: str) -> None:
    print("error: " + message)
    sys.exit(MISSING_DEPENDENCY)


if __name__ == "__main__":
    main()
