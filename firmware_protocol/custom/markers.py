"""Framings with no delimiter: a frame is found by how it begins, and its header gives its size."""

import re
from abc import ABC, abstractmethod

from firmware_protocol.custom.frame_layout import Frame, FrameLayout
from firmware_protocol.custom.kinds import Kinds

Claim = tuple[int, bool] | None
# An end marker may occur by chance among the samples. So many are tried.
_MOST_END_MARKERS = 8


class Described(ABC):
    """What every framing of a user's format shares. The packets that it finds are `Frame`s."""

    marked = delimited = False
    start: re.Pattern[bytes]
    start_bytes: int
    filler = b""
    """Bytes that a sender may put between frames, and that mean nothing."""

    def __init__(self, kinds: Kinds) -> None:
        self.kinds = kinds
        self._is_uplink = all(each.role == "command" for each in kinds.layouts)
        self._last_size = None if kinds.envelope else kinds.layouts[0].fixed_bytes

    def wrap(self, packet: bytes) -> bytes:
        return packet

    def head_of(self, frame: bytes) -> bytes:
        """What a damaged frame began with, as far as that can be told."""
        return frame

    @abstractmethod
    def claim(self, data: bytearray, start: int) -> Claim: ...

    def unwrap(self, data: bytearray, start: int, end: int) -> bytes | None:
        return self._if_good(bytes(data[start:end]))

    def resume(self, data: bytearray, start: int, end: int) -> int:
        return start + 1

    def followers(self, data: bytearray, start: int, like: bytes) -> list[bytes]:
        """There are none. But only now is it sure that the frame is taken, and not just tried."""
        if isinstance(like, Frame):
            self.kinds.accept(like.layout)
        return []

    def _if_good(self, packet: bytes) -> Frame | None:
        frame = self.kinds.recognise(packet)
        if frame is not None and not self.kinds.envelope:
            self._last_size = len(packet)
        return self._unless_corrupt(frame)

    def _unless_corrupt(self, frame: Frame | None) -> Frame | None:
        """A malformed command has an answer of its own. A malformed message is just corrupt."""
        is_corrupt = frame is None or (frame.stray == "malformed" and not self._is_uplink)
        return None if is_corrupt else frame


def _size(layout: FrameLayout, header: bytes) -> tuple[int, bool]:
    """What a header says the size is, 0 if that cannot be, and whether it is said twice."""
    length = layout.read_header("length", header)
    points = layout.read_header("points", header) if layout.table.bits_per_point else None
    size = layout.fixed_bytes or ((length or 0) if points is None else layout.table.size(points))
    if not layout.fits(size) or length not in (None, size):
        return 0, False
    return size, layout.fixed_bytes is not None or None not in (length, points)


def says_its_size(layout: FrameLayout) -> bool:
    header = bytes(layout.header_bytes)
    told = (layout.read_header(each, header) is not None for each in ("length", "points"))
    return layout.fixed_bytes is not None or any(told)


class Marked(Described):
    """One kind, behind a sync word or a CCSDS header."""

    def __init__(self, kinds: Kinds) -> None:
        super().__init__(kinds)
        (self._layout,) = kinds.layouts
        self.start = re.compile(re.escape(self._layout.start))
        self.start_bytes = len(self._layout.start)

    def claim(self, data: bytearray, start: int) -> Claim:
        if len(data) < (end := start + self._layout.header_bytes):
            return None
        size, twice_said = _size(self._layout, bytes(data[start:end]))
        return start + (size or 1), twice_said or size == self._last_size


class MarkedKinds(Described):
    """Any number of kinds, with or without markers, among frames of kinds that are not declared."""

    def __init__(self, kinds: Kinds, envelope: FrameLayout) -> None:
        super().__init__(kinds)
        self._envelope, layouts = envelope, kinds.layouts
        # With no marker, size or check to go by, a kind that is not declared is only noise.
        self._has_strays = bool(envelope.start or "message_id" in envelope.bound) and (
            bool(envelope.start) or self._is_uplink or says_its_size(envelope)
        )
        starts = {each.start for each in (*layouts, *[envelope] * self._has_strays)}
        self.start = re.compile(b"(?s)" + b"|".join(re.escape(each) or b"." for each in starts))
        self.start_bytes = max(*map(len, starts), 1)
        self._head_bytes = max(each.header_bytes for each in (*layouts, envelope))
        self._marks = [each for each in layouts if each.header_constants[0]]

    def claim(self, data: bytearray, start: int) -> Claim:
        head, failed = bytes(data[start : start + self._head_bytes]), None
        for layout in self.kinds.candidates():
            if not layout.begins(head):
                continue
            claim = self._claim_as(layout, data, start, head)
            if claim is None or claim[0] > len(data):
                return claim if len(head) >= len(layout.header_constants[0]) else None
            if layout.accepts(bytes(data[start : claim[0]])):
                return claim[0], True
            failed = failed or (claim if claim[0] > start + 1 else None)
        if failed or not self._has_strays or not self._envelope.begins(head):
            return failed or (start + 1, False)
        return self._claim_stray(data, start, head)

    def _claim_as(self, layout: FrameLayout, data: bytearray, start: int, head: bytes) -> Claim:
        if len(head) < layout.sizing_bytes:
            return None
        if says_its_size(layout):
            size, twice_said = _size(layout, head)
            return start + (size or 1), twice_said
        end, limit, tried = start + layout.header_bytes, start + layout.most_bytes, 0
        while tried < _MOST_END_MARKERS and (found := data.find(layout.end, end, limit)) >= 0:
            end, size = found + 1, found + len(layout.end) - start
            tried += layout.fits(size)
            if layout.accepts(bytes(data[start : start + size])):
                return start + size, False
        return None if tried < _MOST_END_MARKERS and len(data) < limit else (start + 1, False)

    def _claim_stray(self, data: bytearray, start: int, head: bytes) -> Claim:
        envelope = self._envelope
        if len(head) < envelope.header_bytes:
            return None
        size, is_fixed = _size(envelope, head)
        end = start + (size or 1)
        if size and not envelope.start and not envelope.check and not self._is_uplink:
            # Nothing tells this from noise, unless the stream goes on in step after it.
            if end > len(data):
                return end, False
            if any(self._is_marked(data, at) for at in range(start + 1, end)):
                if end == len(data):
                    return None
                return (end, False) if self._is_marked(data, end) else (start + 1, False)
        return end, bool(size) and not envelope.check and (is_fixed or self._is_uplink)

    def _is_marked(self, data: bytearray, at: int) -> bool:
        return any(
            each.begins(data[at : at + len(each.header_constants[0])]) for each in self._marks
        )
