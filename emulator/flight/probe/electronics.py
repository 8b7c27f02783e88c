"""What the electronics make of an impedance.

In order: gain and phase error, proportional noise, then on the current the noise floor,
interference and the ADC. Each random effect draws point by point from its own stream, so
batches of any size give the same readings.
"""

import math
from typing import NamedTuple

import numpy as np

from emulator.flight.environment.randomness import stream
from emulator.flight.probe.hardware import Hardware
from emulator.physics.elementary import join
from emulator.profile.instrument import Adc, Interference
from emulator.profile.schema import Profile
from firmware_protocol.arrays import Bools, Complexes, Floats
from firmware_protocol.packets import SWEEP
from firmware_protocol.telemetry import DB_PER_NEPER, impedance_of

REFERENCE_C = 20.0


class Readings(NamedTuple):
    magnitude_db: Floats
    phase_deg: Floats
    clipped: Bools


class Electronics:
    def __init__(self, profile: Profile) -> None:
        self._frontend, self._noise = profile.frontend, profile.noise
        self._magnitude, self._phase, self._floor = (
            stream(profile.seed, name) for name in ("magnitude", "phase", "floor")
        )
        self._tones = [
            (tone, stream(profile.seed, f"interference {index}"))
            for index, tone in enumerate(profile.interference)
        ]

    def noise(self, hardware: Hardware) -> tuple[float, float, float]:
        """One sigma on magnitude (dB), on phase (degrees), and on each part of 1/Z (S)."""
        noise, adc, gain = self._noise, self._frontend.adc, math.sqrt(hardware.averages)
        floor_a = math.hypot(1e-9 * noise.floor_na / gain, _step_a(adc) / 12**0.5 if adc else 0)
        return noise.magnitude_db / gain, noise.phase_deg / gain, 1e3 * floor_a / hardware.drive_mv

    def phase_error_deg(self, frequency_hz: Floats, time_s: Floats, hardware: Hardware) -> Floats:
        frontend, warmer_k = self._frontend, hardware.warming.at(time_s) - REFERENCE_C
        fixed_deg = frontend.phase_error_deg + 360e-9 * frontend.delay_ns * frequency_hz
        return fixed_deg + frontend.phase_drift_deg_per_k * warmer_k

    def phase_noise_rad(
        self, size_ohm: Floats, frequency_hz: Floats, time_s: Floats, hardware: Hardware
    ) -> Floats:
        """One sigma on the phase of one reading, from every source."""
        _, sigma_deg, floor_siemens = self.noise(hardware)
        tones_na2 = sum(
            (tone.current_na * _response(tone, frequency_hz) * _is_on(tone, time_s)) ** 2 / 2
            for tone, _ in self._tones
        )
        siemens2 = (
            floor_siemens**2 + tones_na2 * (1e-6 / hardware.drive_mv) ** 2 / hardware.averages
        )
        return np.asarray(np.sqrt(math.radians(sigma_deg) ** 2 + siemens2 * size_ohm**2))

    def read(
        self, z: Complexes, frequency_hz: Floats, time_s: Floats, hardware: Hardware
    ) -> Readings:
        """`z` is (sweeps, points), and the times broadcast against it."""
        frontend = self._frontend
        magnitude_db, phase_deg = _polar(z)
        if gain_db := frontend.gain_error_db + hardware.gain_step_db:
            magnitude_db += gain_db
        if frontend.gain_drift_db_per_k:
            magnitude_db += frontend.gain_drift_db_per_k * (
                hardware.warming.at(time_s) - REFERENCE_C
            )
        if frontend.phase_error_deg or frontend.delay_ns or frontend.phase_drift_deg_per_k:
            phase_deg += self.phase_error_deg(frequency_hz, time_s, hardware)
        sigma_db, sigma_deg, _ = self.noise(hardware)
        if sigma_db:
            magnitude_db += sigma_db * self._magnitude.standard_normal(z.shape)
        if sigma_deg:
            phase_deg += sigma_deg * self._phase.standard_normal(z.shape)
        clipped = np.zeros(len(z), dtype=np.bool_)
        if self._noise.floor_na or self._tones or frontend.adc:
            volts = 1e-3 * hardware.drive_mv
            current = volts / impedance_of(magnitude_db, phase_deg)
            self._disturb(current, frequency_hz, time_s, hardware.averages)
            if frontend.adc:
                current, clipped = _digitise(current, frontend.adc)
            magnitude_db, phase_deg = _polar(volts / current)
        if hardware.stuck_bits:
            word = SWEEP["magnitude_db"]
            magnitude_db = word.from_raw(word.to_raw(magnitude_db) | hardware.stuck_bits)
        return Readings(magnitude_db, phase_deg, clipped)

    def _disturb(
        self, current: Complexes, frequency_hz: Floats, time_s: Floats, averages: int
    ) -> None:
        amperes = 1e-9 / math.sqrt(averages)
        if self._noise.floor_na:
            pairs = self._floor.standard_normal((*current.shape, 2))
            current += amperes * self._noise.floor_na * pairs.view(np.complex128)[..., 0]
        for tone, phases in self._tones:
            response = _response(tone, frequency_hz)
            near = response > 1e-6
            on = np.broadcast_to(_is_on(tone, time_s), current.shape)
            phasor = np.exp(1j * math.tau * phases.random((len(current), near.sum())))
            current[:, near] += amperes * tone.current_na * response[near] * on[:, near] * phasor


def _response(tone: Interference, frequency_hz: Floats) -> Floats:
    return np.asarray(np.exp2(-4 * ((frequency_hz - tone.frequency_hz) / tone.width_hz) ** 2))


def _is_on(tone: Interference, time_s: Floats) -> Bools:
    return (time_s >= tone.start_s) & (time_s < tone.end_s)


def _polar(z: Complexes) -> tuple[Floats, Floats]:
    phase = np.arctan2(z.imag.copy(), z.real.copy())
    return DB_PER_NEPER * np.log(np.maximum(np.abs(z), 1e-30)), phase * (180 / math.pi)


def _step_a(adc: Adc) -> float:
    return math.ldexp(2e-6 * adc.full_scale_ua, -adc.bits)


def _digitise(current: Complexes, adc: Adc) -> tuple[Complexes, Bools]:
    """Each part goes to the middle of its step, so the result is never zero."""
    step, half = _step_a(adc), 2 ** (adc.bits - 1)
    codes = np.floor(np.array([current.real, current.imag]) / step)
    kept = np.clip(codes, -half, half - 1)
    return join(*((kept + 0.5) * step)), np.asarray((kept != codes).any(axis=(0, 2)))
