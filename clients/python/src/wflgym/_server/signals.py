"""Ctrl-C and SIGTERM, while hosted code may be running on the main thread."""

import contextlib
import os
import signal
import threading
from collections.abc import Callable, Iterator
from typing import Any

_replaced_handlers: dict[int, Any] = {}


@contextlib.contextmanager
def stopping_on_signals(stop: Callable[[], None], patience_seconds: float, sigterm_delay: float) -> Iterator[None]:
    """The first signal calls `stop`, and lets running code finish. A second, or the end of patience, interrupts it.

    With a `sigterm_delay`, the first SIGTERM takes effect only after that many seconds.
    """
    handler = _Handler(stop, patience_seconds, sigterm_delay)
    # A program that ignores Ctrl-C, or handles it by itself, goes on doing so.
    handles_ctrl_c = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    for number in [signal.SIGTERM, signal.SIGINT] if handles_ctrl_c else [signal.SIGTERM]:
        _replaced_handlers[number] = signal.signal(number, handler)
    try:
        with contextlib.suppress(KeyboardInterrupt):
            yield
    finally:
        handler.cancel_timers()
        _restore_handlers()


class _Handler:
    def __init__(self, stop: Callable[[], None], patience_seconds: float, sigterm_delay: float) -> None:
        self._stop = stop
        self._patience_seconds = patience_seconds
        self._sigterm_delay = sigterm_delay
        self._is_stopping = False
        self._timers: list[threading.Timer] = []

    def __call__(self, number: int, frame: object) -> None:
        if self._is_stopping:
            raise KeyboardInterrupt
        if number == signal.SIGTERM and self._sigterm_delay and not self._timers:
            self._repeat(number, self._sigterm_delay)
            return
        self._is_stopping = True
        self._repeat(number, self._patience_seconds)
        self._stop()

    def cancel_timers(self) -> None:
        for timer in self._timers:
            timer.cancel()

    def _repeat(self, number: int, seconds: float) -> None:
        timer = threading.Timer(seconds, _signal_main_thread, [number])
        timer.daemon = True
        self._timers.append(timer)
        timer.start()


def _signal_main_thread(number: int) -> None:
    """Where the system can aim a signal at a thread, that also ends a sleep or a blocking read."""
    ident = threading.main_thread().ident
    if hasattr(signal, "pthread_kill") and ident is not None:
        signal.pthread_kill(ident, number)
    else:
        signal.raise_signal(number)


def _restore_handlers() -> None:
    while _replaced_handlers:
        number, handler = _replaced_handlers.popitem()
        signal.signal(number, handler or signal.SIG_DFL)


# A worker that an environment forks must still end at `Process.terminate`.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_restore_handlers)
