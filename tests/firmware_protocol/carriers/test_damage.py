"""Damage costs the packets in the frames that it strikes, and no others."""

import random
import tracemalloc

import pytest

from firmware_protocol.apids import USUAL_APIDS
from firmware_protocol.carriers.bit_joiner import BitJoiner
from firmware_protocol.carriers.demultiplexer import CarrierCounts, Demultiplexer
from firmware_protocol.carriers.recognition import likely_carrier
from tests import wire
from tests.firmware_protocol.carriers.streams import (
    BUNDLED,
    bits_in,
    bytes_of,
    carrier_of,
    joined,
    read,
    sweeps,
    written,
)

PACKETS = sweeps(70)
COUNTED = (
    "ccsds-tm",
    "tm: {frame_bytes: 223, randomiser: on, check_symbol_bytes: 32, ocf: on, idle_channel: 7}",
    "tm: {frame_bytes: 300, crc: off}",
    "tm: {frame_bytes: 300, marker: none, randomiser: on}",
    "rocket-pcm",
    "pcm: {sync: EB90, word_bits: 10, words: 201, minor_frames: 32, first_count: 1, "
    "lowest_data_bit: 2, valid_bit: 0, slots: [2-200/2, 201]}",
    "pcm: {sync: FAF320, word_bits: 8, words: 150, fill_word: 0xAA, minor_frames: 16}",
    "pcm: {data_bits: 16, fill_word: 0x5555}",
    "pcm: {word_bits: 12, fill_word: 0xFFF}",
)
EVERY = (*COUNTED, "ax25-kiss", "ax25: {information_bytes: 100}")


def frames_of(text):
    """The carrier, each frame's bits, and the packets that each holds."""
    carrier = carrier_of(text)
    frames = written(carrier, PACKETS)
    size = getattr(carrier.layout, "frame_bits", None)
    return carrier, [bits_in(each.data)[:size] for each in frames], [e.carried for e in frames]


def spared(carried, struck):
    touched = {number for each in struck for number in carried[each]}
    return [packet for number, packet in enumerate(PACKETS) if number not in touched]


def sound(found):
    return [each for each in found if not wire.crc16(each)]


@pytest.mark.parametrize("text", EVERY)
def test_lost_frames_cost_exactly_the_packets_that_they_touched(text):
    carrier, bits, carried = frames_of(text)
    lost = set(random.Random(2).sample(range(9, len(bits) - 9), len(bits) // 12))
    data = bytes_of("".join(each for n, each in enumerate(bits) if n not in lost))
    found, counts = read(carrier, data)
    assert found == spared(carried, lost) != PACKETS
    assert (counts.carrier_frames, counts.packets) == (len(bits) - len(lost), len(found))
    least = len(lost) if text in COUNTED else len(lost) // 2
    assert least <= counts.lost_carrier_frames <= len(lost)
    assert read(carrier, data, chunk=197) == (found, counts)


@pytest.mark.parametrize("text", EVERY)
def test_a_reader_that_joins_anywhere_misses_only_what_had_begun(text):
    carrier, bits, carried = frames_of(text)
    for first in (3, 20, 41):
        data = bytes_of(bits[first][88:] + "".join(bits[first + 1 :]))
        found, counts = read(carrier, data)
        assert found == spared(carried, range(first + 1))
        assert (counts.lost_carrier_frames, counts.corrupt_carrier_frames) == (0, 0)


@pytest.mark.parametrize("harm", ["drop a bit", "add a bit", "cut", "flip", "garbage", "invert"])
@pytest.mark.parametrize("text", COUNTED)
def test_a_damaged_frame_does_not_cost_the_next(text, harm):
    carrier, bits, carried = frames_of(text)
    chance, struck = random.Random(3), range(10, len(bits) - 5, 23)
    for index in struck:
        frame, at = bits[index], chance.randrange(len(bits[index]))
        inverse = frame.translate(str.maketrans("01", "10"))
        bits[index] = {
            "drop a bit": frame[:at] + frame[at + 1 :],
            "add a bit": frame[:at] + "1" + frame[at:],
            "cut": frame[:at],
            "flip": frame[:at] + inverse[at] + frame[at + 1 :],
            "garbage": frame + bits_in(chance.randbytes(500))[:at],
            "invert": inverse,
        }[harm]
    data = bytes_of("".join(bits))
    found, counts = read(carrier, data)
    assert set(spared(carried, () if harm in ("garbage", "invert") else struck)) <= set(found)
    assert set(sound(found)) <= set(PACKETS)
    assert read(carrier, data, chunk=613) == (found, counts)
    if harm == "invert":
        assert (counts.inverted_carrier_frames, counts.carrier_resyncs) == (len(struck), 0)


@pytest.mark.parametrize("text", ["ccsds-tm", "rocket-pcm"])
def test_repeats_and_changed_places_are_not_counted_as_loss(text):
    carrier, bits, carried = frames_of(text)
    bits[30:32], bits[10] = bits[31:29:-1], 2 * bits[10]
    found, counts = read(carrier, bytes_of("".join(bits)))
    assert set(spared(carried, (30, 31))) <= set(found) <= set(PACKETS)
    assert (counts.repeated_carrier_frames, counts.lost_carrier_frames) == (1, 0)


def test_a_bit_error_in_the_subframe_counter_is_not_counted_as_loss():
    carrier, bits, _ = frames_of("rocket-pcm")
    bits[20] = bits[20][:40] + "1" + bits[20][41:]
    assert read(carrier, bytes_of("".join(bits)))[1].lost_carrier_frames == 0


def test_another_instruments_word_that_looks_like_the_sync_pattern_does_not_hold_the_lock():
    carrier, bits, carried = frames_of("pcm: {sync: EB90}")
    bits = [each[:48] + bits_in(b"\xeb\x90\x00\x00") + each[80:] for each in bits]
    assert read(carrier, bytes_of("".join(bits)[20:]))[0] == spared(carried, [0])


def test_a_slip_takes_out_or_doubles_one_bit():
    frame, joiner = "1110101110010000" + "101100111" * 2, BitJoiner(34)
    data = b"".join(joiner.join(bytes_of(frame), each) for each in (None, 0.5, -0.5))
    assert data + joiner.rest() == bytes_of(
        frame + frame[:17] + frame[18:] + frame[:18] + frame[17:]
    )


@pytest.mark.parametrize("text", BUNDLED)
def test_memory_stays_flat_on_frames_and_on_noise(text):
    carrier, chance = carrier_of(text), random.Random(4)
    good = joined(written(carrier, PACKETS[:20]))
    reader = Demultiplexer(carrier, USUAL_APIDS, None, CarrierCounts())
    held = []
    tracemalloc.start()
    for _ in range(8):
        for data in (good, chance.randbytes(20_000), bytes(50_000)):
            reader.feed(data)
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert held[-1] - held[3] < 100_000


@pytest.mark.parametrize("text", [each for each in EVERY if "marker: none" not in each])
def test_a_stream_shows_its_carrier(text):
    carrier, bits, _ = frames_of(text)
    name = {"Tm": "ccsds-tm", "Ax25": "ax25-kiss", "Pcm": "rocket-pcm"}[
        type(carrier.layout).__name__
    ]
    assert likely_carrier(bytes_of("".join(bits))[77:30_000]).name == name


def test_native_streams_and_noise_show_none():
    steady = sweeps(100, points=[64])
    for data in (b"".join(map(wire.frame, steady)), b"".join(steady), bytes(9999)):
        assert likely_carrier(data) is None
    assert not any(likely_carrier(random.Random(seed).randbytes(2**16)) for seed in range(10))
