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
from emulator.ground.receiver.response import local_noise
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
        elif estimate.method in ("crossings", "resonance") and crossings_hz:
            noise = math.sqrt(2) * float(np.median(local_noise(np.log(np.abs(z))[None])))
            allowed = _NO_PLASMA + _NOISE_SIGMAS * noise
            if distance_from_plasma(frequency_hz, z, crossings_hz[-1], allowed) > allowed:
                estimate = _without_plasma(estimate, "no_plasma")
        return Analysis(estimate, crossings_hz)

    def _estimator(self) -> Estimator:
        if not (instrument := self.instrument):
            return Estimator("crossings")  # no housekeeping will come to describe the antenna
        error_nt = max(instrument.field_error_nt, _FIELD_ERROR * (self.field_nt or 0))
        instrument = replace(instrument, field_error_nt=error_nt, stated_by_user=True)
        if self.fixture:
            # What an analyser measures is a real rod, unless the sweep shows otherwise.
            antenna, whole_pf = instrument.antenna, self.fixture.capacitance_pf
            antenna = replace(antenna, model="kinetic") if antenna.model == "staras" else antenna
            shunt_pf = max(whole_pf - antenna.vacuum_capacitance_pf, 0)
            instrument = replace(instrument, antenna=antenna, shunt_pf=shunt_pf, vacuum_pf=whole_pf)
        elif self.calibration:
            instrument = self.calibration.applied_to(instrument)
        return Estimator(self.method, instrument)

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
