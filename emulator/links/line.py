"""Either end of a line, which is a stream of bytes to one peer.

A write to it may block, so at the probe's end a thread writes, from a bounded queue.
"""

import threading
import time
from abc import abstractmethod
from collections import deque

from emulator.links.half_duplex import HalfDuplex
from emulator.links.interface import POLL_S, Closable, GiveUp, Heard, Port, Signal, Source
from emulator.links.options import SerialSettings
from emulator.support.diagnostics import RetryLog, log

_QUEUE_BYTES = 2**20
_LEAST_QUEUE_BYTES = 2**16
_SLICE_S = 0.002
# After a stall, the line catches up by no more than this.
_MOST_CATCH_UP_S = 0.05
_IDLE_S = 0.01
# Flow control may hold a command back for ever.
_MOST_SEND_S = 1


class Line(Closable):
    @abstractmethod
    def connect(self) -> bool:
        """Whether a peer is there now."""

    @abstractmethod
    def write(self, data: bytes) -> int | None:
        """How many of the bytes were taken, or None if the peer has gone."""

    def read(self, wait_s: float = 0) -> bytes:
        """What has come from the peer. It waits no longer than that for it."""
        return b""

    def is_drained(self) -> bool:
        """Whether closing now would lose nothing."""
        return True

    def take_reset(self) -> bool:
        """As a `Port`'s."""
        return False


class Device(Line):
    """A line that a receiver can open too."""

    retries: RetryLog

    @property
    @abstractmethod
    def is_open(self) -> bool: ...

    def set_lines(self, dtr: bool | None, rts: bool | None) -> bool:
        """As a `Source`'s."""
        return False


def _half_duplex(settings: SerialSettings | None) -> HalfDuplex | None:
    return HalfDuplex(settings) if settings and settings.turnaround_s is not None else None


class LinePort(Port):
    """With serial settings, no byte is written before a real line could have carried it."""

    def __init__(self, line: Line, settings: SerialSettings | None) -> None:
        self._attached, self._discarded = False, 0
        self._line, self._half_duplex = line, _half_duplex(settings)
        self._bytes_per_s = settings.bytes_per_s if settings else None
        self._data_bits, self._has_cut_bits = settings.data_bits if settings else 8, False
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

    @property
    def attached(self) -> bool:
        return self._attached

    @property
    def discarded(self) -> int:
        return self._discarded

    def take_reset(self) -> bool:
        return self._line.take_reset()

    def has_room_for(self, frame: bytes) -> bool:
        return not self._queue or len(frame) <= self._room

    def offer(self, frame: bytes, lossless: bool = False) -> bool:
        with self._changed:
            if not self.attached or not self.has_room_for(frame):
                return False
            self._room -= len(frame)
            self._queue.append((time.perf_counter(), frame))
            self._changed.notify()
        return True

    def service(self) -> Heard:
        self._raise_failure()
        data = self._line.read()
        if self._half_duplex:
            data = self._half_duplex.hear(data)
        return [(self, data)] if data else []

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
            self._attached = False
            self._discarded += len(self._queue)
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
            self._attached = True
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

    def _as_carried(self, frame: bytes) -> bytes:
        if self._data_bits == 8 or not max(frame, default=0) >> self._data_bits:
            return frame
        if not self._has_cut_bits:
            self._has_cut_bits = True
            log.warning(f"data_bits={self._data_bits} cuts the top off bytes that are being sent")
        return bytes(each % 2**self._data_bits for each in frame)

    def _write(self, offered_at: float, frame: bytes) -> bool:
        frame = self._as_carried(frame)
        if self._half_duplex:
            offered_at = max(offered_at, self._half_duplex.take_turn(frame))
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


class LineSource(Source):
    def __init__(self, device: Device, settings: SerialSettings | None) -> None:
        self._device, self._half_duplex = device, _half_duplex(settings)
        self._connected = False

    @property
    def fault(self) -> str:
        return self._device.retries.why

    def read(self) -> list[bytes] | Signal:
        if self._connected != self._device.is_open:
            self._connected = not self._connected
            return Signal.CONNECTED if self._connected else Signal.DISCONNECTED
        if self._connected:
            data = self._device.read(POLL_S)
            data = self._half_duplex.hear(data) if self._half_duplex else data
            return [data] if data else []
        if not self._device.connect():
            time.sleep(POLL_S / 2)
        return []

    def send(self, frame: bytes) -> bool:
        if self._half_duplex and self._device.is_open:
            self._half_duplex.take_turn(frame)
        deadline = time.monotonic() + _MOST_SEND_S
        while frame and time.monotonic() < deadline:
            if (taken := self._device.write(frame)) is None:
                break
            frame = frame[taken:]
        return not frame

    def set_lines(self, dtr: bool | None, rts: bool | None) -> bool:
        return self._device.set_lines(dtr, rts)

    def close(self) -> None:
        self._device.close()
