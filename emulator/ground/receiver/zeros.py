"""Density and field from the zero crossings alone, taken for f_c and f_uh = √(f_p² + f_c²)."""

import math
from bisect import bisect

import numpy as np

from emulator.ground.receiver.bands import Band, find_bands
from emulator.ground.receiver.crossings import find_crossings
from emulator.ground.receiver.estimate import Estimate
from emulator.ground.receiver.extremes import extreme_bands
from emulator.physics.circuit import with_shunt
from emulator.physics.medium import CYCLOTRON_HZ_PER_NT, PLASMA_HZ2_PER_M3
from firmware_protocol.telemetry import Sweeps

# Angle and collisions pull the lower crossing a few per cent below f_c. When it is further
# than this from the magnetometer's f_c, a sheath has moved it and it no longer tells the field.
_FIELD_DISAGREEMENT = 0.1
# With fewer points between f_c and f_uh, their difference is tens of per cent off.
_LEAST_POINTS_BETWEEN = 3
# Damping pulls the upper crossing below f_uh, and costs more the thinner the plasma is. Between
# these values of f_c²/f_p², a band of less contrast than this may read over 7% low.
_THIN, _SHARP_DB = (0.1, 1 / 3), (15, 30, 43)


def bands_of(sweeps: Sweeps, shunt_pf: float = 0) -> list[list[Band]]:
    """Each sweep's bands, once a shunt has been taken away."""
    # A listed plan may come in any order, and may repeat a frequency.
    frequency_hz, order = sweeps.plan.ascending
    magnitude_db, phase_deg = sweeps.magnitude_db[:, order], sweeps.phase_deg[:, order]
    if sweeps.lacks_phase:
        return [extreme_bands(frequency_hz, each) for each in magnitude_db]
    if shunt_pf:
        z = with_shunt(sweeps.impedance_ohm[:, order], frequency_hz, -shunt_pf)
        magnitude_db, phase_deg = 20 * np.log10(np.abs(z)), np.degrees(np.angle(z))
    crossings = find_crossings(frequency_hz, magnitude_db, phase_deg)
    return list(map(find_bands, crossings, magnitude_db))


def read_crossings(
    estimate: Estimate,
    lower_hz: float | None,
    upper_hz: float | None,
    magnetometer_nt: float,
    swept_hz: list[float],
    contrast_db: float,
) -> None:
    """The magnetometer's value is NaN if there is none. The swept frequencies ascend."""
    cyclotron_hz, source = lower_hz, "lower_crossing"
    if not math.isnan(magnetometer_nt):
        expected_hz = CYCLOTRON_HZ_PER_NT * magnetometer_nt
        if not cyclotron_hz or abs(cyclotron_hz - expected_hz) > _FIELD_DISAGREEMENT * expected_hz:
            cyclotron_hz, source = expected_hz, "magnetometer"
    estimate.upper_hybrid_hz = upper_hz
    if cyclotron_hz is not None:
        estimate.cyclotron_hz, estimate.field_source = cyclotron_hz, source
        estimate.field_nt = cyclotron_hz / CYCLOTRON_HZ_PER_NT
    if upper_hz is None:
        estimate.status = "lower_only"
    elif cyclotron_hz is None or cyclotron_hz >= upper_hz:
        estimate.status = "upper_only"
    elif bisect(swept_hz, upper_hz) - bisect(swept_hz, cyclotron_hz) < _LEAST_POINTS_BETWEEN:
        estimate.status = "unresolved"
    else:
        plasma_hz2 = upper_hz**2 - cyclotron_hz**2
        estimate.density_m3 = plasma_hz2 / PLASMA_HZ2_PER_M3
        needed_db = _SHARP_DB[bisect(_THIN, cyclotron_hz**2 / plasma_hz2)]
        estimate.status = "ok" if contrast_db >= needed_db else "biased"
