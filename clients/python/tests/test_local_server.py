import os
import signal
import socket
import sys

import pytest

import wflgym
from processes import CLI, PATIENCE, started, wait_until
from wflgym import errors


def is_listening(path):
    with socket.socket(socket.AF_UNIX) as probe:
        return probe.connect_ex(str(path)) == 0


def test_the_tool_on_the_path_serves_for_the_length_of_the_block(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", f"{CLI.parent}{os.pathsep}{os.environ['PATH']}")
    with wflgym.local_server(listen=f"unix:{tmp_path}/socket") as server:
        assert "Pendulum-v1" in wflgym.list_environments(server.endpoint, timeout=PATIENCE)
    assert not is_listening(tmp_path / "socket")


def test_it_outlives_ctrl_c_and_ends_with_a_killed_program(tmp_path):
    code = """if True:
        import os, signal, sys, time, wflgym
        os.setsid()
        server = wflgym.local_server(listen=sys.argv[1])
        signal.signal(signal.SIGINT, lambda *arguments: None)
        os.killpg(0, signal.SIGINT)
        print("listening on", server.endpoint, flush=True)
        time.sleep(600)
    """
    with started(sys.executable, "-c", code, f"unix:{tmp_path}/socket", WFLGYM_TOOL=str(CLI)) as program:
        assert "Pendulum-v1" in wflgym.list_environments(program.endpoint, timeout=PATIENCE)
        program.send_signal(signal.SIGKILL)
        wait_until(lambda: not is_listening(tmp_path / "socket"))


@pytest.mark.parametrize("chosen, expected", [("", sys.executable), ("/opt/other/python", "/opt/other/python")])
def test_the_tool_gets_this_python_unless_another_is_chosen(monkeypatch, tmp_path, chosen, expected):
    tool = tmp_path / "tool"
    tool.write_text('#!/bin/sh\necho "listening on $WFLGYM_PYTHON"\n')
    tool.chmod(0o755)
    monkeypatch.setenv("WFLGYM_TOOL", str(tool))
    monkeypatch.setenv("WFLGYM_PYTHON", chosen)
    with wflgym.local_server() as server:
        assert server.endpoint == expected


def test_a_missing_tool_gets_the_command_that_installs_it(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("HOME", str(tmp_path))
    with pytest.raises(errors.MissingDependencyError, match="dotnet tool install"):
        wflgym.local_server()
    monkeypatch.setenv("WFLGYM_TOOL", str(tmp_path / "absent"))
    with pytest.raises(errors.MissingDependencyError, match="WFLGYM_TOOL.*absent"):
        wflgym.local_server()


def test_a_tool_that_cannot_start_is_quoted(monkeypatch):
    monkeypatch.setenv("WFLGYM_TOOL", str(CLI))
    with pytest.raises(errors.UnavailableError, match="before it was ready.*error.*--no-such-flag"):
        wflgym.local_server("--no-such-flag")
