"""An agent on a server."""

import os
import secrets
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import gymnasium
from gymnasium.vector import VectorEnv

from wflgym._agent_session import AgentSession
from wflgym._credentials import refuse_token_option
from wflgym._destination import DEFAULT_TIMEOUT, Destination
from wflgym._episodes import Episode, run_episodes
from wflgym._registration import server_id
from wflgym._transitions import Decision, Step
from wflgym._values import check_count, check_seed, decode_record, encode_options
from wflgym.errors import InvalidArgumentError
from wflgym.v1.agent_pb2 import CreateAgentRequest


class Agent:
    """An agent on a server: by default the one that learns by the Weber-Fechner law, which needs a Box action space.

    Call `train`, or write the loop yourself with `act`, `observe` and `learn`.

    Args:
        observation_space: The space of one observation. It is flattened as `gymnasium.spaces.flatten` does.
        action_space: The space of one action.
        endpoint: The server. By default WFLGYM_ENDPOINT, or else 127.0.0.1:50051.
        kind: The algorithm. By default the server's first.
        seed: Fixes the initial parameters and every later draw.
        environment_id: The task that it will meet. Presets choose task-specific defaults by it.
        timeout: The seconds for which the server may be silent. It does not limit how long learning takes.
        **options: The algorithm's own options, such as `beta_plus`, `beta_minus` and `preset`.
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
        timeout: float = DEFAULT_TIMEOUT,
        **options: Any,
    ) -> None:
        refuse_token_option(options)
        request = CreateAgentRequest(
            kind=kind, seed=None if seed is None else check_seed(seed), environment_id=server_id(environment_id)
        )
        encode_options(options, request.options)
        self.observation_space, self.action_space = observation_space, action_space
        self._session = AgentSession(Destination(endpoint, timeout), request, observation_space, action_space)
        self._decision: Decision | None = None
        self._steps: list[Step] = []

    @property
    def kind(self) -> str:
        """The name of its algorithm."""
        return self._session.description.kind

    @property
    def options(self) -> dict[str, Any]:
        """Every option with its value in force. Given to `Agent`, they make the same agent whatever the defaults become."""
        return decode_record(self._session.description.options)

    def train(self, env: gymnasium.Env | VectorEnv, episodes: int, *, seed: int | None = None) -> list[Episode]:
        """Plays episodes and learns after each. A vector environment plays one in each copy at a time. `seed` is for the first reset."""
        return list(self._run(env, episodes, seed, learn=True))

    def evaluate(self, env: gymnasium.Env | VectorEnv, episodes: int, *, seed: int | None = None) -> list[Episode]:
        """Plays episodes with the policy's centre. It changes nothing in the agent."""
        return list(self._run(env, episodes, seed, learn=False))

    def act(self, observation: Any, *, deterministic: bool = False) -> Any:
        """Chooses an action for one observation: a sample, or with `deterministic` the policy's centre."""
        self._decision = None
        decision = self._session.act(self._session.copy_of(observation), deterministic)
        self._decision = None if deterministic else decision
        return self._session.actions.row([array.copy() for array in decision.actions], 0)

    def observe(
        self, observation: Any, reward: Any, terminated: bool, truncated: bool, info: Mapping[str, Any] | None = None
    ) -> None:
        """Records the outcome of the last action: `agent.observe(*env.step(action))`. The steps are sent when the episode ends.

        r⁺ and r⁻ are `reward_plus` and `reward_minus` in info. Without them, the reward, or each element of it, is split by sign.
        """
        if self._decision is None:
            raise InvalidArgumentError(
                "Expected a sampled action to learn from, but there is none. Call act, not deterministic, before each observe."
            )
        self._steps.append(self._session.complete(self._decision, observation, reward, terminated, truncated, info))
        self._decision = None
        if terminated or truncated:
            self._send()

    def discard(self) -> None:
        """Forgets the steps of the unfinished episode, as after an `EpisodeAbortedError`."""
        self._decision, self._steps = None, []

    def learn(self) -> dict[str, float]:
        """Sends any steps that are waiting, runs the updates that are due after one episode, and returns the statistics."""
        self._send()
        return self._session.learn()

    def statistics(self) -> dict[str, float]:
        """Named figures about learning so far."""
        return self._session.statistics()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a checkpoint on this machine. A full disk or a kill leaves an earlier file as it was."""
        checkpoint, target = self._session.save(), Path(path).resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        partial = target.with_name(f".{target.name}.{secrets.token_hex(4)}.partial")
        try:
            with partial.open("xb") as file:
                file.write(checkpoint)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)

    def load(self, path: str | os.PathLike[str]) -> None:
        """Replaces its state with a checkpoint of an agent with the same kind, spaces and layers."""
        self._session.load(Path(path).read_bytes())
        self.discard()

    def close(self) -> None:
        """Makes the server forget the agent."""
        self._session.connection.close()

    def __enter__(self) -> "Agent":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __reduce__(self) -> Any:
        raise TypeError("An Agent lives on its server, and cannot be pickled or copied. Use save and load.")

    def _run(self, env: gymnasium.Env | VectorEnv, episodes: int, seed: int | None, learn: bool) -> Iterator[Episode]:
        return run_episodes(
            self._session, env, check_count("episodes", episodes), None if seed is None else check_seed(seed), learn
        )

    def _send(self) -> None:
        # Taken first, so that steps whose call was interrupted can never be recorded twice.
        steps, self._steps = self._steps, []
        self._session.observe(steps)
