import io
import struct
from dataclasses import replace

import ccsdspy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware_protocol import packets, space_packet
from firmware_protocol.decoder import decode
from firmware_protocol.encoder import Encoder
from firmware_protocol.telemetry import Report
from tests import wire


def sweeps_of(*received):
    (decoded,) = decode(received)
    return decoded.message


def test_crc_check_value():
    assert space_packet.crc16(b"123456789") == 0x29B1


def test_every_field_of_a_sweep():
    samples = struct.pack(">6H", 0, 8000, 65535, 0, 32768, 49152)
    sweeps = sweeps_of(
        wire.sweep(
            7, samples=samples, probe=3, boot=2, time=wire.T0 + 0.25, start_hz=1000,
            stop_hz=100_000, flags=0x1F, ancillary=(-120, 48000, 4512),
        )
    )  # fmt: skip
    assert (sweeps.probe, *sweeps.counter, *sweeps.boot_count) == (3, 7, 2)
    assert sweeps.time_ns.tolist() == [wire.T0 * 10**9 + 250_000_000]
    assert sweeps.frequency_hz == pytest.approx([1e3, 1e4, 1e5])
    assert sweeps.magnitude_db[0] == pytest.approx([-20, 0, 143.8375])
    assert sweeps.phase_deg[0] == pytest.approx([-180, 0, 90])
    assert sweeps.impedance_ohm[0, :2] == pytest.approx([-0.1, 1])
    assert [*sweeps.altitude_km, *sweeps.field_nt] == [-0.12, 48000]
    assert sweeps.angle_deg == pytest.approx([45.12])
    assert [*sweeps.clipped, *sweeps.calibration_load] == [True, True]


def test_values_not_flagged_valid_are_unknown():
    sweeps = sweeps_of(wire.sweep(ancillary=(1, 2, 3)))
    assert np.isnan([sweeps.altitude_km, sweeps.field_nt, sweeps.angle_deg]).all()


@given(
    points=st.integers(2, 40),
    listed=st.booleans(),
    spacing=st.integers(0, 1),
    ancillary=st.tuples(
        st.integers(-(2**31), 2**31 - 1), st.integers(0, 2**32 - 1), st.integers(0, 65535)
    ),
    data=st.data(),
)
def test_encoding_gives_the_bytes_that_struct_does(points, listed, spacing, ancillary, data):
    expected = [
        wire.sweep(
            counter,
            samples=data.draw(st.binary(min_size=4 * points, max_size=4 * points)),
            listed=range(5, 5 + points) if listed else (),
            spacing=spacing,
            flags=0x1C | counter,
            ancillary=ancillary,
        )
        for counter in range(3)
    ]
    assert Encoder().encode(sweeps_of(*expected)) == expected


def test_magnitude_saturates_with_a_flag_and_phase_wraps():
    sweeps = replace(
        sweeps_of(wire.sweep(samples=bytes(8))),
        magnitude_db=np.array([[-30.0, 200.0]]),
        phase_deg=np.array([[180.0, -190.0]]),
    )
    back = sweeps_of(*Encoder().encode(sweeps))
    assert back.magnitude_db[0] == pytest.approx([-20, 143.8375])
    assert back.phase_deg[0] == pytest.approx([-180, 170], abs=0.003)
    assert back.clipped.all()


@given(st.integers(0, 2**32 * 10**9 - 1))
def test_time_survives_to_the_nanosecond(time_ns):
    assert sweeps_of(*Encoder().encode(Report("housekeeping", 0, time_ns, {}))).time_ns == time_ns


def test_ccsdspy_reads_our_headers_and_the_count_wraps():
    one = sweeps_of(wire.sweep())
    encoded = Encoder().encode(one[np.zeros(16386, dtype=np.int64)])
    headers = ccsdspy.utils.read_primary_headers(io.BytesIO(b"".join(encoded[-3:])))
    assert headers["CCSDS_SEQUENCE_COUNT"].tolist() == [16383, 0, 1]
    assert set(headers["CCSDS_APID"]) == {0x100}
    assert set(headers["CCSDS_SEQUENCE_FLAG"]) == {3}


def test_a_report_with_fields_from_a_later_release_still_reads():
    (original,) = Encoder().encode(Report("housekeeping", 4, 10**18, {"half_length_m": 1.2}))
    longer = wire.packet(0x102, original[6:-2] + b"more")
    assert sweeps_of(longer) == sweeps_of(original)
    assert sweeps_of(longer).values["half_length_m"] == pytest.approx(1.2)


@pytest.mark.parametrize(
    ("packet", "kind", "words"),
    [
        (b"", "corrupt", "length"),
        (wire.sweep() + b"\0", "corrupt", "length"),
        (wire.sweep()[:-1] + b"\0", "corrupt", "CRC"),
        (wire.packet(0x100, b""), "corrupt", "not a version 1"),
        (wire.packet(0x100, wire.sweep()[6:-6]), "corrupt", "8 points"),
        (wire.sweep(samples=bytes(4)), "corrupt", "plan"),
        (wire.sweep(start_hz=0), "corrupt", "plan"),
        (wire.sweep(spacing=2), "corrupt", "plan"),
        (wire.sweep(spacing=9), "corrupt", "plan"),
        (wire.sweep(version=2), "newer", "version 2 is newer"),
        (wire.packet(packets.IDLE_APID, b"\x55"), "idle", "idle"),
        (wire.packet(0x123, b"x"), "unknown", "0x123"),
        (wire.packet(0x100, b"x", command=True), "unknown", "0x100"),
    ],
)
def test_what_cannot_be_decoded_is_named(packet, kind, words):
    (skipped,) = decode([packet])
    assert skipped.kind == kind
    assert words in skipped.reason


def test_batches_break_where_the_probe_or_plan_changes():
    received = [wire.sweep(0), wire.sweep(1), wire.sweep(0, probe=1), wire.sweep(2, spacing=0)]
    assert [len(each.message) for each in decode(received)] == [2, 1, 1]
