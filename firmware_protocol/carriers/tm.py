"""TM transfer frames (CCSDS 132.0-B), with the marker and the randomiser of CCSDS 131.0-B."""

import struct
from collections import Counter, defaultdict
from functools import cache
from typing import Any

import numpy as np

from firmware_protocol import space_packet
from firmware_protocol.carriers.carrier import Tm
from firmware_protocol.carriers.frames import Backlog, FrameCounter, ReadFrame, WrittenFrame
from firmware_protocol.carriers.synchroniser import Bits, Run, Synchroniser, bits_of
from firmware_protocol.packets import IDLE_APID, PRIMARY_HEADER_BYTES, SEQUENCE_MODULUS

HEADER = struct.Struct(">HBBH")
NO_PACKET_STARTS, ONLY_IDLE_DATA = 0x7FF, 0x7FE
_SECONDARY_HEADER, _NOT_PACKETS, _SEGMENT_LENGTH_ID = 0x8000, 0x4000, 0x1800
_IDENTITY_BITS = 12  # the version and the spacecraft
_IDLE_BYTE = b"\x55"
_CLCW = bytes.fromhex("01000000")  # COP-1 is in effect, and has nothing to report


def plain_packet(apid: int, count: int, data: bytes) -> bytes:
    """A space packet with no secondary header and no check."""
    return struct.pack(">3H", apid, 0xC000 | count % SEQUENCE_MODULUS, len(data) - 1) + data


@cache
def _sequence(size: int) -> int:
    """The first bytes that x⁸ + x⁷ + x⁵ + x³ + 1 gives from all ones."""
    bits = [1] * 8
    while len(bits) < 255:
        bits.append(bits[-1] ^ bits[-3] ^ bits[-5] ^ bits[-8])
    return int.from_bytes(np.packbits(np.resize(bits, 8 * size)).tobytes())


def randomised(data: bytes) -> bytes:
    """Doing it twice undoes it."""
    return (int.from_bytes(data) ^ _sequence(len(data))).to_bytes(len(data))


class TmWriter:
    def __init__(self, layout: Tm) -> None:
        self._layout, self.backlog = layout, Backlog()
        self._counts: Counter[int] = Counter()

    def frame(self) -> WrittenFrame:
        layout, backlog, room = self._layout, self.backlog, self._layout.data_bytes
        if backlog.size:
            if (spare := room - backlog.size) > 0:  # the shortest idle packet may run on
                idle = _IDLE_BYTE * max(spare - PRIMARY_HEADER_BYTES, 1)
                backlog.put(plain_packet(IDLE_APID, 0, idle))
            pointer = backlog.first_bytes if backlog.begun_bytes else 0
            channel, pointer = (
                layout.virtual_channel,
                pointer if pointer < room else NO_PACKET_STARTS,
            )
            data, carried = backlog.take(room)
        else:
            channel, pointer = layout.idle_channel, ONLY_IDLE_DATA
            data, carried = _IDLE_BYTE * room, []
        identity = layout.spacecraft_id << 4 | channel << 1 | layout.ocf
        counts = self._counts.total() % 256, self._counts[channel] % 256
        self._counts[channel] += 1
        frame = HEADER.pack(identity, *counts, _SEGMENT_LENGTH_ID | pointer) + data
        frame += _CLCW * layout.ocf
        frame = space_packet.seal(frame + bytes(2)) if layout.crc else frame
        frame += bytes(layout.check_symbol_bytes)
        frame = randomised(frame) if layout.randomiser else frame
        return WrittenFrame(layout.marker + frame, layout.frame_bits, carried)


class TmReader:
    def __init__(self, layout: Tm) -> None:
        self._layout = layout
        # With no marker, the start of the header has to do.
        identity = self._descrambled((layout.spacecraft_id << 4).to_bytes(2))
        pattern = bits_of(layout.marker) if layout.marker else bits_of(identity)[:_IDENTITY_BITS]
        self._synchroniser = Synchroniser(
            pattern, layout.frame_bits, self._trusts, lambda *_: bool(layout.marker)
        )
        self._counters = defaultdict[int, FrameCounter](lambda: FrameCounter(256))
        self._partial = b""

    def feed(self, data: bytes) -> list[ReadFrame]:
        return [frame for run in self._synchroniser.feed(data) for frame in self._read(run)]

    def flush(self, *, final: bool) -> list[ReadFrame]:
        runs = self._synchroniser.feed(b"", flush=True, final=final)
        frames = [frame for run in runs for frame in self._read(run)]
        if final:
            self._counters.clear()
            self._partial = b""
        return frames

    def _descrambled(self, data: bytes) -> bytes:
        return randomised(data) if self._layout.randomiser else data

    def _body(self, sent: bytes) -> bytes:
        return self._descrambled(sent[len(self._layout.marker) :][: self._layout.frame_bytes])

    def _is_sound(self, frame: bytes) -> bool:
        return not (self._layout.crc and space_packet.crc16(frame))

    def _trusts(self, bits: Bits) -> bool:
        frame = self._body(np.packbits(bits).tobytes())
        is_ours = int.from_bytes(frame[:2]) >> 4 == self._layout.spacecraft_id
        return is_ours and self._is_sound(frame)

    def _read(self, run: Run) -> list[ReadFrame]:
        size, frames = self._layout.frame_bits // 8, []
        for index, row in enumerate(np.packbits(run.frames, axis=1)):
            frame = self._frame(run.first_bit // 8 + index * size, size, self._body(row.tobytes()))
            if (resynced := run.resynced and not index) or run.inverted[index]:
                frame = frame._replace(resynced=resynced, inverted=run.inverted[index])
            frames.append(frame)
        return frames

    def _frame(self, offset: int, size: int, frame: bytes) -> ReadFrame:
        layout = self._layout
        if not self._is_sound(frame):
            return ReadFrame(offset, size, "corrupt", {"reason": "wrong CRC"})
        identity, master_count, count, status = HEADER.unpack_from(frame)
        channel, pointer = identity >> 1 & 7, status & 0x7FF
        fields: dict[str, Any] = {
            "spacecraft_id": identity >> 4 & 0x3FF,
            "virtual_channel": channel,
            "master_count": master_count,
            "count": count,
            "pointer": pointer,
        }
        if identity >> 4 != layout.spacecraft_id:
            return ReadFrame(offset, size, "foreign", fields)
        counter, is_ours = self._counters[channel], channel == layout.virtual_channel
        if counter.is_repeat(count, frame):
            return ReadFrame(offset, size, "repeated", fields)
        lost, gap = counter.admit(count, frame)
        parts, cut = list[bytes](), 0
        if gap := gap and is_ours:
            cut = self._drop_partial()
        if pointer == ONLY_IDLE_DATA:
            return ReadFrame(offset, size, "idle", fields, (), lost, gap, cut)
        if not is_ours or status & _NOT_PACKETS:
            return ReadFrame(offset, size, "foreign", fields, (), lost, gap, cut)
        first = HEADER.size + (1 + (frame[HEADER.size] & 0x3F) if status & _SECONDARY_HEADER else 0)
        data = frame[first : len(frame) - 4 * (identity & 1) - 2 * layout.crc]
        if self._partial:
            self._partial += data[:pointer]
            if space_packet.is_whole(self._partial):
                parts, self._partial = [self._partial], b""
            elif pointer != NO_PACKET_STARTS or self._has_overrun():
                cut, gap = cut + self._drop_partial(), True
        if pointer < len(data):
            while pointer + PRIMARY_HEADER_BYTES < len(data) and (
                end := pointer + space_packet.length(data, pointer)
            ) <= len(data):
                parts.append(data[pointer:end])
                pointer = end
            self._partial = data[pointer:]
        kept = [each for each in parts if space_packet.apid(each) != IDLE_APID]
        idle = len(parts) - len(kept)
        return ReadFrame(offset, size, "data", fields, kept, lost, gap, cut, idle)

    def _has_overrun(self) -> bool:
        size = len(self._partial)
        return size > PRIMARY_HEADER_BYTES and size > space_packet.length(self._partial)

    def _drop_partial(self) -> int:
        """How many packets that costs."""
        partial, self._partial = self._partial, b""
        return int(len(partial) > 1 and space_packet.apid(partial) != IDLE_APID)
