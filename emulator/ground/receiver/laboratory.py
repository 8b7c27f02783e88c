"""One laboratory sweep in, an estimate out.

Each sweep stands alone: files need not follow one another, so nothing is tracked between them.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from emulator.ground.receiver.any_antenna import distance_from_plasma
from emulator.ground.receiver.crossings import find_crossings
from emulator.ground.receiver.estimate import Estimate
from emulator.ground.receiver.estimator import Estimator
from emulator.ground.receiver.instrument import Calibration, Instrument
from emulator.ground.receiver.reference import Fixture
from emulator.ground.receiver.response import local_noise, vacuum_capacitance_pf
from firmware_protocol.arrays import Complexes, Floats
from firmware_protocol.packets import MOST_POINTS
from firmware_protocol.telemetry import Plan, Sweeps

# A sweep that no plasma and no antenna bring within this relative error, or its noise, is none.
_NO_PLASMA, _NOISE_SIGMAS = 0.15, 2.5
# A field that is typed in is seldom known better than this share of it.
_FIELD_ERROR = 0.02


@dataclass(frozen=True)
class Analysis:
    estimate: Estimate
    crossings_hz: list[float]


@dataclass(frozen=True)
class Laboratory:
    method: str | None = None
    instrument: Instrument | None = None
    calibration: Calibration | None = None
    fixture: Fixture | None = None
    field_nt: float | None = None
    angle_deg: float | None = None

    def calibrated(self, frequency_hz: Floats, z: Complexes) -> Complexes:
        if self.calibration is None:
            return z
        return np.asarray(
            self.calibration.corrected(self._sweeps(frequency_hz, z)).impedance_ohm[0]
        )

    @property
    def shunt_pf(self) -> float | None:
        """From the reference if it can be, or else from the calibration."""
        if self.fixture and self.instrument:
            return self.fixture.capacitance_pf - vacuum_capacitance_pf(self.instrument.antenna)
        return self.calibration.shunt_capacitance_pf if self.calibration else None

    def analyse(self, frequency_hz: Floats, z: Complexes) -> Analysis:
        z = self.calibrated(frequency_hz, z)
        empty = self.fixture is not None and self.fixture.is_empty(frequency_hz, z)
        if self.fixture:
            z = self.fixture.removed_from(frequency_hz, z)
        sweeps = self._sweeps(frequency_hz, z)
        crossings = find_crossings(frequency_hz, sweeps.magnitude_db, sweeps.phase_deg)[0]
        crossings_hz = [each.frequency_hz for each in crossings]
        # A long sweep is thinned to what a probe could send, which bounds the time of a fit.
        kept = np.linspace(0, len(z) - 1, min(len(z), MOST_POINTS)).round().astype(np.int64)
        (estimate,) = self._estimator().take(self._sweeps(frequency_hz[kept], z[kept]))
        if empty:
            estimate = _without_plasma(estimate, "vacuum")
        elif estimate.method == "crossings" and crossings_hz:
            noise = math.sqrt(2) * float(np.median(local_noise(np.log(np.abs(z))[None])))
            allowed = _NO_PLASMA + _NOISE_SIGMAS * noise
            if distance_from_plasma(frequency_hz, z, crossings_hz[-1], allowed) > allowed:
                estimate = _without_plasma(estimate, "no_plasma")
        return Analysis(estimate, crossings_hz)

    def _estimator(self) -> Estimator:
        instrument, shunt_pf = self.instrument, self.shunt_pf
        if instrument and self.field_nt:
            error_nt = max(instrument.field_error_nt, _FIELD_ERROR * self.field_nt)
            instrument = replace(instrument, field_error_nt=error_nt)
        shunt = None if shunt_pf is None else Calibration(shunt_capacitance_pf=max(shunt_pf, 0))
        return Estimator(self.method, instrument, shunt)

    def _sweeps(self, frequency_hz: Floats, z: Complexes) -> Sweeps:
        listed = tuple(map(round, frequency_hz.tolist()))
        zero, no = np.zeros(1, dtype=np.int64), np.zeros(1, dtype=np.bool_)
        return Sweeps(
            probe=0,
            plan=Plan(listed[0], listed[-1], len(listed), "listed", 0, listed),
            time_ns=zero,
            counter=zero,
            boot_count=zero,
            magnitude_db=20 * np.log10(np.abs(z))[None],
            phase_deg=np.degrees(np.angle(z))[None],
            altitude_km=np.array([math.nan]),
            field_nt=np.array([self.field_nt], dtype=np.float64),
            angle_deg=np.array([self.angle_deg], dtype=np.float64),
            clipped=no,
            calibration_load=no,
        )


def _without_plasma(estimate: Estimate, status: str) -> Estimate:
    """Only what was measured is kept, and nothing that was concluded from it."""
    bare = Estimate(estimate.time, estimate.probe, estimate.sweep, None, status, estimate.method)
    return replace(bare, lower_hz=estimate.lower_hz, upper_hz=estimate.upper_hz)
