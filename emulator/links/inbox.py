"""Keeps links drained while the receiver thinks: a thread for each, and one bounded queue.

When the queue is full the threads wait. A recording then loses nothing; on a live link the
sender's own queue overflows, and the gap in its counter is counted as loss.
"""

import threading
import time
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from emulator.links.interface import POLL_S, Signal, Source

_QUEUE_BYTES = 2**22
_BATCH_BYTES = 2**18
_ENTRY_BYTES = 256  # what an entry costs, however little it holds


class Arrival(NamedTuple):
    link: int
    what: list[bytes] | Signal | Exception
    at_s: float

    @property
    def size(self) -> int:
        pieces = self.what if isinstance(self.what, list) else [b""]
        return sum(map(len, pieces)) + _ENTRY_BYTES * len(pieces)


class Inbox:
    def __init__(self, sources: Sequence[Source]) -> None:
        self._queue: deque[Arrival] = deque()
        self._bytes = 0
        self._changed = threading.Condition()
        self._closed = False
        self._threads = [
            threading.Thread(target=self._drain, args=each, daemon=True)
            for each in enumerate(sources)
        ]
        for thread in self._threads:
            thread.start()

    def take(self, wait_s: float) -> list[Arrival]:
        """The oldest arrivals, up to a batch of them."""
        taken: list[Arrival] = []
        with self._changed:
            self._changed.wait_for(lambda: self._queue, wait_s)
            least = self._bytes - _BATCH_BYTES
            while self._queue and self._bytes > least:
                taken.append(self._queue.popleft())
                self._bytes -= taken[-1].size
            self._changed.notify_all()
        return taken

    def close(self) -> None:
        """Each thread closes its own source. One that is blocked on a pipe is left behind."""
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        for thread in self._threads:
            thread.join(5 * POLL_S)

    def _drain(self, link: int, source: Source) -> None:
        try:
            while not self._closed:
                what = source.read()
                if what:
                    self._put(Arrival(link, what, time.monotonic()))
                if what is Signal.ENDED:
                    break
        except Exception as error:  # raised again by whoever takes it
            self._put(Arrival(link, error, time.monotonic()))
        finally:
            source.close()

    def _put(self, arrival: Arrival) -> None:
        with self._changed:
            self._changed.wait_for(lambda: self._bytes < _QUEUE_BYTES or self._closed)
            self._queue.append(arrival)
            self._bytes += arrival.size
            self._changed.notify_all()
