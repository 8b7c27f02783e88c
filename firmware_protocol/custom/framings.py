"""How a user's packets are marked off in a stream, for the same Deframer as the native ones."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable

from firmware_protocol.custom.frame_format import FrameFormat
from firmware_protocol.framing import Framing

_SLIP_END, _SLIP_ESCAPE = b"\xc0", b"\xdb"
_SLIP_PAIRS = ((_SLIP_ESCAPE, b"\xdb\xdd"), (_SLIP_END, b"\xdb\xdc"))
_COBS_RUN = 254


def framing_for(wire: FrameFormat) -> Framing:
    """A new one for each stream, since it remembers the size of the last good packet."""
    if wire.kind == "cobs":
        return _Cobs(wire)
    return _Slip(wire) if wire.kind == "slip" else _Marked(wire)


def most_stuffed_bytes(wire: FrameFormat, size: int) -> int:
    """What a packet of this size takes on the line. For SLIP, twice the average of its escapes."""
    return size + {"cobs": 2 + size // _COBS_RUN, "slip": 2 + size // 64}.get(wire.kind, 0)


class _Described:
    marked = delimited = False

    def __init__(self, wire: FrameFormat) -> None:
        self._wire = wire
        self._last_size = wire.table.size(wire.fixed_samples) if wire.fixed_samples else None

    def followers(self, data: bytearray, start: int, like: bytes) -> list[bytes]:
        return []

    def _if_good(self, packet: bytes) -> bytes | None:
        wire = self._wire
        if not wire.samples_in(len(packet)):
            return None
        sized = wire.read_header("length", packet) in (None, len(packet))
        if not sized or not wire.has_its_constants(packet) or wire.sealed(packet) != packet:
            return None
        self._last_size = len(packet)
        return packet


class _Marked(_Described):
    """By a sync word or a CCSDS header, with a size that is fixed or is in the header."""

    def __init__(self, wire: FrameFormat) -> None:
        super().__init__(wire)
        self.start, self.start_bytes = re.compile(re.escape(wire.start)), len(wire.start)

    def wrap(self, packet: bytes) -> bytes:
        return packet

    def claim(self, data: bytearray, start: int) -> tuple[int, bool] | None:
        wire = self._wire
        if len(data) < start + wire.header_bytes:
            return None
        header = bytes(data[start : start + wire.header_bytes])
        length, points = wire.read_header("length", header), wire.read_header("points", header)
        samples = wire.fixed_samples or points
        size = (length or 0) if samples is None else wire.table.size(samples)
        if not wire.samples_in(size) or length not in (None, size):
            return start + 1, False
        twice_said = wire.fixed_samples is not None or None not in (length, points)
        return start + size, twice_said or size == self._last_size

    def unwrap(self, data: bytearray, start: int, end: int) -> bytes | None:
        return self._if_good(bytes(data[start:end]))

    def resume(self, data: bytearray, start: int, end: int) -> int:
        return start + 1


class Delimited(_Described, ABC):
    """By a byte that stuffing keeps out of the packet. One more before a frame is part of it."""

    delimited, start_bytes = True, 2
    end: bytes

    def __init__(self, wire: FrameFormat) -> None:
        super().__init__(wire)
        end = re.escape(self.end)
        self.start = re.compile(end + b"?[^" + end + b"]")

    def claim(self, data: bytearray, start: int) -> tuple[int, bool] | None:
        limit = start + 2 * self._wire.most_bytes + 2
        found = data.find(self.end, start + 1, limit)
        if found < 0 and len(data) < limit:
            return None
        return found + 1 if found >= 0 else limit, True

    def unwrap(self, data: bytearray, start: int, end: int) -> bytes | None:
        if data[end - 1] != self.end[0]:
            return None
        packet = self.unstuff(bytes(data[start : end - 1]).removeprefix(self.end))
        return self._if_good(packet) if packet else None

    def resume(self, data: bytearray, start: int, end: int) -> int:
        """A frame that lost its delimiter runs into the next, which is probably the usual size."""
        end = min(end, len(data))
        starts = self._starts(data, start, end - 1, self._last_size) if self._last_size else ()
        return min((each for each in starts if each > start), default=end)

    @abstractmethod
    def unstuff(self, stuffed: bytes) -> bytes | None: ...

    @abstractmethod
    def _starts(self, data: bytearray, first: int, end: int, size: int) -> Iterable[int]:
        """Where a stuffed packet of this size may begin, if it ends at `end`.

        No byte before `first` may count, since only some chunkings leave it in the buffer.
        """


class _Cobs(Delimited):
    """Consistent overhead byte stuffing, with a zero after each frame."""

    end = b"\x00"

    def wrap(self, packet: bytes) -> bytes:
        stuffed, runs = bytearray(), packet.split(self.end)
        for index, run in enumerate(runs):
            # A full group at the very end needs no empty one after it.
            reach = len(run) if run and index == len(runs) - 1 else len(run) + 1
            for first in range(0, reach, _COBS_RUN):
                group = run[first : first + _COBS_RUN]
                stuffed += bytes([len(group) + 1]) + group
        return bytes(stuffed) + self.end

    def unstuff(self, stuffed: bytes) -> bytes | None:
        packet, at = bytearray(), 0
        while at < len(stuffed):
            code = stuffed[at]
            packet += stuffed[at + 1 : at + code]
            at += max(code, 1)
            if code <= _COBS_RUN and at < len(stuffed):
                packet += self.end
        return bytes(packet) if at == len(stuffed) else None

    def _starts(self, data: bytearray, first: int, end: int, size: int) -> Iterable[int]:
        return range(end - size - 1 - size // _COBS_RUN, end - size)


class _Slip(Delimited):
    """RFC 1055, with an END on both sides of each frame."""

    end = _SLIP_END

    def wrap(self, packet: bytes) -> bytes:
        for plain, escaped in _SLIP_PAIRS:
            packet = packet.replace(plain, escaped)
        return self.end + packet + self.end

    def unstuff(self, stuffed: bytes) -> bytes | None:
        if stuffed.count(_SLIP_ESCAPE) != sum(stuffed.count(pair) for _, pair in _SLIP_PAIRS):
            return None
        for plain, escaped in reversed(_SLIP_PAIRS):
            stuffed = stuffed.replace(escaped, plain)
        return stuffed

    def _starts(self, data: bytearray, first: int, end: int, size: int) -> Iterable[int]:
        start = end - size
        while start > first:  # each escape that it takes in moves the start a byte further back
            earlier = end - size - data.count(_SLIP_ESCAPE, start - 1, end)
            if earlier >= start:
                break
            start = earlier
        return start, start + 1
