"""The snippets of the Python pages, as printed."""

import csv
import os
import re
import statistics
import sys

import pytest

from learning import SEED, depends_on_learning
from processes import CLI, PATIENCE, ROOT, run, started

FENCE = re.compile(r"^```(python|sh)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
FILE_NAME = re.compile(r"# (\w+\.py)\n")


def snippets(page):
    """test_packaging.py runs the commands that install the package."""
    blocks = FENCE.findall((ROOT / page).read_text(encoding="utf-8"))
    return [(language, code) for language, code in blocks if not code.startswith("pip install")]


@pytest.fixture
def shell(tmp_path, monkeypatch):
    """A user's shell, in an empty folder."""
    programs = tmp_path / "bin"
    programs.mkdir()
    (programs / "wflgym").symlink_to(CLI)
    (programs / "python3").write_text(f'#!/bin/sh\nexec "{sys.executable}" "$@"\n')
    (programs / "python3").chmod(0o755)
    monkeypatch.setenv("PATH", f"{programs}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.chdir(tmp_path)


def follow(language, code):
    """Saves a snippet that names its file, and runs any other."""
    if name := FILE_NAME.match(code):
        with open(name[1], "w", encoding="utf-8") as file:
            file.write(code)
        return ""
    command = ["python3", "-c", code] if language == "python" else ["bash", "-e", "-c", code]
    if "server.wait()" not in code and "-m wflgym serve" not in code:
        return run(*command)
    with started(*command) as server:
        assert "-v" in run("wflgym", "list", "--endpoint", server.endpoint)
        server.terminate()
        assert server.wait(PATIENCE) == 0
    return ""


PYTHON_SNIPPETS = snippets("docs/python.md") + snippets("clients/python/README.md")


@pytest.mark.parametrize("language, code", PYTHON_SNIPPETS, ids=range(len(PYTHON_SNIPPETS)))
def test_each_snippet_of_the_python_page_runs_alone(shell, csharp, monkeypatch, language, code):
    monkeypatch.setenv("WFLGYM_ENDPOINT", csharp)
    follow(language, code)


def column(folder, name):
    with open(f"runs/{folder}/episodes.csv") as file:
        return [float(row[name]) for row in csv.DictReader(file)]


@depends_on_learning
def test_the_walk_through_does_what_it_says(shell):
    for language, code in snippets("docs/your-own-task.md"):
        follow(language, code.replace("wflgym train", f"wflgym train --seed {SEED}"))

    returns = [plus + minus for plus, minus in zip(column("cart", "reward_plus"), column("cart", "reward_minus"))]
    assert statistics.mean(returns[-20:]) > statistics.mean(returns[:3]) + 5
    assert os.path.getsize("runs/cart/report.html") > 0
    effort = {run: -statistics.mean(column(run, "reward_minus")[-20:]) for run in ("plain", "careful")}
    assert 0 < effort["careful"] < effort["plain"]
