"""The one episode loop. As in C#, it runs an episode in each sub-environment, then the agent finishes with each."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from wflgym._agents.session import AgentSession
from wflgym._agents.transitions import Outcome, PendingStep
from wflgym._codec.layout import Batch
from wflgym._envs.wrappers import horizon
from wflgym._training.endless import EndlessWatch
from wflgym._training.lessons import Lessons, lessons_for
from wflgym._training.steps import Step, StepCallback
from wflgym._training.sub_environments import Interrupted, SubEnvironments, sub_environments_of
from wflgym.errors import InvalidArgumentError


@dataclass(frozen=True)
class Episode:
    """The sums over one episode."""

    steps: int
    reward_plus: float
    reward_minus: float

    @property
    def reward(self) -> float:
        """The return, r⁺ + r⁻."""
        return self.reward_plus + self.reward_minus


@dataclass(frozen=True)
class Plan:
    """It ends with the round that reaches `episodes` or `steps`, or after which `after_round` gives False.

    It ends at once when `on_step` gives False.
    `seed` is for the first reset. `report` gets each episode that ends, even if a later one fails.
    """

    episodes: int | None
    seed: int | None
    time_limit: int | None
    learns: bool
    report: Callable[[Episode], None]
    steps: int | None = None
    after_round: Callable[[int], bool] | None = None
    on_step: Callable[[Step], object] | None = None


def run_episodes(agent: AgentSession, env: Any, plan: Plan) -> None:
    with sub_environments_of(env, agent) as envs:
        lessons = lessons_for(agent, envs.env) if plan.learns else Lessons()
        with contextlib.closing(lessons):
            _Loop(agent, envs, lessons, plan).run()


class _Loop:
    def __init__(self, agent: AgentSession, envs: SubEnvironments, lessons: Lessons, plan: Plan) -> None:
        self._agent = agent
        self._envs = envs
        self._lessons = lessons
        self._plan = plan
        self._callback = None if plan.on_step is None else StepCallback(agent, plan.on_step)
        self._is_stopped = False
        self._reported = 0
        self._steps = 0
        self._sums: list[Episode] = []
        self._running: list[int] = []
        self._environment_fault: Exception | None = None
        is_limited = plan.time_limit is not None or horizon(envs.env) is not None
        # A budget of steps must end the run even if its episodes never do.
        self._time_limit = plan.time_limit if is_limited else plan.steps
        is_limited = is_limited or plan.steps is not None
        learns_only_afterwards = plan.learns and not agent.description.learns_during_episodes
        self._watch = None if is_limited else EndlessWatch(learns_only_afterwards)

    def run(self) -> None:
        seed = self._plan.seed
        episodes = self._plan.episodes or math.inf
        while self._reported < episodes and self._steps < (self._plan.steps or math.inf):
            self._envs.reset(seed)
            seed = None
            # Sub-environments beyond the episodes that were asked for step along, but nothing is kept of them.
            wanted = int(min(self._envs.count, episodes - self._reported))
            try:
                self._run_round(wanted)
            except Interrupted:
                self._lessons.discard()
                continue
            except BaseException as error:
                # After the agent's own fault, a further call could acknowledge a rollback unawares.
                self._conclude(wanted, teach=error is self._environment_fault)
                raise
            self._conclude(wanted, teach=True)
            if self._is_stopped:
                self._lessons.after_stop()
                return
            if self._plan.after_round is not None and not self._plan.after_round(self._steps):
                return

    def _run_round(self, wanted: int) -> None:
        self._sums = [Episode(0, 0.0, 0.0)] * self._envs.count
        self._running = list(range(self._envs.count))
        steps_taken = 0
        self._require_finite(self._envs.observations, step=0)
        while self._running and not self._is_stopped:
            decision = self._agent.act(self._envs.observations, not self._lessons.explores, self._envs.masks)
            with self._lessons.while_stepping():
                outcomes = self._step(decision.actions)
            steps_taken += 1
            for outcome in outcomes:
                self._require_finite(outcome.observation, steps_taken)
            if steps_taken == self._time_limit:
                outcomes = [outcome._replace(truncated=True) for outcome in outcomes]

            by_index = dict(zip(self._running, outcomes))
            self._count(by_index)
            kept = {index: PendingStep(decision.row(index), by_index[index]) for index in by_index if index < wanted}
            self._lessons.after_step(kept)
            if self._callback is not None:
                answers = (self._callback.show(index, step, self._envs.infos[index]) for index, step in kept.items())
                self._is_stopped = not all(answers)
            if self._watch is not None:
                self._watch.on_step(self._reported + 1, steps_taken)

    def _step(self, actions: Any) -> list[Outcome]:
        try:
            return self._envs.step(actions, self._running)
        except Exception as error:
            self._environment_fault = error
            raise

    def _require_finite(self, observations: Batch, step: int) -> None:
        if (cause := self._agent.observations.describe_non_finite(observations)) is None:
            return
        when = f"step {step}" if step else "the reset"
        self._environment_fault = InvalidArgumentError(
            f"Expected finite readings, but at {when} of episode {self._reported + 1}, {cause}. "
            "Clip or replace it in the environment."
        )
        raise self._environment_fault

    def _count(self, outcomes: dict[int, Outcome]) -> None:
        for index, outcome in outcomes.items():
            so_far = self._sums[index]
            plus = so_far.reward_plus + outcome.reward_plus
            minus = so_far.reward_minus + outcome.reward_minus
            self._sums[index] = Episode(so_far.steps + 1, plus, minus)
        self._running = [index for index, outcome in outcomes.items() if not outcome.is_last]

    def _conclude(self, wanted: int, teach: bool) -> None:
        """The episodes are reported first, so that a failure in learning loses none of them."""
        finished = [index for index in range(wanted) if index not in self._running]
        for index in finished:
            self._reported += 1
            self._steps += self._sums[index].steps
            self._plan.report(self._sums[index])
        if teach:
            for index in finished:
                self._lessons.after_episode(index)
