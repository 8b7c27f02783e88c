"""What the instrument reads when it sweeps."""

import numpy as np

from emulator.flight.flight import Conditions, Flight
from emulator.flight.randomness import stream
from emulator.physics.antenna import impedance
from emulator.profile.schema import Profile
from firmware_protocol.arrays import Floats
from firmware_protocol.telemetry import Plan


class Meter:
    """Draws its noise sweep by sweep, so batches of any size give the same readings."""

    def __init__(self, profile: Profile, flight: Flight) -> None:
        self._flight = flight
        self._antenna, self._noise = profile.antenna.build(), profile.noise
        self._magnitude_noise = stream(profile.seed, "magnitude")
        self._phase_noise = stream(profile.seed, "phase")

    def read(self, plan: Plan, time_s: Floats) -> tuple[Floats, Floats, Conditions]:
        """Magnitudes in dB, phases in degrees and the truth, for sweeps that start at `time_s`."""
        truth = self._flight.at(time_s)
        z = impedance(
            plan.frequency_hz,
            truth.density_m3[:, None],
            truth.field_nt[:, None],
            truth.collision_rate_per_s[:, None],
            truth.angle_deg[:, None],
            self._antenna,
        )
        magnitude_db = 20 * np.log10(np.abs(z))
        phase_deg = np.degrees(np.angle(z))
        if self._noise.magnitude_db:
            magnitude_db += self._noise.magnitude_db * self._magnitude_noise.standard_normal(
                z.shape
            )
        if self._noise.phase_deg:
            phase_deg += self._noise.phase_deg * self._phase_noise.standard_normal(z.shape)
        return magnitude_db, phase_deg, truth
