import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware_protocol.deframer import Deframer, Found, Rejected
from firmware_protocol.framing import FRAMES, Frames
from tests import wire
from tests.firmware_protocol.framings import BARE_PACKETS

BOTH = pytest.mark.parametrize("framing", [FRAMES, BARE_PACKETS], ids=["frames", "bare"])
SWEEPS = [wire.sweep(n, samples=random.Random(n).randbytes(64)) for n in range(6)]


def run(framing, chunks):
    deframer = Deframer(framing)
    events = [event for chunk in chunks for event in deframer.feed(chunk)]
    return events + deframer.finish(), deframer.skipped_bytes


def found(events):
    return [event.packet for event in events if isinstance(event, Found)]


def ours(packets):
    return [each for each in packets if each in SWEEPS]


def test_frames_are_as_documented():
    assert FRAMES.wrap(SWEEPS[0]) == wire.frame(SWEEPS[0])


@BOTH
def test_joins_at_any_byte(framing):
    stream = b"".join(map(framing.wrap, SWEEPS))
    size = len(stream) // len(SWEEPS)
    for start in range(1, size):
        events, skipped = run(framing, [stream[start:]])
        # The tail of a bare packet may pass for a packet of another instrument.
        phantoms = found(events)[:-5]
        assert found(events)[-5:] == SWEEPS[1:]
        assert not phantoms or framing is BARE_PACKETS
        assert skipped + sum(map(len, phantoms)) == size - start


@BOTH
def test_any_flipped_bit_costs_one_frame_and_delays_none(framing):
    frames = [framing.wrap(each) for each in SWEEPS[:3]]
    for bit in range(8 * len(frames[1])):
        damaged = bytearray(frames[1])
        damaged[bit // 8] ^= 1 << bit % 8
        events = Deframer(framing).feed(frames[0] + damaged + frames[2])
        assert found(events) == [SWEEPS[0], SWEEPS[2]], bit


@BOTH
def test_any_cut_costs_one_frame(framing):
    frames = [framing.wrap(each) for each in SWEEPS[:3]]
    for cut in range(len(frames[1])):
        events, skipped = run(framing, [frames[0] + frames[1][:cut] + frames[2]])
        assert (found(events), skipped) == ([SWEEPS[0], SWEEPS[2]], cut)


def test_reasons_and_offsets():
    good = wire.frame(SWEEPS[0])
    size = len(good)
    stream = good[:-1] + b"?" + good[:8] + b"\xff" + good[9:] + good + good[:50]
    assert run(FRAMES, [stream])[0] == [
        Rejected(0, "wrong checksum"),
        Rejected(size, "its length runs over a good frame"),
        Found(2 * size, SWEEPS[0], size),
        Rejected(3 * size, "cut short"),
    ]


@BOTH
def test_a_frame_among_the_samples_is_only_samples(framing):
    outer = wire.sweep(samples=framing.wrap(SWEEPS[0]) + b"\0\0")
    stream = framing.wrap(outer)
    assert found(run(framing, [bytes([byte]) for byte in stream])[0]) == [outer]


def test_a_pause_releases_what_waits_behind_a_cut_frame_and_loses_nothing():
    long = wire.frame(wire.sweep(samples=bytes(1024)))
    deframer = Deframer(FRAMES)
    assert deframer.feed(long[:100] + wire.frame(SWEEPS[0]) + long[:200]) == []
    assert found(deframer.pause()) == [SWEEPS[0]]
    assert found(deframer.feed(long[200:])) == [long[4:-4]]


def test_idle_packets_and_padding_between_bare_packets():
    idle = b"\x07\xff\xc0\x00\x00\x03" + b"\x55" * 4
    events, skipped = run(BARE_PACKETS, [SWEEPS[0] + idle + SWEEPS[1] + bytes(40)])
    assert (found(events), skipped) == ([SWEEPS[0], idle, SWEEPS[1]], 40)


@st.composite
def streams(draw, framing):
    stream, intact = b"", []
    for each in draw(st.lists(st.sampled_from([*SWEEPS, wire.packet(0x55, b"other")]), max_size=9)):
        data = framing.wrap(each)
        at = draw(st.integers(1, len(data) - 3))
        harm = draw(st.sampled_from(["none", "none", "cut", "flip", "noise", "sync"]))
        if harm == "cut":
            data = data[:at]
        elif harm == "flip":
            data = data[:at] + bytes([data[at] ^ draw(st.integers(1, 255))]) + data[at + 1 :]
        else:
            before = {"noise": draw(st.binary(max_size=30)), "sync": wire.SYNC * (at % 4)}
            data = before.get(harm, b"") + data
            intact.append(each)
        stream += data
    return stream, intact


@BOTH
@given(data=st.data())
def test_any_chunking_gives_the_same_events_and_every_intact_frame(framing, data):
    stream, intact = data.draw(streams(framing))
    cuts = sorted(data.draw(st.lists(st.integers(0, len(stream)), max_size=12)))
    whole = run(framing, [stream])
    assert ours(found(whole[0])) == ours(intact)
    assert found(whole[0]) == intact or framing is BARE_PACKETS
    assert whole == run(
        framing, [stream[a:b] for a, b in zip([0, *cuts], [*cuts, None], strict=True)]
    )
    assert whole == run(framing, [bytes([byte]) for byte in stream])


class Metered(Frames):
    work = 0

    def claim(self, data, start):
        self.work += 1
        return super().claim(data, start)

    def unwrap(self, data, start, end):
        self.work += 1
        return super().unwrap(data, start, end)


@pytest.mark.parametrize("unit", [wire.SYNC, wire.SYNC + b"\x09\x00\xc0\x00\x0f\xff"])
@pytest.mark.parametrize("chunk", [7, 1 << 20])
def test_work_is_linear_and_memory_flat_on_false_starts(unit, chunk):
    framing = Metered()
    deframer = Deframer(framing)
    stream = unit * 20_000
    for start in range(0, len(stream), chunk):
        deframer.feed(stream[start : start + chunk])
    assert framing.work < len(stream)
    assert deframer.skipped_bytes > len(stream) - 5000
    assert found(deframer.feed(wire.frame(SWEEPS[0]))) == [SWEEPS[0]]
