"""How a user's packets are marked off in a stream, for the same Deframer as the native ones."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import assert_never

from firmware_protocol.custom import lines
from firmware_protocol.custom.frame_format import FrameFormat, Uplink
from firmware_protocol.custom.frame_layout import MOST_FRAME_BYTES, Frame, FrameLayout, LineStyle
from firmware_protocol.custom.kinds import Kinds
from firmware_protocol.custom.markers import Described, Marked, MarkedKinds
from firmware_protocol.stuffing import HDLC, SLIP, Stuffing

_COBS_RUN = 254


def framing_for(wire: FrameFormat) -> Described:
    """Of the downlink. A new one for each stream, since it remembers what came last."""
    after_echo = {
        each.layout: each.answer[each.replies.index(None) + 1 :] if None in each.replies else ()
        for each in wire.commands.values()
    }
    return _framing(Kinds(wire.downlink, wire.envelope, after_echo))


def uplink_framing(uplink: Uplink) -> Described:
    return _framing(Kinds([each.layout for each in uplink.commands.values()], uplink.envelope, {}))


def _framing(kinds: Kinds) -> Described:
    match kind := kinds.layouts[0].kind:
        case "sync" | "ccsds" | "bare":
            return MarkedKinds(kinds, kinds.envelope) if kinds.envelope else Marked(kinds)
        case "cobs":
            return _Cobs(kinds)
        case "slip" | "kiss":
            return _Escaped(kinds, SLIP)
        case "hdlc":
            return _Escaped(kinds, HDLC)
        case "line":
            assert kinds.envelope
            assert kinds.envelope.line
            return Lines(kinds, kinds.envelope, kinds.envelope.line)
        case _:
            assert_never(kind)


def most_line_bytes(layout: FrameLayout, size: int) -> int:
    """What a packet of this size takes on the line. With escapes, twice their average."""
    if layout.line:  # with counts as long as a large reading's
        return len(lines.line_of(layout, layout.line, b"\x5a" * size))
    escaped = 2 + size // 64 if layout.kind in ("slip", "kiss", "hdlc") else 0
    return size + (2 + size // _COBS_RUN if layout.kind == "cobs" else escaped)


class Delimited(Described, ABC):
    """By a byte that stuffing keeps out of the packet. One more before a frame is part of it."""

    delimited, start_bytes = True, 2
    end: bytes

    def __init__(self, kinds: Kinds) -> None:
        super().__init__(kinds)
        self._most_bytes = max(each.most_bytes for each in kinds.layouts)
        if kinds.envelope:  # a kind that is not declared may be longer than any that is
            self._most_bytes = MOST_FRAME_BYTES
        self.filler, end = self.end, re.escape(self.end)
        self.start = re.compile(end + b"?[^" + end + b"]")

    def claim(self, data: bytearray, start: int) -> tuple[int, bool] | None:
        limit = start + 2 * self._most_bytes + 2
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

    def head_of(self, frame: bytes) -> bytes:
        return self.unstuff(frame.removeprefix(self.end).partition(self.end)[0]) or b""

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


class _Escaped(Delimited):
    """SLIP (RFC 1055), KISS and HDLC (RFC 1662), with a delimiter on both sides of each frame."""

    def __init__(self, kinds: Kinds, stuffing: Stuffing) -> None:
        self.end, self._stuffing = stuffing.end, stuffing
        super().__init__(kinds)

    def wrap(self, packet: bytes) -> bytes:
        return self._stuffing.stuff(packet)

    def unstuff(self, stuffed: bytes) -> bytes | None:
        return self._stuffing.unstuff(stuffed)

    def _starts(self, data: bytearray, first: int, end: int, size: int) -> Iterable[int]:
        start = end - size
        while start > first:  # each escape that it takes in moves the start a byte further back
            earlier = end - size - data.count(self._stuffing.escape, start - 1, end)
            if earlier >= start:
                break
            start = earlier
        return start, start + 1


class Lines(Described):
    """Lines of text. Blank ones are passed over."""

    delimited, start_bytes, start = True, 1, re.compile(b"[^\r\n]")
    filler = b"\r\n"

    def __init__(self, kinds: Kinds, envelope: FrameLayout, style: LineStyle) -> None:
        super().__init__(kinds)
        self._envelope, self._style, self._end = envelope, style, style.end[-1:].encode()

    def wrap(self, packet: bytes) -> bytes:
        assert isinstance(packet, Frame)
        assert packet.layout.line
        return packet.text or lines.line_of(packet.layout, packet.layout.line, packet)

    def claim(self, data: bytearray, start: int) -> tuple[int, bool] | None:
        limit = start + 2 * MOST_FRAME_BYTES
        found = data.find(self._end, start, limit)
        return None if found < 0 and len(data) < limit else (found + 1 or limit, True)

    def unwrap(self, data: bytearray, start: int, end: int) -> Frame | None:
        text = bytes(data[start:end])
        body = lines.body_of(self._style, text.removesuffix(self._style.end.encode()))
        frame = self._read(body) if body is not None and text.endswith(self._end) else None
        if frame is not None:
            frame.text = text
        return frame

    def _read(self, body: str) -> Frame | None:
        named = None
        for layout in self.kinds.candidates():
            if layout.line and (words := lines.words_of(layout.line, body)) is not None:
                if packet := lines.packet_of(layout, words):
                    return Frame.of(packet, layout)
                named = layout if layout.line.word else named
        if named is None:
            return Frame.of(b"\xff", self._envelope, "unknown")
        return self._unless_corrupt(Frame.of(bytes([named.id or 0]), self._envelope, "malformed"))

    def resume(self, data: bytearray, start: int, end: int) -> int:
        return min(end, len(data))
