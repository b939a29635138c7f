"""Draws the manual's two pictures of HalfCheetah. It needs NumPy and Matplotlib.

Usage: eng/plot-mujoco.py RESULTS, where RESULTS holds the finished sweep `objectives` of docs/sweeps/wfl-q, and in
`sac` the runs of clients/python/benchmarks/sac.py.
"""

import csv
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

IMAGES = Path(__file__).parent.parent / "docs" / "images"
BLUE = "#2171b5"
ORANGE = "#e6550d"


def column(run: Path, name: str) -> np.ndarray:
    with open(run / "episodes.csv") as file:
        return np.array([float(row[name]) for row in csv.DictReader(file)])


def draw_objectives(sweep: Path) -> None:
    figure, axes = plt.subplots(figsize=(6, 3), layout="constrained")
    for condition, label, colour in (("return", "the expected return", ORANGE), ("utility", "β₀ = 0.5", BLUE)):
        (run,) = (sweep / "conditions" / condition).glob("seed-*")
        axes.plot(column(run, "total_steps"), column(run, "return"), color=colour, label=label)
    axes.set(xlabel="steps", ylabel="return of a training episode")
    axes.legend(title="objective")
    figure.savefig(IMAGES / "objectives.png", dpi=100)


def draw_race(runs: Path) -> None:
    figure, (by_time, by_steps) = plt.subplots(1, 2, figsize=(8, 3), sharey=True, layout="constrained")
    for name, label, colour in (("wfl-q", "wfl-q", ORANGE), ("sac", "Stable-Baselines3's SAC", BLUE)):
        returns = column(runs / name, "return")
        by_time.plot(column(runs / name, "seconds") / 60, returns, color=colour, label=label)
        by_steps.plot(column(runs / name, "steps").cumsum(), returns, color=colour)
    by_time.set(xlabel="minutes", ylabel="return of a training episode")
    by_steps.set(xlabel="steps")
    by_time.legend()
    figure.savefig(IMAGES / "sac.png", dpi=100)


if __name__ == "__main__":
    draw_objectives(Path(sys.argv[1]) / "objectives")
    draw_race(Path(sys.argv[1]) / "sac")
