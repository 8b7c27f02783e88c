"""Density from the samples of track mode, each of which is the upper crossing."""

import math

import numpy as np

from emulator.ground.receiver.estimate import Estimate
from emulator.ground.receiver.instrument import Instrument
from emulator.physics.antenna import impedance
from emulator.physics.circuit import with_shunt
from emulator.physics.medium import CYCLOTRON_HZ_PER_NT, PLASMA_HZ2_PER_M3
from firmware_protocol.telemetry import Track
from firmware_protocol.times import seconds_of

# A track packet has no angle, so the middle of its range stands in.
_ANGLE_DEG = 45
_MOST_LOADING, _SEARCH_POINTS = 1000, 32


def read_track(
    track: Track, instrument: Instrument | None, last_field_nt: float | None
) -> list[Estimate]:
    """Without a magnetometer, the field that the last sweeps gave stands in."""
    field_nt, source = (
        (last_field_nt, "sweep") if math.isnan(track.field_nt) else (track.field_nt, "magnetometer")
    )
    cyclotron_hz = None if field_nt is None else CYCLOTRON_HZ_PER_NT * field_nt
    loading = 1.0
    if instrument and instrument.shunt_pf and field_nt is not None and track.locked.any():
        loading = _loading(instrument, float(np.median(track.frequency_hz[track.locked])), field_nt)
    index = np.arange(len(track))
    columns = (
        seconds_of(track.time_ns + track.period_ns * index),
        (track.counter + index) % 2**32,
        track.frequency_hz,
        track.locked,
    )
    altitude_km = None if math.isnan(track.altitude_km) else track.altitude_km
    estimates = []
    for time, counter, hz, locked in zip(*(each.tolist() for each in columns), strict=True):
        each = Estimate(
            time,
            track.probe,
            counter,
            altitude_km,
            "unlocked",
            "track",
            boot_count=track.boot_count,
        )
        estimates.append(each)
        if not locked:
            continue
        each.upper_hz, each.upper_track, each.status = hz, "locked", "upper_only"
        if cyclotron_hz is not None and hz > cyclotron_hz:
            plasma_hz2 = loading * (hz * hz - cyclotron_hz * cyclotron_hz)
            each.status, each.density_m3 = "ok", plasma_hz2 / PLASMA_HZ2_PER_M3
            each.field_nt, each.field_source, each.cyclotron_hz = field_nt, source, cyclotron_hz
            each.upper_hybrid_hz = math.sqrt(plasma_hz2 + cyclotron_hz * cyclotron_hz)
    return estimates


def _loading(instrument: Instrument, hz: float, field_nt: float) -> float:
    """A shunt pulls the crossing below f_uh. How much denser is the plasma than it then seems?"""
    seeming_m3 = (hz**2 - (CYCLOTRON_HZ_PER_NT * field_nt) ** 2) / PLASMA_HZ2_PER_M3
    if not 0 < seeming_m3 < 1e17:
        return 1
    low, high = 1.0, float(_MOST_LOADING)
    for _ in range(4):
        loading = np.geomspace(low, high, _SEARCH_POINTS)
        z = impedance(hz, loading * seeming_m3, field_nt, 0, _ANGLE_DEG, instrument.antenna)
        first = max(int(np.argmax(with_shunt(z, np.array(hz), instrument.shunt_pf).imag > 0)), 1)
        low, high = loading[first - 1 : first + 1].tolist()
    return high
