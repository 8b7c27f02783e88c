"""Density from the samples of track mode, each of which is the upper crossing.

Damping, a sheath and a shunt all pull that crossing below f_uh. The last fitted sweep measured
them, so its curve says by how much. Without one, a density that they may have spoilt is flagged.
"""

import math
from dataclasses import dataclass

import numpy as np

from emulator.ground.receiver.estimate import Estimate
from emulator.ground.receiver.fitting import model
from emulator.ground.receiver.fitting.choice import cold_circuit
from emulator.ground.receiver.fitting.columns import (
    COLLISIONS,
    FIELD2,
    GAIN,
    LEAKAGE,
    LN_DENSITY,
    SIN2,
    SIN2_DRIFT,
)
from emulator.ground.receiver.fitting.model import Circuit, Curve, Grid
from emulator.ground.receiver.instrument import Instrument
from emulator.physics.medium import CYCLOTRON_HZ_PER_NT, PLASMA_HZ2_PER_M3
from firmware_protocol.arrays import Floats
from firmware_protocol.telemetry import Track
from firmware_protocol.times import seconds_of

# The densities that are tried, as logarithms over the one that the crossing seems to give.
_TRIED = np.concatenate([np.linspace(-0.1, 0, 5), np.geomspace(0.002, 7, 56)])
_ANY_ANGLE = np.array([0.0, 0.5, 1.0])  # sin²θ
_STEADY_SIN2 = 0.03
# The collision rate changes by a factor of e in this height, and so at most does the correction.
_SCALE_HEIGHT_KM = 6.0
_COLLISIONAL_KM, _FRESH_S = 130.0, 60.0
# With nothing to correct by, collisions may cost over 7% beyond the first of these values of
# f_c²/f_p², and beyond the second at the foot of the ionosphere.
_THIN, _THIN_WHEN_LOW, _LOW_KM = 1 / 3, 0.08, 88.0
_MOST_ERROR = 0.06


@dataclass
class LastSweeps:
    """What the last good sweeps told, for the samples that follow them."""

    field_nt: float | None = None
    fit: Estimate | None = None
    is_turning: bool = True

    def add(self, estimate: Estimate) -> None:
        self.field_nt = estimate.field_nt or self.field_nt
        if isinstance(curve := estimate.fitted, Curve):
            before = self.fit.fitted if self.fit else None
            self.is_turning = not (
                isinstance(before, Curve)
                and abs(before.parameters[SIN2] - curve.parameters[SIN2]) < _STEADY_SIN2
                and not curve.parameters[SIN2_DRIFT].any()
            )
            self.fit = estimate


def read_track(track: Track, instrument: Instrument | None, last: LastSweeps) -> list[Estimate]:
    """Without a magnetometer, the field that the last sweeps gave stands in."""
    field_nt, source = (
        (last.field_nt, "sweep") if math.isnan(track.field_nt) else (track.field_nt, "magnetometer")
    )
    cyclotron_hz = None if field_nt is None else CYCLOTRON_HZ_PER_NT * field_nt
    loading, error, status = 1.0, None, "ok"
    if field_nt is not None and track.locked.any():
        loading, error, status = _correction(track, field_nt, instrument, last)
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
            each.status, each.density_m3 = status, plasma_hz2 / PLASMA_HZ2_PER_M3
            each.density_sigma_m3 = error and error * each.density_m3
            each.field_nt, each.field_source, each.cyclotron_hz = field_nt, source, cyclotron_hz
            each.upper_hybrid_hz = math.sqrt(plasma_hz2 + cyclotron_hz * cyclotron_hz)
    return estimates


def _correction(
    track: Track, field_nt: float, instrument: Instrument | None, last: LastSweeps
) -> tuple[float, float | None, str]:
    """How much denser the plasma is than it seems, the relative sigma of that, and the status."""
    hz = float(np.median(track.frequency_hz[track.locked]))
    cyclotron_hz2 = (CYCLOTRON_HZ_PER_NT * field_nt) ** 2
    if not 0 < (seeming_hz2 := hz * hz - cyclotron_hz2) < 1e17 * PLASMA_HZ2_PER_M3:
        return 1, None, "biased"
    fit, logarithms = last.fit, np.zeros(1)
    if fit and isinstance(curve := fit.fitted, Curve) and (stale := _staleness(track, fit)) < 1:
        angles = _ANY_ANGLE if last.is_turning else curve.parameters[[SIN2]]
        found = _loadings(curve.circuit, curve.parameters, angles, hz, field_nt)
        if np.isfinite(found).all():
            middle = float(found.max() + found.min()) / 2
            own = (fit.density_sigma_m3 or 0) / (fit.density_m3 or 1)
            error = math.hypot(np.ptp(found) / 2, (0.05 + stale) * middle, own, 0.002)
            return math.exp(middle), error, "ok" if error < _MOST_ERROR else "biased"
    if instrument and instrument.shunt_pf:
        circuit = cold_circuit(instrument)
        bare = np.zeros(len(circuit.columns.least))
        bare[COLLISIONS] = 1
        logarithms = np.nan_to_num(_loadings(circuit, bare, _ANY_ANGLE[1:2], hz, field_nt))
    thin = _THIN_WHEN_LOW if track.altitude_km < _LOW_KM else _THIN
    loading = math.exp(logarithms[0])
    return loading, None, "biased" if cyclotron_hz2 > thin * loading * seeming_hz2 else "ok"


def _staleness(track: Track, fit: Estimate) -> float:
    """From 0, to 1 where the sweep no longer tells what the probe is in."""
    age = abs(track.time_ns / 1e9 - fit.time) / _FRESH_S
    if fit.altitude_km is None or math.isnan(track.altitude_km):
        return 10 * age
    then_km, now_km = (min(each, _COLLISIONAL_KM) for each in (fit.altitude_km, track.altitude_km))
    return max(age if age > 1 else 0.3 * age, abs(now_km - then_km) / _SCALE_HEIGHT_KM)


def _loadings(circuit: Circuit, known: Floats, sin2: Floats, hz: float, field_nt: float) -> Floats:
    """At each angle, ln of the density whose crossing is at `hz`, over the seeming one; or NaN."""
    seeming_m3 = (hz**2 - (CYCLOTRON_HZ_PER_NT * field_nt) ** 2) / PLASMA_HZ2_PER_M3
    parameters = np.tile(known, (len(sin2) * len(_TRIED), 1))
    parameters[:, GAIN], parameters[:, LEAKAGE + 1 :], parameters[:, FIELD2] = 0, 0, field_nt**2
    parameters[:, LN_DENSITY] = math.log(seeming_m3) + np.tile(_TRIED, len(sin2))
    parameters[:, SIN2] = sin2.repeat(len(_TRIED))
    ln_w, _ = model.curve(circuit, Grid.of(np.array([hz]), np.zeros(1)), parameters)
    susceptance = np.exp(-ln_w).real.reshape(len(sin2), -1)
    rows, after = np.arange(len(sin2)), np.argmax(susceptance < 0, axis=1)
    high, low = susceptance[rows, after - 1], susceptance[rows, after]
    share = high / np.where(after > 0, high - low, np.nan)
    return np.asarray(_TRIED[after - 1] + share * (_TRIED[after] - _TRIED[after - 1]))
