"""A packet of fixed size may gain fields before its CRC. Either side may be the newer one."""

from dataclasses import replace

import pytest

from firmware_protocol import packets, space_packet
from firmware_protocol.decoder import Skipped, decode
from firmware_protocol.fields import Field
from firmware_protocol.stamps import Stamped
from tests import wire

FIXED = [table for table in packets.TELEMETRY.values() if not table.bits_per_point]
each_fixed = pytest.mark.parametrize("table", FIXED, ids=lambda table: table.name)


def packet_of(table, size):
    body = (bytes(8) + b"\x01\x00" + bytes(range(1, 200)))[: size - 8]
    return wire.packet(packets.apid_of(table), body)


def values_of(packet):
    (decoded,) = decode([packet])
    return decoded.message.values


@each_fixed
def test_a_longer_packet_from_a_later_release_reads_the_same(table):
    longer = packet_of(table, table.size() + 5)
    assert values_of(longer) == values_of(packet_of(table, table.size()))
    again = Stamped.of(longer).rewritten(10**9, {})
    assert (again[16:-2], wire.crc16(again)) == (longer[16:-2], 0)


@each_fixed
def test_a_later_release_reads_the_shorter_packet_of_this_one(table, monkeypatch):
    older = packet_of(table, table.size())
    expected = values_of(older)
    grown = replace(table, fields=(*table.fields[:-1], Field("added", "u16", ""), packets.CRC))
    monkeypatch.setitem(space_packet._TABLES, 0x0800 | packets.apid_of(table), grown)
    assert values_of(older) == expected
    assert not Stamped.of(older).has("added")
    newer = packet_of(table, grown.size())
    assert values_of(newer) == expected | {"added": int.from_bytes(newer[-4:-2])}
    assert Stamped.of(newer).has("added")


@each_fixed
def test_a_packet_shorter_than_any_release_sent_is_corrupt(table):
    short = packet_of(table, table.first_bytes - 1)
    assert list(decode([short])) == [Skipped("corrupt", f"not a version 1 {table.name} packet")]
    assert Stamped.of(short) is None


def test_inspect_shows_no_field_that_an_older_packet_lacks(cli, folder):
    table = packets.HOUSEKEEPING
    sizes = table.first_bytes, table.size()
    (folder / "a.bin").write_bytes(b"".join(wire.frame(packet_of(table, n)) for n in sizes))
    older, newer = (each["fields"] for each in cli("inspect a.bin --format jsonl").records)
    assert older.items() < newer.items()
    assert packets.body(table)[-1].name in newer.keys() - older.keys()
    assert cli("inspect a.bin").out.count("housekeeping") >= 2
