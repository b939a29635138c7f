"""When the steps of an episode reach the agent. agent.proto has the rules, under "Learning during the episode"."""

import contextlib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from wflgym._agents.session import AgentSession
from wflgym._agents.transitions import PendingStep
from wflgym._envs.wrappers import control_period


class Lessons:
    """Tells the agent nothing, as in an evaluation."""

    explores = False

    def while_stepping(self) -> contextlib.AbstractContextManager[None]:
        """Surrounds each step of the environment."""
        return contextlib.nullcontext()

    def after_step(self, steps: dict[int, PendingStep]) -> None:
        """Takes a completed step of each sub-environment that is running."""

    def after_episode(self, index: int) -> None:
        """That sub-environment's episode is whole."""

    def after_stop(self) -> None:
        """Training ends before the episodes in progress do."""

    def discard(self) -> None:
        """A fault has broken the episodes in progress."""

    def close(self) -> None:
        """Frees what it holds."""


def lessons_for(agent: AgentSession, env: Any) -> Lessons:
    if not agent.description.learns_during_episodes:
        return _AfterEpisodes(agent)
    if env.metadata.get("hardware"):
        # The other half is for the update that is running when the budget ends, and for choosing the next action.
        return _DuringSteps(agent, budget=(control_period(env) or 0.0) / 2)
    if agent.description.overlaps_steps:
        return _DuringSteps(agent, budget=None)
    return _BetweenSteps(agent)


class _AfterEpisodes(Lessons):
    """The agent hears of an episode only once it has ended, so one that a fault breaks leaves no trace."""

    explores = True

    def __init__(self, agent: AgentSession) -> None:
        self._agent = agent
        self._episodes: dict[int, list[PendingStep]] = {}

    def after_step(self, steps: dict[int, PendingStep]) -> None:
        for index, step in steps.items():
            self._episodes.setdefault(index, []).append(step)

    def after_episode(self, index: int) -> None:
        self._agent.observe(self._episodes.pop(index))
        self._agent.learn()

    def discard(self) -> None:
        self._episodes.clear()


class _BetweenSteps(Lessons):
    """A simulator waits while the agent learns from each step, so a seed gives one run."""

    explores = True

    def __init__(self, agent: AgentSession) -> None:
        self._agent = agent

    def after_step(self, steps: dict[int, PendingStep]) -> None:
        self._agent.observe(list(steps.values()), learn=True)

    def after_episode(self, index: int) -> None:
        self._agent.learn()


class _DuringSteps(Lessons):
    """The agent learns from the step before while the environment carries out this one. A machine cannot wait."""

    explores = True

    def __init__(self, agent: AgentSession, budget: float | None) -> None:
        self._agent = agent
        self._budget = budget
        self._earlier: list[PendingStep] = []
        self._thread = ThreadPoolExecutor(1, "wflgym-learning")

    @contextlib.contextmanager
    def while_stepping(self) -> Iterator[None]:
        learning = self._thread.submit(self._agent.observe, self._earlier, True, self._budget)
        try:
            yield
        finally:
            # If both fail, the agent's fault wins: a machine reports a lasting one again at its next reset.
            learning.result()

    def after_step(self, steps: dict[int, PendingStep]) -> None:
        self._earlier = list(steps.values())

    def after_episode(self, index: int) -> None:
        self.after_stop()
        self._agent.learn()

    def after_stop(self) -> None:
        self._agent.observe(self._earlier, learn=True, seconds=0.0)

    def discard(self) -> None:
        # They were passed on while the step that failed was in flight.
        self._earlier = []

    def close(self) -> None:
        self._thread.shutdown()
