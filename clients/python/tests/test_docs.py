"""The snippets of the Python pages, as printed."""

import contextlib
import csv
import os
import re
import shutil
import statistics

import pytest

from learning import SEED, depends_on_learning
from processes import ROOT
from snippets import follow, snippets

PAGES = ["docs/start/quickstart.md", "docs/guides/python.md", "clients/python/README.md"]
SNIPPETS = [snippet for page in PAGES for snippet in snippets(page)]


@pytest.mark.parametrize("language, code", SNIPPETS, ids=range(len(SNIPPETS)))
def test_each_snippet_runs_alone(shell, csharp, monkeypatch, language, code):
    monkeypatch.setenv("WFLGYM_ENDPOINT", csharp)
    follow(language, code)


@depends_on_learning
def test_the_guide_to_ones_own_robot_runs_as_printed(shell):
    shutil.copytree(ROOT / "examples", "examples", ignore=shutil.ignore_patterns("csharp"))
    with contextlib.ExitStack() as terminals:
        said = "".join(
            follow(language, code.replace("wflgym train", f"wflgym train --seed {SEED}"), terminals)
            for language, code in snippets("docs/guides/own-robot.md")
        )

    assert "The robot is ready." in said
    simulated, emulated = map(float, re.findall(r"last reward (\S+)", said))
    assert simulated > 0.8 and emulated == pytest.approx(simulated, abs=0.05)
    assert statistics.mean(column("arm", "success")[-20:]) >= 0.6


def column(folder, name):
    with open(f"runs/{folder}/episodes.csv") as file:
        return [float(row[name]) for row in csv.DictReader(file)]


@depends_on_learning
def test_the_walk_through_does_what_it_says(shell):
    for language, code in snippets("docs/guides/custom-environment.md"):
        follow(language, code.replace("wflgym train", f"wflgym train --seed {SEED}"))

    returns = [plus + minus for plus, minus in zip(column("cart", "reward_plus"), column("cart", "reward_minus"))]
    assert statistics.mean(returns[-20:]) > statistics.mean(returns[:3]) + 5
    assert os.path.getsize("runs/cart/report.html") > 0
    effort = {run: -statistics.mean(column(run, "reward_minus")[-20:]) for run in ("plain", "careful")}
    assert 0 < effort["careful"] < effort["plain"]
