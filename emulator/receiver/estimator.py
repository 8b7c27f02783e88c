"""Sweeps in, estimates out, with a tracker for each probe."""

import math
from collections import defaultdict

import numpy as np

from emulator.physics.medium import CYCLOTRON_HZ_PER_NT, PLASMA_HZ2_PER_M3
from emulator.receiver.bands import Band, find_bands
from emulator.receiver.crossings import find_crossings
from emulator.receiver.estimate import Estimate
from emulator.receiver.tracker import Tracker
from firmware_protocol.telemetry import Sweeps

# Angle and collisions pull the lower crossing a few per cent below f_c. When it is further
# than this from the magnetometer's f_c, a sheath has moved it and it no longer tells the field.
_FIELD_DISAGREEMENT = 0.1


class Estimator:
    def __init__(self) -> None:
        self._trackers: defaultdict[int, Tracker] = defaultdict(Tracker)

    def estimate(self, sweeps: Sweeps) -> list[Estimate]:
        # A listed plan may come in any order, and may repeat a frequency.
        frequency_hz, order = np.unique(sweeps.frequency_hz, return_index=True)
        magnitude_db = sweeps.magnitude_db[:, order]
        crossings = find_crossings(frequency_hz, magnitude_db, sweeps.phase_deg[:, order])
        tracker = self._trackers[sweeps.probe]
        estimates = []
        for row, time in enumerate(sweeps.time_s.tolist()):
            estimate = Estimate(
                time,
                sweeps.probe,
                int(sweeps.counter[row]),
                _known(sweeps.altitude_km[row]),
                status="calibration_load",
                clipped=bool(sweeps.clipped[row]),
                boot_count=int(sweeps.boot_count[row]),
            )
            if not sweeps.calibration_load[row]:
                bands = find_bands(crossings[row], magnitude_db[row])
                estimate.status = "unconfirmed" if bands else "no_crossings"
                if band := tracker.follow(bands):
                    _read_band(estimate, band, _known(sweeps.field_nt[row]))
            estimate.lower_track, estimate.upper_track = tracker.lower.state, tracker.upper.state
            estimates.append(estimate)
        return estimates


def _known(value: float) -> float | None:
    return None if math.isnan(value) else float(value)


def _read_band(estimate: Estimate, band: Band, magnetometer_nt: float | None) -> None:
    """Take the crossings for f_c and f_uh = √(f_p² + f_c²)."""
    estimate.lower_hz, estimate.upper_hz = band.lower_hz, band.upper_hz
    cyclotron_hz, source = band.lower_hz, "lower_crossing"
    if magnetometer_nt is not None:
        expected_hz = CYCLOTRON_HZ_PER_NT * magnetometer_nt
        if not cyclotron_hz or abs(cyclotron_hz - expected_hz) > _FIELD_DISAGREEMENT * expected_hz:
            cyclotron_hz, source = expected_hz, "magnetometer"
    estimate.upper_hybrid_hz = band.upper_hz
    if cyclotron_hz is not None:
        estimate.cyclotron_hz, estimate.field_source = cyclotron_hz, source
        estimate.field_nt = cyclotron_hz / CYCLOTRON_HZ_PER_NT
    if band.upper_hz is None:
        estimate.status = "lower_only"
    elif cyclotron_hz is None or cyclotron_hz >= band.upper_hz:
        estimate.status = "upper_only"
    else:
        estimate.status = "ok"
        estimate.density_m3 = (band.upper_hz**2 - cyclotron_hz**2) / PLASMA_HZ2_PER_M3
