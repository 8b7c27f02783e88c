import random
from zlib import crc32

import pytest

from firmware_protocol.deframer import Deframer, Found
from firmware_protocol.framing import FRAMES
from tests import wire
from tests.firmware_protocol.dictionaries.c.harness import NATIVE
from tests.firmware_protocol.dictionaries.c.test_header import example
from tests.firmware_protocol.framings import BARE_PACKETS
from tests.paths import DATA

BOTH = pytest.mark.parametrize("framing", [FRAMES, BARE_PACKETS], ids=["frames", "bare"])
ANY_FRAME = 65536 + 6 + 8
SWEEPS = [wire.sweep(n, samples=random.Random(n).randbytes(64)) for n in range(3)]
UNKNOWN = wire.packet(0x55, b"other")
IDLE = b"\x07\xff\xc0\x00\x00\x03" + b"\x55" * 4
# With no CRC: a segment, and packets that hold the start of a sweep, an idle header or a lone 09.
FOREIGN = [
    wire.foreign(0x33, b"segment", flags=1),
    wire.foreign(0x34, SWEEPS[0][:40]),
    wire.foreign(0x35, b"\x07\xff\xc0\x00\x01\x90\x09"),
]


def in_c(c, framing, steps, capacity=ANY_FRAME):
    answer = c("deframe", capacity, int(framing is FRAMES), *steps, "end")
    return released(answer)


def released(answer):
    """Each packet with the bytes fed by its release; then good, corrupt, oversize and skipped."""
    return list(zip(answer[:-4:2], answer[1:-4:2], strict=True)), answer[-4:]


def in_python(framing, steps):
    deframer, fed, events = Deframer(framing), 0, []
    for step in steps:
        if isinstance(step, str):
            events += [(fed, event) for event in getattr(deframer, step)()]
            continue
        for byte in step:
            fed += 1
            events += [(fed, event) for event in deframer.feed(bytes([byte]))]
    found = [(at, event.packet) for at, event in events if isinstance(event, Found)]
    return found, [len(found), len(events) - len(found), 0, deframer.skipped_bytes]


def damaged_stream(rng, framing, packets):
    length_at = {FRAMES: (8, 9), BARE_PACKETS: (4, 5)}.get(framing, range(-1, 6))
    start = wire.SYNC if framing is FRAMES else framing.wrap(packets[0])[:4]
    for _ in range(12):
        data = bytearray(framing.wrap(rng.choice(packets)))
        at = rng.randrange(len(data))
        match rng.randrange(12):
            case 0:
                del data[at:]
            case 1:
                del data[:at]
            case 2:
                del data[at]
            case 3:
                data[at] ^= 1 << rng.randrange(8)
            case 4:
                data[rng.choice(length_at) % len(data)] = rng.randrange(256)
            case 5:
                data[:0] = rng.randbytes(rng.randrange(30))
            case 6:
                data[:0] = (start * 3)[: rng.randrange(13)]
        yield bytes(data[:at])
        yield from rng.choices([[], ["pause"], ["finish"]], [30, 6, 1])[0]
        yield bytes(data[at:])
    yield "finish"


@BOTH
def test_releases_the_same_packets_at_the_same_bytes_as_python(c, framing):
    inner = framing.wrap(SWEEPS[0])
    awkward = [wire.sweep(samples=inner.ljust(124)), wire.packet(0x55, inner), UNKNOWN, IDLE]
    packets = [example(table) for table in NATIVE.values()] + SWEEPS + awkward * 2
    packets += FOREIGN * 2
    for seed in range(300):
        steps = list(damaged_stream(random.Random(seed), framing, packets))
        assert in_c(c, framing, steps) == in_python(framing, steps), seed


@BOTH
def test_a_small_buffer_finds_the_same_packets_and_none_overflows(c, framing):
    packets = [wire.packet(0x110, b"\x01\xff", command=True), UNKNOWN, *SWEEPS]
    for seed in range(100):
        steps = list(damaged_stream(random.Random(seed), framing, packets))
        roomy, small = (in_c(c, framing, steps, size)[0] for size in (ANY_FRAME, 300))
        kept = packets if framing is FRAMES else set(packets) - {UNKNOWN}
        assert [e for _, e in small if e in kept] == [e for _, e in roomy if e in kept], seed
        found, counters = in_c(c, framing, steps, seed % 50)
        framed = sum(len(framing.wrap(packet)) for _, packet in found)
        assert framed + counters[-1] == sum(len(s) for s in steps if isinstance(s, bytes))


@BOTH
def test_any_flipped_bit_or_cut_costs_one_frame_even_in_a_buffer_of_one(c, framing):
    first, middle, last = map(framing.wrap, SWEEPS)
    flips = [
        (int.from_bytes(middle) ^ 1 << bit).to_bytes(len(middle)) for bit in range(8 * len(middle))
    ]
    for damaged in flips + [middle[:cut] for cut in range(len(middle))]:
        stream = first + damaged + last
        found, counters = in_c(c, framing, [stream], len(middle))
        assert found == [(len(first), SWEEPS[0]), (len(stream), SWEEPS[2])]
        assert counters[-1] == len(damaged)


@BOTH
def test_a_frame_longer_than_the_buffer_is_counted_and_costs_no_other(c, framing):
    long = framing.wrap(wire.sweep(samples=bytes(1024)))
    found, counters = in_c(c, framing, [long + framing.wrap(SWEEPS[0])], len(long) - 1)
    assert ([packet for _, packet in found], counters) == (SWEEPS[:1], [1, 0, 1, len(long)])


@BOTH
def test_frames_that_waited_behind_a_cut_one_are_judged_as_if_they_had_not(c, framing):
    inner = framing.wrap(SWEEPS[0])
    waiting = framing.wrap(wire.packet(0x55, inner)) + inner * 9
    cut = framing.wrap(wire.sweep(samples=bytes(1024)))[:60]
    assert [packet for _, packet in in_c(c, framing, [cut + waiting])[0]] == SWEEPS[:1] * 10
    assert in_c(c, framing, [cut + waiting]) == in_python(framing, [cut + waiting])


def ending_like_a_sync_word(shared):
    """A packet whose frame ends with the first `shared` bytes of the sync word."""
    start = wire.packet(0x55, bytes(6))[:8]
    # A CRC is linear in the data, so the last four bytes that give a wanted one can be solved for.
    wanted = int.from_bytes(wire.SYNC[:shared].rjust(4, b"\x55")) ^ crc32(start + bytes(6))
    basis = []
    for bit in range(48):
        tail, change = 1 << bit, crc32(start + (1 << bit).to_bytes(6)) ^ crc32(start + bytes(6))
        for other_change, other_tail in basis:
            if change ^ other_change < change:
                change, tail = change ^ other_change, tail ^ other_tail
        basis += [(change, tail)] * bool(change)
    tail = 0
    for change, other_tail in basis:
        if wanted ^ change < wanted:
            wanted, tail = wanted ^ change, tail ^ other_tail
    return start + tail.to_bytes(6)


@pytest.mark.parametrize("shared", [1, 2, 3])
def test_a_frame_completed_by_the_next_sync_word_does_not_cost_the_next_frame(c, shared):
    packet = ending_like_a_sync_word(shared)
    first, second = wire.frame(packet), wire.frame(SWEEPS[0])
    assert first.endswith(wire.SYNC[:shared])
    for stream in (first[:-shared] + second, first + second, first + b"xy" + second + first):
        found = in_c(c, FRAMES, [stream])
        assert [each for _, each in found[0]][:2] == [packet, SWEEPS[0]]
        assert found == in_python(FRAMES, [stream, "finish"])
    for seed in range(50):
        steps = list(damaged_stream(random.Random(seed), FRAMES, [packet, packet, SWEEPS[0]]))
        assert in_c(c, FRAMES, steps) == in_python(FRAMES, steps), seed


def test_bytes_pushed_into_a_full_buffer_are_counted(c):
    frame = wire.frame(SWEEPS[0])
    found, counters = in_c(c, FRAMES, [f"X{frame.hex() * 2}", "pause"], len(frame))
    assert (found, counters) == ([(len(frame), SWEEPS[0])], [1, 0, 0, len(frame)])


def test_reads_the_released_recording(c):
    recording = (DATA / "version1.bin").read_bytes()
    found, counters = in_c(c, FRAMES, [recording])
    assert [packet for _, packet in found] == wire.split_frames(recording)
    assert counters == [len(found), 0, 0, 0]
    assert found
