"""Draws the manual's two pictures of the Weber-Fechner term, and prints the second's numbers as a table.

Usage: eng/plot-term.py RESULTS, where RESULTS holds the finished sweeps term-pendulum, term-half-turn and
term-full-turn of docs/sweeps/wfl-q. It needs NumPy and Matplotlib.
"""

import csv
import sys
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import matplotlib.pyplot as plt
import numpy as np

IMAGES = Path(__file__).parent.parent / "docs" / "images"
COLOURS = {
    "β₀ = 0.1": "#08306b",
    "β₀ = 0.5": "#2171b5",
    "β₀ = 5": "#6baed6",
    "TD, weight 1": "#fdae6b",
    "TD, weight 3": "#e6550d",
    "TD, weight 10": "#7f2704",
}


class Task(NamedTuple):
    title: str
    folder: str
    outcome: str
    window: int
    threshold: float


class Estimate(NamedTuple):
    value: float
    low: float
    high: float


TASKS = [
    Task("Half turn", "term-half-turn", "success", 20, 0.9),
    Task("Full turn", "term-full-turn", "success", 20, 0.9),
    Task("Pendulum", "term-pendulum", "r⁺ per step", 10, 1.6),
]


def estimate(values: np.ndarray, statistic: Callable[..., np.ndarray]) -> Estimate:
    """A statistic over seeds, with its 95 % bootstrap interval."""
    resampled = statistic(np.random.default_rng(0).choice(values, (4000, len(values))), axis=1)
    low, high = np.quantile(resampled, [0.025, 0.975], method="nearest")
    return Estimate(float(statistic(values)), low, high)


def measure_run(task: Task, rows: list[dict[str, str]]) -> tuple[float, float, float]:
    """The punishment and the outcome over the last window, and the episodes until the goal."""
    punishments = [-float(row["reward_minus"]) / int(row["steps"]) for row in rows]
    if task.outcome == "success":
        outcomes = [float(row["success"] in ("1", "true")) for row in rows]
    else:
        outcomes = [float(row["reward_plus"]) / int(row["steps"]) for row in rows]
    means = np.convolve(outcomes, np.ones(task.window), "valid") / task.window
    reached = np.flatnonzero(means >= task.threshold - 1e-9)
    episodes = reached[0] + task.window if reached.size else np.inf
    return float(np.mean(punishments[-task.window:])), means[-1], episodes


def measure_conditions(results: Path, task: Task) -> dict[str, np.ndarray]:
    """For each condition, a row of measures for each seed."""
    measured = {}
    for folder in (results / task.folder / "conditions").iterdir():
        agent = tomllib.loads((folder / "condition.toml").read_text())["agent"]
        beta = agent["beta_minus"]
        name = f"TD, weight {agent['punishment_weight']:g}" if np.isinf(beta) else f"β₀ = {beta:g}"
        tables = [list(csv.DictReader(path.read_text().splitlines())) for path in sorted(folder.glob("*/episodes.csv"))]
        measured[name] = np.array([measure_run(task, rows) for rows in tables])
    return {name: measured[name] for name in COLOURS}


def draw_point(axes: plt.Axes, name: str, x: Estimate, y: Estimate, ceiling: float = np.inf) -> None:
    value, low, high = np.minimum(y, ceiling)
    axes.errorbar(
        x.value,
        value,
        xerr=[[x.value - x.low], [x.high - x.value]],
        yerr=[[value - low], [high - value]],
        marker="^" if y.value > ceiling else "o",
        color=COLOURS[name],
        label=name,
    )


def draw_term(results: Path) -> None:
    figure, grid = plt.subplots(2, len(TASKS), figsize=(10, 5.6), sharex="col", layout="constrained")
    for task, (top, bottom) in zip(TASKS, grid.T):
        length = tomllib.loads((results / task.folder / "sweep.toml").read_text())["condition"][0]["episodes"]
        for name, runs in measure_conditions(results, task).items():
            punishment = estimate(runs[:, 0], np.mean)
            outcome = estimate(runs[:, 1], np.mean)
            episodes = estimate(runs[:, 2], np.median)
            draw_point(top, name, punishment, outcome)
            draw_point(bottom, name, punishment, episodes, ceiling=length)
            cells = [f"{it.value:.3g} [{it.low:.3g}, {it.high:.3g}]" for it in (episodes, outcome, punishment)]
            print("|", " | ".join([task.title, name, str(len(runs)), *cells]), "|")
        top.set(title=task.title, ylabel=f"final {task.outcome}")
        bottom.set(xlabel="final punishment per step", ylabel="episodes to the goal")
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="lower center", ncols=6, bbox_to_anchor=(0.5, 1))
    figure.savefig(IMAGES / "term.png", dpi=100, bbox_inches="tight")


def draw_beta() -> None:
    figure, (felt, weight) = plt.subplots(1, 2, figsize=(8, 3), layout="constrained")
    values = np.linspace(0.01, 1, 300)
    for beta, colour in ((0.5, "#2171b5"), (5, "#6baed6"), (np.inf, "#e6550d")):
        share = 1 / (1 + beta)
        sensation = (1 - share) * values + share * np.log(-np.expm1(-beta * values))
        label = "β₀ = ∞, plain TD" if np.isinf(beta) else f"β₀ = {beta:g}"
        felt.plot(values, sensation - sensation[-1], color=colour, label=label)
        weight.semilogy(values, np.gradient(sensation, values), color=colour)
    felt.set(xlabel="value, as a share of the largest", ylabel="felt value, from the largest")
    weight.set(xlabel="value, as a share of the largest", ylabel="weight of a small change")
    felt.legend()
    figure.savefig(IMAGES / "beta.png", dpi=100)


if __name__ == "__main__":
    draw_beta()
    draw_term(Path(sys.argv[1]))
