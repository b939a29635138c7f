"""Testing the deterministic policy during training, and stopping on a plateau."""

import contextlib
import copy
import math
import random
import statistics
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from wflgym._training.episodes import Episode
from wflgym.errors import InvalidArgumentError


@dataclass(frozen=True)
class Evaluation:
    """Deterministic episodes, run after `step` steps of one call of `train`."""

    step: int
    episodes: tuple[Episode, ...]

    @property
    def reward(self) -> float:
        """Their mean return."""
        return statistics.fmean(episode.reward for episode in self.episodes)


@dataclass
class EvaluationSchedule:
    """Evaluates at the end of each round that passes a multiple of `every` steps."""

    every: int
    run: Callable[[], list[Episode]]
    report: Callable[[Evaluation], None]
    patience: int | None
    min_improvement: float
    _last_step: int = 0
    _best: float = -math.inf
    _since_best: int = 0

    def after_round(self, steps: int) -> bool:
        """Returns whether training should continue."""
        if steps // self.every == self._last_step // self.every:
            return True
        self._last_step = steps
        with _global_generators_kept():
            evaluation = Evaluation(steps, tuple(self.run()))
        self.report(evaluation)

        self._since_best += 1
        if evaluation.reward > self._best + self.min_improvement:
            self._best = evaluation.reward
            self._since_best = 0
        return self.patience is None or self._since_best < self.patience


@contextlib.contextmanager
def evaluation_env(env: Any, given: Any) -> Iterator[Any]:
    """One apart from the training's, whose random stream its resets would move."""
    if given is env:
        raise InvalidArgumentError("Expected an eval_env apart from env, but got the same. Make a second one.")
    if given is not None:
        yield given
        return

    try:
        with _global_generators_kept():
            twin = copy.deepcopy(env)
    except Exception as error:
        raise InvalidArgumentError(
            f"Expected an environment that can be copied for evaluation, but that failed ({error}). Pass eval_env."
        ) from None
    try:
        yield twin
    finally:
        if hasattr(twin, "close"):
            twin.close()


@contextlib.contextmanager
def _global_generators_kept() -> Iterator[None]:
    """Some environments draw from these."""
    pythons = random.getstate()
    numpys = np.random.get_state()
    try:
        yield
    finally:
        random.setstate(pythons)
        np.random.set_state(numpys)
