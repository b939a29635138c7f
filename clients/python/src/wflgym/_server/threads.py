"""The threads on which calls and hosted code run. None of them holds up the end of the program."""

import queue
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

Task = Callable[[], None]


class Worker:
    """Runs tasks in order, on the thread that calls `run`."""

    def __init__(self) -> None:
        self._tasks: queue.SimpleQueue[Task | None] = queue.SimpleQueue()

    def post(self, task: Task) -> None:
        """The task must not raise."""
        self._tasks.put(task)

    def submit(self, function: Callable[[], Any]) -> Future:
        future: Future = Future()
        self.post(lambda: _settle(future, function))
        return future

    def run(self) -> None:
        """Returns after `release`."""
        while (task := self._tasks.get()) is not None:
            task()

    def release(self) -> None:
        """Ends `run` once it has done what was posted before. A signal handler may call it."""
        self._tasks.put(None)


class MainThread(Worker):
    """The program's main thread, which environments that own a window or handle signals need.

    Args:
        is_wanted: True for every session, False for none, and None for one at a time while the thread is waiting.
    """

    def __init__(self, is_wanted: bool | None) -> None:
        super().__init__()
        self._is_wanted = is_wanted
        self._is_running = False
        self._taken = threading.Lock()

    def take(self) -> bool:
        """Whether a new session runs here. If so, it calls `give_back` as it ends."""
        if self._is_wanted is not None:
            return self._is_wanted
        return self._is_running and self._taken.acquire(blocking=False)

    def give_back(self) -> None:
        if self._is_wanted is None:
            self._taken.release()

    def run(self) -> None:
        self._is_running = True
        try:
            while (task := self._next_task()) is not None:
                task()
        finally:
            self._is_running = False

    def run_waiting_tasks(self) -> None:
        while not self._tasks.empty():
            if (task := self._tasks.get()) is not None:
                task()

    def _next_task(self) -> Task | None:
        # A signal that the system gives to another thread does not end a wait, and is handled only after it.
        while True:
            try:
                return self._tasks.get(timeout=0.5)
            except queue.Empty:
                pass


def session_worker(main: MainThread | None) -> tuple[Worker, Task]:
    """The thread for a new session, and what to call once the session has posted its last task."""
    if main is not None and main.take():
        return main, main.give_back
    worker = Worker()
    threading.Thread(target=worker.run, name="wflgym-session", daemon=True).start()
    return worker, worker.release


def is_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


class DaemonPool:
    """An executor of daemon threads. Python waits at exit for ThreadPoolExecutor's, and so for every open stream."""

    def __init__(self, name: str, max_threads: int) -> None:
        self._name = name
        self._max_threads = max_threads
        self._worker = Worker()
        self._lock = threading.Lock()
        self._threads = 0
        self._unfinished = 0

    def submit(self, function: Callable[..., Any], *args: Any) -> Future:
        with self._lock:
            self._unfinished += 1
            if self._threads < min(self._unfinished, self._max_threads):
                threading.Thread(target=self._worker.run, name=self._name, daemon=True).start()
                self._threads += 1
            future = self._worker.submit(lambda: function(*args))
        future.add_done_callback(self._count_finished)
        return future

    def shutdown(self) -> None:
        """The threads end once they have run what was submitted before."""
        with self._lock:
            for _ in range(self._threads):
                self._worker.release()

    def _count_finished(self, future: Future) -> None:
        with self._lock:
            self._unfinished -= 1


def _settle(future: Future, function: Callable[[], Any]) -> None:
    try:
        future.set_result(function())
    except BaseException as error:
        future.set_exception(error)
