"""Threads that never hold up the end of the program."""

import queue
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any


class DaemonPool:
    """An executor of daemon threads. Python waits at exit for those of ThreadPoolExecutor, and so for every client's open stream."""

    def __init__(self, name: str, max_threads: int) -> None:
        self._name, self._max_threads = name, max_threads
        self._tasks: queue.SimpleQueue[tuple[Future, Callable[[], Any]] | None] = queue.SimpleQueue()
        self._lock = threading.Lock()
        self._threads = self._unfinished = 0

    def submit(self, function: Callable[..., Any], *args: Any) -> Future:
        future: Future = Future()
        with self._lock:
            self._unfinished += 1
            if self._threads < min(self._unfinished, self._max_threads):
                threading.Thread(target=self._work, name=self._name, daemon=True).start()
                self._threads += 1
            self._tasks.put((future, lambda: function(*args)))
        return future

    def shutdown(self) -> None:
        """The threads end once they have run what was submitted before."""
        with self._lock:
            for _ in range(self._threads):
                self._tasks.put(None)

    def _work(self) -> None:
        while self._run_next():
            with self._lock:
                self._unfinished -= 1

    def _run_next(self) -> bool:
        if (task := self._tasks.get()) is None:
            return False
        future, function = task
        try:
            future.set_result(function())
        except BaseException as error:
            future.set_exception(error)
        return True
