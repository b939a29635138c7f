"""A Gymnasium task that notes when it is called, for hosting.py."""

import json
import time
from pathlib import Path
from typing import Any

import gymnasium


class TimedTask(gymnasium.Wrapper):
    """As it closes, it writes the time of its first reset, and of the start and the end of each step."""

    def __init__(self, task: str, notes: str) -> None:
        super().__init__(gymnasium.make(task))
        self._notes = Path(notes)
        self._first_reset: float | None = None
        self._episodes: list[list[tuple[float, float]]] = []

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> Any:
        self._first_reset = self._first_reset or time.time()
        self._episodes.append([])
        return self.env.reset(seed=seed, options=options)

    def step(self, action: Any) -> Any:
        started = time.perf_counter()
        result = self.env.step(action)
        self._episodes[-1].append((started, time.perf_counter()))
        return result

    def close(self) -> None:
        if self._episodes:
            self._notes.write_text(json.dumps({"first_reset": self._first_reset, "episodes": self._episodes}))
        self.env.close()
