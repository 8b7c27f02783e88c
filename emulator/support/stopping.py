"""Asking a loop to end."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager


class Stop:
    """A flag with no lock, so that a signal handler may set it."""

    requested = False

    def request(self) -> None:
        self.requested = True


@contextmanager
def stop_on_signals() -> Iterator[Stop]:
    """Ctrl-C and SIGTERM ask for a clean end. Asking again interrupts whatever is in the way."""
    stop = Stop()

    def handle(*_: object) -> None:
        if stop.requested:
            raise KeyboardInterrupt
        stop.request()

    before = {each: signal.signal(each, handle) for each in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield stop
    finally:
        for each, handler in before.items():
            signal.signal(each, handler)
