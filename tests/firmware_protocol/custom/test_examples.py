"""The bundled formats, against frames packed by hand."""

import struct
from dataclasses import replace

import numpy as np
import pytest

from emulator.profile.frame_formats.loading import load_frame_format
from firmware_protocol.decoder import decode
from firmware_protocol.encoder import Encoder
from tests.firmware_protocol.custom.formats import EXAMPLES, frames_of, random_sweeps, read

POSIX_S = 1_592_758_803


def reflected_crc(data, polynomial, value):
    for byte in data:
        value ^= byte
        for _ in range(8):
            value = value >> 1 ^ polynomial * (value & 1)
    return value


def iq_uart(sweep):
    body = struct.pack("<HIIiIIBB", 7, POSIX_S, 250_000, 123_456, 100_000, 20_000_000, 3, 0b10)
    for current_ua in 1e5 / sweep.impedance_ohm[0]:
        for part in (current_ua.real, current_ua.imag):
            body += struct.pack("<i", round(part / 0.002))[:3]
    body = struct.pack("<H", len(body)) + body
    return [b"\xa5\x5a" + body + struct.pack("<H", reflected_crc(body, 0xA001, 0xFFFF))]


def pcm_12bit(sweep):
    frames, points = [], np.column_stack([sweep.magnitude_db[0], sweep.phase_deg[0]])
    for minor, part in enumerate(points.reshape(4, 64, 2)):
        body = struct.pack(">BB3sHx", 0x50 | minor, 7, bytes(3), 4938)
        for db, deg in part:
            magnitude, phase = round(db * 4096 / 140), round(deg * 4096 / 360) & 0xFFF
            body += struct.pack(">I", magnitude << 12 | phase)[1:]
        total = sum(struct.unpack(">100H", body)) & 0xFFFF
        frames.append(b"\xfe\x6b\x28\x40" + body + struct.pack(">H", total))
    return frames


def ccsds_rx(sweep):
    z = sweep.impedance_ohm[0]
    body = struct.pack(">IHBB", POSIX_S - 946_684_800, 0x4000, 3, 0)
    body += struct.pack(">fffIIH", 123.456, 50_000, 30, 100_000, 20_000_000, 256)
    body += struct.pack(">512f", *z.real, *z.imag)
    packet = struct.pack(">HHH", 0x0AA1, 0xC007, len(body) + 3) + body
    crc = reflected_crc(packet, 0x82F63B78, 0xFFFFFFFF) ^ 0xFFFFFFFF
    return [packet + struct.pack(">I", crc)]


@pytest.mark.parametrize(
    ("name", "pack", "error"),
    [("iq-uart", iq_uart, 4e-4), ("pcm-12bit", pcm_12bit, 3e-3), ("ccsds-rx", ccsds_rx, 1e-9)],
)
def test_an_example_writes_and_reads_what_struct_packs(name, pack, error):
    values = {"counter": 7, "time_ns": POSIX_S * 10**9 + 250_000_000, "altitude_km": 123.456}
    values |= {"field_nt": 50_000.0, "angle_deg": 30.0, "calibration_load": True}
    sweep = replace(random_sweeps(1, 256, probe=3), **{k: np.array([v]) for k, v in values.items()})
    (native,) = (each.message for each in decode(Encoder().encode(sweep)))
    wire, packed = load_frame_format(name).wire, pack(native)
    assert frames_of(wire, native) == packed
    (got,), _ = read(wire, *packed)
    np.testing.assert_allclose(got.impedance_ohm, native.impedance_ohm, rtol=error)
    np.testing.assert_array_equal(got.frequency_hz, native.frequency_hz)
    assert got.counter[0] == 7
    assert got.altitude_km[0] == pytest.approx(123.456, abs=0.0125)
    pcm = name == "pcm-12bit"  # whose time counts from the first sweep, and which has no id
    assert got.time_s[0] == (POSIX_S - 3 if pcm else POSIX_S + 0.25)
    assert got.probe == (0 if pcm else 3)


def test_the_same_flight_gives_the_native_densities(cli):
    def densities(*wire):
        cli("emulate nei --duration 6 --speed max --force --to run.bin", *flight, *wire)
        records = cli("receive run.bin --instrument nei", *wire).records
        assert {each["status"] for each in records} == {"ok"}
        return np.array([(each["density_m3"], each["density_sigma_m3"]) for each in records]).T

    flight = ["--set", "sweep={start_hz: 100e3, stop_hz: 20e6, points: 256, rate_hz: 5}"]
    flight += ["--set", "trajectory.ballistic.start_km=200"]
    native, sigma = densities()
    for name in EXAMPLES:
        theirs, _ = densities("--wire", name)
        assert (abs(theirs - native) < sigma).all(), name
        np.testing.assert_allclose(theirs, native, rtol=2e-3)
