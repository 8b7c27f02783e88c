"""A port on a line whose writes may block: a thread writes, from a bounded queue."""

import threading
import time
from collections import deque
from typing import Protocol

from emulator.links.interface import GiveUp
from firmware_protocol.framing import BITS_PER_BYTE

_QUEUE_BYTES = 2**20
_LEAST_QUEUE_BYTES = 2**16
_SLICE_S = 0.002
# After a stall, the line catches up by no more than this.
_MOST_CATCH_UP_S = 0.05
_IDLE_S = 0.01


class Line(Protocol):
    def connect(self) -> bool:
        """Whether a reader is there now."""

    def write(self, data: bytes) -> int | None:
        """How many of the bytes were taken, or None if the reader has gone."""

    def read(self) -> bytes:
        """What has come up the line. Never waits."""

    def is_drained(self) -> bool:
        """Whether closing now would lose nothing."""

    def close(self) -> None: ...


class LinePort:
    """With a baud rate, no byte is written before a real line could have carried it."""

    def __init__(self, line: Line, baud: int | None) -> None:
        self.attached = False
        self.discarded = 0
        self._line = line
        self._bytes_per_s = baud / BITS_PER_BYTE if baud else None
        self._room = min(max(self._bytes_per_s or _QUEUE_BYTES, _LEAST_QUEUE_BYTES), _QUEUE_BYTES)
        self._queue: deque[tuple[float, bytes]] = deque()
        self._changed = threading.Condition()
        self._closing = False
        self._failure: Exception | None = None
        self._free_at = 0.0
        self._looked = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()
        self._looked.wait(1)

    def offer(self, frame: bytes) -> bool:
        with self._changed:
            if not self.attached or (self._queue and len(frame) > self._room):
                return False
            self._room -= len(frame)
            self._queue.append((time.perf_counter(), frame))
            self._changed.notify()
        return True

    def service(self) -> list[bytes]:
        self._raise_failure()
        data = self._line.read()
        return [data] if data else []

    def close(self, give_up: GiveUp) -> None:
        while self.attached and (self._queue or not self._line.is_drained()) and not give_up():
            time.sleep(_IDLE_S)
        with self._changed:
            self._closing = True
            self._changed.notify()
        self._thread.join(0.3)
        self._discard()
        self._line.close()
        self._raise_failure()

    def _raise_failure(self) -> None:
        if failure := self._failure:
            self._failure = None
            raise failure

    def _discard(self) -> None:
        with self._changed:
            self.attached = False
            self.discarded += len(self._queue)
            self._room += sum(len(frame) for _, frame in self._queue)
            self._queue.clear()

    def _run(self) -> None:
        try:
            while not self._closing:
                self._turn()
        except Exception as error:  # raised again in the thread that owns the port
            self._failure = error
            self._discard()

    def _turn(self) -> None:
        if self._line.connect():
            self.attached = True
        else:
            self._discard()
        self._looked.set()
        with self._changed:
            if not self._queue:
                self._changed.wait(_IDLE_S)
                return
            offered_at, frame = self._queue[0]
        if not self._write(offered_at, frame):
            self._discard()
            return
        with self._changed:
            if self._queue:
                self._room += len(self._queue.popleft()[1])

    def _write(self, offered_at: float, frame: bytes) -> bool:
        rate = self._bytes_per_s
        size = max(int(rate * _SLICE_S), 1) if rate else max(len(frame), 1)
        for start in range(0, len(frame), size):
            piece = frame[start : start + size]
            if rate:
                now = time.perf_counter()
                self._free_at = max(self._free_at, offered_at, now - _MOST_CATCH_UP_S)
                self._free_at += len(piece) / rate
                if self._free_at > now:
                    time.sleep(self._free_at - now)
            while piece:
                taken = None if self._closing else self._line.write(piece)
                if taken is None:
                    return False
                piece = piece[taken:]
        return True
