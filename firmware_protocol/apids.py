"""Where a mission has put the probe's APIDs.

Packets are renumbered at the edge, so all else knows only the usual numbers. The renumbering is
one to one: another instrument that has one of the usual numbers is given a number that we left,
and gets its own back on the way out.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from firmware_protocol import packets, space_packet
from firmware_protocol.commands import COMMAND_APID, COMMANDS
from firmware_protocol.fields import Table

USUAL = {table.name: apid for apid, table in packets.TELEMETRY.items()} | {"command": COMMAND_APID}
USUAL_BASE = min(USUAL.values())

_STORED_AT = packets.PLAYBACK.size() - 2
_PLAYBACK = (0x0800 | USUAL["playback"]).to_bytes(2)


@dataclass(frozen=True)
class Apids:
    numbers: tuple[int, ...] = tuple(USUAL.values())
    """In the order of USUAL."""

    @classmethod
    def of(cls, given: Mapping[str, int]) -> Self:
        """`base` moves them all, and a packet's name moves one. Raises ValueError, with advice."""
        for name in given.keys() - {"base", *USUAL}:
            raise ValueError(f"no APID is called {name[:40]!r}; there are base, {', '.join(USUAL)}")
        shift, owners = given.get("base", USUAL_BASE) - USUAL_BASE, dict[int, str]()
        for name, usual in USUAL.items():
            apid = given.get(name, usual + shift)
            if not 0 <= apid < packets.IDLE_APID:
                raise ValueError(f"{name} would have APID {apid:#x}; it must be from 0 to 0x7fe")
            if apid in owners:
                raise ValueError(f"{owners[apid]} and {name} would share APID {apid:#x}; move one")
            owners[apid] = name
        return cls(tuple(owners))

    @cached_property
    def _outward(self) -> dict[int, int]:
        usual, moved = set(USUAL.values()), set(self.numbers)
        pairs = (
            *zip(USUAL.values(), self.numbers, strict=True),
            *zip(sorted(moved - usual), sorted(usual - moved), strict=True),
        )
        return {inside: outside for inside, outside in pairs if inside != outside}

    @cached_property
    def _inward(self) -> dict[int, int]:
        return {outside: inside for inside, outside in self._outward.items()}

    def on_the_wire(self, apid: int) -> int:
        return self._outward.get(apid, apid)

    @property
    def telemetry(self) -> list[Table]:
        """The tables as they are on the wire."""
        return list(map(self._moved, packets.TELEMETRY.values()))

    @property
    def commands(self) -> list[Table]:
        return list(map(self._moved, COMMANDS.values()))

    def _moved(self, table: Table) -> Table:
        apid = replace(table["apid"], constant=self.on_the_wire(packets.apid_of(table)))
        return replace(table, fields=tuple(apid if f.name == "apid" else f for f in table.fields))

    def outward(self, packet: bytes) -> bytes:
        if not self._outward:
            return packet
        return _renumbered(packet, self._outward, packet.startswith(_PLAYBACK))

    def inward(self, packet: bytes) -> bytes:
        if not self._inward:
            return packet
        return _renumbered(packet, self._inward, self.inward_start(packet[:2]) == _PLAYBACK)

    def inward_start(self, start: bytes) -> bytes:
        """Of the first two bytes of a packet, and any after them."""
        return _with_apid(start, self._inward)


USUAL_APIDS = Apids()


def _with_apid(data: bytes, numbers: Mapping[int, int]) -> bytes:
    if len(data) < 2 or (apid := space_packet.apid(data)) not in numbers:
        return data
    return (int.from_bytes(data[:2]) ^ apid ^ numbers[apid]).to_bytes(2) + data[2:]


def _renumbered(packet: bytes, numbers: Mapping[int, int], is_playback: bool) -> bytes:
    """The last two bytes change as the CRC does, so a damaged packet stays as damaged."""
    if len(packet) < packets.PRIMARY_HEADER_BYTES + 2:
        return _with_apid(packet, numbers)
    body = _with_apid(packet[:-2], numbers)
    if is_playback:
        body = body[:_STORED_AT] + _renumbered(body[_STORED_AT:], numbers, is_playback=False)
    if body == packet[:-2]:
        return packet
    change = space_packet.crc16(packet[:-2]) ^ space_packet.crc16(body)
    return body + (int.from_bytes(packet[-2:]) ^ change).to_bytes(2)
