"""Packets and frames built with struct from the documented layout, sharing no code with ours."""

import struct
import zlib

import numpy as np

SYNC = b"\x1a\xcf\xfc\x1d"
T0 = 1_592_758_800


def _crc_table():
    for byte in range(256):
        crc = byte << 8
        for _ in range(8):
            crc = (crc << 1 ^ 0x1021 if crc & 0x8000 else crc << 1) & 0xFFFF
        yield crc


_TABLE = list(_crc_table())


def crc16(data):
    crc = 0xFFFF
    for byte in data:
        crc = (crc << 8 & 0xFFFF) ^ _TABLE[crc >> 8 ^ byte]
    return crc


def packet(apid, body, count=0, command=False):
    first = 0x0800 | command << 12 | apid
    data = struct.pack(">HHH", first, 0xC000 | count % 16384, len(body) + 1) + body
    return data + struct.pack(">H", crc16(data))


def foreign(apid, body, count=0, flags=3):
    """Another instrument's packet, which has no CRC."""
    return struct.pack(">HHH", apid, flags << 14 | count % 16384, len(body) - 1) + body


def frame(data):
    return SYNC + data + struct.pack(">I", zlib.crc32(data))


def sweep(
    counter=0,
    *,
    samples=bytes(range(32)),
    probe=0,
    boot=0,
    version=1,
    time=None,
    start_hz=100_000,
    stop_hz=20_000_000,
    spacing=1,
    listed=(),
    flags=0,
    ancillary=(0, 0, 0),
):
    time = T0 + counter % 100_000 / 16 if time is None else time
    body = struct.pack(
        ">IIBBIIIIHBBiIHH",
        *(int(time), round(time % 1 * 2**32), version, probe, counter, start_hz, stop_hz, 1000),
        *(len(samples) // 4, 2 if listed else spacing, flags, *ancillary, boot),
    )
    body += samples + struct.pack(f">{len(listed)}I", *listed)
    return packet(0x101 if listed else 0x100, body, counter)


def samples_of(z):
    magnitude = np.clip(np.rint((20 * np.log10(abs(z)) + 20) / 0.0025), 0, 65535)
    phase = np.rint((np.degrees(np.angle(z)) + 180) * 32768 / 180) % 65536
    return magnitude.astype(">u2").tobytes() + phase.astype(">u2").tobytes()


def split_frames(data):
    """The packets of an undamaged recording; a last frame cut short is left out."""
    found = []
    while len(data) >= 10 and len(data) >= (size := int.from_bytes(data[8:10]) + 15):
        found.append(bytes(data[4 : size - 4]))
        assert data[:size] == frame(found[-1])
        data = memoryview(data)[size:]
    return found


def counters(found):
    return [int.from_bytes(each[16:20]) for each in found if each[:2] in (b"\x09\x00", b"\x09\x01")]
