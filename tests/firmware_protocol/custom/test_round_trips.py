"""Generated descriptions: the bytes against Python's integers, and the values read back."""

import zlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from firmware_protocol.custom.checks import Check, crc_bits, crc_named
from firmware_protocol.custom.framings import framing_for
from tests.firmware_protocol.custom.formats import (
    FRAMINGS,
    SMALL,
    column,
    frames_of,
    random_sweeps,
    read,
    wire_of,
)


def packed(values, order):
    """(value, bits) pairs, filled up to whole bytes."""
    whole = at = 0
    for value, bits in values:
        value &= (1 << bits) - 1
        whole = whole << bits | value if order == "big" else whole | value << at
        at += bits
    return (whole << (-at % 8 if order == "big" else 0)).to_bytes((at + 7) // 8, order)


@given(
    kind=st.sampled_from(list(FRAMINGS)),
    order=st.sampled_from(["big", "little"]),
    layout=st.sampled_from(["interleaved", "blocks"]),
    widths=st.tuples(st.integers(1, 64), st.integers(3, 64), *[st.integers(4, 40)] * 2),
    gap=st.integers(1, 70),
    points=st.integers(2, 80),
)
def test_any_widths_in_either_order(kind, order, layout, widths, gap, points):
    constant_bits, counter_bits, magnitude_bits, phase_bits = widths
    constant = 0xA5C3_96F0_1234_5677 % 2**constant_bits
    db, deg = 128 / 2**magnitude_bits, 256 / 2**phase_bits
    wire = wire_of(
        framing=FRAMINGS[kind],
        byte_order=order,
        header=[
            {"type": f"u{constant_bits}", "constant": constant},
            {"type": f"pad{gap}"},
            {"type": f"u{counter_bits}", "bind": "sweep_counter"},
        ],
        samples={
            "layout": layout,
            "fields": [
                {"type": f"u{magnitude_bits}", "bind": "magnitude_db", "scale": db},
                {"type": f"i{phase_bits}", "bind": "phase_deg", "scale": deg},
            ],
        },
        sweep=SMALL["sweep"] | {"points": points},
    )
    # Whole multiples of 5 dB and 45 degrees are exact in the native format too.
    random = np.random.default_rng(gap)
    magnitude, phase = (
        5.0 * random.integers(2, 20, (3, points)),
        45.0 * random.integers(-2, 3, (3, points)),
    )
    frames = frames_of(wire, random_sweeps(3, points, magnitude_db=magnitude, phase_deg=phase))
    pairs = [
        [(round(m / db), magnitude_bits), (round(p / deg), phase_bits)]
        for m, p in zip(magnitude[2], phase[2], strict=True)
    ]
    runs = pairs if layout == "interleaved" else zip(*pairs, strict=True)
    body = packed([(constant, constant_bits), (0, gap), (2, counter_bits)], order)
    body += packed([each for run in runs for each in run], order)
    if kind == "ccsds":
        body = bytes.fromhex("0923 C002") + (len(body) + 3).to_bytes(2) + body
    packet = b"\xeb\x90" * (kind == "sync") + body + zlib.crc32(body).to_bytes(4, order)
    assert frames[2] == framing_for(wire).wrap(packet)
    got, counts = read(wire, *frames)
    assert column(got, "counter").tolist() == [0, 1, 2]
    assert counts["skipped_bytes"] == 0
    np.testing.assert_allclose(column(got, "magnitude_db"), magnitude, atol=db / 2 + 0.002)
    np.testing.assert_allclose(column(got, "phase_deg"), phase, atol=deg / 2 + 0.003)


@settings(max_examples=40)
@given(
    kind=st.sampled_from(list(FRAMINGS)),
    order=st.sampled_from(["big", "little"]),
    bindings=st.sampled_from(
        [
            ("magnitude_ohm", "phase_deg"),
            ("reactance_ohm", "resistance_ohm"),
            ("current_i_ua", "current_q_ua"),
        ]
    ),
    type=st.sampled_from(["f16", "f32", "f64", "i27"]),
    gap=st.integers(1, 8),
    per_frame=st.none() | st.integers(1, 12),
    listed=st.booleans(),
)
def test_any_quantities_and_plans(kind, order, bindings, type, gap, per_frame, listed):
    fields = [{"type": type, "bind": b, "scale": 0.001 if type == "i27" else 1} for b in bindings]
    fields += [{"type": f"pad{gap}"}, *[{"type": "u25", "bind": "frequency_hz"}] * listed]
    header = [*SMALL["header"], {"type": "u13", "bind": "points"}]
    header += [{"type": "u5", "bind": "first_point"}] * bool(per_frame)
    header += [{"type": "f64", "bind": each} for each in ("start_hz", "stop_hz") if not listed]
    wire = wire_of(
        framing=FRAMINGS[kind],
        byte_order=order,
        header=header,
        samples={"fields": fields, "per_frame": per_frame},
        sweep={"rate_hz": 20} | ({} if listed else {"spacing": "log"}),
    )
    for points in (2, 11):
        sent = random_sweeps(2, points)
        got, _ = read(wire, *frames_of(wire, sent))
        np.testing.assert_allclose(column(got, "impedance_ohm"), sent.impedance_ohm, rtol=2e-3)
        np.testing.assert_allclose(got[0].frequency_hz, sent.frequency_hz, atol=0.5)
        assert not column(got, "clipped").any()


@pytest.mark.parametrize(
    ("packet", "frame"),
    [
        (b"\0", b"\1\1"),
        (b"\0\0", b"\1\1\1"),
        (b"\0\x11\0", b"\1\2\x11\1"),
        (b"\x11\x22\0\x33", b"\3\x11\x22\2\x33"),
        (b"\x11\x22\x33\x44", b"\5\x11\x22\x33\x44"),
        (b"\x11\0\0\0", b"\2\x11\1\1\1"),
        (bytes(range(1, 255)), b"\xff" + bytes(range(1, 255))),
        (bytes(range(255)), b"\1\xff" + bytes(range(1, 255))),
        (bytes(range(1, 256)), b"\xff" + bytes(range(1, 255)) + b"\2\xff"),
        (bytes(range(2, 256)) + b"\0", b"\xff" + bytes(range(2, 256)) + b"\1\1"),
        (bytes(range(3, 256)) + b"\0\1", b"\xfe" + bytes(range(3, 256)) + b"\2\1"),
    ],
    ids=range(11),
)
def test_cobs_gives_the_published_examples(packet, frame):
    cobs = framing_for(wire_of(framing=FRAMINGS["cobs"]))
    assert cobs.wrap(packet) == frame + b"\0"
    assert cobs.unstuff(frame) == packet


def test_slip_is_as_rfc_1055_has_it():
    slip = framing_for(wire_of(framing=FRAMINGS["slip"]))
    packet, stuffed = bytes.fromhex("01 C0 DB DC DB DD"), bytes.fromhex("01 DBDC DBDD DC DBDD DD")
    assert slip.wrap(packet) == b"\xc0" + stuffed + b"\xc0"
    assert slip.unstuff(stuffed) == packet
    assert slip.unstuff(b"\xdb\x01") is None


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("CRC-5/USB", 0x19),
        ("CRC-8/SMBUS", 0xF4),
        ("CRC-12/UMTS", 0xDAF),
        ("crc16 ccitt-false", 0x29B1),
        ("CRC-16/XMODEM", 0x31C3),
        ("CRC-16/KERMIT", 0x2189),
        ("CRC-16/MODBUS", 0x4B37),
        ("CRC-24/OPENPGP", 0x21CF02),
        ("CRC-32", 0xCBF43926),
        ("CRC-32/ISCSI", 0xE3069283),
        ("CRC-64/XZ", 0x995DC9BBDF1939FA),
    ],
)
def test_a_crc_has_its_catalogued_check_value(name, value):
    wire = wire_of(check={"crc": name})
    assert wire.sweep.check.of(b"123456789") == value
    assert wire.sweep.field("check").bits == -(-crc_bits(crc_named(name)) // 8) * 8
    assert len(read(wire, *frames_of(wire, random_sweeps(2)))[0]) == 2


def test_sums_and_xors():
    data = bytes.fromhex("FF 01 80 02 10")
    assert Check("sum", 8).of(data) == 0x92
    assert Check("sum", 16, complement="ones").of(data) == 0xFE6D
    assert Check("sum", 8, complement="twos").of(data) == 0x6E
    assert Check("sum", 16, word_bits=16).of(data) == 0x8F03
    assert Check("xor", 16, word_bits=16, byte_order="little").of(data) == 0x036F


def test_a_check_may_be_in_the_header_or_before_an_end_mark():
    (sweep,), check = [random_sweeps(1)], {"type": "u32", "bind": "check"}
    (frame,) = frames_of(wire_of(header=[check], check={"crc": "CRC-32", "first_byte": 0}), sweep)
    assert frame[2:6] == zlib.crc32(frame[:2] + bytes(4) + frame[6:]).to_bytes(4)
    (frame,) = frames_of(wire_of(trailer=[check, {"type": "u8", "constant": 0x0D}]), sweep)
    assert frame[-5:] == zlib.crc32(frame[2:-5]).to_bytes(4) + b"\r"


@pytest.mark.parametrize(
    ("magnitude", "db", "clipped"),
    [
        ({"type": "u8", "bind": "magnitude_db", "offset": 40}, 30, True),
        ({"type": "u6", "bind": "magnitude_db"}, 70, True),
        ({"type": "f16", "bind": "magnitude_ohm"}, 100, True),
        ({"type": "f16", "bind": "magnitude_ohm"}, 90, False),
        ({"type": "u16", "bind": "magnitude_ohm", "scale": 10}, 0, False),
    ],
)
def test_a_sample_at_the_end_of_its_range_marks_the_sweep(magnitude, db, clipped):
    wire = wire_of(samples={"fields": [magnitude, SMALL["samples"]["fields"][1]]})
    (got,), _ = read(wire, *frames_of(wire, random_sweeps(1, magnitude_db=np.full((1, 8), db))))
    assert got.clipped[0] == clipped
