"""When the steps of an episode reach the agent. agent.proto has the rules, under "Learning during the episode"."""

import contextlib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from wflgym._agents.session import AgentSession
from wflgym._agents.transitions import Step
from wflgym._envs.wrappers import control_period


class Lessons:
    """Tells the agent nothing, as in an evaluation."""

    explores = False

    def while_stepping(self) -> contextlib.AbstractContextManager[None]:
        """Surrounds each step of the environment."""
        return contextlib.nullcontext()

    def after_step(self, steps: dict[int, Step]) -> None:
        """Takes a completed step of each copy that is playing."""

    def after_episode(self, copy: int) -> None:
        """That copy's episode is whole."""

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
        self._episodes: dict[int, list[Step]] = {}

    def after_step(self, steps: dict[int, Step]) -> None:
        for copy, step in steps.items():
            self._episodes.setdefault(copy, []).append(step)

    def after_episode(self, copy: int) -> None:
        self._agent.observe(self._episodes.pop(copy))
        self._agent.learn()

    def discard(self) -> None:
        self._episodes.clear()


class _BetweenSteps(Lessons):
    """A simulator waits while the agent learns from each step, so a seed gives one run."""

    explores = True

    def __init__(self, agent: AgentSession) -> None:
        self._agent = agent

    def after_step(self, steps: dict[int, Step]) -> None:
        self._agent.observe(list(steps.values()), learn=True)

    def after_episode(self, copy: int) -> None:
        self._agent.learn()


class _DuringSteps(Lessons):
    """The agent learns from the step before while the environment carries out this one. A machine cannot wait."""

    explores = True

    def __init__(self, agent: AgentSession, budget: float | None) -> None:
        self._agent = agent
        self._budget = budget
        self._earlier: list[Step] = []
        self._thread = ThreadPoolExecutor(1, "wflgym-learning")

    @contextlib.contextmanager
    def while_stepping(self) -> Iterator[None]:
        learning = self._thread.submit(self._agent.observe, self._earlier, True, self._budget)
        try:
            yield
        finally:
            # If both fail, the agent's fault wins: a machine reports a lasting one again at its next reset.
            learning.result()

    def after_step(self, steps: dict[int, Step]) -> None:
        self._earlier = list(steps.values())

    def after_episode(self, copy: int) -> None:
        self._agent.observe(self._earlier, learn=True, seconds=0.0)
        self._agent.learn()

    def discard(self) -> None:
        # They were passed on while the step that failed was in flight.
        self._earlier = []

    def close(self) -> None:
        self._thread.shutdown()
