"""Telling the user of an episode that may never end."""

import time

from wflgym._log import log

_WARNING_STEPS = 1000
_REPORT_SECONDS = 10.0


class EndlessWatch:
    """For an environment with no known time limit: one early warning, and then the progress of any long episode."""

    def __init__(self, learns_only_afterwards: bool) -> None:
        self._learns_only_afterwards = learns_only_afterwards
        self._has_warned = False
        self._reported = time.monotonic()

    def on_step(self, episode: int, steps: int) -> None:
        now = time.monotonic()
        if steps == 1:
            self._reported = now
        is_due = now - self._reported >= _REPORT_SECONDS
        if self._has_warned and is_due:
            log.warning("Episode %d is at step %d.", episode, steps)
        elif not self._has_warned and (is_due or steps >= _WARNING_STEPS):
            self._warn(episode, steps)
        else:
            return
        self._reported = now

    def _warn(self, episode: int, steps: int) -> None:
        self._has_warned = True
        log.warning(
            "Episode %d has run for %d steps, and the environment declares no time limit%s. "
            "If it does not end by itself, pass max_episode_steps=N.",
            episode,
            steps,
            "; this agent learns only once an episode ends" if self._learns_only_afterwards else "",
        )
