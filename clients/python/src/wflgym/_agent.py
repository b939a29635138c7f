"""An agent on a server."""

import contextlib
import dataclasses
import math
import numbers
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import gymnasium
from gymnasium.vector import VectorEnv

from wflgym._agents.atomic_file import require_writable, write_atomically
from wflgym._agents.recipe import Recipe
from wflgym._agents.run_folder import read_checkpoint
from wflgym._agents.session import AgentSession, option_names
from wflgym._agents.task_traits import id_of, spaces_of, warn_of_wide_bounds
from wflgym._agents.transitions import Decision, Outcome, PendingStep
from wflgym._codec.values import check_count, check_seed, decode_record, encode_options
from wflgym._envs.masks import MASK_KEY, stack_masks
from wflgym._envs.old_gym import as_gymnasium_space
from wflgym._envs.wrappers import horizon
from wflgym._log import log
from wflgym._policy import Transition
from wflgym._registration import server_id
from wflgym._rewards.kinds import encode_reward_kind, reward_kind_of
from wflgym._rewards.pairs import is_pair, split_reward
from wflgym._training.episodes import Episode, Plan, run_episodes
from wflgym._training.evaluations import Evaluation, EvaluationSchedule, evaluation_env
from wflgym._training.steps import Step
from wflgym._transport.credentials import refuse_token_option
from wflgym._transport.destination import DEFAULT_TIMEOUT, Destination
from wflgym.errors import InvalidArgumentError, UnsupportedError, WflGymError
from wflgym.v1.agent_pb2 import CreateAgentRequest

_Path = str | os.PathLike[str]
# Flipping it gives evaluations other starts than training's, and keeps a small seed below 2³¹.
_EVALUATION_SEED_BIT = 1 << 30


class _TimeLimit(int):
    """A horizon that was read from an environment, and so is never meant as an option."""


class Agent:
    """An agent on a server, such as `wfl` or `wfl-q`, which learn by the Weber-Fechner law.

    Call `train`, or write the loop yourself with `act`, `observe` and `learn`.

    Args:
        observation_space: The space of one observation. It is flattened as `gymnasium.spaces.flatten` does.
        action_space: The space of one action.
        endpoint: The server. By default WFLGYM_ENDPOINT, or else 127.0.0.1:50051.
        kind: The algorithm. By default the server's first that supports the spaces.
        seed: Fixes the initial parameters and every later draw.
        environment_id: The task that it will meet. Presets choose task-specific defaults by it.
        horizon: The most steps that an episode will have. Some defaults, such as the discount, follow from it.
        reward_kind: "scalar" if the task gives one reward, or "split" if it gives r⁺ and r⁻ itself. The default
            objective follows from it.
        hardware: Whether its actions will move a real machine, where it explores more gently.
        timeout: The seconds for which the server may be silent. It does not limit how long learning takes.
        **options: The algorithm's own options, such as `beta_plus`, `beta_minus` and `preset`.

    Attributes:
        history: Every episode that `train` has finished, even where a later one failed.
        evaluations: Every evaluation that `train` has made.
    """

    def __init__(
        self,
        observation_space: gymnasium.Space,
        action_space: gymnasium.Space,
        endpoint: str | None = None,
        *,
        kind: str = "",
        seed: int | None = None,
        environment_id: str = "",
        horizon: int | None = None,
        reward_kind: str | None = None,
        hardware: bool = False,
        timeout: float = DEFAULT_TIMEOUT,
        **options: Any,
    ) -> None:
        refuse_token_option(options)
        destination = Destination(endpoint, timeout)
        # An algorithm may have its own option of this name, such as a planner's look-ahead.
        if horizon is not None and not isinstance(horizon, _TimeLimit) and "horizon" in option_names(destination, kind):
            options["horizon"] = horizon
            horizon = None
        request = CreateAgentRequest(
            kind=kind,
            seed=_optional_seed(seed),
            environment_id=server_id(environment_id),
            horizon=None if horizon is None else check_count("the horizon", horizon),
            reward_kind=encode_reward_kind(reward_kind),
            hardware=hardware,
        )
        encode_options(options, request.options)
        self.observation_space = as_gymnasium_space(observation_space)
        self.action_space = as_gymnasium_space(action_space)
        self.history: list[Episode] = []
        self.evaluations: list[Evaluation] = []
        self._session = AgentSession(destination, request, self.observation_space, self.action_space)
        warn_of_wide_bounds(self.action_space)
        self._decision: Decision | None = None
        self._steps: list[PendingStep] = []

    @classmethod
    def for_env(cls, env: gymnasium.Env | VectorEnv, endpoint: str | None = None, **arguments: Any) -> "Agent":
        """An agent with an environment's spaces, time limit, id and kind of reward. It takes `Agent`'s arguments."""
        arguments.setdefault("reward_kind", reward_kind_of(env))
        arguments.setdefault("hardware", getattr(env, "metadata", {}).get("hardware") is True)
        if (environment_id := id_of(env)) is not None:
            arguments.setdefault("environment_id", environment_id)
        if (limit := horizon(env)) is not None:
            arguments.setdefault("horizon", _TimeLimit(limit))
        return cls(*spaces_of(env), endpoint, **arguments)

    @classmethod
    def from_checkpoint(
        cls,
        path: _Path,
        endpoint: str | None = None,
        *,
        best: bool = False,
        replay: bool = True,
        seed: int | None = None,
        observation_space: gymnasium.Space | None = None,
        action_space: gymnasium.Space | None = None,
        environment_id: str = "",
        timeout: float = DEFAULT_TIMEOUT,
        **options: Any,
    ) -> "Agent":
        """The agent in a run's folder or in a checkpoint file, with its algorithm, spaces and options.

        `best`, `replay` and `seed` are those of `load`. The spaces and `environment_id` are needed only where an old
        checkpoint lacks them, which the error then says. `options` replace stored ones, such as `learning_rate`.
        """
        location = Path(path).expanduser()
        checkpoint = read_checkpoint(location, best)
        recipe = Recipe(location, checkpoint, Destination(endpoint, timeout))
        all_options = recipe.options(options)
        agent = cls(
            recipe.space("observation_space") if observation_space is None else observation_space,
            recipe.space("action_space") if action_space is None else action_space,
            endpoint,
            kind=recipe.kind,
            environment_id=environment_id or recipe.environment_id,
            timeout=timeout,
            **all_options,
        )
        try:
            agent._session.load(checkpoint, replay, _optional_seed(seed), changed=options.keys())
        except BaseException:
            agent.close()
            raise
        return agent

    @property
    def kind(self) -> str:
        """The name of its algorithm."""
        return self._session.description.kind

    @property
    def options(self) -> dict[str, Any]:
        """Every option with its value in force. They make the same agent again, whatever the defaults become."""
        return decode_record(self._session.description.options)

    @property
    def preset_note(self) -> str:
        """One line on which preset it got, and why."""
        return self._session.description.preset_note

    @property
    def objective(self) -> str:
        """What it maximises, such as "the expected return"."""
        return self._session.description.objective

    @property
    def learns_during_episodes(self) -> bool:
        """Whether `train` has it learn after each step, and not only after each episode."""
        return self._session.description.learns_during_episodes

    def train(
        self,
        env: gymnasium.Env | VectorEnv,
        episodes: int | None = None,
        *,
        steps: int | None = None,
        seed: int | None = None,
        max_episode_steps: int | None = None,
        save_to: _Path | None = None,
        on_episode: Callable[[Episode], object] | None = None,
        on_step: Callable[[Step], object] | None = None,
        eval_every: int | None = None,
        eval_episodes: int = 10,
        eval_env: gymnasium.Env | VectorEnv | None = None,
        patience: int | None = None,
        min_improvement: float = 0.0,
    ) -> list[Episode]:
        """Runs episodes and learns from them. A vector environment runs one in each sub-environment at a time.

        If it fails or is interrupted, the episodes that it finished are in `history` and in the exception's `episodes`.

        Args:
            env: Any environment, remote or local, wrapped or not.
            episodes: How many to run.
            steps: Train until the episode that reaches this many steps. With `episodes`, the first limit holds.
            seed: For the first reset.
            max_episode_steps: Truncates any episode that gets this long.
            save_to: A checkpoint to write when it ends in any way, Ctrl-C included.
            on_episode: Called with each episode as it ends.
            on_step: Called with each `Step`. If it returns False, training ends at once. Unfinished episodes are then
                not reported, and an agent that learns only after an episode does not get their steps.
            eval_every: The steps between tests of the deterministic policy, which are added to `evaluations`.
            eval_episodes: The episodes of each.
            eval_env: Where they are run. By default a deep copy of `env`.
            patience: Stop after this many evaluations in a row without an improvement.
            min_improvement: The gain in return that is an improvement.
        """
        if episodes is None and steps is None:
            raise InvalidArgumentError("Expected episodes or steps to train for, but got neither. Try steps=10_000.")
        if eval_every is None and (eval_env is not None or patience is not None):
            raise InvalidArgumentError("Expected eval_every beside eval_env or patience, but got none. Add it.")

        def report(episode: Episode) -> None:
            self.history.append(episode)
            if on_episode is not None:
                on_episode(episode)

        plan = Plan(
            episodes=_optional_count("episodes", episodes),
            steps=_optional_count("steps", steps),
            seed=_optional_seed(seed),
            time_limit=_optional_count("max_episode_steps", max_episode_steps),
            learns=True,
            report=report,
            on_step=on_step,
        )
        with self._saving(save_to), contextlib.ExitStack() as cleanup:
            if eval_every is not None:
                apart = cleanup.enter_context(evaluation_env(env, eval_env))
                count = check_count("eval_episodes", eval_episodes)
                eval_seed = (plan.seed or 0) ^ _EVALUATION_SEED_BIT
                schedule = EvaluationSchedule(
                    every=check_count("eval_every", eval_every),
                    run=lambda: self.evaluate(apart, count, seed=eval_seed, max_episode_steps=max_episode_steps),
                    report=self.evaluations.append,
                    patience=_optional_count("patience", patience),
                    min_improvement=min_improvement,
                )
                plan = dataclasses.replace(plan, after_round=schedule.after_round)
            finished = self._run(env, plan)
        return finished

    def evaluate(
        self,
        env: gymnasium.Env | VectorEnv,
        episodes: int,
        *,
        seed: int | None = None,
        max_episode_steps: int | None = None,
    ) -> list[Episode]:
        """Runs episodes with the policy's centre. It changes nothing in the agent."""
        plan = Plan(
            episodes=check_count("episodes", episodes),
            seed=_optional_seed(seed),
            time_limit=_optional_count("max_episode_steps", max_episode_steps),
            learns=False,
            report=lambda episode: None,
        )
        return self._run(env, plan)

    def act(self, observation: Any, *, deterministic: bool = False, action_mask: Any = None) -> Any:
        """Chooses an action for one observation: a sample, or with `deterministic` the policy's centre.

        `action_mask` has a flag for each discrete choice, which is false where that choice is ruled out.
        """
        self._decision = None
        if action_mask is not None and not self._session.description.uses_action_masks:
            raise UnsupportedError(
                f"This {self.kind} agent takes no action masks. "
                "Leave it out, or use wfl-q with discrete actions and its option action_masks."
            )
        masks = stack_masks([self._session.mask_in({MASK_KEY: action_mask})])
        decision = self._session.act(self._session.copy_of(observation), deterministic, masks)
        self._decision = None if deterministic else decision
        return self._session.actions.first_row(decision.actions)

    def observe(
        self, observation: Any, reward: Any, terminated: bool, truncated: bool, info: Mapping[str, Any] | None = None
    ) -> None:
        """Records the outcome of the last action: `agent.observe(*env.step(action))`.

        r⁺ and r⁻ are `reward_plus` and `reward_minus` in info. Without them, the reward, or each element of it, is
        split by sign. The next action's mask is `action_mask` in info. The steps are sent when the episode ends, or at
        `learn_from_steps`.
        """
        if self._decision is None:
            raise InvalidArgumentError(
                "Expected a sampled action to learn from, but there is none. "
                "Call act, not deterministic, before each observe."
            )
        try:
            plus, minus = split_reward(reward, info or {})
        except ValueError as error:
            raise InvalidArgumentError(str(error)) from None

        # A loop that acts without masks must learn the values of acting so.
        mask = None if self._decision.masks is None else self._session.mask_in(info or {})
        outcome = Outcome(self._session.copy_of(observation), plus, minus, bool(terminated), bool(truncated), mask)
        self._steps.append(PendingStep(self._decision, outcome))
        self._decision = None
        if outcome.is_last:
            self._session.observe(self._steps)

    def add(self, transitions: Iterable[Transition]) -> None:
        """Records steps whose actions came from elsewhere, such as a demonstration. `wfl-q` can learn from them."""
        self._session.observe([self._step_of(transition) for transition in transitions])

    def discard(self) -> None:
        """Forgets the steps that have not been sent, as after an `EpisodeAbortedError`."""
        self._decision = None
        self._steps = []

    def learn_from_steps(self, seconds: float | None = None) -> None:
        """Sends the steps that are waiting. An agent that `learns_during_episodes` then runs the updates for them.

        It starts no update after `seconds`, and leaves the rest for a later call or for `learn`.
        """
        if seconds is not None and not (isinstance(seconds, numbers.Real) and 0 <= seconds < math.inf):
            raise InvalidArgumentError(f"Expected finite seconds of at least 0, but got {seconds!r}. Correct it.")
        self._session.observe(self._steps, learn=True, seconds=seconds)

    def learn(self) -> dict[str, float]:
        """Sends any steps that are waiting, runs the updates due after an episode, and gives the statistics."""
        self._session.observe(self._steps)
        return self._session.learn()

    def statistics(self) -> dict[str, float]:
        """Named figures about learning so far."""
        return self._session.statistics()

    def save(self, path: _Path, *, replay: bool = True) -> None:
        """Writes a checkpoint on this machine. A full disk, a kill or a rollback leaves an earlier file as it was.

        Without `replay` it leaves out the stored transitions, for a small file that acts the same.
        """
        write_atomically(path, self._session.save(replay))

    def load(self, path: _Path, *, best: bool = False, replay: bool = True, seed: int | None = None) -> None:
        """Replaces its state with a checkpoint of an agent with the same algorithm, spaces and layers.

        The options that acting needs come with the checkpoint, and `options` then shows them.

        Args:
            path: A checkpoint file, or a run's folder.
            best: Take the run's best checkpoint instead of its latest.
            replay: Take the stored transitions too.
            seed: Restarts the agent's random stream, in place of the checkpoint's.
        """
        self._session.load(read_checkpoint(Path(path).expanduser(), best), replay, _optional_seed(seed))
        self.discard()

    def acknowledge_rollback(self) -> None:
        """After a `RolledBackError`, accepts the agent as the server last saved it, so that it can be saved again."""
        self._session.acknowledge_rollback()

    def close(self) -> None:
        """Makes the server forget the agent."""
        self._session.connection.close()

    def __enter__(self) -> "Agent":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __reduce__(self) -> Any:
        raise TypeError("An Agent lives on its server, and cannot be pickled or copied. Use save and load.")

    def _run(self, env: gymnasium.Env | VectorEnv, plan: Plan) -> list[Episode]:
        finished: list[Episode] = []

        def report(episode: Episode) -> None:
            finished.append(episode)
            plan.report(episode)

        try:
            run_episodes(self._session, env, dataclasses.replace(plan, report=report))
        except BaseException as error:
            vars(error).setdefault("episodes", finished)
            raise
        return finished

    @contextlib.contextmanager
    def _saving(self, path: _Path | None) -> Iterator[None]:
        if path is None:
            yield
            return
        require_writable(path)
        try:
            yield
        except BaseException:
            # The first failure is the one to raise.
            try:
                self.save(path)
            except (OSError, WflGymError) as error:
                log.warning("The agent was not saved to '%s': %s", path, error)
            raise
        self.save(path)

    def _step_of(self, transition: Transition) -> PendingStep:
        plus = float(transition.reward_plus)
        minus = float(transition.reward_minus)
        if not is_pair(plus, minus):
            raise InvalidArgumentError(
                f"Expected finite reward_plus >= 0 and reward_minus <= 0, but got {plus} and {minus}. "
                "Split a reward as max(r, 0) and min(r, 0)."
            )
        session = self._session
        action = session.actions.cast(session.actions.split(transition.action))
        decision = Decision(session.copy_of(transition.observation), action, traces=None)
        after = session.copy_of(transition.next_observation)
        outcome = Outcome(after, plus, minus, bool(transition.terminated), bool(transition.truncated))
        return PendingStep(decision, outcome)


def _optional_count(name: str, count: int | None) -> int | None:
    return None if count is None else check_count(name, count)


def _optional_seed(seed: int | None) -> int | None:
    return None if seed is None else check_seed(seed)
