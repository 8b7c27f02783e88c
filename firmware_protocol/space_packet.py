"""What every space packet shares: its header, its length and its CRC-16."""

from collections.abc import Callable

import anycrc

from firmware_protocol import packets
from firmware_protocol.commands import COMMAND_APID, COMMANDS
from firmware_protocol.fields import Table

Buffer = bytes | bytearray

_OFFSET = {field.name: offset // 8 for offset, field in packets.SWEEP.placed()}
_VERSION_AT, _POINTS_AT = _OFFSET["format_version"], _OFFSET["points"]
# Keyed by the first two bytes: CCSDS version 0, telemetry, a secondary header, and the APID.
_TABLES = {0x0800 | apid: table for apid, table in packets.TELEMETRY.items()}
_COMMAND_START, _OPCODE_AT = (0x1800 | COMMAND_APID).to_bytes(2), packets.PRIMARY_HEADER_BYTES

STARTS = (*(each.to_bytes(2) for each in _TABLES), _COMMAND_START)
"""The first two bytes of each of our packets."""

crc16: Callable[[bytes], int] = anycrc.Model("CRC16-IBM-3740").calc
"""CRC-16/CCITT-FALSE. Over a whole packet, its own CRC included, it is 0."""

SIZING_BYTES = _POINTS_AT + 2
"""The start of a packet that says, apart from its length field, how long it must be."""
SIZING_AT = 0, 1, 4, 5, _POINTS_AT, _POINTS_AT + 1
"""Those of them that matter."""

PLAN_BYTES = slice(_OFFSET["start_hz"], _OFFSET["flags"])
PROBE_AT = _OFFSET["probe"]
IDENTITY_BYTES = slice(_VERSION_AT, PROBE_AT + 1)


def seal(packet: bytes) -> bytes:
    """The packet with its last two bytes replaced by its CRC."""
    body = packet[:-2]
    return body + crc16(body).to_bytes(2)


def apid(data: Buffer, start: int = 0) -> int:
    return (data[start] & 0x07) << 8 | data[start + 1]


def length(data: Buffer, start: int = 0) -> int:
    """The whole packet's length, by its length field."""
    return (data[start + 4] << 8 | data[start + 5]) + packets.PRIMARY_HEADER_BYTES + 1


def is_whole(data: Buffer) -> bool:
    """Whether it is as long as its length field says."""
    return len(data) > packets.PRIMARY_HEADER_BYTES and len(data) == length(data)


def is_command(packet: Buffer) -> bool:
    return packet[:2] == _COMMAND_START


def table(data: Buffer, start: int = 0) -> Table | None:
    """The telemetry table that the header names, if it is one of ours."""
    return _TABLES.get(data[start] << 8 | data[start + 1])


def is_measurement(packet: Buffer) -> bool:
    """Whether it begins like a sweep or a track packet."""
    return len(packet) > 1 and table(packet) in packets.MEASUREMENTS


def format_version(packet: Buffer) -> int | None:
    """The version of one of our telemetry packets, unless it is too short to have one."""
    return packet[_VERSION_AT] if len(packet) > _VERSION_AT + 2 else None


def points(data: Buffer, start: int = 0) -> int:
    return data[start + _POINTS_AT] << 8 | data[start + _POINTS_AT + 1]


def is_as_declared(data: Buffer, start: int, size: int) -> bool:
    """Whether a packet of `size` bytes is one of ours, and just as long as its table says.

    Needs the packet's first SIZING_BYTES, or all of it if it is shorter.
    """
    if data[start : start + 2] == _COMMAND_START and size > _OPCODE_AT:
        command = COMMANDS.get(data[start + _OPCODE_AT])
        return command is not None and size == command.size()
    known = table(data, start)
    if known is None or size < known.size():
        return False
    return size == known.size(points(data, start) if known.bits_per_point else 0)
