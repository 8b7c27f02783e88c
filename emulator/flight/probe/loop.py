"""Track mode: a first-order phase-locked loop on the upper resonance.

Its error is the antenna's phase, which is linear in the detuning only close to the resonance,
so the loop can follow a change only so fast. It loses lock when it is left behind, when the
resonance leaves the sweep's range or fades away, and when noise or interference drowns the
phase. It then ramps down from the top of the range until it meets the inductive band.
"""

import math
from typing import NamedTuple

import numpy as np

from emulator.flight.environment.flight import Conditions
from emulator.flight.environment.randomness import stream
from emulator.flight.probe.hardware import Hardware
from emulator.flight.probe.measurement import Meter
from emulator.flight.probe.settings import Settings
from emulator.physics.medium import CYCLOTRON_HZ_PER_NT, PLASMA_HZ2_PER_M3
from emulator.profile.schema import Profile
from firmware_protocol.arrays import Bools, Floats, Ints

# The relative detuning at which the phase detector saturates, and the lock indicator goes out.
PULL = 0.02
# Saturated for this many of the loop's time constants, it gives up and searches.
_PATIENCE = 8.0
# The indicator comes on this many time constants after that, when the loop has settled.
_SETTLING = 4.0
_MOST_PHASE_NOISE_RAD = 0.4
# The resonance's shape changes slowly, so it is found only this often. In between it follows
# the density, at a fixed share: (f² − f_c²)/f_p².
_KNOT_S = 0.01
_SHARES, _FINE_POINTS = np.geomspace(0.01, 1.3, 64), 16


class _Resonance(NamedTuple):
    """At each sample. The frequencies are NaN where there is nothing to lock to."""

    upper_hz: Floats
    lower_hz: Floats
    jitter: Floats
    """One sigma of the phase noise, as a relative detuning."""


class Loop:
    def __init__(self, profile: Profile, meter: Meter) -> None:
        self._meter, self._search_s = meter, profile.track.search_s
        self._noise = stream(profile.seed, "loop")
        self._hz = self._saturated = self._steady = 0.0
        self._following = False

    def release(self) -> None:
        """Start the search again."""
        self._hz, self._following = 0, False

    def run(
        self, time_s: Floats, there: Conditions, settings: Settings, hardware: Hardware
    ) -> tuple[Floats, Bools]:
        """The loop's frequency at each of these consecutive samples, and whether it is locked."""
        upper_hz, lower_hz, jitter = self._resonance(time_s, there, hardware)
        noise = jitter * self._noise.standard_normal(len(time_s))
        low_hz, high_hz = settings.plan.ascending[0][[0, -1]].tolist()
        step = math.tau * settings.track_bandwidth_hz / settings.track_rate_hz
        gain = -math.expm1(-step)
        ramp = (low_hz / high_hz) ** (1 / (self._search_s * settings.track_rate_hz))
        hz, following, saturated = self._hz, self._following, self._saturated
        steady, frequency_hz, locked = self._steady, [], []
        for upper, lower, kick in zip(
            upper_hz.tolist(), lower_hz.tolist(), noise.tolist(), strict=True
        ):
            error = math.inf
            # Below the lower crossing the antenna is capacitive again, and pushes the wrong way.
            following = following and lower < hz and low_hz <= hz <= high_hz
            if following:
                error = upper / hz - 1
                saturated = saturated + step if abs(error) > PULL else 0
                following = saturated < _PATIENCE
                hz *= 1 + gain * (min(max(error, -PULL), PULL) + kick)
            else:
                hz = hz * ramp if low_hz <= hz * ramp <= high_hz else high_hz
                following, saturated = lower < hz <= upper <= high_hz, 0
            frequency_hz.append(hz)
            steady = steady + step if abs(error) <= PULL and hz <= high_hz else 0
            locked.append(steady > _SETTLING)
        self._hz, self._following, self._saturated = hz, following, saturated
        self._steady = steady
        return np.array(frequency_hz), np.array(locked)

    def _resonance(self, time_s: Floats, there: Conditions, hardware: Hardware) -> _Resonance:
        count = min(len(time_s), math.ceil((time_s[-1] - time_s[0]) / _KNOT_S) + 1)
        knots, rows = np.linspace(0, len(time_s) - 1, count).astype(np.int64), np.arange(count)
        knot_s = time_s[knots, None]
        at_knots = Conditions(*(each[knots, None] for each in vars(there).values()))

        def hz_at(share: Floats, where: Conditions) -> Floats:
            cyclotron_hz2 = (CYCLOTRON_HZ_PER_NT * where.field_nt) ** 2
            return np.sqrt(cyclotron_hz2 + share * PLASMA_HZ2_PER_M3 * where.density_m3 + 1)

        def last_fall(phase: Floats) -> tuple[Ints, Bools]:
            falls = (phase[:, :-1] > 0) & (phase[:, 1:] <= 0)
            return falls.shape[1] - 1 - falls[:, ::-1].argmax(axis=1), np.asarray(falls.any(axis=1))

        hz = hz_at(_SHARES, at_knots)
        z = self._meter.noiseless(hz, knot_s, at_knots, hardware)
        phase = np.angle(z)
        point, found = last_fall(phase)
        below = (phase <= 0) & (np.arange(len(_SHARES)) < point[:, None])
        lower = _SHARES[(below * np.arange(len(_SHARES))).max(axis=1)] * below.any(axis=1)
        shares = np.linspace(_SHARES[point], _SHARES[point + 1], _FINE_POINTS, axis=1)
        susceptance = (
            1 / self._meter.noiseless(hz_at(shares, at_knots), knot_s, at_knots, hardware)
        ).imag
        fine, _ = last_fall(-susceptance)
        before, after = np.abs(susceptance[rows, fine]), np.abs(susceptance[rows, fine + 1])
        part = before / np.maximum(before + after, 1e-300)
        upper = shares[rows, fine] + part * (shares[:, 1] - shares[:, 0])
        # The detector sees the phase across its whole linear range, not just at the crossing.
        span = np.log(hz[rows, point + 1] / hz[rows, point]) + 1e-12
        slope = np.clip((phase[rows, point] - phase[rows, point + 1]) / span, 1e-3, 1.5 / PULL)
        size_ohm = np.sqrt(np.abs(z[rows, point] * z[rows, point + 1]))
        centre_hz = hz_at(upper[:, None], at_knots)[:, 0]
        noise_rad = self._meter.electronics.phase_noise_rad(
            size_ohm, centre_hz, knot_s[:, 0], hardware
        )
        found &= (noise_rad < _MOST_PHASE_NOISE_RAD) & (phase.max(axis=1) > 3 * noise_rad)
        upper, lower = (
            np.interp(time_s, knot_s[:, 0], np.where(found, each, np.nan))
            for each in (upper, lower)
        )
        jitter = np.interp(time_s, knot_s[:, 0], np.minimum(noise_rad / slope, PULL))
        return _Resonance(hz_at(upper, there), hz_at(lower, there), jitter)
