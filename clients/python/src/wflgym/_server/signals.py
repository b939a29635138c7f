"""Ctrl-C and SIGTERM, while hosted code may be running on the main thread."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator


@contextlib.contextmanager
def stopping_on_signals(stop: Callable[[], None], patience_seconds: float) -> Iterator[None]:
    """The first signal calls `stop`, and lets running code finish. A second, or the end of patience, interrupts it."""
    timers: list[threading.Timer] = []

    def on_signal(number: int, frame: object) -> None:
        if timers:
            raise KeyboardInterrupt
        timer = threading.Timer(patience_seconds, _signal_main_thread, [number])
        timer.daemon = True
        timers.append(timer)
        timer.start()
        stop()

    # A program that ignores Ctrl-C, or handles it by itself, goes on doing so.
    handles_ctrl_c = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    numbers = [signal.SIGTERM, signal.SIGINT] if handles_ctrl_c else [signal.SIGTERM]
    previous = {number: signal.signal(number, on_signal) for number in numbers}
    try:
        with contextlib.suppress(KeyboardInterrupt):
            yield
    finally:
        for timer in timers:
            timer.cancel()
        for number, handler in previous.items():
            signal.signal(number, handler or signal.SIG_DFL)


def _signal_main_thread(number: int) -> None:
    """Where the system can aim a signal at a thread, that also ends a sleep or a blocking read."""
    ident = threading.main_thread().ident
    if hasattr(signal, "pthread_kill") and ident is not None:
        signal.pthread_kill(ident, number)
    else:
        signal.raise_signal(number)
