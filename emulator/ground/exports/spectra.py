"""Raw sweeps one at a time, and as CSV or Touchstone text. No calibration is applied."""

import math
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np

from emulator.support.text import csv_text
from firmware_protocol.arrays import Floats
from firmware_protocol.telemetry import Plan, Sweeps, impedance_of

_REFERENCE_OHM = 50


class Header(NamedTuple):
    """What a sweep says besides its points. The last three numbers are the vehicle's."""

    time: float
    probe: int
    sweep: int
    boot_count: int
    clipped: bool
    calibration_load: bool
    altitude_km: float | None
    field_nt: float | None
    angle_deg: float | None


class Spectrum(NamedTuple):
    header: Header
    plan: Plan
    samples: bytes
    """Magnitudes in dB and then phases, as 32-bit floats: 160 times finer than the wire."""

    @property
    def magnitude_and_phase(self) -> Floats:
        return np.frombuffer(self.samples, np.float32).reshape(2, -1).astype(np.float64)


def spectra(sweeps: Sweeps) -> Iterator[Spectrum]:
    samples = np.stack([sweeps.magnitude_db, sweeps.phase_deg], axis=1).astype(np.float32)
    vehicle = [
        [None if math.isnan(each) else round(each, 6) for each in values.tolist()]
        for values in (sweeps.altitude_km, sweeps.field_nt, sweeps.angle_deg)
    ]
    own = (sweeps.counter, sweeps.boot_count, sweeps.clipped, sweeps.calibration_load)
    columns = [sweeps.time_s.tolist(), [sweeps.probe] * len(sweeps), *(e.tolist() for e in own)]
    for header, row in zip(zip(*columns, *vehicle, strict=True), samples, strict=True):
        yield Spectrum(Header._make(header), sweeps.plan, row.tobytes())


_POINT_COLUMNS = ("frequency_hz", "magnitude_db", "phase_deg", "resistance_ohm", "reactance_ohm")
CSV_HEADING = csv_text([[*Header._fields, *_POINT_COLUMNS]])


def csv_rows(spectrum: Spectrum) -> str:
    """A row a point, so that one set of columns serves every frequency plan."""
    magnitude_db, phase_deg = spectrum.magnitude_and_phase
    columns, cells = [spectrum.plan.frequency_hz, magnitude_db], ",%.3f,%.4f,,,\n"
    if not np.isnan(phase_deg[0]):
        z = impedance_of(magnitude_db, phase_deg)
        columns, cells = [*columns, phase_deg, z.real, z.imag], ",%.3f,%.4f,%.5f,%.7g,%.7g\n"
    points, row = np.column_stack(columns), csv_text([spectrum.header]).rstrip("\n") + cells
    return row * len(points) % tuple(points.ravel().tolist())


def touchstone(spectrum: Spectrum) -> str:
    """A version 1 one-port file. S11 is close to 1 for an antenna, so it keeps every digit."""
    frequency_hz, place, repeats = np.unique(
        spectrum.plan.frequency_hz, return_inverse=True, return_counts=True
    )
    # The format wants frequencies that ascend, so a listed plan's repeats are averaged.
    z = np.zeros(len(frequency_hz), dtype=np.complex128)
    np.add.at(z, place, impedance_of(*spectrum.magnitude_and_phase) / repeats[place])
    s11 = (z - _REFERENCE_OHM) / (z + _REFERENCE_OHM)
    about = {
        key: value for key, value in spectrum.header._asdict().items() if value is not None
    } | {"time": datetime.fromtimestamp(spectrum.header.time, UTC).isoformat()}
    lines = [
        "! One sweep of an impedance probe, exported by ionoprobe with no calibration",
        *(f"! {key} = {value}" for key, value in about.items()),
        f"# Hz S RI R {_REFERENCE_OHM}",
        *(
            f"{hz!r} {s.real!r} {s.imag!r}"
            for hz, s in zip(frequency_hz.tolist(), s11.tolist(), strict=True)
        ),
    ]
    return "\n".join(lines) + "\n"
