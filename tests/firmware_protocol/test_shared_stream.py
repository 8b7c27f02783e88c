"""Our packets among other instruments', and with their APIDs moved."""

import json
import random
import subprocess
from pathlib import Path

import pytest
import space_packet_parser
from ccsdspy.utils import split_by_apid

import ionoprobe
from firmware_protocol.apids import Apids
from firmware_protocol.deframer import Deframer, Found
from firmware_protocol.framing import native_framing
from tests import wire
from tests.firmware_protocol.framings import BARE_PACKETS

IDLE_HEADER = bytes.fromhex("07FFC0000190")
FAULTS = ("lost_sweeps", "corrupt_frames", "skipped_bytes")


def others(rng, count, apid=None):
    """With no CRC, of any type and segmentation, and with bytes that look like headers."""
    for _ in range(count):
        lure = rng.choice([b"", IDLE_HEADER, wire.sweep()[:36], b"\x09"])
        body = rng.randbytes(rng.randrange(1, 60)) + lure + rng.randbytes(rng.randrange(3))
        start = apid or rng.choice([0x020, 0x8A5, 0x1833, 0x0100])
        yield wire.foreign(start, body, rng.randrange(16384), rng.choice([3, 3, 0, 1, 2]))


def shared(sweeps, seed=0):
    rng = random.Random(seed)
    ours = (wire.sweep(n, samples=rng.randbytes(64)) for n in range(sweeps))
    return [packet for each in ours for packet in (*others(rng, 5), each)]


def found(data, size):
    deframer = Deframer(BARE_PACKETS)
    chunks = (data[at : at + size] for at in range(0, len(data), size))
    events = [event for chunk in chunks for event in deframer.feed(chunk)] + deframer.finish()
    return [each.packet for each in events if isinstance(each, Found)]


def received(cli, words):
    cli(f"receive {words} --method crossings --stats stats.json --force")
    return json.loads(Path("stats.json").read_text())


def test_every_packet_is_counted_listed_and_replayed(cli):
    Path("a.ccsds").write_bytes(data := b"".join(shared(200)))
    counts = received(cli, "a.ccsds")
    assert [counts[key] for key in ("sweeps", "unknown_packets", *FAULTS)] == [200, 1000, 0, 0, 0]
    assert "200 sweep, 1000 unknown" in cli("inspect a.ccsds").err
    cli("replay a.ccsds --to b.bin --speed max")
    cli("replay b.bin --to c.ccsds --speed max")
    assert Path("c.ccsds").read_bytes() == data


@pytest.mark.parametrize("size", [1, 7, 1000])
def test_the_packets_are_those_that_a_peer_finds_by_their_lengths(size):
    data = b"".join(shared(20, size))
    assert found(data, size) == list(map(bytes, space_packet_parser.ccsds_generator(data)))


def test_no_damaged_length_costs_a_good_packet_of_ours():
    packets = shared(5)
    for index in (6, 10, 11):
        ours = [each for each in packets[5::6] if each is not packets[index]]
        for length in (*range(300), 0x8000, 0xFFFF):
            damaged = packets[index][:4] + length.to_bytes(2) + packets[index][6:]
            data = b"".join([*packets[:index], damaged, *packets[index + 1 :]])
            assert [each for each in found(data, 97) if each in ours] == ours, (index, length)


@pytest.mark.parametrize("byte", [1, 60])
def test_a_damaged_packet_of_ours_is_corrupt_and_costs_no_other(cli, byte):
    packets = list(map(bytearray, shared(3)))
    packets[11][byte] ^= 0x40
    Path("a.ccsds").write_bytes(b"".join(packets))
    counts = received(cli, "a.ccsds")
    assert [counts[key] for key in ("sweeps", "unknown_packets", "corrupt_frames")] == [2, 15, 1]


def test_a_pause_releases_ours_from_behind_a_lure():
    deframer, sweep = Deframer(BARE_PACKETS), wire.sweep()
    lure = wire.foreign(0x20, wire.sweep(samples=bytes(1024))[:40])
    assert [each.packet for each in deframer.feed(lure + sweep) + deframer.pause()] == [lure, sweep]


def test_moved_apids_leave_the_usual_ones_to_other_instruments(cli):
    flight = "emulate paper-fig3 --speed max --duration 1"
    cli(f"{flight} --to usual.ccsds")
    cli(f"{flight} --to moved.ccsds --set apids.base=0x200 --set apids.event=5")
    assert set(split_by_apid("moved.ccsds")) == {0x200, 0x202, 5}
    packets = list(
        map(bytes, space_packet_parser.ccsds_generator(Path("moved.ccsds").read_bytes()))
    )
    assert not any(map(wire.crc16, packets))
    rng = random.Random(0)
    data = b"".join(each + b"".join(others(rng, 1, 0x900)) + wire.sweep() for each in packets)
    Path("both.ccsds").write_bytes(data)
    Path("mine.yaml").write_text("apids: {base: 0x200, event: 5}")
    expected = cli("receive usual.ccsds").records
    moved = "--apids 0x200,event=5"
    for option in (moved, "--apids mine.yaml"):
        assert cli(f"receive both.ccsds {option}").records == expected
    counts = received(cli, "both.ccsds --instrument mine.yaml --record again.bin")
    assert [counts[key] for key in ("sweeps", "unknown_packets", *FAULTS)] == [20, 44, 0, 0, 0]
    assert b"".join(wire.split_frames(Path("again.bin").read_bytes())) == data
    assert cli(f"inspect both.ccsds {moved}").out.count("APID 0x100 is not") == 44
    cli(f"replay both.ccsds {moved} --to replayed.ccsds --speed max")
    assert Path("replayed.ccsds").read_bytes() == data
    cli(f"export both.ccsds ours.ccsds {moved}")
    assert sorted(Path("ours.ccsds").read_bytes()) == sorted(b"".join(packets))
    assert ionoprobe.read("both.ccsds", apids={"base": 0x200}).sizes["time"] == 20
    assert "give --apids" in cli("receive moved.ccsds", code=2).err


@pytest.mark.parametrize("kind", ["pty", "tcp", "udp"])
def test_commands_follow_the_apids(cli, ionoprobe_emulator, ionoprobe_receiver, kind):
    probe = ionoprobe_emulator(link=kind, settings={"apids.base": 0x104})
    with ionoprobe_receiver(probe) as ground:
        probe.step(0.2)
        assert ground.command("noop", timeout_s=60) == "done"
        assert len(ground.records(4)) == 4
    if kind != "udp":
        cli(f"command {probe.link} noop --apids 0x104 --timeout 60")


def test_a_stored_packet_is_moved_too():
    head = bytes(32 - 6)
    usual, moved = (
        wire.packet(base + 6, head + (20).to_bytes(2) + wire.packet(base + 5, bytes(12)))
        for base in (0x100, 0x300)
    )
    framing = native_framing(True, Apids.of({"base": 0x300}))
    assert framing.wrap(usual) == moved
    assert framing.unwrap(bytearray(moved), 0, len(moved)) == usual


def test_the_dictionaries_follow_the_apids(cli):
    cli("emulate paper-fig3 --speed max --duration 0.1 --to a.ccsds --set apids.base=0x200")
    for form in ("xtce", "cosmos", "c", "markdown"):
        cli(f"dictionary --format {form} --apids 0x200 -o a.{form}")
    definition = space_packet_parser.load_xtce("a.xtce")
    *_, sweep = space_packet_parser.ccsds_generator(Path("a.ccsds").read_bytes())
    assert definition.parse_bytes(sweep)["sweep_sweep_counter"] == 1
    assert 'name="apid" binaryValue="0210"' in Path("a.xtce").read_text()
    assert "APID 11 UINT 514 " in Path("a.cosmos").read_text()
    assert "APID 11 UINT 528 528 528" in Path("a.cosmos").read_text()
    assert "APID 0x10" not in Path("a.markdown").read_text()
    Path("main.c").write_text("""
        #include <stdio.h>
        #include "a.c"
        int main(void) {
            uint8_t packet[16];
            iono_cmd_noop noop = {0, 255};
            return !fwrite(packet, 1, iono_cmd_noop_pack(&noop, packet, sizeof packet), stdout)
                   || IONO_SWEEP_APID != 0x200;
        }""")
    subprocess.run(["cc", "main.c", "-o", "main"], check=True)
    assert subprocess.check_output(["./main"]) == wire.packet(0x210, b"\x01\xff", command=True)


@pytest.mark.parametrize(
    ("words", "why"),
    [
        ("receive - --apids 0x7F0", "command would have APID 0x800"),
        ("receive - --apids event=0x100", "sweep and event would share"),
        ("receive - --apids evnt=5", "no APID is called 'evnt'"),
        ("receive - --apids 0x20G", "write a base such as"),
        ("check paper-fig3 --set apids.track=0x102", "would share APID 0x102"),
        ("check paper-fig3 --set apids.base=0xZ", "apids.base"),
    ],
)
def test_wrong_apids_are_refused(cli, words, why):
    assert why in cli(words, code=2).err
