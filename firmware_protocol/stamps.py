"""Reads and rewrites the times and counters of one packet, and leaves its other bytes alone."""

from collections.abc import Mapping
from functools import cache
from typing import NamedTuple, Self

from firmware_protocol import packets, space_packet
from firmware_protocol.fields import Table
from firmware_protocol.times import nanoseconds_of, stamp_of


class Stamped(NamedTuple):
    """A sound telemetry packet of this format version."""

    packet: bytes
    table: Table
    probe: int
    time_ns: int

    @classmethod
    def of(cls, packet: bytes) -> Self | None:
        """None for any other packet, so that a damaged one is never given a good CRC."""
        table = space_packet.table(packet)
        if table is None or len(packet) < table.least_bytes or space_packet.crc16(packet):
            return None
        if space_packet.format_version(packet) != packets.FORMAT_VERSION:
            return None
        seconds, fraction = (_read(packet, table, name) for name in ("seconds", "fraction"))
        time_ns = nanoseconds_of(seconds, fraction)
        return cls(packet, table, packet[space_packet.PROBE_AT], time_ns)

    def has(self, name: str) -> bool:
        place = _places(self.table).get(name)
        return place is not None and place[0].stop <= len(self.packet) - 2

    def read(self, name: str) -> int:
        """An unsigned field's raw value."""
        return _read(self.packet, self.table, name)

    @property
    def takes_ns(self) -> int:
        """From its time stamp to the end of its last point, when it leaves the probe."""
        if self.table not in packets.MEASUREMENTS:
            return 0
        each = "sample_period_ns" if self.table is packets.TRACK else "dwell_ns"
        return self.read("points") * self.read(each)

    @property
    def uptime_ns(self) -> int | None:
        """Housekeeping's second timer, which does not jump with the clock."""
        if not self.has("uptime_s"):
            return None
        return self.read("uptime_s") * 10**9 + self.read("uptime_us") * 1000

    def rewritten(self, time_ns: int, values: Mapping[str, int]) -> bytes:
        """The packet with another time, these raw values wrapped to fit, and a new CRC."""
        data = bytearray(self.packet)
        for name, value in {**values, **stamp_of(time_ns)}.items():
            span, mask = _places(self.table)[name]
            word = int.from_bytes(data[span]) & ~mask | value & mask
            data[span] = word.to_bytes(span.stop - span.start)
        return space_packet.seal(bytes(data))


def _read(packet: bytes, table: Table, name: str) -> int:
    span, mask = _places(table)[name]
    return int.from_bytes(packet[span]) & mask


@cache
def _places(table: Table) -> dict[str, tuple[slice, int]]:
    """The bytes and the mask of each single field that ends on a byte's edge."""
    return {
        field.name: (slice(offset // 8, (offset + field.bits) // 8), (1 << field.bits) - 1)
        for offset, field in table.placed()
        if not field.per_point and field is not packets.CRC and (offset + field.bits) % 8 == 0
    }
