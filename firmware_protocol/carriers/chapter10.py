"""The packets of the files in which a range hands over a PCM stream (IRIG 106, chapter 10)."""

import struct

import numpy as np

from firmware_protocol.carriers.carrier import Pcm

SYNC = b"\x25\xeb"
HEADER = struct.Struct("<2sHIIBBBB6s")
HEADER_BYTES = HEADER.size + 2
SETUP, PCM, TIME = 0x01, 0x09, 0x11
SECONDARY_HEADER, SECONDARY_HEADER_BYTES = 0x80, 12
# Bits of a PCM packet's channel-specific word.
MODES = {"unpacked": 1 << 18, "packed": 1 << 19, "throughput": 1 << 20}
ALIGNED_32, LOCKED, MINOR_FRAME_FIRST, FRAME_HEADERS = 1 << 21, 15 << 24, 1 << 28, 1 << 30
FRAME_HEADER, FRAME_LOCKED = struct.Struct("<QH"), 0xF000
MOST_PACKET_BYTES = 2**19


def checksum(header: bytes) -> bytes:
    return (sum(struct.unpack_from("<11H", header)) % 2**16).to_bytes(2, "little")


def begins_packet(data: bytes, start: int = 0) -> bool:
    header = data[start : start + HEADER_BYTES]
    is_whole = len(header) == HEADER_BYTES
    return is_whole and header.startswith(SYNC) and header.endswith(checksum(header))


def swapped(data: bytes) -> bytes:
    """Between bytes in the order of their bits, and little-endian 16-bit words."""
    return np.frombuffer(data + bytes(len(data) % 2), np.uint16).byteswap().tobytes()


def sync_widths(layout: Pcm) -> list[int]:
    """Unpacked, a long sync pattern is shared equally between two words."""
    bits = 8 * len(layout.sync)
    return [bits] if bits <= 16 else [bits // 2] * 2
