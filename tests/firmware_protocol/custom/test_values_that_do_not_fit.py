"""A cyclic value wraps into its field. Any other that does not fit is flagged."""

import struct

import numpy as np
import pytest

from tests.firmware_protocol.custom.formats import POLAR, frames_of, random_sweeps, read, wire_of

PHASES_DEG = np.array([0, 10, 90, 146, 179, -179, -90, -0.002])


@pytest.mark.parametrize(
    ("field", "code", "counts"),
    [
        ({"type": "u16", "scale": 0.01}, "H", [0, 1000, 9000, 14600, 17900, 18100, 27000, 0]),
        ({"type": "u16"}, "H", [0, 10, 90, 146, 179, 181, 270, 0]),
        ({"type": "u8", "scale": 2}, "B", [0, 5, 45, 73, 90, 90, 135, 0]),
        ({"type": "u16", "offset": -180}, "H", [180, 190, 270, 326, 359, 1, 90, 180]),
        ({"type": "u16", "offset": -90}, "H", [90, 100, 180, 236, 269, 271, 0, 90]),
        ({"type": "u16", "scale": -1}, "H", [0, 350, 270, 214, 181, 179, 90, 0]),
        ({"type": "i16"}, "h", [0, 10, 90, 146, 179, -179, -90, 0]),
        ({"type": "i16", "range": [0, 359]}, "h", [0, 10, 90, 146, 179, 181, 270, 0]),
        ({"type": "f32", "range": [0, 360]}, "f", [0, 10, 90, 146, 179, 181, 270, 0]),
    ],
)
def test_a_phase_wraps_into_the_range_of_its_field(field, code, counts):
    wire = wire_of(
        samples={"layout": "blocks", "fields": [{"bind": "phase_deg"} | field, POLAR[0]]}
    )
    (frame,) = frames_of(wire, random_sweeps(1, phase_deg=PHASES_DEG[None]))
    assert struct.unpack_from(f">8{code}", frame, 3) == pytest.approx(
        counts, abs=0.6 + (field.get("scale") == 2)
    )
    ((sweep,), _) = read(wire, frame)
    assert abs((sweep.phase_deg - PHASES_DEG + 180) % 360 - 180).max() < 1.1
    assert not sweep.clipped


@pytest.mark.parametrize(
    ("field", "change", "count"),
    [
        ({"bind": "altitude_km"}, {"altitude_km": np.array([300.0])}, 255),
        ({"bind": "altitude_km", "missing": 7}, {"altitude_km": np.array([300.0])}, 7),
        ({"bind": "time_s"}, {"time_ns": np.array([300 * 10**9])}, 255),
    ],
)
def test_any_other_value_is_warned_of_and_does_not_wrap(caplog, field, change, count):
    wire = wire_of(header=[{"type": "u8"} | field])
    assert frames_of(wire, random_sweeps(1, **change))[0][2] == count
    assert f"cannot hold a {field['bind']} of 300" in caplog.text


def test_samples_may_have_a_polynomial_and_no_phase():
    curve = {"type": "u16", "bind": "magnitude_ohm", "polynomial": [50, 0.1, 1e-5]}
    wire, sweeps = wire_of(samples={"fields": [curve]}), random_sweeps(1)
    (frame,) = frames_of(wire, sweeps)
    true_ohm = abs(sweeps.impedance_ohm[0])
    roots = (np.sqrt(0.01 + 4e-5 * (true_ohm - 50)) - 0.1) / 2e-5
    assert struct.unpack_from(">8H", frame, 3) == pytest.approx(roots, abs=4)
    ((sweep,), _) = read(wire, frame)
    assert sweep.lacks_phase
    assert sweep.magnitude_db == pytest.approx(sweeps.magnitude_db, abs=0.01)


def test_an_end_marker_gives_the_size():
    plan = {"start_hz": 1e5, "stop_hz": 2e7, "spacing": "log", "rate_hz": 20}
    wire = wire_of(framing={"sync": {"word": "02", "end": "03"}}, sweep=plan)
    stream = b"".join(frames_of(wire, random_sweeps(20, points=100)))
    sweeps, counts = read(wire, *(stream[at : at + 50] for at in range(0, len(stream), 50)))
    assert ([each.plan.points for each in sweeps], counts["skipped_bytes"]) == ([100] * 20, 0)
