"""Reads a PCM stream out of a Chapter 10 file, which may hold other channels and other data."""

from collections import deque
from typing import NamedTuple

import numpy as np

from firmware_protocol.carriers import chapter10
from firmware_protocol.carriers.carrier import Pcm
from firmware_protocol.carriers.frames import ReadFrame
from firmware_protocol.carriers.pcm import PcmReader, word_bits_of
from firmware_protocol.carriers.synchroniser import Bits, bits_of

_MOST_CHANNELS, _TRIAL_FRAMES = 64, 8


class _Stretch(NamedTuple):
    """The part of a channel's stream that one packet holds."""

    offset: int
    size: int
    bits: Bits


class _Channel:
    """Gives each frame a place in the file, in proportion to its place in its packet."""

    def __init__(self, layout: Pcm, number: int) -> None:
        self._reader, self._number = PcmReader(layout), number
        self._rest: Bits = np.zeros(0, np.uint8)
        self._stretches: deque[tuple[int, _Stretch]] = deque()
        self._end_bit, self._kept_bits = 0, 4 * layout.frame_bits

    def feed(self, stretch: _Stretch) -> list[ReadFrame]:
        while self._stretches and self._ends(0) < self._end_bit - self._kept_bits:
            self._stretches.popleft()
        self._stretches.append((self._end_bit, stretch))
        self._end_bit += len(stretch.bits)
        bits = np.concatenate([self._rest, stretch.bits])
        bits, self._rest = np.split(bits, [len(bits) & ~7])
        return list(map(self._placed, self._reader.feed(np.packbits(bits).tobytes())))

    def flush(self, *, final: bool) -> list[ReadFrame]:
        frames = self._reader.feed(np.packbits(self._rest).tobytes()) if final else []
        return list(map(self._placed, frames + self._reader.flush(final=final)))

    def _ends(self, index: int) -> int:
        first_bit, stretch = self._stretches[index]
        return first_bit + len(stretch.bits)

    def _placed(self, frame: ReadFrame) -> ReadFrame:
        bit = 8 * frame.offset + frame.fields["bit"]
        while len(self._stretches) > 1 and self._ends(0) <= bit:
            self._stretches.popleft()
        first_bit, (offset, size, bits) = self._stretches[0]
        fields = {"channel": self._number, "count": frame.fields["count"]}
        offset += max(bit - first_bit, 0) * size // len(bits)
        return frame._replace(offset=offset, fields=fields)


class Chapter10Reader:
    """Unless the layout names a channel, it reads the first in which it finds frames in step.

    Some programs leave the two bytes of each word in the order of their bits. It tries both.
    """

    def __init__(self, layout: Pcm) -> None:
        self._layout = layout
        self._data, self._base = b"", 0
        self._trials: dict[tuple[int, bool], tuple[_Channel, deque[ReadFrame]]] = {}
        self._is_chosen = False
        self.skipped_bytes = 0
        """That were part of no packet."""
        self._passed = 0  # the end of the last packet

    def feed(self, data: bytes) -> list[ReadFrame]:
        self._data += data
        return self._drain(final=False)

    def flush(self, *, final: bool) -> list[ReadFrame]:
        frames = self._drain(final=final)
        for key, (channel, _) in list(self._trials.items()):
            frames += self._judged(key, channel.flush(final=final)) if key in self._trials else []
        if final:
            self._trials, self._is_chosen = {}, False
        return frames

    def _drain(self, *, final: bool) -> list[ReadFrame]:
        data, position, frames = self._data, 0, []
        while 0 <= (start := data.find(chapter10.SYNC, position)) <= len(data) - 24:
            position = start + 1
            if not chapter10.begins_packet(data, start):
                continue
            _, channel, size, used, _, _, flags, kind, _ = chapter10.HEADER.unpack_from(data, start)
            first = start + chapter10.HEADER_BYTES
            first += chapter10.SECONDARY_HEADER_BYTES * bool(flags & chapter10.SECONDARY_HEADER)
            is_wanted = kind == chapter10.PCM and self._layout.chapter10_channel in (None, channel)
            is_wanted &= 4 < used <= size <= chapter10.MOST_PACKET_BYTES
            if is_wanted and start + size > len(data) and not final:
                position = start
                break
            self.skipped_bytes += max(self._base + start - self._passed, 0)
            self._passed = self._base + start + size
            if is_wanted:
                frames += self._read(channel, self._base + first, data[first : first + used])
        else:
            position = max(position, len(data) - chapter10.HEADER_BYTES + 1)
        position = len(data) if final else position
        self._data, self._base = data[position:], self._base + position
        self.skipped_bytes += max(self._base - self._passed, 0)
        self._passed = max(self._passed, self._base)
        return frames

    def _read(self, number: int, offset: int, body: bytes) -> list[ReadFrame]:
        specific, body, frames = int.from_bytes(body[:4], "little"), body[4:], []
        for key in ((number, True), (number, False)):
            if not self._is_chosen and len(self._trials) < 2 * _MOST_CHANNELS:
                trial = _Channel(self._layout, number), deque[ReadFrame](maxlen=_TRIAL_FRAMES)
                self._trials.setdefault(key, trial)
            if key in self._trials:
                bits = self._bits(specific, chapter10.swapped(body) if key[1] else body)
                if len(bits):
                    found = self._trials[key][0].feed(_Stretch(offset + 4, len(body), bits))
                    frames += self._judged(key, found)
        return frames

    def _judged(self, key: tuple[int, bool], frames: list[ReadFrame]) -> list[ReadFrame]:
        """Frames are held back until their channel has been chosen."""
        if self._is_chosen:
            return frames
        held = self._trials[key][1]
        frames = [*held, *frames]
        if any(not (each.resynced or each.after_gap) for each in frames[1:]):
            self._trials, self._is_chosen = {key: self._trials[key]}, True
            return frames
        held.clear()
        held += frames
        return []

    def _bits(self, specific: int, body: bytes) -> Bits:
        """The stream, without the headers and the padding that the recorder put into it."""
        layout, widths = self._layout, chapter10.sync_widths(self._layout)
        is_unpacked = bool(specific & chapter10.MODES["unpacked"])
        if specific & chapter10.MODES["throughput"]:
            return bits_of(body)
        unit = 4 if specific & chapter10.ALIGNED_32 else 2
        header = (8 + unit) * bool(specific & chapter10.FRAME_HEADERS)
        size = 2 * (len(widths) + layout.words) if is_unpacked else -(-layout.frame_bits // 8)
        stride = header + size + -size % unit
        rows = np.frombuffer(body, np.uint8, len(body) // stride * stride).reshape(-1, stride)
        if not is_unpacked or not len(rows):
            return np.unpackbits(rows[:, header:], axis=1)[:, : layout.frame_bits].ravel()
        words = rows[:, header : header + size].copy().view(">u2").astype(np.int64)
        sync, data = np.split(words, [len(widths)], axis=1)
        return np.hstack(
            [word_bits_of(sync, widths[0]), word_bits_of(data, layout.word_bits)]
        ).ravel()
