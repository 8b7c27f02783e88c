"""What the readers and the writers of all carriers have in common."""

from collections import deque
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple, Protocol

Kind = Literal["data", "idle", "foreign", "repeated", "corrupt"]


class ReadFrame(NamedTuple):
    """One of a carrier's frames, which began in the byte at `offset`."""

    offset: int
    size: int
    kind: Kind
    fields: dict[str, Any]
    """What its header says, or why it is corrupt."""
    parts: Sequence[bytes] = ()
    """The packets that end in a transfer frame, or the probe's bytes in any other frame."""
    lost: int = 0
    """How many are missing before it. Negative if one that seemed to be missing was not."""
    after_gap: bool = False
    """Its bytes do not follow on from the last frame's."""
    cut_packets: int = 0
    idle_packets: int = 0
    resynced: bool = False
    """It did not begin where the last frame ended."""
    inverted: bool = False


class FrameReader(Protocol):
    def feed(self, data: bytes) -> list[ReadFrame]: ...

    def flush(self, *, final: bool) -> list[ReadFrame]:
        """The stream has gone quiet, or if `final` has broken off. Feeding may resume."""


class WrittenFrame(NamedTuple):
    data: bytes
    """Filled up to a whole byte with zeros."""
    air_bits: int
    """How long it takes to send, at the carrier's rate."""
    carried: Sequence[Any]
    """The tags of the packets that it holds a part of."""


class Backlog:
    """Packets that wait for a frame, each with a tag of the caller's."""

    def __init__(self) -> None:
        self._packets: deque[tuple[bytes, Any]] = deque()
        self.begun_bytes = 0
        """Taken already, of the first packet."""
        self.size = 0

    @property
    def first_bytes(self) -> int:
        """What is left of the first packet."""
        return len(self._packets[0][0]) - self.begun_bytes

    def put(self, packet: bytes, tag: Any = None) -> None:
        self._packets.append((packet, tag))
        self.size += len(packet)

    def take(self, most: int) -> tuple[bytes, list[Any]]:
        data, tags = b"", []
        while self._packets and len(data) < most:
            packet, tag = self._packets[0]
            part = packet[self.begun_bytes : self.begun_bytes + most - len(data)]
            data += part
            tags += [] if tag is None else [tag]
            self.begun_bytes += len(part)
            if self.begun_bytes == len(packet):
                self._packets.popleft()
                self.begun_bytes = 0
        self.size -= len(data)
        return data, tags


class FrameCounter:
    """Follows a count that goes up by one with each frame, and wraps."""

    def __init__(self, modulus: int) -> None:
        self._modulus = modulus
        self.last: int | None = None
        self._content = b""
        self._step = 1

    def is_repeat(self, count: int, content: bytes) -> bool:
        return count == self.last and content == self._content and self._modulus > 1

    def admit(self, count: int, content: bytes) -> tuple[int, bool]:
        """How many frames are missing before this one, and whether it is out of step at all."""
        last, before, modulus = self.last, self._step, self._modulus
        self.last, self._content = count, content
        if last is None or (step := (count - last) % modulus) == 1 % modulus:
            self._step = 1
            return 0, False
        self._step = step
        if before != 1 and modulus > 4:
            if (before + step) % modulus == 2:  # a bit error had struck the last count
                self._step = 1
                return -max(before - 1, 0), True
            if (before, step) == (2, modulus - 1):  # two frames changed places
                return -1, True
            if (before, step) == (modulus - 1, 2):
                self._step = 1
                return 0, True
        return max(step - 1, 0), True
