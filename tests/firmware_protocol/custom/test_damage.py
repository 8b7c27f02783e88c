"""Any chunking gives the same sweeps, and damage costs only the frames that it touches."""

from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from firmware_protocol.custom.framings import framing_for
from firmware_protocol.deframer import Deframer, Found
from tests.firmware_protocol.custom.formats import (
    FRAMINGS,
    SMALL,
    frames_of,
    random_sweeps,
    wire_of,
)

KINDS = [*FRAMINGS, "length"]


@cache
def stream(kind):
    if kind == "length":
        header = [*SMALL["header"], {"type": "u16", "bind": "length"}]
        wire = wire_of(header=header, sweep=SMALL["sweep"] | {"points": None})
    else:
        wire = wire_of(framing=FRAMINGS[kind])
    return wire, frames_of(wire, random_sweeps(12))


def events(wire, data, size):
    deframer = Deframer(framing_for(wire))
    chunks = (data[at : at + size] for at in range(0, len(data), size))
    found = [each for chunk in chunks for each in deframer.feed(chunk)] + deframer.finish()
    return found, deframer.skipped_bytes


def packets(wire, data):
    return [each.packet for each in events(wire, data, len(data))[0] if isinstance(each, Found)]


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=40)
@given(
    harms=st.dictionaries(
        st.integers(0, 11),
        st.tuples(
            st.sampled_from(["flip", "cut", "behead", "garbage"]),
            st.integers(0, 999),
            st.binary(min_size=1, max_size=90),
        ),
    ),
    size=st.integers(1, 70),
)
def test_damage_loses_only_its_frames_in_any_chunking(kind, harms, size):
    wire, frames = stream(kind)
    sent, harmed = packets(wire, b"".join(frames)), list(frames)
    for index, (harm, number, garbage) in harms.items():
        frame = frames[index]
        at = number % len(frame)
        harmed[index] = {
            "flip": frame[:at] + bytes([frame[at] ^ 1 << number % 8]) + frame[at + 1 :],
            "cut": frame[:at],
            "behead": frame[at:],
            "garbage": garbage + frame,
        }[harm]
    data = b"".join(harmed) or b"\1"
    got = packets(wire, data)
    untouched = [each for i, each in enumerate(sent) if harms.get(i, ["garbage"])[0] == "garbage"]
    assert len(sent) == 12
    assert set(untouched) <= set(got)
    assert got == [each for each in sent if each in got]
    assert events(wire, data, size) == events(wire, data, len(data))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("noise", ["marks", "headers", "escapes", "no marks"])
def test_work_is_linear_and_memory_flat(kind, noise):
    wire, frames = stream(kind)
    unit = {"marks": frames[0][:2], "headers": frames[0][:7], "escapes": b"\xdb\xdd"}.get(noise)

    def bytes_checked(size):
        framing, checked = framing_for(wire), []
        unwrap = framing.unwrap
        framing.unwrap = lambda data, a, b: checked.append(b - a) or unwrap(data, a, b)
        deframer, data = Deframer(framing), ((unit or b"\x55") * size)[:size]
        for at in range(0, size, 500):
            deframer.feed(data[at : at + 500])
            assert at - deframer.position <= 2 * wire.sweep.most_bytes + 2
        found = deframer.feed(b"".join(frames)) + deframer.finish()
        assert sum(isinstance(each, Found) for each in found) == 12
        return sum(checked)

    assert bytes_checked(16_000) < 5 * bytes_checked(4000)


def test_a_frame_of_no_points_is_refused_at_its_header():
    header = [*SMALL["header"], {"type": "u16", "bind": "length"}, {"type": "u8", "bind": "points"}]
    wire = wire_of(header=header, sweep=SMALL["sweep"] | {"points": None})
    (frame,) = frames_of(wire, random_sweeps(1))
    data = bytearray(frame)
    assert framing_for(wire).claim(data, 0) == (len(frame), True)
    data[wire.sweep.header_bytes - 1] = 0
    assert framing_for(wire).claim(data, 0) == (1, False)


def test_slip_resumes_at_the_same_byte_whatever_the_buffer_still_holds():
    wire, _ = stream("slip")
    bad = b"\x01" * wire.sweep.table.size(wire.sweep.fixed_samples) + b"\xc0"
    for held in (b"", b"\x01", b"\xdb", b"\xdb\xdb"):
        data = bytearray(held + bad)
        assert framing_for(wire).resume(data, len(held), len(data)) == len(held) + 1
