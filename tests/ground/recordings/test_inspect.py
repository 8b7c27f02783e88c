import csv
import io
from itertools import accumulate
from pathlib import Path

import pytest

from tests import wire

GOOD = [wire.frame(wire.sweep(n, flags=0x05, ancillary=(-20, 0, 4500))) for n in range(3)]
# Each part of a damaged recording, its kind, and words of its reason.
PARTS = [
    (b"login: ", "noise", "no frame"),
    (GOOD[0], "sweep", ""),
    (GOOD[1][:60] + b"?" + GOOD[1][61:], "corrupt", "wrong checksum"),
    (wire.frame(wire.sweep(5)[:-2] + b"??"), "corrupt", "CRC-16"),
    (wire.frame(wire.sweep(6, version=2)), "newer", "upgrade"),
    (wire.frame(wire.packet(0x222, bytes(20))), "unknown", "0x222"),
    (wire.frame(wire.sweep(7, start_hz=0)), "corrupt", "impossible"),
    (GOOD[2], "sweep", ""),
    (GOOD[2][:70], "corrupt", "cut short"),
]
OFFSETS = [0, *accumulate(len(data) for data, _, _ in PARTS)]


@pytest.fixture(autouse=True)
def damaged(folder):
    Path("run.bin").write_bytes(b"".join(data for data, _, _ in PARTS))


def test_every_byte_is_listed_once_with_its_reason(cli):
    rows = cli("inspect run.bin --format jsonl").records
    assert [each["offset"] for each in rows] == OFFSETS[:-1]
    for row, (data, kind, reason) in zip(rows, PARTS, strict=True):
        assert (row["bytes"], row["kind"]) == (len(data), kind)
        assert reason in row["reason"] if reason else row["reason"] is None


def test_fields_are_shown_in_their_units(cli):
    (row,) = cli("inspect run.bin --format jsonl --full --kind sweep --count 1").records
    assert (row["time"], row["probe"], row["sequence_count"]) == (wire.T0, 0, 0)
    fields = row["fields"]
    assert (fields["altitude_m"], fields["angle_deg"], fields["spacing"]) == (-20, 45, "log")
    assert fields["flags"] == ["clipped", "altitude_valid"]
    assert fields["magnitude_db"][:2] == [-19.9975, -18.7125]
    assert "angle_deg 45.0 deg" in " ".join(cli("inspect run.bin --full").out.split())


def test_a_listing_can_be_narrowed(cli):
    listed = cli(f"inspect run.bin --format csv --rejected --offset {OFFSETS[5] + 3} --count 2").out
    assert [int(each["offset"]) for each in csv.DictReader(io.StringIO(listed))] == OFFSETS[5:7]


def test_the_table_ends_with_a_tally(cli):
    result = cli("inspect run.bin")
    assert len(result.out.splitlines()) == 1 + len(PARTS)
    assert "2020-06-21 17:00:00.125" in result.out
    assert "2 sweep, 4 corrupt, 1 noise, 1 unknown, 1 newer" in result.err


def test_bare_packets_under_another_name_are_explained(cli):
    Path("bare.bin").write_bytes(wire.sweep())
    assert "ending in .ccsds" in cli("inspect bare.bin", code=2).err
