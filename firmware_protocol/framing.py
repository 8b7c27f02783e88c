"""How packets are marked off in a byte stream: with a sync word and CRC-32, or bare."""

import re
from functools import cache
from typing import Protocol
from zlib import crc32

import numpy as np

from firmware_protocol import packets, space_packet
from firmware_protocol.apids import USUAL_APIDS, Apids

SYNC = bytes.fromhex("1ACFFC1D")
# Looked at in one go, so that damage to every other frame cannot make the cost quadratic.
_MOST_FOLLOWERS = 256


class Framing(Protocol):
    """What a Deframer needs to know about a format."""

    start: re.Pattern[bytes]
    """Matches where a frame may start."""
    start_bytes: int
    """How many bytes that pattern needs to see."""
    marked: bool
    """A match is so unlikely by chance that a bad frame there counts as a corrupt one."""
    delimited: bool
    """A frame's end is marked, so candidates that share an end are one damaged frame."""

    def wrap(self, packet: bytes) -> bytes:
        """The frame that carries `packet`."""

    def claim(self, data: bytearray, start: int) -> tuple[int, bool] | None:
        """Where the frame at `start` says it ends, and whether the rest of its header agrees.

        None if that takes more bytes than have arrived.
        """

    def unwrap(self, data: bytearray, start: int, end: int) -> bytes | None:
        """The packet in a complete frame, or None if the frame fails its check."""

    def resume(self, data: bytearray, start: int, end: int) -> int:
        """Where to look next after a bad frame."""

    def followers(self, data: bytearray, start: int, like: bytes) -> list[bytes]:
        """A short cut: good frames from `start` on, end to end, of packets just like this one.

        It is called only for a corroborated packet, and may always give none.
        """


class _Native:
    """Its packets have the usual APIDs, wherever those on the wire have been moved."""

    delimited = False
    _lead = _tail = 0
    """The bytes of a frame before its packet, and after it."""

    def __init__(self, apids: Apids = USUAL_APIDS) -> None:
        self._apids = apids

    def _claim_packet(self, data: bytearray, start: int) -> tuple[int, bool] | None:
        available = len(data) - start
        if available < packets.PRIMARY_HEADER_BYTES:
            return None
        size = space_packet.length(data, start)
        if available < size and available < space_packet.SIZING_BYTES:
            return None
        header = self._apids.inward_start(bytes(data[start : start + space_packet.SIZING_BYTES]))
        return start + size, space_packet.is_as_declared(header, 0, size)

    def followers(self, data: bytearray, start: int, like: bytes) -> list[bytes]:
        size = self._lead + len(like) + self._tail
        count = min((len(data) - start) // size, _MOST_FOLLOWERS)
        if count < 2 or not space_packet.is_measurement(like):
            return []
        like = self._apids.outward(like)
        if not data.startswith(like[:2], start + self._lead):
            return []
        # What stays the same from frame to frame is compared for all at once.
        same = [*range(self._lead), *(self._lead + each for each in space_packet.SIZING_AT)]
        pattern = (SYNC[: self._lead] + like)[: same[-1] + 1]
        rows = np.frombuffer(data, np.uint8, count * size, start).reshape(count, size)[:, same]
        alike = (rows == np.frombuffer(pattern, np.uint8)[same]).all(axis=1)
        count = count if alike.all() else int(alike.argmin())
        run = bytes(data[start : start + count * size])
        found = [run[at : at + len(like)] for at in range(self._lead, len(run), size)]
        if self._tail:
            carried = np.frombuffer(run, np.uint8).reshape(count, size)[:, -self._tail :]
            wrong = carried.view(">u4")[:, 0] != np.array(list(map(crc32, found)), dtype=np.uint32)
        else:
            wrong = np.array(list(map(space_packet.crc16, found)), dtype=np.bool_)
        found = found[: wrong.argmax()] if wrong.any() else found
        return found if self._apids == USUAL_APIDS else list(map(self._apids.inward, found))

    def resume(self, data: bytearray, start: int, end: int) -> int:
        return start + 1


class Frames(_Native):
    """Sync word, packet, CRC-32 of the packet. Serial lines and recordings carry these."""

    # A CCSDS header starts with three zero bits. So does the sync word, which is not one.
    start = re.compile(re.escape(SYNC) + b"(?!" + re.escape(SYNC) + b")")
    start_bytes = 2 * len(SYNC)
    marked = True
    _lead, _tail = len(SYNC), 4

    def wrap(self, packet: bytes) -> bytes:
        packet = self._apids.outward(packet)
        return SYNC + packet + crc32(packet).to_bytes(4)

    def claim(self, data: bytearray, start: int) -> tuple[int, bool] | None:
        claim = self._claim_packet(data, start + len(SYNC))
        return claim and (claim[0] + 4, claim[1])

    def unwrap(self, data: bytearray, start: int, end: int) -> bytes | None:
        packet = bytes(data[start + len(SYNC) : end - 4])
        is_good = crc32(packet) == int.from_bytes(data[end - 4 : end])
        return self._apids.inward(packet) if is_good else None


class BarePackets(_Native):
    """Packets end to end, as in TCP streams and `.ccsds` files.

    Only their CRC-16 marks ours. Other instruments' packets, and idle ones, need not have one.
    """

    start = re.compile(rb"[\x00-\x1f].[\xc0-\xff]", re.DOTALL)
    start_bytes = 3
    marked = False

    def __init__(self, apids: Apids = USUAL_APIDS) -> None:
        super().__init__(apids)
        self._starts = [apids.outward(each + bytes(2))[:2] for each in space_packet.STARTS]
        whole = b"|".join(map(re.escape, self._starts))
        first = b"|".join(sorted({re.escape(each[:1]) for each in self._starts}))
        self.own_start = re.compile(rb"(?:%b)(?:[\xc0-\xff]|\Z)|(?:%b)\Z" % (whole, first))
        """Matches where one of our packets may start, though only a byte of it has arrived."""

    def wrap(self, packet: bytes) -> bytes:
        return self._apids.outward(packet)

    def claim(self, data: bytearray, start: int) -> tuple[int, bool] | None:
        return self._claim_packet(data, start)

    def unwrap(self, data: bytearray, start: int, end: int) -> bytes | None:
        packet = bytes(data[start:end])
        return None if space_packet.crc16(packet) else self._apids.inward(packet)

    def starts_foreign(self, data: bytearray, start: int) -> bool:
        """Whether a header that is not ours begins here. It may be a segment's, but not zeros."""
        header = bytes(data[start : start + self.start_bytes])
        is_header = len(header) == self.start_bytes and any(header) and header[0] < 0x20
        return is_header and header[:2] not in self._starts

    def unwrap_foreign(self, data: bytearray, start: int, end: int) -> bytes | None:
        """None if it is one of ours after all, whose first two bytes have been damaged."""
        packet = bytes(data[start:end])
        header = packet[2 : space_packet.SIZING_BYTES]
        for usual, moved in zip(space_packet.STARTS, self._starts, strict=True):
            fits = space_packet.is_as_declared(usual + header, 0, len(packet))
            if fits and not space_packet.crc16(moved + packet[2:]):
                return None
        return self._apids.inward(packet)


@cache
def native_framing(bare: bool, apids: Apids) -> Framing:
    return BarePackets(apids) if bare else Frames(apids)


FRAMES = native_framing(False, USUAL_APIDS)
OVERHEAD_BYTES = len(FRAMES.wrap(b""))
"""What a frame adds to its packet."""
BITS_PER_BYTE = 10
"""On a serial line: a start bit, eight of data and a stop bit."""
